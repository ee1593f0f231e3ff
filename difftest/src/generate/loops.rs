//! Counted loops of many shapes, and the hot code made of them.

use super::Generator;
use super::literals::{bits_of, i5, integer};
use super::types::{I5, Type};
use crate::program::optional;

impl Generator {
    /// Variables, a loop that turns hot, and a look at what it left in them.
    pub(super) fn hot_code(&mut self) -> String {
        let first = self.variables.len();
        let mut text = String::new();
        for _ in 0..self.random.between(2, 7) {
            let ty = self.any_type();
            text += &self.declare(&ty).0;
        }
        for ty in self.palette.clone() {
            if !ty.is_number() && self.random.percent(50) {
                text += &self.declare(&ty).0;
            }
        }
        let special = match self.random.below(11) {
            0..=4 => (0..6).find_map(|_| self.scenario()),
            5 | 6 => self.array_loop(false),
            _ => None,
        };
        text += &optional(special.unwrap_or_else(|| self.hot_loop(80, |this| this.body(7))));
        self.budget += self.budget / 4 + self.spent;
        text + &self.observe_from(first, 100)
    }

    /// One hot loop with a very long body.
    pub(super) fn large_loop(&mut self) -> String {
        let count = self.random.pick(&[150, 400, 1200]);
        optional(self.counted_loop(24_000 / count, |this| {
            let first = this.variables.len();
            let budget = this.budget;
            let mut text = String::new();
            // Each statement gets its share, or the first few would take it all.
            for _ in 0..count {
                this.budget = this.spent + budget / count;
                text += &this.statements(1);
            }
            this.budget = this.spent + budget;
            text + &this.observe_from(first, 80)
        }))
    }

    /// A loop with as many trips as can be afforded if each takes about `cost` steps.
    pub(super) fn hot_loop(
        &mut self,
        cost: usize,
        body: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let trips = self.random.pick(&[40, 70, 130, 260, 500]) * self.heat;
        self.counted_loop(trips.min(self.allowance() / cost).max(1), body)
    }

    /// Runs `body` at most `trips` times, with a counter from zero in scope.
    pub(super) fn counted_loop(
        &mut self,
        trips: usize,
        body: impl FnOnce(&mut Self) -> String,
    ) -> String {
        self.repeated(trips, |this| match this.random.below(10) {
            0..=2 => this.induction_loop(trips, body),
            3..=4 => this.flag_loop(trips, body),
            shape => {
                let i = this.bind_counter(trips);
                let (n, last) = (i5(trips), i5(trips as i64 - 1));
                let step = format!("(var_set {i} (add {i} $1^i5))");
                let test = this.random.pick(&[
                    format!("(lt {i} {n})"),
                    format!("(gt {n} {i})"),
                    format!("(le {i} {last})"),
                    format!("(neq {i} {n})"),
                    format!("(not (ge {i} {n}))"),
                    format!("(le $0^i5 {i} {last})"),
                ]);
                let body = body(this);
                match shape {
                    5 => format!(
                        "{{(var [{i} i5] $0neg1^i5) (while {{{step} {test}}} in {{{body} unit}})}}"
                    ),
                    _ => format!("{{(var [{i} i5] $0^i5) (while {test} in {{{body} {step}}})}}"),
                }
            }
        })
    }

    /// A loop over any integer type, up or down, that may end at the type's edge or wrap around it.
    fn induction_loop(&mut self, trips: usize, body: impl FnOnce(&mut Self) -> String) -> String {
        let ty = self.int_type();
        let signed = matches!(ty, Type::Int { signed: true, .. });
        let min = if signed { 1u128 << (bits_of(&ty) - 1) } else { 0 };
        let step = self.random.pick(&[1u128, 1, 1, 2, 3, 16, 1001]);
        let span = step * trips as u128;
        let wraps = self.random.percent(40);
        let low = match self.random.below(4) {
            _ if wraps => min.wrapping_sub(span - span / 4),
            0 => min,
            1 => min.wrapping_sub(span + 1),
            // Across the other signedness's edge, which tells the two kinds of comparison apart.
            2 => (min ^ 1 << (bits_of(&ty) - 1)).wrapping_sub(span - span / 4),
            _ => 0,
        };
        let (low, high) = (integer(low, &ty), integer(low.wrapping_add(span), &ty));
        let (start, end, test, advance) = match self.random.percent(60) {
            true => (low, high, "lt", "add"),
            false => (high, low, "gt", "sub"),
        };
        let test = if wraps { "neq" } else { test };
        let (n, i) = (self.bind("n", &ty, false), self.bind_counter(trips));
        let (step, body) = (integer(step, &ty), body(self));
        format!(
            "{{(var [{n} {ty}] {start}) (var [{i} i5] $0^i5) (while ({test} {n} {end}) in \
             {{{body} (var_set {n} ({advance} {n} {step})) (var_set {i} (add {i} $1^i5))}})}}"
        )
    }

