//! Monomorphisation: finds every instance that the user's non-generic code leads to, and checks
//! each for what substitution can break.
//!
//! The search is depth first, so an endless family meets the depth limit before it has spread.

use hashbrown::HashSet;

use super::Checker;
use crate::diagnostic::Code;
use crate::limits;
use crate::load::Origin;
use crate::precompiled::names::Hashes;
use crate::sir::{Header, Instance, Need, Role};
use crate::source::Span;
use crate::types::{DuplicateMember, Spelling, Ty, TyKind, Types};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal<'a> {
    Type(Ty),
    Function(Instance<'a>),
}

struct Search<'c, 's, 'a> {
    checker: &'c mut Checker<'s, 'a>,
    packaged: &'c HashSet<String>,
    hashes: Hashes,
    seen: HashSet<Goal<'a>>,
    /// Each with the place in non-generic code that first led to it.
    pending: Vec<(Goal<'a>, Span)>,
    generic_count: usize,
    /// The places already blamed, so that one mistake draws one error.
    blamed: HashSet<Span>,
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn instantiate(&mut self, packaged: &HashSet<String>) {
        let program = &self.program;
        let is_root = |header: Header<'a>| {
            let origin = program.origin(header);
            header.type_params.is_none() && (origin.is_user() || origin == Origin::Requirements)
        };
        let classes = program.classes.iter().map(|it| (it.header, Goal::Type(it.ty)));
        let globals = program.globals.iter().map(|it| (it.header, Goal::Type(it.ty)));
        let functions =
            program.functions.entries().map(|(id, it)| (it.header, Goal::Function(id.into())));
        let roots: Vec<_> =
            classes.chain(globals).chain(functions).filter(|it| is_root(it.0)).collect();

        let (seen, pending, blamed, hashes) = Default::default();
        let mut search =
            Search { checker: self, packaged, hashes, seen, pending, generic_count: 0, blamed };
        let finished =
            roots.into_iter().all(|(header, goal)| search.explore(goal, header.name.span));
        if finished && self.program.types.overflowed {
            self.session.report(Code::EndlessInstances, None, "type arguments grow without end");
        }
    }
}

impl<'a> Search<'_, '_, 'a> {
    /// False if a limit has ended the search.
    fn explore(&mut self, root: Goal<'a>, span: Span) -> bool {
        self.add(root, span);
        while let Some((goal, cause)) = self.pending.pop() {
            let program = &self.checker.program;
            let (header, arguments) = match goal {
                Goal::Function(it) => (program.functions[it.function].header, it.arguments),
                Goal::Type(ty) => match program.types.kind(ty) {
                    TyKind::Class(class, arguments) => (program.classes[class].header, arguments),
                    kind => {
                        Types::parts(kind).for_each(|part| self.add(Goal::Type(part), cause));
                        continue;
                    }
                },
            };
            if header.type_params.is_some() && !self.admit(goal, header, arguments, cause) {
                return false;
            }
            let needs = self.needs_of(goal, header);
            let is_own_code =
                header.type_params.is_none() && self.checker.program.origin(header).is_user();
            for &(need, place) in needs.iter().rev() {
                let cause = if is_own_code { place } else { cause };
                if let Err((code, problem)) = self.meet(need, arguments, cause) {
                    let message = format!(
                        "in `{}`, {problem}",
                        self.name(header, arguments, Spelling::Short)
                    );
                    self.blame(code, cause, message, (place, "the place in the generic"));
                }
            }
            arguments.iter().for_each(|&argument| self.add(Goal::Type(argument), cause));
        }
        true
    }

    fn add(&mut self, goal: Goal<'a>, cause: Span) {
        let is_trivial = match goal {
            Goal::Type(ty) => ty.is_primitive(),
            Goal::Function(instance) => instance.arguments.contains(&Ty::INVALID),
        };
        if !is_trivial && self.seen.insert(goal) {
            self.pending.push((goal, cause));
        }
    }

    fn name(&self, header: Header<'a>, arguments: &[Ty], spelling: Spelling) -> String {
        let head = match header.qualified.split_once('@') {
            Some((_, short)) if spelling == Spelling::Short => short,
            _ => header.qualified,
        };
        self.checker.program.types.applied(head, arguments, spelling)
    }

