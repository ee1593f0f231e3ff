//! Loops over arrays and strings, whose bounds checks a compiler wants to remove or hoist.

use super::Generator;
use super::literals::i5;
use super::types::{I5, Type};
use crate::program::optional;

/// A loop's control and the indices that stay in bounds under it. In these texts `I` is the
/// counter, `J` a second one, `N` the length, `R` the number of earlier rounds of the whole loop,
/// and `E` an error: 0, or 1 to go one step too far.
struct Shape {
    start: &'static str,
    test: &'static str,
    step: &'static str,
    indices: &'static [&'static str],
}

const UP: &str = "(var_set I (add I $1^i5))";
const DOWN: &str = "(var_set I (sub I $1^i5))";

const fn shape(
    start: &'static str,
    test: &'static str,
    step: &'static str,
    indices: &'static [&'static str],
) -> Shape {
    Shape { start, test, step, indices }
}

#[rustfmt::skip]
const SHAPES: &[Shape] = &[
    shape("$0^i5", "(lt I (add N E))", UP, &["I", "I", "(sub (sub N $1^i5) I)", "(rs I $1^i5)"]),
    shape("$0^i5", "(lt I N)", UP, &["(add I E)", "(mod (mul I $7^i5) N)", "(div I $3^i5)"]),
    shape("$0^i5", "(le I (sub N (sub $1^i5 E)))", UP, &["I", "(bwand I $3^i5)"]),
    shape("$0^i5", "(neq I (add N E))", UP, &["I", "(val_to_i5 (val_to_u6 I))"]),
    shape("$1^i5", "(lt I (sub N (sub $1^i5 E)))", UP, &["(add I $1^i5)", "(sub I $1^i5)", "I"]),
    shape("$0^i5", "(lt (add I $2^i5) (add N E))", UP, &["(add I $2^i5)", "I"]),
    shape("$0^i5", "(lt (mul I $2^i5) (add N E E))", UP, &["(mul I $2^i5)", "(ls I $1^i5)", "I"]),
    shape("$0^i5", "(le (mul I I) (mul N (add $1^i5 E E E)))", UP, &["(sub (mul I I) (val_to_i5 (rs (val_to_u5 (sub $0^i5 I)) $31^u5)))", "I"]),
    shape("$0^i5", "(lt I (add N E E E))", "(var_set I (add I $3^i5))", &["I"]),
    shape("$1^i5", "(lt I (mul N (add $1^i5 E)))", "(var_set I (add I I))", &["I", "(sub I $1^i5)"]),
    shape("$0^i5", "(lt I (add N E E E E))", "(var_set I (add I (bwand J $3^i5) $1^i5))", &["I"]),
    shape("(sub N $1^i5)", "(ge I (sub $0^i5 E))", DOWN, &["I", "(sub (sub N $1^i5) I)"]),
    shape("N", "(gt I (sub $0^i5 E))", DOWN, &["(sub I $1^i5)", "(sub N I)"]),
    shape("(sub N $1^i5)", "(gt I (mul E $0neg3^i5))", "(var_set I (sub I $2^i5))", &["I", "(sub I $1^i5)"]),
    // Two ends that meet.
    shape("(sub N $1^i5)", "(lt (mul J (sub $1^i5 E)) (add I E E))", DOWN, &["I", "J"]),
    // The start is wrong, not the end.
    shape("(sub $0^i5 E)", "(lt I N)", UP, &["I", "(sub (sub N $1^i5) I)"]),
    shape("(sub N (sub $1^i5 E))", "(ge I $0^i5)", DOWN, &["I"]),
    shape("(sub N (sub $1^i5 E))", "(lt J I)", DOWN, &["I", "J"]),
    shape("$0^i5", "(and (lt I (add N E)) (ge J $0^i5))", UP, &["(sub (sub N $1^i5) I)", "I"]),
    // An offset or a step that changes only between rounds; it ends up too large, or negative.
    shape("$0^i5", "(lt I (sub N (bwand R $3^i5)))", UP, &["(add I (bwand R $3^i5) E)", "I"]),
    shape("R", "(lt I (add N R))", UP, &["(sub I (add R E))", "(sub (add N R) (add I $1^i5))"]),
    shape("$1^i5", "(lt I N)", "(var_set I (add I (bwor (add (bwand R $1^i5) $1^i5) (mul E $0x7FFFFFFF^i5))))", &["I"]),
    shape("$3^i5", "(lt I N)", "(var_set I (add I (sub (add (bwand R $1^i5) $1^i5) (mul E $3^i5))))", &["I"]),
    // The second counter is the index, and nothing compares it.
    shape("$100^i5", "(lt I (add N E $100^i5))", UP, &["J", "(sub I $100^i5)"]),
    shape("$0neg9^i5", "(lt I (sub (add N E) $9^i5))", UP, &["(add I $9^i5)"]),
    // The counter ends at the greatest i5, or wraps around while the index does not.
    shape("(sub $0x7FFFFFFF^i5 (add N E))", "(lt I $0x7FFFFFFF^i5)", UP, &["(sub $0x7FFFFFFE^i5 I)", "J"]),
    shape("$0x7FFFFFFD^i5", "(lt (sub I $0x7FFFFFFD^i5) (add N E))", UP, &["(sub I $0x7FFFFFFD^i5)"]),
    // An unsigned test that ends a descent.
    shape("(sub N $1^i5)", "(lt (val_to_u5 (add I E)) (val_to_u5 (add N E)))", DOWN, &["I"]),
    // A step that overflows, and so passes the test with a negative index.
    shape("$0^i5", "(lt I N)", "(var_set I (add I (if (eq (mul E I) (sub N $2^i5)) then $0x7FFFFFFF^i5 else $1^i5)))", &["I"]),
];

