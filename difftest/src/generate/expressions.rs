//! The forms of expression that exist for every type, and the making of objects.

use super::literals::{i5, integer};
use super::types::{I5, MAX_LENGTH, MIN_LENGTH, Signature, Type, spaced};
use super::{Callable, Generator, MAX_NESTING};
use crate::program::{optional, value};

impl Generator {
    /// An expression of exactly the type `ty`, nested at most `depth` deep.
    pub(super) fn expression(&mut self, ty: &Type, depth: usize) -> String {
        self.charge(1);
        let compound = depth > 0 && self.allowance() > 0;
        let text = (0..if compound { 4 } else { 0 }).find_map(|_| self.compound(ty, depth - 1));
        let text = text.unwrap_or_else(|| self.leaf(ty));
        value(&ty.simplest(), &text)
    }

    /// An expression for a place where `ty` is expected, so that a union's member will do.
    pub(super) fn assignable(&mut self, ty: &Type, depth: usize) -> String {
        match self.random.choose(self.members(ty)) {
            Some(member) if self.random.percent(60) => self.expression(&member, depth),
            _ => self.expression(ty, depth),
        }
    }

    pub(super) fn arguments(&mut self, parameters: &[Type], depth: usize) -> String {
        let depth = if parameters.len() > 4 { depth.min(1) } else { depth };
        spaced(parameters.iter().map(|ty| self.assignable(ty, depth)))
    }

    fn leaf(&mut self, ty: &Type) -> String {
        if self.random.percent(if ty.is_number() { 70 } else { 90 })
            && let Some(variable) = self.variable_where(|variable| variable.ty == *ty)
        {
            return variable.name;
        }
        // Counters keep values from settling at zero or NaN.
        if ty.is_number()
            && self.random.percent(35)
            && let Some(counter) = self.random.choose(&self.counters)
        {
            return format!("(val_to_{ty} {})", counter.name);
        }
        if !matches!(ty, Type::Function(_)) {
            self.charge(ty.cost() / 4);
        }
        self.literal(ty)
    }

    fn compound(&mut self, ty: &Type, depth: usize) -> Option<String> {
        let may_nest = self.nesting < MAX_NESTING;
        match self.random.below(40) {
            0..=4 => Some(self.leaf(ty)),
            5..=7 => self.property(ty, depth),
            8..=10 => self.element(ty, depth),
            11..=13 => self.call(Some(ty), depth),
            14..=15 => self.closure_call(Some(ty), depth),
            16..=17 => {
                let condition = self.condition(depth);
                let [yes, no] = [(); 2].map(|()| self.expression(ty, depth));
                Some(format!("(if {condition} then {yes} else {no})"))
            }
            18 if may_nest => self.matching(depth, |this| this.expression(ty, depth)),
            19 if may_nest => match self.random.below(4) {
                0 => Some(self.switch(|this| this.expression(ty, depth.min(1)))),
                1 => Some(self.scoped(|this| {
                    let bound = this.any_type();
                    let value = this.assignable(&bound, depth);
                    let name = this.bind("v", &bound, true);
                    format!("(let (([{name} {bound}] {value})) in {})", this.expression(ty, depth))
                })),
                2 => Some(format!("(<pass {ty}> {})", self.assignable(ty, depth))),
                // A side effect between the operands of whatever is around this.
                _ => Some(self.scoped(|this| {
                    format!("{{{} {}}}", this.statements(1), this.expression(ty, depth))
                })),
            },
            18..=19 => None,
            _ => match ty {
                Type::Unit => None,
                Type::Bool => Some(self.boolean(depth)),
                Type::Int { .. } => self.integer_operation(ty, depth),
                Type::Float(_) => self.float_operation(ty, depth),
                Type::Char(width) => {
                    Some(format!("(s{width}_get $word^s{width} {})", self.masked(3, depth)))
                }
                _ => self.fresh(ty, depth),
            },
        }
    }

    /// An `i5` from 0 to `mask`, that a compiler cannot know.
    pub(super) fn masked(&mut self, mask: usize, depth: usize) -> String {
        format!("(bwand {} {})", self.expression(&I5, depth), i5(mask))
    }

