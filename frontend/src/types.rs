//! Interned types: equal types have equal ids.

use std::cell::RefCell;

use bumpalo::Bump;
use hashbrown::HashMap;
use iwvm_bytecode::prim::Scalar;
use smallvec::SmallVec;

use crate::foreign::hash_text;
use crate::limits;
use crate::primitive::Prim;
use crate::sir::ClassId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ty(u32);

impl Ty {
    pub const UNIT: Ty = Ty::scalar(Scalar::Unit);
    pub const BOOL: Ty = Ty::scalar(Scalar::Bool);
    pub const I5: Ty = Ty::scalar(Scalar::I5);
    pub const S3: Ty = Ty::prim(Prim::String(Scalar::C3));
    /// The type of something already reported. It fits everywhere, so that errors do not spread.
    pub const INVALID: Ty = Ty(iwvm_bytecode::Types::PRIMITIVES as u32);
    /// The type of an expression that waits for its context to settle it.
    pub const OPEN: Ty = Ty(Ty::INVALID.0 + 1);

    pub const fn prim(prim: Prim) -> Ty {
        Ty(prim.id().0)
    }

    pub const fn scalar(scalar: Scalar) -> Ty {
        Ty::prim(Prim::Scalar(scalar))
    }

    pub fn as_scalar(self) -> Option<Scalar> {
        Scalar::ALL.get(self.0 as usize).copied()
    }

    pub fn is_primitive(self) -> bool {
        self < Ty::INVALID
    }
}

pub(crate) type TyList = SmallVec<[Ty; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TyKind<'a> {
    Prim(Prim),
    /// A type parameter of the enclosing generic: its position and name.
    Param(u32, &'a str),
    Array(Ty),
    /// The members, in ascending order of id.
    Union(&'a [Ty]),
    Function {
        params: &'a [Ty],
        result: Ty,
    },
    Class(ClassId, &'a [Ty]),
    Invalid,
    Open,
}

struct Entry<'a> {
    kind: TyKind<'a>,
    depth: u32,
    has_params: bool,
}

/// A union would list this member twice.
pub(crate) struct DuplicateMember(pub Ty);

/// How a class is spelt in a type's name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Spelling {
    Short,
    /// With its package. Such names are the same in every compilation.
    Qualified,
}

pub(crate) struct ClassName<'a> {
    pub qualified: &'a str,
    pub generic: bool,
}

pub(crate) struct Types<'a> {
    arena: &'a Bump,
    entries: Vec<Entry<'a>>,
    ids: HashMap<TyKind<'a>, Ty>,
    lists: hashbrown::HashSet<&'a [Ty]>,
    names: RefCell<HashMap<(Ty, Spelling), &'a str>>,
    pub class_names: Vec<ClassName<'a>>,
    /// Substitution has built a type too deep for recursion, and given `INVALID` for it.
    pub overflowed: bool,
}

