//! How values reach the output, and the helper functions that programs define for that.

use super::Generator;
use super::types::{Type, spaced};
use crate::program::optional;

pub(super) fn prelude() -> String {
    [
        "(import std~io)",
        "(var [hash u6] $1^u6)",
        "(var [ticks i5] $0^i5)",
        "(function mix ([bits u6]) to unit in \
         (var_set hash (add (mul (bwxor hash (rs hash $29^u6)) $0x9E3779B97F4A7C15^u6) bits)))",
        "(function report () to unit in \
         (print_i5_with_sep (val_to_i5 (bwxor hash (rs hash $32^u6))) $newline^c3))",
        "(class <generic Cell T> (property [held T]) (constructor ([x T]) in (cm_set self held x)))",
        "(function <generic pass T> ([x T]) to T in (cm_get (class_new <Cell T> x) held))",
 "(class <generic Both T> (property [left T]) (property [right T]) \
         (constructor ([l T] [r T]) in {(cm_set self left l) (cm_set self right r)}))",
        // An unused import is an error, so each comes and goes with one use.
        "(import std~math) (function uses_math () to f6 in (pi_f6))",
        "(import std~gc) (function collect () to unit in {(gc_collect) unit})",
    ]
    .map(optional)
    .concat()
}

impl Generator {
    /// The name of a function that is defined, by `rest` of its text, when first asked for.
    pub(super) fn helper(
        &mut self,
        stem: &str,
        ty: &Type,
        rest: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let purpose = format!("{stem} {ty}");
        if let Some((_, name)) = self.helpers.iter().find(|(known, _)| *known == purpose) {
            return name.clone();
        }
        let name = if ty.is_primitive() { format!("{stem}_{ty}") } else { self.name(stem) };
        self.helpers.push((purpose, name.clone()));
        let rest = rest(self);
        self.define(format!("(function {name} {rest})"));
        name
    }

    /// Processors disagree on the bits of a computed NaN, so those must never be looked at.
    pub(super) fn without_nan_bits(&mut self, ty: &Type, float: &str) -> String {
        let rest = format!("([x {ty}]) to {ty} in (if (eq x x) then x else $nan^{ty})");
        format!("({} {float})", self.helper("canonical", ty, |_| rest))
    }

    /// A statement that folds the value of `expression` into the hash.
    pub(super) fn see(&mut self, ty: &Type, expression: &str) -> String {
        let observer = self.helper("see", ty, |this| {
            format!("([x {ty}]) to unit in {{{} unit}}", this.observer_body(ty))
        });
        format!("({observer} {expression})")
    }

    /// Like [`see`](Self::see), if that can be afforded.
    pub(super) fn observe(&mut self, ty: &Type, expression: &str) -> String {
        // Observing a function calls it, which its own budget must never allow.
        let affordable = ty.cost() <= 12 || ty.cost() < self.allowance();
        if !affordable {
            return optional(expression);
        }
        self.charge(ty.cost());
        optional(self.see(ty, expression))
    }

    /// Observes each variable from the `first` on, with the given chance.
    pub(super) fn observe_from(&mut self, first: usize, percent: usize) -> String {
        let mut variables = self.variables[first..].to_vec();
        variables.retain(|_| self.random.percent(percent));
        variables.iter().map(|variable| self.observe(&variable.ty, &variable.name)).collect()
    }

    fn observer_body(&mut self, ty: &Type) -> String {
        const U6: Type = Type::Int { signed: false, width: 6 };
        match ty {
            Type::Unit => "(mix $3^u6)".into(),
            Type::Bool => "(mix (if x then $5^u6 else $7^u6))".into(),
            Type::Int { width: 7, .. } => {
                let high = self.see(&U6, &format!("(val_to_u6 (rs x $64^{ty}))"));
                format!("{high} {}", self.see(&U6, "(val_to_u6 x)"))
            }
            Type::Int { .. } => "(mix (val_to_u6 x))".into(),
            Type::Char(_) => "(mix (val_to_u6 (val_to_u5 x)))".into(),
            &Type::Float(width) => {
                let bits = Type::Int { signed: false, width };
                let float = self.without_nan_bits(ty, "x");
                self.see(&bits, &format!("(bin_to_{bits} {float})"))
            }
            &Type::Complex(width) => spaced(
                ["real", "img"]
                    .map(|part| self.see(&Type::Float(width), &format!("({ty}_{part} x)"))),
            ),
            Type::Text(_) | Type::Array(_) => {
                let (family, element) = (ty.family(), ty.element().unwrap_or(Type::Unit));
                let element = self.see(&element, &format!("({family}_get x i)"));
                format!(
                    "(var [i i5] $0^i5) \
                     (while (lt i ({family}_length x)) in {{{element} (var_set i (add i $1^i5))}})"
                )
            }
            Type::Class(class) => {
                let properties = class.properties.iter();
                properties.map(|(name, ty)| optional(self.see(ty, &format!("x.{name}")))).collect()
            }
            // Links can form cycles, so only the next object's number is looked at.
            Type::Link(class) => format!(
                "(match x ([end unit] (mix $9^u6)) ([node {class}] (mix (val_to_u6 node.key))))"
            ),
            Type::Union(members) => {
                let arms = members.iter().enumerate().map(|(tag, member)| {
                    format!(
                        "([m {member}] {{(mix ${tag}^u6) {}}})",
                        optional(self.see(member, "m"))
                    )
                });
                format!("(match x {})", spaced(arms))
            }
            Type::Function(signature) => {
                let arguments = spaced(signature.parameters.iter().map(Type::simplest));
                self.see(&signature.result, &format!("(x {arguments})"))
            }
        }
    }
}