    /// An index into the array or string in the variable `name`.
    pub(super) fn index(&mut self, name: &str, ty: &Type, depth: usize) -> String {
        let length = format!("({}_length {name})", ty.family());
        match self.random.below(5) {
            0 => i5(self.random.below(MIN_LENGTH)),
            1 => format!("(sub {length} {})", i5(self.random.between(1, MIN_LENGTH))),
            // A deeper operand could assign the variable between its two uses.
            2 => format!("(mod {} {length})", self.masked(i32::MAX as usize, 0)),
            _ => self.masked(MIN_LENGTH - 1, depth),
        }
    }

    fn element(&mut self, ty: &Type, depth: usize) -> Option<String> {
        let holds = |sequence: &Type| sequence.element().as_ref() == Some(ty);
        if let Some(variable) = self.variable_where(|variable| holds(&variable.ty)) {
            let index = self.index(&variable.name, &variable.ty, depth);
            return Some(format!("({}_get {} {index})", variable.ty.family(), variable.name));
        }
        let sequence = self.type_where(holds)?;
        let holder = self.expression(&sequence, depth);
        Some(format!("({}_get {holder} {})", sequence.family(), self.masked(MIN_LENGTH - 1, depth)))
    }

    /// A class and one of its properties, of type `wanted` if that is given.
    pub(super) fn some_property(&mut self, wanted: Option<&Type>) -> Option<(Type, String, Type)> {
        let mut fitting = Vec::new();
        for holder in &self.palette {
            let Type::Class(class) = holder else { continue };
            let properties =
                class.properties.iter().filter(|(_, ty)| wanted.is_none_or(|w| w == ty));
            fitting.extend(properties.map(|(name, ty)| (holder.clone(), name.clone(), ty.clone())));
        }
        self.random.choose(fitting)
    }

    /// An object to work on: mostly a variable, so that the work can be seen later.
    pub(super) fn subject(&mut self, ty: &Type, depth: usize) -> String {
        let depth = if self.random.percent(70) { 0 } else { depth };
        self.expression(ty, depth)
    }

    fn property(&mut self, ty: &Type, depth: usize) -> Option<String> {
        let (class, name, _) = self.some_property(Some(ty))?;
        Some(format!("(cm_get {} {name})", self.subject(&class, depth)))
    }

    fn callable_where(&mut self, wanted: impl Fn(&Callable) -> bool) -> Option<Callable> {
        self.random.choose(self.callables.iter().filter(|callable| wanted(callable))).cloned()
    }

    fn callee(&mut self, callable: &Callable, depth: usize) -> String {
        match &callable.receiver {
            Some(class) => format!("(cm_get {} {})", self.subject(class, depth), callable.name),
            None => callable.name.clone(),
        }
    }

    /// Calls a function or method with the given result; without one, observes the result.
    pub(super) fn call(&mut self, result: Option<&Type>, depth: usize) -> Option<String> {
        let allowance = self.allowance();
        let callable = self.callable_where(|callable| {
            callable.cost <= allowance && result.is_none_or(|ty| *ty == callable.result)
        })?;
        self.charge(callable.cost);
        let callee = self.callee(&callable, depth);
        let levels = match callable.depth {
            Some(max) if self.random.percent(50) => i5(max),
            Some(max) => format!("(mod {} {})", self.masked(0xFFFF, 1), i5(max + 1)),
            None => String::new(),
        };
        let call = format!("({callee} {levels} {})", self.arguments(&callable.parameters, depth));
        Some(if result.is_some() { call } else { self.observe(&callable.result, &call) })
    }

    /// Like [`call`](Self::call), through a function value.
    pub(super) fn closure_call(&mut self, result: Option<&Type>, depth: usize) -> Option<String> {
        let ty = self.type_where(
            |ty| matches!(ty, Type::Function(f) if result.is_none_or(|ty| *ty == f.result)),
        )?;
        let callee = self.subject(&ty, depth);
        let (call, returned) = self.apply(&ty, &callee, depth)?;
        Some(if result.is_some() { call } else { self.observe(&returned, &call) })
    }

    /// Calls `callee`, a function of type `ty`, and returns the call with its type.
    pub(super) fn apply(
        &mut self,
        ty: &Type,
        callee: &str,
        depth: usize,
    ) -> Option<(String, Type)> {
        let Type::Function(signature) = ty else { return None };
        self.afford(signature.budget + 1)?;
        let arguments = self.arguments(&signature.parameters, depth);
        Some((format!("({callee} {arguments})"), signature.result.clone()))
    }