impl Generator {
    /// A new array and loops over it. If `traps`, the last of them goes out of bounds.
    pub(super) fn array_loop(&mut self, traps: bool) -> Option<String> {
        let text = self.type_where(|ty| matches!(ty, Type::Text(_)));
        let ty = match text {
            Some(text) if self.random.percent(40) => text,
            _ if self.random.percent(60) => Type::array(self.number_type()),
            _ => Type::array(self.light_type(30)),
        };
        let element = ty.element()?;
        let pass_cost = 40 + 2 * element.cost();
        let length = self.random.pick(&[8, 8, 20, 60, 200]).min(self.allowance() / pass_cost);
        if length < 8 {
            return None;
        }
        let rounds =
            self.random.pick(if traps { &[2, 4, 12, 40] } else { &[1, 3, 12, 40] }) * self.heat;
        let rounds = rounds.min(self.allowance() / pass_cost / length);
        self.charge(length * element.cost());

        // Other code does not see the array, since it may be empty or very long.
        let (array, spare) = (self.name("array"), self.name("array"));
        let mut make = |length: String| {
            let fill = self.assignable(&element, 1);
            match ty {
                Type::Array(_) => format!("(array_new {ty} {length} {fill})"),
                _ => format!("({ty}_new {length} {fill})"),
            }
        };
        let first = make(format!("(sub {} (bwand (val_to_i5 hash) $1^i5))", i5(length)));
        let second = make(i5(length / 2));
        let second = if !traps && self.random.percent(30) { array.clone() } else { second };
        let passes = self.repeated(rounds, |this| {
            let round = this.bind_counter(rounds);
            let error = match traps {
                true if rounds == 1 => i5(1),
                true => format!("(div {round} {})", i5(rounds - 1)),
                false => i5(0),
            };
            let pass = this.repeated(length, |this| this.pass(&ty, &array, &spare, length, &error));
            format!(
                "(var [{round} i5] $0^i5) (while (lt {round} {}) in \
                 {{{pass} (var_set {round} (add {round} $1^i5))}})",
                i5(rounds)
            )
        });
        let mut seen = String::new();
        if element.cost() < self.allowance() || element.cost() <= 12 {
            seen = optional(self.see(&ty, &array)) + &optional(self.see(&ty, &spare));
        }
        Some(format!(
            "{{(var [{array} {ty}] {first}) (var [{spare} {ty}] {second}) {passes} {seen} unit}}"
        ))
    }

