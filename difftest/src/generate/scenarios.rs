//! The situations that break tracing compilers, which chance alone would seldom set up.

use super::literals::i5;
use super::types::{Type, spaced};
use super::{Generator, MAX_NESTING};
use crate::program::optional;

impl Generator {
    /// A block with one scenario, if the palette and the budget allow the one drawn.
    pub(super) fn scenario(&mut self) -> Option<String> {
        if self.allowance() < 400 || self.nesting + 1 >= MAX_NESTING {
            return None;
        }
        let scenario = self.random.pick(&[
            Self::register_pressure,
            Self::register_pressure,
            Self::rotating_variables,
            Self::changing_target,
            Self::aliases,
            Self::rare_escape,
            Self::old_to_young,
            Self::linked_list,
            Self::written_by_callee,
            Self::local_recursion,
            Self::bulk_loops,
            Self::short_array,
            Self::value_objects,
            Self::growing_list,
        ] as &[fn(&mut Self) -> Option<String>]);
        self.scoped(|this| {
            let first = this.variables.len();
            let text = scenario(this)?;
            Some(format!("{{{text} {} unit}}", this.observe_from(first, 100)))
        })
    }

    fn fresh_or_any(&mut self, ty: &Type) -> String {
        self.fresh(ty, 1).unwrap_or_else(|| self.expression(ty, 1))
    }

    /// More live values than registers, across a call, an allocation and an exit.
    fn register_pressure(&mut self) -> Option<String> {
        let count = self.random.between(12, 36);
        let types = [self.number_type(), self.number_type(), self.light_type(40)];
        let first = self.variables.len();
        let mut text = String::new();
        for _ in 0..count {
            let ty = self.random.pick(&types);
            let value = self.assignable(&ty, 1);
            text += &self.declare_as(&ty, &value, true).0;
        }
        let variables = self.variables[first..].to_vec();
        let looping = self.hot_loop(8 * count + 100, |this| {
            let mut steps = Vec::new();
            steps.extend(this.call(None, 1));
            steps.extend(this.closure_call(None, 1));
            steps.push(optional("(var_set ticks (add ticks (s3_length (s3_new))))"));
            steps.push(this.seldom(|this| this.body(2)));
            steps.extend(this.random.percent(25).then(|| optional("(flush)")));
            for variable in &variables {
                if this.random.percent(75) {
                    steps.push(optional(this.update(&variable.name, &variable.ty, 1)));
                }
            }
            this.random.shuffle(&mut steps);
            steps.concat()
        });
        Some(text + &optional(looping))
    }

    fn rotating_variables(&mut self) -> Option<String> {
        let ty = self.any_type();
        let count = self.random.pick(&[2, 2, 3, 4, 7, 18]);
        let (text, mut names): (String, Vec<_>) = (0..count).map(|_| self.declare(&ty)).unzip();
        let looping = self.hot_loop(40 + count, |this| {
            let mut body = optional(this.rotate(&names, &ty));
            body += &optional(this.update(&names[0], &ty, 1));
            this.random.shuffle(&mut names);
            body += &this.seldom(|this| this.rotate(&names, &ty) + &this.observe(&ty, &names[1]));
            body + &this.statements(1)
        });
        Some(text + &optional(looping))
    }

    /// A call whose target changes late.
    fn changing_target(&mut self) -> Option<String> {
        let ty = self.type_where(|ty| matches!(ty, Type::Function(_)))?;
        let value = self.fresh_or_any(&ty);
        let (text, target) = self.declare_as(&ty, &value, true);
        let looping = self.hot_loop(2 * ty.cost(), |this| {
            let call = this.apply(&ty, &target, 1);
            let mut body = call.map(|(call, ty)| this.observe(&ty, &call)).unwrap_or_default();
            for _ in 0..this.random.between(1, 3) {
                let value = this.fresh_or_any(&ty);
                body += &this.seldom(|_| format!("(var_set {target} {value})"));
            }
            body
        });
        Some(text + &optional(looping))
    }