    fn blame(&mut self, code: Code, cause: Span, message: String, (place, label): (Span, &str)) {
        if self.blamed.insert(cause) {
            self.checker.session.report(code, cause, message).also(place, label);
        }
    }

    /// Checks the limits on an instance of a generic, and that a library has packaged it.
    fn admit(&mut self, goal: Goal<'a>, header: Header<'a>, arguments: &[Ty], cause: Span) -> bool {
        let Checker { program, session, deepest_written_type, .. } = &mut *self.checker;
        self.generic_count += 1;
        let depth = arguments.iter().map(|&ty| program.types.depth(ty)).max().unwrap_or(0);
        let problem = if depth > *deepest_written_type + limits::TYPE_GROWTH {
            Some(format!("the type arguments of `{}` grow without end", header.qualified))
        } else {
            (self.generic_count > limits::INSTANCES).then(|| {
                format!("the program needs more than {} generic instances", limits::INSTANCES)
            })
        };
        if let Some(message) = problem {
            session
                .report(Code::EndlessInstances, cause, message)
                .also(header.name.span, "the generic");
            return false;
        }
        let is_member = matches!(goal, Goal::Function(it) if program.functions[it.function].role != Role::Plain);
        if program.origin(header) == Origin::Precompiled && !is_member {
            let monomorph =
                self.hashes.monomorph(program, header, matches!(goal, Goal::Type(_)), arguments);
            if !self.packaged.contains(&monomorph.concrete_name) {
                let name = self.name(header, arguments, Spelling::Qualified);
                let message =
                    format!("the precompiled library does not have the instance `{name}`");
                let report = self.checker.session.report(Code::MissingInstance, cause, message);
                report.hint("mention the instance in a non-generic function of the library, and pack it again");
            }
        }
        true
    }

    /// Records a class or function as part of the program, and lists what it needs in turn.
    fn needs_of(&mut self, goal: Goal<'a>, header: Header<'a>) -> Vec<(Need<'a>, Span)> {
        match goal {
            Goal::Function(instance) => {
                let body = self.checker.check_function(instance.function);
                let program = &mut self.checker.program;
                program.instances.push(instance);
                let function = &program.functions[instance.function];
                let signature = function.signature().map(|(ty, span)| (Need::Type(ty), span));
                signature.chain(body.map_or(&[][..], |body| body.needs).iter().copied()).collect()
            }
            Goal::Type(ty) => {
                let program = &mut self.checker.program;
                program.class_instances.push(ty);
                let TyKind::Class(class, _) = program.types.kind(ty) else { return Vec::new() };
                let class = &program.classes[class];
                let TyKind::Class(_, arguments) = program.types.kind(class.ty) else {
                    return Vec::new();
                };
                let properties =
                    class.properties.iter().map(|it| (Need::Type(it.ty), it.name.span));
                // Members of other classes come in when they are used.
                let members = class
                    .constructors
                    .iter()
                    .chain(&class.methods)
                    .filter(|_| program.origin(header).is_user());
                let members = members.map(|&function| {
                    (
                        Need::Function(Instance { function, arguments }),
                        program.functions[function].header.name.span,
                    )
                });
                properties.chain(members).collect()
            }
        }
    }

    fn meet(
        &mut self,
        need: Need<'a>,
        arguments: &[Ty],
        cause: Span,
    ) -> Result<(), (Code, String)> {
        let types = &mut self.checker.program.types;
        let written = match &need {
            Need::Type(ty) | Need::Elements { ty, .. } => std::slice::from_ref(ty),
            Need::Function(instance) => instance.arguments,
        };
        let concrete =
            types.substitute_all(written, arguments).map_err(|DuplicateMember(member)| {
                (
                    Code::DuplicateUnionMember,
                    format!("a union lists `{}` twice", types.show(member)),
                )
            })?;
        let goal = match need {
            Need::Type(_) => Some(Goal::Type(concrete[0])),
            Need::Function(instance) => {
                Some(Goal::Function(Instance { arguments: types.list(&concrete), ..instance }))
            }
            Need::Elements { by_default, .. } => {
                let constructor = self.checker.element_constructor(concrete[0], by_default);
                constructor.map_err(|problem| (Code::NoDefault, problem))?.map(Goal::Function)
            }
        };
        goal.into_iter().for_each(|goal| self.add(goal, cause));
        Ok(())
    }
}