    /// The language has no `break`, so real loops end by a flag.
    fn flag_loop(&mut self, trips: usize, body: impl FnOnce(&mut Self) -> String) -> String {
        let (i, flag) = (self.bind_counter(trips), self.name("flag"));
        let (ty, going, stopped, test) = self.random.pick(&[
            (Type::Bool, "true", "false", flag.clone()),
            (Type::Bool, "false", "true", format!("(not {flag})")),
            (I5, "$0neg1^i5", i.as_str(), format!("(lt {flag} $0^i5)")),
        ]);
        self.variables.push(super::Variable {
            name: flag.clone(),
            ty: ty.clone(),
            assignable: false,
        });
        let (n, stop) = (i5(trips), format!("(var_set {flag} {stopped})"));
        let step = format!("(var_set {i} (add {i} $1^i5))");
        let early = match self.random.percent(50) {
            true => self.seldom(|this| this.statements(1) + &stop),
            false => String::new(),
        };
        let body = self.scoped(body);
        let looping = match self.random.below(3) {
            0 => format!("(while (and {test} (lt {i} {n})) in {{{early} {body} {step}}})"),
            1 => format!(
                "(while {test} in (if (lt {i} {n}) then {{{body} {early} {step}}} else {stop}))"
            ),
            _ => format!(
                "(while {test} in {{{body} {early} {step} (if (ge {i} {n}) then {stop} else unit)}})"
            ),
        };
        let after = self.observe(&ty, &flag) + &self.observe(&I5, &i);
        format!("{{(var [{flag} {ty}] {going}) (var [{i} i5] $0^i5) {looping} {after} unit}}")
    }

    /// A hot loop that traps near its end, having printed on the passes before.
    pub(super) fn late_trap(&mut self) -> String {
        if self.random.percent(70)
            && let Some(text) = self.array_loop(true)
        {
            return text;
        }
        let trips = self.random.pick(&[20, 90, 300]);
        self.repeated(trips, |this| {
            let i = this.bind_counter(trips);
            let left = format!("(sub {} {i})", i5(trips - 1));
            let before = this.body(3);
            let trap = this.trap_at_zero(&left);
            format!(
                "(var [{i} i5] $0^i5) (while (lt {i} {}) in {{{before} \
                 (if (lt {left} $2^i5) then (report) else unit) {trap} {} \
                 (var_set {i} (add {i} $1^i5))}})",
                i5(trips),
                this.body(2)
            )
        })
    }

    /// A statement that traps when the `i5` in `left`, which is positive until then, is zero.
    fn trap_at_zero(&mut self, left: &str) -> String {
        let (int, any) = (self.int_type(), self.light_type(12));
        let operation = match self.random.below(7) {
            0 | 1 => {
                let operator = self.random.pick(&["div", "mod"]);
                format!("({operator} {} (val_to_{int} left))", self.literal(&int))
            }
            2 => {
                format!("(array_new <array {any}> (rs (sub left $1^i5) $8^i5) {})", any.simplest())
            }
            3 => "(s3_set (if (eq left $0^i5) then $word^s3 else (s3_new)) $1^i5 $mid^c3)".into(),
            4 => "(sqrt (val_to_f6 (sub left $1^i5)))".into(),
            5 => "(s4_get $word^s4 (rs (sub left $1^i5) $8^i5))".into(),
            _ => "(if (eq left $0^i5) then (iw_match_unreachable) else unit)".into(),
        };
        // The result is unused, which is no reason to drop the check.
        let mut statement = operation;
        for _ in 0..self.random.below(3) {
            let name = self.name("f");
            self.define(format!("(function {name} ([left i5]) to i5 in {{{statement} left}})"));
            statement = format!("({name} left)");
        }
        optional(format!("(let (([left i5] {left})) in {statement})"))
    }
}