    /// A read of some part of the object in `name`, with its type.
    fn read_from(&mut self, name: &str, ty: &Type) -> Option<(String, Type)> {
        Some(match ty {
            Type::Class(class) => {
                let (property, ty) = self.random.pick(&class.properties);
                (format!("{name}.{property}"), ty)
            }
            &Type::Complex(width) => (format!("({ty}_real {name})"), Type::Float(width)),
            _ => {
                (format!("({}_get {name} {})", ty.family(), self.index(name, ty, 0)), ty.element()?)
            }
        })
    }

    /// Reads and writes, at random, through variables of one mutable type.
    fn traffic(&mut self, names: &[&String], ty: &Type) -> String {
        let mut text = String::new();
        for _ in 0..self.random.between(1, 3) {
            let (reader, writer) = (self.random.pick(names), self.random.pick(names));
            let Some((read, part)) = self.read_from(reader, ty) else { continue };
            text += &self.observe(&part, &read);
            text += &optional(self.store_into(writer, ty).unwrap_or_default());
            text += &self.observe(&part, &read);
        }
        text
    }

    /// Two names that are, or come to be, or stop being, one object.
    fn aliases(&mut self) -> Option<String> {
        let ty = self.type_where(Type::is_mutable)?;
        let value = self.fresh_or_any(&ty);
        let (mut text, a) = self.declare_as(&ty, &value, true);
        let other = self.fresh_or_any(&ty);
        let (start, later) = if self.random.percent(50) { (&a, &other) } else { (&other, &a) };
        let (declaration, b) = self.declare_as(&ty, start, true);
        text += &declaration;
        let looping = self.hot_loop(100, |this| {
            this.traffic(&[&a, &b], &ty) + &this.seldom(|_| format!("(var_set {b} {later})"))
        });
        Some(text + &optional(looping))
    }

    /// Objects that need not exist, until a rare path keeps or looks at one.
    fn rare_escape(&mut self) -> Option<String> {
        let ty = self.type_where(Type::is_mutable)?;
        let (text, kept) = self.declare(&ty);
        let looping = self.hot_loop(120, |this| {
            let first = this.variables.len();
            let value = this.fresh_or_any(&ty);
            let (mut body, object) = this.declare_as(&ty, &value, false);
            // These may hold or capture the first, and so be rebuilt along with it.
            for _ in 0..this.random.below(3) {
                let Some(holder) = this.type_where(|ty| !ty.is_primitive()) else { break };
                let value = this.fresh_or_any(&holder);
                body += &this.declare_as(&holder, &value, false).0;
            }
            body += &this.traffic(&[&object], &ty);
            body += &this.seldom(|this| {
                optional(format!("(var_set {kept} {object})")) + &this.observe_from(first, 70)
            });
            body += &this.traffic(&[&object, &kept], &ty);
            if this.random.percent(25) {
                body += &optional(format!("(var_set {kept} {object})"));
            }
            body
        });
        Some(text + &optional(looping))
    }

    /// New objects whose only reference is in an old array, object, or captured variable.
    fn old_to_young(&mut self) -> Option<String> {
        let boxed = |ty: &Type| (ty.is_mutable() || !ty.is_primitive()) && ty.cost() < 200;
        let ty = self.type_where(boxed).unwrap_or(Type::Complex(6));
        let large = !matches!(ty, Type::Class(_)) && self.random.percent(20);
        let length = if large { 2500 } else { self.random.between(1, 40) };
        self.afford(if large { length / 4 } else { length * ty.cost() / 4 })?;
        let (table, cell, first) = (self.name("table"), self.name("cell"), self.fresh_or_any(&ty));
        let mut text = format!(
            "(var [{table} <array {ty}>] (array_new <array {ty}> {} {first})) \
             (var [{cell} <Cell {ty}>] (class_new <Cell {ty}> {}))",
            i5(length),
            ty.simplest()
        );
        if self.weight == 1 && self.budget >= super::SECTION_BUDGET {
            text += &optional("(collect)");
        }
        let looping = self.hot_loop(60 + 3 * ty.cost(), |this| {
            let i = this.innermost_counter();
            let slot = |step: usize| format!("{table} (mod (mul {i} {}) {})", i5(step), i5(length));
            [
                this.observe(&ty, &format!("(array_get {})", slot(3))),
                optional(format!("(array_set {} {})", slot(7), this.fresh_or_any(&ty))),
                this.observe(&ty, &format!("{cell}.held")),
                optional(format!("(cm_set {cell} held {})", this.fresh_or_any(&ty))),
                this.statements(1),
            ]
            .concat()
        });
        Some(text + &optional(looping))
    }

