//! Scenarios so plain that a compiler recognises them whole. Anything more in their loops would
//! hide them from it.

use super::Generator;
use super::literals::i5;
use super::types::{I5, Type};
use crate::program::optional;

impl Generator {
    /// Loops that only fill, copy or sum a part of an array. The parts overlap.
    pub(super) fn bulk_loops(&mut self) -> Option<String> {
        let element = self.light_type(12);
        let ty = Type::array(element.clone());
        let length = self.random.pick(&[40, 300, 900]).min(self.allowance() / 60);
        let (array, fill) = (self.name("array"), self.assignable(&element, 1));
        let (declaration, value) = self.declare(&element);
        let rounds = self.hot_loop(25 * length, |this| {
            this.charge(15 * length);
            let mut body = optional(this.update(&value, &element, 1));
            for _ in 0..this.random.between(1, 3) {
                let from = format!("(add $2^i5 {})", this.masked(length / 4, 1));
                let to = format!("(sub {} {})", i5(length as i64 - 3), this.masked(length / 2, 1));
                let get = |index: &str| format!("(array_get {array} {index})");
                let work = match this.random.below(6) {
                    0 => format!("(array_set {array} k {})", get("(add k $1^i5)")),
                    1 => format!("(array_set {array} k {})", get("(sub k $2^i5)")),
                    2 if element.is_number() => {
                        format!("(var_set {value} (add {value} {}))", get("k"))
                    }
                    3 => format!("(array_set {array} (add k $1^i5) {})", this.literal(&element)),
                    _ => format!("(array_set {array} k {value})"),
                };
                let (start, end, test, step) = match this.random.below(5) {
                    0 => (&to, &from, "gt", -1),
                    1 => (&from, &to, "le", 1),
                    2 => (&from, &to, "lt", 2),
                    _ => (&from, &to, "lt", 1),
                };
                body += &optional(format!(
                    "{{(var [k i5] {start}) (var [end i5] {end}) \
                     (while ({test} k end) in {{{work} (var_set k (add k {}))}}) {}}}",
                    i5(step),
                    this.see(&I5, "k")
                ));
            }
            body + &optional(this.see(&ty, &array))
        });
        let array = format!("(var [{array} {ty}] (array_new {ty} {} {fill}))", i5(length));
        (length >= 16).then(|| array + &declaration + &optional(rounds))
    }

    /// An array short enough to live in registers.
    pub(super) fn short_array(&mut self) -> Option<String> {
        let element = self.light_type(12);
        let (ty, length) = (Type::array(element.clone()), self.random.between(1, 5));
        let (kept, array) = (self.name("kept"), self.name("array"));
        let looping = self.hot_loop(90, |this| {
            let fill = this.assignable(&element, 1);
            let mut body = format!("(var [{array} {ty}] (array_new {ty} {} {fill}))", i5(length));
            for _ in 0..this.random.between(2, 6) {
                let index = match this.random.percent(90) {
                    true => i5(this.random.below(length)),
                    false => format!("(mod {} {})", this.masked(255, 0), i5(length)),
                };
                body += &match this.random.below(7) {
                    0..=2 => optional(format!(
                        "(array_set {array} {index} {})",
                        this.assignable(&element, 1)
                    )),
                    3..=4 => this.observe(&element, &format!("(array_get {array} {index})")),
                    5 => this.observe(&I5, &format!("(array_length {array})")),
                    _ => this.seldom(|_| format!("(var_set {kept} {array})")),
                };
            }
            body
        });
        let seen = optional(self.see(&ty, &kept));
        Some(format!("(var [{kept} {ty}] {}) {} {seen}", ty.simplest(), optional(looping)))
    }

    /// Immutable objects that a loop replaces by new ones on each pass.
    pub(super) fn value_objects(&mut self) -> Option<String> {
        let part = self.light_type(40);
        let (ty, a, b) = (format!("<Both {part}>"), self.name("both"), self.name("both"));
        let maybe = self.name("maybe");
        let make = |this: &mut Self, from: &str| {
            this.scoped(|this| {
                let (first, _) = this.declare_as(&part, &format!("{from}.right"), false);
                let parts = this.arguments(&[part.clone(), part.clone()], 1);
                format!("{{{first} (class_new {ty} {parts})}}")
            })
        };
        let looping = self.hot_loop(80 + 2 * part.cost(), |this| {
            let mut steps = vec![
                optional(format!("(var_set {a} {})", make(this, &a))),
                optional(format!("(if {} then (var_set {b} {a}) else unit)", this.condition(1))),
                optional(format!(
                    "(var_set {maybe} (if {} then {} else unit))",
                    this.condition(1),
                    make(this, &b)
                )),
                optional(format!(
                    "(match {maybe} ([none unit] unit) ([some {ty}] (var_set {b} some)))"
                )),
                this.observe(&part, &format!("{a}.left")),
                this.seldom(|this| this.observe(&part, &format!("{b}.right"))),
            ];
            this.random.shuffle(&mut steps);
            steps.concat()
        });
        let parts = self.arguments(&[part.clone(), part.clone()], 1);
        let seen = [&a, &b].map(|name| self.observe(&part, &format!("{name}.right"))).concat();
        Some(format!(
            "(var [{a} {ty}] (class_new {ty} {parts})) (var [{b} {ty}] {a}) \
             (var [{maybe} <union unit {ty}>] unit) {} {seen}",
            optional(looping)
        ))
    }

    /// The standard library's list, whose storage is replaced as it grows.
    pub(super) fn growing_list(&mut self) -> Option<String> {
        let element =
            self.type_where(|ty| !matches!(ty, Type::Unit | Type::Class(_)) && ty.cost() < 100)?;
        let import = "(import std~list) (function uses_list () to i5 in (<list_len i5> (<list_new i5> $0^i5)))";
        if !self.definitions.contains(import) {
            self.define(import.into());
        }
        let (list, seed) = (self.name("list"), self.assignable(&element, 1));
        let looping = self.hot_loop(100 + element.cost(), |this| {
            this.charge(50);
            let index = format!("(mod (mul {} $5^i5) {list}.length)", this.innermost_counter());
            [
                format!("({list}.append {})", this.assignable(&element, 1)),
                optional(format!("({list}.set {index} {})", this.assignable(&element, 1))),
                this.observe(&element, &format!("({list}.get (rs {list}.length $1^i5))")),
                this.seldom(|this| {
                    this.observe(&element, &format!("(<list_pop {element}> {list})"))
                }),
            ]
            .concat()
        });
        Some(format!(
            "(var [{list} <List {element}>] (<list_new {element}> {seed})) {}",
            optional(looping)
        ))
    }
}
