//! SIR: the typed and resolved program. Each call has its callee and each union lift is a node.
//!
//! A generic body is kept once, with its type parameters in it. [`Program::instances`] lists the
//! arguments with which each is used, and every instance listed there has been checked.

mod body;
pub(crate) mod dump;

pub(crate) use body::*;
use iwvm_bytecode::prim::{Intrinsic, Scalar};
use iwvm_bytecode::{IndexVec, ids};

use crate::load::Origin;
use crate::primitive::Prim;
use crate::source::Span;
use crate::symbol::Sym;
use crate::syntax::ast::{self, Ident};
use crate::types::{Spelling, Ty, TyKind, TyList, Types};

ids! {
    UnitId(u32) = "unit";
    ClassId(u32) = "class";
    FnId(u32) = "fn";
    GlobalId(u32) = "global";
    LocalId(u32) = "%";
}

pub(crate) struct Program<'a> {
    pub types: Types<'a>,
    pub units: IndexVec<UnitId, Unit<'a>>,
    pub classes: IndexVec<ClassId, Class<'a>>,
    pub functions: IndexVec<FnId, Function<'a>>,
    pub globals: IndexVec<GlobalId, Global<'a>>,
    /// Every function that non-generic user code leads to, called or not.
    pub instances: Vec<Instance<'a>>,
    /// Likewise every class type.
    pub class_instances: Vec<Ty>,
}

pub(crate) struct Unit<'a> {
    /// `package@unit`
    pub id: &'a str,
    pub package: Sym,
    pub origin: Origin,
    pub main: Option<FnId>,
}

/// What all top-level definitions and class members have.
#[derive(Clone, Copy)]
pub(crate) struct Header<'a> {
    pub name: Ident,
    /// `package@name`; for a member, its class's.
    pub qualified: &'a str,
    pub unit: UnitId,
    /// Present for a generic, and for the members of a generic class.
    pub type_params: Option<&'a [Ident]>,
    /// Importers may name it; for a member, code outside the class may.
    pub visible: bool,
}

pub(crate) struct Class<'a> {
    pub header: Header<'a>,
    /// The type of `self`.
    pub ty: Ty,
    pub properties: Vec<Property>,
    pub methods: Vec<FnId>,
    pub constructors: Vec<FnId>,
}

#[derive(Clone, Copy)]
pub(crate) struct Property {
    pub name: Ident,
    pub ty: Ty,
    pub public: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Function<'a> {
    pub header: Header<'a>,
    pub role: Role<'a>,
    /// Without `self`.
    pub params: &'a [Ty],
    pub result: Ty,
    pub syntax: ast::Function<'a>,
    /// Absent until it is checked, which for the standard library is when something needs it.
    pub body: Option<&'a Body<'a>>,
    pub construction: Option<Construction<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role<'a> {
    Plain,
    /// A plain function with an `iwlang` name.
    CalledFromC,
    Method(ClassId),
    Constructor(ClassId),
    /// A `declare`, with the middle part of its name.
    Host(&'a str),
    Intrinsic(Intrinsic),
}

/// How a constructor can make its object.
#[derive(Clone, Copy)]
pub(crate) enum Construction<'a> {
    /// The first `statements` of the body set every property and use `self` in no other way, so
    /// the object can be made whole after them. A property that they only ever set to one
    /// parameter has that parameter in `copies`.
    Whole { statements: usize, copies: &'a [Option<LocalId>] },
    /// The object must exist while its properties are being set.
    Blank,
}

pub(crate) struct Global<'a> {
    pub header: Header<'a>,
    pub ty: Ty,
    /// Absent in a precompiled library, whose bytecode has it.
    pub initial: Option<Initial>,
}

/// The value with which a global starts.
#[derive(Clone)]
pub(crate) enum Initial {
    Scalar(Scalar, u128),
    Text { character: Scalar, units: Vec<u32>, writable: bool },
    Complex(Scalar, [u128; 2]),
}

/// A function with the arguments for its type parameters, or for those of its class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Instance<'a> {
    pub function: FnId,
    pub arguments: &'a [Ty],
}

impl From<FnId> for Instance<'_> {
    fn from(function: FnId) -> Self {
        Instance { function, arguments: &[] }
    }
}

impl<'a> Program<'a> {
    pub fn origin(&self, header: Header<'a>) -> Origin {
        self.units[header.unit].origin
    }

    /// The constructor without parameters, if `ty` is a class that has one.
    pub fn default_constructor(&self, ty: Ty) -> Option<Instance<'a>> {
        let TyKind::Class(class, arguments) = self.types.kind(ty) else { return None };
        let mut constructors = self.classes[class].constructors.iter();
        let function = *constructors.find(|&&id| self.functions[id].params.is_empty())?;
        Some(Instance { function, arguments })
    }

    /// The element type of an array, or the character type of a string.
    pub fn element(&self, ty: Ty) -> Option<Ty> {
        match self.types.kind(ty) {
            TyKind::Array(element) => Some(element),
            TyKind::Prim(Prim::String(character)) => Some(Ty::scalar(character)),
            _ => None,
        }
    }

    pub fn instances_by_unit(&self) -> IndexVec<UnitId, Vec<Instance<'a>>> {
        let mut by_unit = IndexVec::filled(Vec::new(), self.units.len());
        for &instance in &self.instances {
            by_unit[self.functions[instance.function].header.unit].push(instance);
        }
        by_unit
    }

    /// The parameters, a method's object first, and the result.
    pub fn concrete_signature(&mut self, instance: Instance<'a>) -> (TyList, Ty) {
        let Function { role, params, result, .. } = self.functions[instance.function];
        let object = match role {
            Role::Method(class) => Some(self.classes[class].ty),
            _ => None,
        };
        let mut concrete = |ty: &Ty| self.types.concrete(*ty, instance.arguments);
        (object.iter().chain(params).map(&mut concrete).collect(), concrete(&result))
    }

    /// A function's name with its parameter types, which tells overloads apart.
    pub fn symbol(&self, name: &str, params: &[Ty]) -> String {
        let params: Vec<_> =
            params.iter().map(|&ty| self.types.name(ty, Spelling::Qualified)).collect();
        format!("{name}({})", params.join(" "))
    }

    /// `app@f`, `<app@f i5>` or `<app@Box i5>.get`, given the function's own name.
    pub fn instance_name(&self, instance: Instance<'a>, own_name: &str) -> String {
        let Function { header, role, .. } = self.functions[instance.function];
        let head = match header.type_params {
            Some(_) => {
                self.types.applied(header.qualified, instance.arguments, Spelling::Qualified)
            }
            None => header.qualified.to_owned(),
        };
        match role {
            Role::Method(_) | Role::Constructor(_) => format!("{head}.{own_name}"),
            _ => head,
        }
    }
}

impl Function<'_> {
    /// The types in the signature, each with the place where it is written.
    pub fn signature(&self) -> impl Iterator<Item = (Ty, Span)> {
        let params = self.params.iter().zip(self.syntax.params).map(|(&ty, p)| (ty, p.ty.span));
        params.chain(self.syntax.result.map(|written| (self.result, written.span)))
    }
}