    /// Grows a list at either end, then walks it.
    fn linked_list(&mut self) -> Option<String> {
        let link = self.type_where(|ty| matches!(ty, Type::Link(_)))?;
        let class = self.members(&link).pop()?;
        let (head, tail, cursor) = (self.name("head"), self.name("tail"), self.name("cursor"));
        let grow = match self.random.percent(50) {
            true => format!("(cm_set node next {head}) (var_set {head} node)"),
            false => {
                format!("(cm_set node next unit) (cm_set {tail} next node) (var_set {tail} node)")
            }
        };
        let growing = self.hot_loop(80 + 2 * class.cost(), |this| {
            let node = this.fresh(&class, 1).unwrap_or_else(|| class.simplest());
            optional(format!("(let (([node {class}] {node})) in {{{grow}}})"))
        });
        // Other code may have tied the list into a cycle.
        let walking = self.hot_loop(30 + class.cost(), |this| {
            let node = this.bind("node", &class, false);
            let visit = this.observe(&class, &node) + &this.statements(1);
            format!(
                "(match {cursor} ([end unit] (var_set {cursor} {head})) \
                 ([{node} {class}] {{{visit} (var_set {cursor} {node}.next)}}))"
            )
        });
        Some(format!(
            "(var [{head} {class}] (class_new {class})) (var [{tail} {class}] {head}) {} \
             (var [{cursor} {link}] {head}) {}",
            optional(growing),
            optional(walking)
        ))
    }

    /// A global or captured variable that is read on both sides of a call which may write it.
    fn written_by_callee(&mut self) -> Option<String> {
        let global =
            self.random.choose(self.variables[..self.globals].iter().filter(|v| v.assignable));
        let (mut text, name, ty) = match global.cloned() {
            Some(global) if self.random.percent(50) => (String::new(), global.name, global.ty),
            _ => {
                let ty = self.any_type();
                let (text, name) = self.declare(&ty);
                (text, name, ty)
            }
        };
        let (write, cost) = self.function_body(30, |this| match this.random.percent(50) {
            true => this.update(&name, &ty, 2),
            false => this.seldom(|this| this.update(&name, &ty, 2)),
        });
        // Recursion keeps a compiler from inlining all of it.
        let (writer, depth) = (self.name("writer"), self.random.pick(&[0, 0, 1, 6]));
        text += &format!(
            "(let (([{writer} <to unit from i5>] (fn ([depth i5]) to unit in \
             (if (gt depth $0^i5) then ({writer} (sub depth $1^i5)) else {{{write} unit}})))) in {})",
            self.hot_loop(cost + 40 + 2 * ty.cost(), |this| {
                this.charge(cost + 4 * depth);
                let call = format!("({writer} {})", i5(depth));
                let mut body =
                    this.observe(&ty, &name) + &optional(&call) + &this.observe(&ty, &name);
                if ty.is_number() {
                    body += &this.observe(&ty, &format!("(sub {name} {{{call} {name}}})"));
                }
                body + &optional(this.update(&name, &ty, 1))
            })
        );
        Some(text)
    }

    /// A closure that calls itself, with exits deep in the recursion.
    fn local_recursion(&mut self) -> Option<String> {
        let (name, result) = (self.name("recurse"), self.any_type());
        let parameters = Vec::from_iter((0..self.random.below(4)).map(|_| self.any_type()));
        let depth = self.random.pick(&[5, 40, 200, 600]).min(self.allowance() / 150);
        let (rest, cost) =
            self.function_body(50, |this| this.recursion(&name, depth, 1, &parameters, &result));
        let calls = self.hot_loop(cost * (depth + 1), |this| {
            this.charge(cost * (depth + 1));
            let call = format!("({name} {} {})", i5(depth), this.arguments(&parameters, 1));
            this.observe(&result, &call)
        });
        let ty = format!("<to {result} from i5 {}>", spaced(&parameters));
        Some(optional(format!("(let (([{name} {ty}] (fn {rest}))) in {calls})")))
    }
}
