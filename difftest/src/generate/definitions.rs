//! Globals, classes and functions.

use super::literals::i5;
use super::types::{Class, I5, Type, spaced};
use super::{Callable, Generator, Variable};
use crate::program::optional;
use std::rc::Rc;

impl Generator {
    pub(super) fn define_globals(&mut self) {
        for _ in 0..self.random.between(1, 4) {
            let ty = self.any_type();
            self.define_global(ty);
        }
    }

    /// `ty` is primitive, or a union whose first member is.
    pub(super) fn define_global(&mut self, ty: Type) {
        let first = self.members(&ty).into_iter().next();
        let value = self.literal(first.as_ref().unwrap_or(&ty));
        let assignable = self.random.percent(80);
        let name = self.bind("g", &ty, assignable);
        self.globals += 1;
        self.define(format!("(var [{name} {ty}] {value})"));
    }

    pub(super) fn define_class(&mut self) {
        let name: Rc<str> = self.name("Class").into();
        let mut properties = Vec::new();
        for _ in 0..self.random.pick(&[1, 1, 2, 2, 3, 5]) {
            properties.push((self.name("p"), self.light_type(150)));
        }
        let link = self.random.percent(50).then(|| Type::Link(name.clone()));
        if let Some(link) = &link {
            properties.extend([("key".into(), I5), ("next".into(), link.clone())]);
        }
        self.random.shuffle(&mut properties);
        let class = Rc::new(Class { name, properties });
        let ty = Type::Class(class.clone());
        self.adopt(ty.clone());
        if let Some(link) = link {
            self.adopt(link.clone());
            self.define_global(link);
        }

        let each = |form: &dyn Fn(&str, &Type) -> String| {
            spaced(class.properties.iter().map(|(name, ty)| form(name, ty)))
        };
        let mut members = each(&|name, ty| format!("(property [{name} {ty}])"));
        members += &optional(format!(
            "(constructor () in {{{}}})",
            each(&|name, ty| format!("(cm_set self {name} {})", ty.simplest()))
        ));
        // An object that its constructor hands out must exist before the constructor is done.
        let escape =
            if self.random.percent(25) { format!("(<pass {ty}> self)") } else { String::new() };
        members += &optional(format!(
            "(constructor ({}) in {{{} {escape}}})",
            each(&|name, ty| format!("[{name} {ty}]")),
            each(&|name, _| format!("(cm_set self {name} {name})"))
        ));
        for _ in 0..self.random.below(3) {
            members += &optional(self.callable(Some(ty.clone())));
        }
        self.define(format!("(class {ty} {members})"));
    }

    pub(super) fn define_function(&mut self) {
        let definition =
            if self.random.percent(30) { self.recursive_function() } else { self.callable(None) };
        self.define(definition);
    }

    /// Binds parameters of these types, and returns their list.
    pub(super) fn parameters(&mut self, types: &[Type]) -> String {
        spaced(types.iter().map(|ty| format!("[{} {ty}]", self.bind("a", ty, false))))
    }

    /// Sometimes more than there are argument registers.
    fn parameter_types(&mut self) -> Vec<Type> {
        (0..self.random.pick(&[0, 1, 1, 2, 2, 3, 4, 8, 14])).map(|_| self.any_type()).collect()
    }

    /// A function, or a method of `receiver`.
    fn callable(&mut self, receiver: Option<Type>) -> String {
        // Having the type of a closure lets it be used as one.
        let (parameters, result, budget) = match self.any_type() {
            Type::Function(like) => (like.parameters.clone(), like.result.clone(), like.budget / 2),
            result => (self.parameter_types(), result, self.random.pick(&[15, 40, 100, 400, 2000])),
        };
        let keyword = if receiver.is_some() { "method" } else { "function" };
        let name = self.name(&keyword[..1]);
        let (rest, cost) = self.function_body(budget, |this| {
            if let Some(ty) = receiver.clone() {
                this.variables.push(Variable { name: "self".into(), ty, assignable: false });
            }
            this.signature_and_body(&parameters, &result)
        });
        let definition = format!("({keyword} {name} {rest})");
        self.callables.push(Callable { name, receiver, depth: None, parameters, result, cost });
        definition
    }

    /// What follows a function's name.
    pub(super) fn signature_and_body(&mut self, parameters: &[Type], result: &Type) -> String {
        let first = self.variables.len();
        let parameters = self.parameters(parameters);
        let count = self.random.below(4);
        let statements = self.statements(count) + &self.observe_from(first, 25);
        format!("({parameters}) to {result} in {{{statements} {}}}", self.assignable(result, 3))
    }

    /// One that goes deep or one that branches, directly or through a second function.
    fn recursive_function(&mut self) -> String {
        let (name, parameters, result) = (self.name("f"), self.parameter_types(), self.any_type());
        let callee = if self.random.percent(25) { self.name("f") } else { name.clone() };
        let branches = self.random.pick(&[1, 1, 2]);
        let depth = self.random.pick(if branches == 1 { &[3, 12, 60, 300] } else { &[2, 3, 5, 7] });
        let (mut definition, cost) = self.function_body(60, |this| {
            let rest = this.recursion(&callee, depth, branches, &parameters, &result);
            format!("(function {name} {rest})")
        });
        if callee != name {
            let numbered = || parameters.iter().enumerate();
            definition += &format!(
                " (function {callee} ([depth i5] {}) to {result} in ({name} depth {}))",
                spaced(numbered().map(|(index, ty)| format!("[a{index} {ty}]"))),
                spaced(numbered().map(|(index, _)| format!("a{index}")))
            );
        }
        let cost = cost * if branches == 1 { depth + 1 } else { 2 << depth };
        let depth = Some(depth);
        self.callables.push(Callable { name, receiver: None, depth, parameters, result, cost });
        definition
    }

    /// What follows the name of a function that calls `callee` `branches` times, with a depth that
    /// is one less.
    pub(super) fn recursion(
        &mut self,
        callee: &str,
        max_depth: usize,
        branches: usize,
        parameters: &[Type],
        result: &Type,
    ) -> String {
        let first = self.variables.len();
        let depth = self.bind_counter(max_depth);
        let list = self.parameters(parameters);
        let base = self.scoped(|this| this.statements(1) + " " + &this.assignable(result, 2));
        let mut steps = self.statements(1);
        let mut last = String::new();
        for _ in 0..branches {
            let arguments = self.arguments(parameters, 2);
            let call = format!("({callee} (sub {depth} {}) {arguments})", i5(1));
            if branches == 1 && self.random.percent(25) {
                last = call;
            } else {
                let name = self.bind("r", result, true);
                steps += &optional(format!("(var [{name} {result}] {call})"));
                steps += &(self.statements(1) + &self.observe_from(first, 30));
                last = self.assignable(result, 2);
            }
        }
        format!(
            "([{depth} i5] {list}) to {result} in \
             (if (le {depth} $0^i5) then {{{base}}} else {{{steps} {last}}})"
        )
    }
}