    /// A `match` on some union, whose arms come from `arm`.
    pub(super) fn matching(
        &mut self,
        depth: usize,
        mut arm: impl FnMut(&mut Self) -> String,
    ) -> Option<String> {
        let union = self.type_where(|ty| matches!(ty, Type::Union(_) | Type::Link(_)))?;
        let subject = self.subject(&union, depth);
        let mut members = self.members(&union);
        self.random.shuffle(&mut members);
        let arms = members.iter().map(|member| {
            self.scoped(|this| {
                format!("([{} {member}] {})", this.bind("m", member, true), arm(this))
            })
        });
        Some(format!("(match {subject} {})", spaced(arms)))
    }

    /// A `cond` chain over one integer: dense or sparse, in order or not, even with repeats.
    pub(super) fn switch(&mut self, mut arm: impl FnMut(&mut Self) -> String) -> String {
        let ty = self.int_type();
        let count = self.random.pick(&[2, 3, 4, 5, 7, 12]);
        let base = if self.random.percent(60) { 0 } else { self.bit_pattern(&ty).wrapping_sub(3) };
        let stride = self.random.pick(&[1, 1, 1, 1, 2, 3, 1000]);
        let source = match self.random.choose(&self.counters) {
            Some(counter) if self.random.percent(60) => format!("(val_to_{ty} {})", counter.name),
            _ => self.expression(&ty, 1),
        };
        // From one below the first case to beyond the last.
        let selector = format!(
            "(add (mul (mod {source} {}) {}) {})",
            integer(count + 3, &ty),
            integer(stride, &ty),
            integer(base.wrapping_sub(stride), &ty)
        );
        let mut cases = Vec::from_iter((0..count).filter(|_| self.random.percent(90)));
        if self.random.percent(15) {
            cases.push(1);
        }
        if self.random.percent(40) {
            self.random.shuffle(&mut cases);
        }
        self.scoped(|this| {
            let name = this.bind("k", &ty, false);
            let arms = spaced(cases.iter().map(|case| {
                let key = integer(base.wrapping_add(case * stride), &ty);
                let test = if this.random.percent(95) { "eq" } else { "lt" };
                optional(format!("(({test} {name} {key}) {})", arm(this)))
            }));
            format!("(let (([{name} {ty}] {selector})) in (cond {arms} (else {})))", arm(this))
        })
    }

    /// A newly made value of a type that is not a scalar.
    pub(super) fn fresh(&mut self, ty: &Type, depth: usize) -> Option<String> {
        if let Type::Function(signature) = ty {
            return self.function_value(signature, depth);
        }
        self.afford(ty.cost() / 4)?;
        let length = |this: &mut Self| match this.random.percent(50) {
            true => i5(this.random.between(MIN_LENGTH, MAX_LENGTH)),
            false => format!("(add {} {})", i5(MIN_LENGTH), this.masked(7, depth.min(1))),
        };
        Some(match ty {
            Type::Text(_) | Type::Complex(_) if self.random.percent(40) => {
                format!("({ty}_new {})", self.expression(ty, depth))
            }
            &Type::Text(width) => {
                format!(
                    "({ty}_new {} {})",
                    length(self),
                    self.expression(&Type::Char(width), depth)
                )
            }
            &Type::Complex(width) => self.complex_operation(width, depth)?,
            Type::Array(element) => match **element {
                Type::Text(_) | Type::Complex(_) | Type::Class(_) if self.random.percent(15) => {
                    format!("(array_new {ty})")
                }
                _ => {
                    format!("(array_new {ty} {} {})", length(self), self.assignable(element, depth))
                }
            },
            Type::Class(class) => {
                let properties = Vec::from_iter(class.properties.iter().map(|(_, ty)| ty.clone()));
                format!("(class_new {ty} {})", self.arguments(&properties, depth))
            }
            _ => {
                let member = self.random.choose(self.members(ty))?;
                ty.lift(&self.expression(&member, depth))
            }
        })
    }

    fn function_value(&mut self, signature: &Signature, depth: usize) -> Option<String> {
        let named = self.callable_where(|callable| {
            (&callable.parameters, &callable.result) == (&signature.parameters, &signature.result)
                && callable.depth.is_none()
                && callable.cost <= signature.budget
        });
        if let Some(callable) = named.filter(|_| self.random.percent(40)) {
            return Some(self.callee(&callable, depth));
        }
        (self.nesting < MAX_NESTING).then(|| {
            let (rest, _) = self.function_body(signature.budget, |this| {
                this.signature_and_body(&signature.parameters, &signature.result)
            });
            format!("(fn {rest})")
        })
    }
}
