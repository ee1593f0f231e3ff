//! Statements: what is done for its effect. Each function returns forms for the enclosing block.

use super::types::{Type, spaced};
use super::{Generator, MAX_NESTING};
use crate::program::optional;

impl Generator {
    /// Up to `count` statements, as far as the budget goes.
    pub(super) fn statements(&mut self, count: usize) -> String {
        let mut text = String::new();
        for index in 0..count {
            if index == 0 || self.allowance() > 0 {
                text += &(0..8).find_map(|_| self.statement()).unwrap_or_default();
            }
        }
        text
    }

    /// A few statements in the current scope, and a look at some of the variables they declare.
    pub(super) fn body(&mut self, max_statements: usize) -> String {
        let first = self.variables.len();
        let count = self.random.between(1, max_statements);
        self.statements(count) + &self.observe_from(first, 50)
    }

    /// A block of type `unit`.
    pub(super) fn block(&mut self, max_statements: usize) -> String {
        self.scoped(|this| format!("{{{} unit}}", this.body(max_statements)))
    }

    /// Runs the statements from `body` on a rare path.
    pub(super) fn seldom(&mut self, body: impl FnOnce(&mut Self) -> String) -> String {
        let (condition, body) = (self.rarely(), self.scoped(body));
        optional(match self.random.percent(70) {
            true => format!("(if {condition} then {{{body} unit}} else unit)"),
            false => format!("(if (not {condition}) then unit else {{{body} unit}})"),
        })
    }

    fn statement(&mut self) -> Option<String> {
        let may_nest = self.nesting < MAX_NESTING && self.allowance() > 10;
        let text = match self.random.below(if may_nest { 42 } else { 28 }) {
            0..=4 => {
                let ty = self.any_type();
                return Some(self.declare(&ty).0);
            }
            5..=12 => self.assignment()?,
            13..=18 => self.store()?,
            19..=21 => {
                let ty = self.any_type();
                let value = self.expression(&ty, 3);
                return Some(self.observe(&ty, &value));
            }
            22..=24 => return self.call(None, 2),
            25..=26 => return self.closure_call(None, 2),
            27 => self.rotation()?,
            28..=31 => {
                let (condition, yes) = (self.condition(2), self.block(3));
                let no = if self.random.percent(50) { self.block(2) } else { "unit".into() };
                format!("(if {condition} then {yes} else {no})")
            }
            32..=33 => return Some(self.seldom(|this| this.body(3))),
            34 => self.switch(|this| this.block(1)),
            35..=36 => self.matching(1, |this| this.block(2))?,
            37..=38 => {
                let trips = self.random.pick(&[0, 1, 2, 3, 5, 9, 20]).min(self.allowance() / 20);
                self.counted_loop(trips, |this| this.body(3))
            }
            39 => self.array_loop(false)?,
            _ => self.scenario()?,
        };
        Some(optional(text))
    }

    /// Declares a variable that any code may assign, and returns the statement and the name.
    pub(super) fn declare(&mut self, ty: &Type) -> (String, String) {
        let value = self.assignable(ty, 2);
        self.declare_as(ty, &value, true)
    }

    pub(super) fn declare_as(
        &mut self,
        ty: &Type,
        value: &str,
        assignable: bool,
    ) -> (String, String) {
        let name = self.bind("v", ty, assignable);
        (optional(format!("(var [{name} {ty}] {value})")), name)
    }

    /// A new value for a variable; for a number, mostly one that builds on the old.
    pub(super) fn update(&mut self, name: &str, ty: &Type, depth: usize) -> String {
        let value = self.assignable(ty, depth);
        if !ty.is_number() || self.random.percent(35) {
            return format!("(var_set {name} {value})");
        }
        let operators = if ty.is_int() { &["add", "sub", "bwxor"][..] } else { &["add", "sub"] };
        format!("(var_set {name} ({} {name} {value}))", self.random.pick(operators))
    }

    fn assignment(&mut self) -> Option<String> {
        let variable = self.variable_where(|variable| variable.assignable)?;
        Some(self.update(&variable.name, &variable.ty, 3))
    }

    fn store(&mut self) -> Option<String> {
        if self.random.percent(20) {
            let (class, property, ty) = self.some_property(None)?;
            let holder = self.expression(&class, 2);
            return Some(format!("(cm_set {holder} {property} {})", self.assignable(&ty, 2)));
        }
        let variable = self.variable_where(|variable| variable.ty.is_mutable())?;
        self.store_into(&variable.name, &variable.ty)
    }

    /// Changes some part of the object in the variable `name`.
    pub(super) fn store_into(&mut self, name: &str, ty: &Type) -> Option<String> {
        Some(match ty {
            Type::Class(class) => {
                let (property, ty) = self.random.pick(&class.properties);
                format!("(cm_set {name} {property} {})", self.assignable(&ty, 2))
            }
            Type::Complex(_) if self.random.percent(40) => {
                format!("({ty}_set {name} {})", self.expression(ty, 2))
            }
            &Type::Complex(width) => {
                let parts = self.arguments(&[Type::Float(width), Type::Float(width)], 2);
                format!("({ty}_set {name} {parts})")
            }
            _ => {
                let (element, index) = (ty.element()?, self.index(name, ty, 1));
                format!("({}_set {name} {index} {})", ty.family(), self.assignable(&element, 2))
            }
        })
    }

    /// Swaps or rotates variables of one type, which makes cycles among a loop's parallel moves.
    fn rotation(&mut self) -> Option<String> {
        let ty = self.variable_where(|variable| variable.assignable)?.ty;
        let alike = self.variables.iter().filter(|v| v.assignable && v.ty == ty);
        let mut names = Vec::from_iter(alike.map(|variable| variable.name.clone()));
        self.random.shuffle(&mut names);
        names.truncate(self.random.between(2, 5));
        (names.len() > 1).then(|| self.rotate(&names, &ty))
    }

    pub(super) fn rotate(&mut self, names: &[String], ty: &Type) -> String {
        self.charge(names.len());
        let moves = names.windows(2).map(|pair| format!("(var_set {} {})", pair[0], pair[1]));
        let (first, last) = (&names[0], &names[names.len() - 1]);
        format!("{{(var [saved {ty}] {first}) {} (var_set {last} saved)}}", spaced(moves))
    }
}