    /// One walk over `array`. `spare` is shorter, or is the same array.
    fn pass(&mut self, ty: &Type, array: &str, spare: &str, length: usize, error: &str) -> String {
        let shape = &SHAPES[self.random.below(SHAPES.len())];
        let (family, element) = (ty.family(), ty.element().unwrap_or(Type::Unit));
        let round = self.innermost_counter();
        let (i, j) = (self.bind("i", &I5, false), self.bind_counter(length));
        let (view, cached) = (self.name("view"), self.name("length"));
        let length_of = |array: &str| format!("({family}_length {array})");
        let n = if self.random.percent(50) { cached.clone() } else { length_of(array) };
        let expand = |text: &str| {
            // Adding a constant zero would hide nothing from a compiler, but clutters the source.
            let plain = error == i5(0);
            let text = if plain { text.replace("(add N E)", "N") } else { text.into() };
            let text = if plain { text.replace("(add I E)", "I") } else { text };
            let letters = [('I', i.as_str()), ('J', &j), ('N', &n), ('E', error), ('R', &round)];
            let mut previous = ' ';
            String::from_iter(text.chars().map(|c| {
                let starts_word = std::mem::replace(&mut previous, c) == ' ';
                let letter = letters.iter().find(|&&(letter, _)| letter == c && starts_word);
                letter.map_or(c.to_string(), |(_, meaning)| meaning.to_string())
            }))
        };

        let traps = error != i5(0);
        let mut body = String::new();
        if traps && self.random.percent(40) {
            body += &optional(format!("(if (eq {error} $1^i5) then (report) else unit)"));
        }
        // The view may turn into the shorter array, after which only a test keeps it safe.
        let replaced = self.random.percent(25);
        if replaced {
            let when = if traps { format!("(eq {error} $1^i5)") } else { self.rarely() };
            let late = format!("(and {when} (gt {j} $1^i5))");
            body += &optional(format!("(if {late} then (var_set {view} {spare}) else unit)"));
        }
        for access in 0..self.random.between(1, 4) {
            let index =
                if access == 0 { shape.indices[0] } else { self.random.pick(shape.indices) };
            let mut index = expand(index);
            let mut target = view.as_str();
            let mut guarded = replaced && !traps;
            if access > 0 && self.random.percent(30) {
                // Out of bounds on some passes, where it is not reached.
                guarded = true;
                target = self.random.pick(&[target, spare]);
                index = format!("(add {index} {})", i5(self.random.between(0, 6) as i64 - 3));
            }
            let get = format!("({family}_get {target} {index})");
            let statement = |this: &mut Self| match this.random.below(4) {
                0 => this.observe(&element, &get),
                1 => this.declare_as(&element, &get, true).0 + &this.statements(1),
                choice => {
                    let mut value = this.assignable(&element, 2);
                    if choice == 2 && element.is_number() {
                        value = format!("(add {get} {value} (val_to_{element} {j}))");
                    }
                    optional(format!("({family}_set {target} {index} {value})"))
                }
            };
            body += &if guarded {
                let inside = format!("(and (ge {index} $0^i5) (lt {index} {}))", length_of(target));
                optional(format!(
                    "(if {inside} then {{{} unit}} else unit)",
                    self.scoped(statement)
                ))
            } else {
                statement(self)
            };
        }
        if self.random.percent(20) {
            // A loop that is never entered must not trap for what it would have done.
            let bound = format!("(sub {} {})", length_of(spare), i5(length));
            body += &optional(format!(
                "{{(var [k i5] $0^i5) (while (lt k {bound}) in {{({family}_get {spare} {}) \
                 (var_set k (add k $1^i5))}})}}",
                i5(length)
            ));
        }
        format!(
            "(var [{view} {ty}] {array}) (var [{cached} i5] {}) (var [{i} i5] {}) (var [{j} i5] $0^i5) \
             (while {} in {{{body} {} (var_set {j} (add {j} $1^i5))}})",
            length_of(array),
            expand(shape.start),
            expand(shape.test),
            expand(shape.step)
        )
    }
}