impl<'a> Types<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        let kinds = Prim::all().map(|(prim, _)| TyKind::Prim(prim));
        let kinds = kinds.chain([TyKind::Invalid, TyKind::Open]);
        let entries = kinds.map(|kind| Entry { kind, depth: 0, has_params: false }).collect();
        let (ids, lists, names, class_names) = Default::default();
        Types { arena, entries, ids, lists, names, class_names, overflowed: false }
    }

    pub fn kind(&self, ty: Ty) -> TyKind<'a> {
        self.entries[ty.0 as usize].kind
    }

    pub fn depth(&self, ty: Ty) -> u32 {
        self.entries[ty.0 as usize].depth
    }

    pub fn has_params(&self, ty: Ty) -> bool {
        self.entries[ty.0 as usize].has_params
    }

    /// The types that `kind` is directly made of.
    pub fn parts(kind: TyKind<'a>) -> impl Iterator<Item = Ty> + use<'a> {
        let (list, last): (&[Ty], _) = match kind {
            TyKind::Array(element) => (&[], Some(element)),
            TyKind::Union(list) | TyKind::Class(_, list) => (list, None),
            TyKind::Function { params, result } => (params, Some(result)),
            _ => (&[], None),
        };
        list.iter().copied().chain(last)
    }

    fn intern(&mut self, kind: TyKind<'a>) -> Ty {
        if let Some(&ty) = self.ids.get(&kind) {
            return ty;
        }
        if Types::parts(kind).any(|part| part == Ty::INVALID) {
            return Ty::INVALID;
        }
        let depth = Types::parts(kind).map(|part| self.depth(part) + 1).max().unwrap_or(0);
        if depth as usize > 2 * limits::NESTING {
            self.overflowed = true;
            return Ty::INVALID;
        }
        let has_params = matches!(kind, TyKind::Param(..))
            || Types::parts(kind).any(|part| self.has_params(part));
        let ty = Ty(self.entries.len() as u32);
        self.entries.push(Entry { kind, depth, has_params });
        self.ids.insert(kind, ty);
        ty
    }

    pub fn list(&mut self, types: &[Ty]) -> &'a [Ty] {
        if types.is_empty() {
            return &[];
        }
        if let Some(list) = self.lists.get(types) {
            return list;
        }
        let list = &*self.arena.alloc_slice_copy(types);
        self.lists.insert(list);
        list
    }

    pub fn param(&mut self, position: usize, name: &'a str) -> Ty {
        self.intern(TyKind::Param(position as u32, name))
    }

    pub fn array(&mut self, element: Ty) -> Ty {
        self.intern(TyKind::Array(element))
    }

    pub fn class(&mut self, class: ClassId, arguments: &[Ty]) -> Ty {
        let arguments = self.list(arguments);
        self.intern(TyKind::Class(class, arguments))
    }

    pub fn function(&mut self, params: &[Ty], result: Ty) -> Ty {
        let params = self.list(params);
        self.intern(TyKind::Function { params, result })
    }

    pub fn union(&mut self, mut members: TyList) -> Result<Ty, DuplicateMember> {
        members.sort_unstable();
        match members.windows(2).find(|pair| pair[0] == pair[1] && pair[0] != Ty::INVALID) {
            Some(pair) => Err(DuplicateMember(pair[0])),
            None => {
                let members = self.list(&members);
                Ok(self.intern(TyKind::Union(members)))
            }
        }
    }

    /// The immediate members of a union; none for any other type.
    pub fn members(&self, ty: Ty) -> &'a [Ty] {
        match self.kind(ty) {
            TyKind::Union(members) => members,
            _ => &[],
        }
    }

    pub fn has_member(&self, union: Ty, member: Ty) -> bool {
        self.members(union).binary_search(&member).is_ok()
    }

    pub fn is_function(&self, ty: Ty) -> bool {
        matches!(self.kind(ty), TyKind::Function { .. })
    }

    /// Replaces each type parameter in `ty` by its argument.
    pub fn substitute(&mut self, ty: Ty, arguments: &[Ty]) -> Result<Ty, DuplicateMember> {
        if !self.has_params(ty) {
            return Ok(ty);
        }
        Ok(match self.kind(ty) {
            TyKind::Param(position, _) => arguments[position as usize],
            TyKind::Array(element) => {
                let element = self.substitute(element, arguments)?;
                self.array(element)
            }
            TyKind::Union(members) => {
                let members = self.substitute_all(members, arguments)?;
                self.union(members)?
            }
            TyKind::Function { params, result } => {
                let params = self.substitute_all(params, arguments)?;
                let result = self.substitute(result, arguments)?;
                self.function(&params, result)
            }
            TyKind::Class(class, own) => {
                let own = self.substitute_all(own, arguments)?;
                self.class(class, &own)
            }
            TyKind::Prim(_) | TyKind::Invalid | TyKind::Open => ty,
        })
    }

    pub fn substitute_all(
        &mut self,
        types: &[Ty],
        arguments: &[Ty],
    ) -> Result<TyList, DuplicateMember> {
        types.iter().map(|&ty| self.substitute(ty, arguments)).collect()
    }

    /// Substitutes the arguments of an instance that has passed the checker.
    pub fn concrete(&mut self, ty: Ty, arguments: &[Ty]) -> Ty {
        self.substitute(ty, arguments).ok().expect("instances have been checked")
    }

    pub fn show(&self, ty: Ty) -> &'a str {
        self.name(ty, Spelling::Short)
    }

    /// The type as Ironwall spells it. A very long name is cut, and a hash keeps it unique.
    pub fn name(&self, ty: Ty, spelling: Spelling) -> &'a str {
        const LONGEST: usize = 400;
        if let Some(name) = self.names.borrow().get(&(ty, spelling)) {
            return name;
        }
        let mut name = match self.kind(ty) {
            TyKind::Prim(prim) => return prim.name(),
            TyKind::Param(_, name) => return name,
            TyKind::Invalid | TyKind::Open => return "_",
            TyKind::Array(element) => self.applied("array", &[element], spelling),
            TyKind::Union(members) => {
                let mut names: Vec<_> = members.iter().map(|&m| self.name(m, spelling)).collect();
                names.sort_unstable();
                format!("<union {}>", names.join(" "))
            }
            TyKind::Function { params, result } => {
                self.applied(&format!("to {} from", self.name(result, spelling)), params, spelling)
            }
            TyKind::Class(class, arguments) => {
                let ClassName { qualified, generic } = self.class_names[class.0 as usize];
                let name = match qualified.split_once('@') {
                    Some((_, short)) if spelling == Spelling::Short => short,
                    _ => qualified,
                };
                if !generic {
                    return name;
                }
                self.applied(name, arguments, spelling)
            }
        };
        if name.len() > LONGEST {
            name = format!("{}...#{:016x}>", &name[..LONGEST / 4], hash_text(&name));
        }
        let name = &*self.arena.alloc_str(&name);
        self.names.borrow_mut().insert((ty, spelling), name);
        name
    }

    /// `<head arguments...>`
    pub fn applied(&self, head: &str, arguments: &[Ty], spelling: Spelling) -> String {
        let mut text = format!("<{head}");
        for &argument in arguments {
            text.push(' ');
            text.push_str(self.name(argument, spelling));
        }
        text + ">"
    }

    /// `(i5 s3)`
    pub fn show_list(&self, types: impl IntoIterator<Item = Ty>) -> String {
        let names: Vec<&str> = types.into_iter().map(|ty| self.show(ty)).collect();
        format!("({})", names.join(" "))
    }
}
