//! The state of checking one definition: its locals, what is in scope, and what closures capture.

use hashbrown::HashSet;
use iwvm_bytecode::IndexVec;

use crate::sir::{ClassId, Header, Local, LocalId, Need, UnitId};
use crate::source::Span;
use crate::symbol::Sym;
use crate::syntax::ast::Ident;
use crate::types::Ty;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    /// A parameter or `self`.
    ReadOnly,
    Assignable,
}

/// What the checker alone needs to know about a local.
struct Declaration {
    access: Access,
    /// The number of `fn`s around it.
    depth: usize,
    /// For a `fn` of a `let`: which open `let`, and which of its bindings.
    recursive: Option<(usize, usize)>,
}

struct Entry {
    local: LocalId,
    hides: Option<usize>,
    /// A `fn` that its `let` has not reached yet, which only the `let`'s other `fn`s can see.
    ahead: bool,
}

/// A `let` whose bindings are being checked.
struct OpenLet {
    /// The binding being checked, and whether it is a `fn`.
    current: (usize, bool),
    /// For each binding, the `fn` bindings that it mentions.
    mentions: Vec<Vec<(usize, Span)>>,
}

pub(super) struct Scope<'a> {
    pub unit: UnitId,
    pub type_params: &'a [Ident],
    /// The class whose member this is.
    pub class: Option<ClassId>,
    pub needs: Vec<(Need<'a>, Span)>,
    pub locals: IndexVec<LocalId, Local>,
    pub assignments: Vec<(LocalId, u32)>,
    declarations: IndexVec<LocalId, Declaration>,
    entries: Vec<Entry>,
    /// For each symbol, the entry that it means now.
    innermost: Vec<Option<usize>>,
    /// The captures of each open `fn`, as a list and as a set.
    captures: Vec<(Vec<LocalId>, HashSet<LocalId>)>,
    lets: Vec<OpenLet>,
}

impl Default for Scope<'_> {
    fn default() -> Self {
        let (needs, locals, assignments, declarations) = Default::default();
        let (entries, innermost, captures, lets) = Default::default();
        let (unit, type_params, class) = (UnitId(0), &[][..], None);
        Scope {
            unit,
            type_params,
            class,
            needs,
            locals,
            assignments,
            declarations,
            entries,
            innermost,
            captures,
            lets,
        }
    }
}

impl<'a> Scope<'a> {
    pub fn begin(&mut self, header: Header<'a>, class: Option<ClassId>) {
        self.leave(0);
        self.unit = header.unit;
        self.type_params = header.type_params.unwrap_or_default();
        self.class = class;
        self.needs.clear();
        self.assignments.clear();
        self.locals.as_vec_mut().clear();
        self.declarations.as_vec_mut().clear();
    }

    /// A mark for `leave`.
    pub fn enter(&self) -> usize {
        self.entries.len()
    }

    pub fn leave(&mut self, mark: usize) {
        for entry in self.entries.drain(mark..).rev() {
            self.innermost[self.locals[entry.local].name.index()] = entry.hides;
        }
    }

    /// Makes a local that is not in scope yet.
    pub fn create(&mut self, name: Ident, ty: Ty, access: Access) -> LocalId {
        self.declarations.push(Declaration { access, depth: self.captures.len(), recursive: None });
        let (name, last_use) = (name.sym, None);
        self.locals.push(Local {
            name,
            ty,
            assigned: false,
            captured: false,
            captured_early: false,
            last_use,
        })
    }

    pub fn reveal(&mut self, local: LocalId) {
        let index = self.locals[local].name.index();
        if index >= self.innermost.len() {
            self.innermost.resize(index + 1, None);
        }
        let hides = self.innermost[index].replace(self.entries.len());
        self.entries.push(Entry { local, hides, ahead: false });
    }

    pub fn bind(&mut self, name: Ident, ty: Ty, access: Access) -> LocalId {
        let local = self.create(name, ty, access);
        self.reveal(local);
        local
    }

    pub fn find(&self, name: Sym) -> Option<LocalId> {
        let mut entry = &self.entries[(*self.innermost.get(name.index())?)?];
        while entry.ahead
            && self.open_let_of(entry.local).is_some_and(|(it, _)| !self.lets[it].current.1)
        {
            entry = &self.entries[entry.hides?];
        }
        Some(entry.local)
    }

    fn open_let_of(&self, local: LocalId) -> Option<(usize, usize)> {
        self.declarations[local].recursive
    }

    pub fn access(&self, local: LocalId) -> Access {
        self.declarations[local].access
    }

    pub fn visible_names(&self) -> impl Iterator<Item = Sym> {
        self.entries.iter().map(|entry| self.locals[entry.local].name)
    }

    /// Records a read or write of `local`, which every `fn` in between must capture.
    pub fn mention(&mut self, local: LocalId, span: Span) {
        let last_use = &mut self.locals[local].last_use;
        *last_use = Some(span.start).max(*last_use);
        for (list, set) in self.captures[self.declarations[local].depth..].iter_mut().rev() {
            if !set.insert(local) {
                break;
            }
            list.push(local);
            self.locals[local].captured = true;
        }
        if let Some((open, binding)) = self.open_let_of(local) {
            let OpenLet { current: (current, _), mentions } = &mut self.lets[open];
            mentions[*current].push((binding, span));
            self.locals[local].captured_early |= binding > *current;
        }
    }

    pub fn enter_fn(&mut self) {
        self.captures.push(Default::default());
    }

    /// The captures of the `fn` that ends here.
    pub fn leave_fn(&mut self) -> Vec<LocalId> {
        self.captures.pop().expect("a `fn` is open").0
    }

    /// Opens a `let`, given for each binding its local and whether it is a `fn`.
    pub fn enter_let(&mut self, bindings: &[(LocalId, bool)]) {
        // In reverse, so that of two `fn`s with one name the nearer is seen.
        for (binding, &(local, _)) in bindings.iter().enumerate().rev().filter(|(_, it)| it.1) {
            self.declarations[local].recursive = Some((self.lets.len(), binding));
            self.reveal(local);
            self.entries.last_mut().expect("just revealed").ahead = true;
        }
        self.lets.push(OpenLet { current: (0, false), mentions: vec![Vec::new(); bindings.len()] });
    }

    pub fn enter_binding(&mut self, binding: usize, is_fn: bool) {
        self.lets.last_mut().expect("a `let` is open").current = (binding, is_fn);
    }

    /// Closes the bindings of a `let`. Gives each mention by which a plain initialiser could
    /// reach a binding that has no value yet, with that binding.
    pub fn leave_let(&mut self, bindings: &[(LocalId, bool)]) -> Vec<(Span, usize)> {
        let OpenLet { mentions, .. } = self.lets.pop().expect("a `let` is open");
        let (mut premature, mut seen) = (Vec::new(), vec![false; bindings.len()]);
        for (binding, &(local, is_fn)) in bindings.iter().enumerate() {
            self.declarations[local].recursive = None;
            for &(first, span) in mentions[binding].iter().filter(|_| !is_fn) {
                let mut pending = vec![first];
                while let Some(next) = pending.pop() {
                    if next > binding {
                        premature.push((span, next));
                        break;
                    }
                    if !std::mem::replace(&mut seen[next], true) {
                        pending.extend(mentions[next].iter().map(|&(target, _)| target));
                    }
                }
            }
        }
        premature
    }
}
