//! The builtins on numbers and truth values.

use super::Generator;
use super::literals::{bits_of, i5, integer};
use super::types::{I5, Type, spaced};

const COMPARISONS: &[&str] = &["lt", "le", "gt", "ge", "eq", "neq"];

impl Generator {
    fn operands(&mut self, ty: &Type, count: usize, depth: usize) -> String {
        // The second is often a leaf, which makes immediates and memory operands.
        let depths = [depth, self.random.below(depth + 1), 0, 0];
        let mut operands = Vec::from_iter(depths[..count].iter().map(|&d| self.expression(ty, d)));
        self.random.shuffle(&mut operands);
        spaced(operands)
    }

    fn operation(&mut self, operators: &[&str], ty: &Type, depth: usize) -> String {
        let operator = self.random.pick(operators);
        let variadic =
            ["add", "mul", "and", "or", "lt", "le", "gt", "ge", "eq"].contains(&operator);
        let count = if variadic { self.random.pick(&[2, 2, 2, 2, 2, 2, 2, 3, 4]) } else { 2 };
        if *ty == Type::Float(7) {
            self.charge(if operator == "mod" { 500 } else { 20 });
        }
        format!("({operator} {})", self.operands(ty, count, depth))
    }

    fn conversion(&mut self, ty: &Type, depth: usize) -> String {
        let from_char = matches!(ty, Type::Int { width: 5, .. });
        let source = if self.random.percent(15) {
            let (width, signed) = (self.random.pick(&[5, 6, 7]), self.random.percent(50));
            self.random.pick(&[Type::Int { signed, width }, Type::Float(width)])
        } else {
            let convertible =
                |ty: &Type| ty.is_number() || from_char && matches!(ty, Type::Char(_));
            self.type_where(convertible).unwrap_or(I5)
        };
        if source == Type::Float(7) || *ty == Type::Float(7) {
            self.charge(20);
        }
        let operand = self.expression(&source, depth);
        match source {
            _ if self.random.percent(70) => format!("(val_to_{ty} {operand})"),
            Type::Float(_) => format!("(bin_to_{ty} {})", self.without_nan_bits(&source, &operand)),
            _ => format!("(bin_to_{ty} {operand})"),
        }
    }

    pub(super) fn integer_operation(&mut self, ty: &Type, depth: usize) -> Option<String> {
        Some(match self.random.below(20) {
            0..=6 => self.operation(&["add", "add", "sub", "sub", "mul"], ty, depth),
            7..=9 => self.operation(&["bwand", "bwor", "bwxor", "bwxor"], ty, depth),
            10 => self.operation(&["ls", "rs"], ty, depth),
            11 => {
                let (operator, bits) = (self.random.pick(&["ls", "rs"]), bits_of(ty) as usize);
                let any = self.random.below(2 * bits);
                let count = self.random.pick(&[any, any, 1, 2, 3, bits / 2, bits - 1, bits]);
                format!(
                    "({operator} {} {})",
                    self.expression(ty, depth),
                    integer(count as u128, ty)
                )
            }
            12..=14 => self.division(ty, depth),
            15..=17 => self.conversion(ty, depth),
            18 if *ty == I5 => {
                let sequence = self.type_where(|ty| ty.element().is_some())?;
                format!("({}_length {})", sequence.family(), self.subject(&sequence, depth))
            }
            19 if *ty == I5 => {
                let float = self.type_where(|ty| matches!(ty, Type::Float(_)))?;
                let function = self.random.pick(&["round", "floor", "ceil", "trunc"]);
                self.charge(10);
                format!("({function} {})", self.expression(&float, depth))
            }
            // Minimum, maximum and their near misses, which become conditional moves.
            _ => {
                let [a, b] = [(); 2].map(|()| self.expression(ty, 0));
                format!("(if ({} {a} {b}) then {a} else {b})", self.random.pick(COMPARISONS))
            }
        })
    }

    fn division(&mut self, ty: &Type, depth: usize) -> String {
        let operator = self.random.pick(&["div", "mod"]);
        let one = integer(1, ty);
        let (dividend, divisor) = match self.random.below(8) {
            0..=3 => (self.expression(ty, depth), self.divisor(ty)),
            4 => {
                (self.expression(ty, depth), format!("(bwor {} {one})", self.expression(ty, depth)))
            }
            // MIN or 0, by -1 or -2.
            5 => (
                format!("(ls {} {})", self.expression(ty, 0), integer(u128::MAX, ty)),
                format!("(bwor {} {})", self.expression(ty, 0), integer(u128::MAX - 1, ty)),
            ),
            _ => {
                let rest = format!("([x {ty}]) to {ty} in (if (eq x $0^{ty}) then $7^{ty} else x)");
                let nonzero = self.helper("nonzero", ty, |_| rest);
                (self.expression(ty, depth), format!("({nonzero} {})", self.expression(ty, depth)))
            }
        };
        format!("({operator} {dividend} {divisor})")
    }

    pub(super) fn float_operation(&mut self, ty: &Type, depth: usize) -> Option<String> {
        let &Type::Float(width) = ty else { return None };
        Some(match self.random.below(24) {
            0..=12 => self.operation(&["add", "add", "sub", "sub", "mul", "mul", "div"], ty, depth),
            13 => self.operation(&["mod"], ty, depth),
            14..=18 => self.conversion(ty, depth),
            19 => format!("(abs {})", self.expression(ty, depth)),
            20 => {
                self.afford(if width == 7 { 500 } else { 5 })?;
                format!("(sqrt (abs {}))", self.expression(ty, depth))
            }
            21 => {
                self.afford(if width == 7 { 20_000 } else { 20 })?;
                let (function, count) =
                    self.random.pick(&[("sin", 1), ("cos", 1), ("atan2", 2), ("hypot", 2)]);
                format!("({function} {})", self.operands(ty, count, depth))
            }
            _ => {
                let complex = self.type_where(|ty| *ty == Type::Complex(width))?;
                let part = self.random.pick(&["real", "img"]);
                format!("({complex}_{part} {})", self.subject(&complex, depth))
            }
        })
    }

    pub(super) fn complex_operation(&mut self, width: u8, depth: usize) -> Option<String> {
        self.afford(if width == 7 { 150 } else { 15 })?;
        let ty = Type::Complex(width);
        Some(match self.random.below(4) {
            0 => format!("(zrect {})", self.operands(&Type::Float(width), 2, depth)),
            1 => format!("(zconj {})", self.expression(&ty, depth)),
            _ => self.operation(&["zadd", "zsub", "zmul"], &ty, depth),
        })
    }

    pub(super) fn boolean(&mut self, depth: usize) -> String {
        match self.random.below(10) {
            0..=1 => self.operation(&["and", "or", "xor"], &Type::Bool, depth),
            2 => format!("(not {})", self.expression(&Type::Bool, depth)),
            3 => {
                let test = self.random.pick(&["eq", "neq"]);
                let mask = self.random.pick(&[1, 2, 3, 4, 7]);
                format!("({test} {} $0^i5)", self.masked(mask, depth))
            }
            _ => {
                let ty = self.type_where(|ty| ty.is_number() || matches!(ty, Type::Char(_)));
                self.operation(COMPARISONS, &ty.unwrap_or(I5), depth)
            }
        }
    }

    pub(super) fn condition(&mut self, depth: usize) -> String {
        if self.random.percent(35) {
            self.rarely()
        } else {
            self.expression(&Type::Bool, depth + 1)
        }
    }

    /// A condition that first holds after the code around it has turned hot.
    pub(super) fn rarely(&mut self) -> String {
        self.charge(3);
        let counter = self.random.choose(self.counters.iter().filter(|counter| counter.trips > 8));
        let Some(super::Counter { name, trips }) = counter.cloned() else {
            let period = self.random.pick(&[13, 47, 101, 211]);
            let tick = "{(var_set ticks (add ticks $1^i5)) ticks}";
            return format!("(eq (mod {tick} {}) $0^i5)", i5(period));
        };
        let late = self.random.between(trips / 2, trips - 1);
        match self.random.below(5) {
            0 => format!("(eq {name} {})", i5(late)),
            1 => format!("(eq {name} {})", i5(trips - 1)),
            2 => format!("(gt {name} {})", i5(late)),
            3 => format!("(lt {} {name} {})", i5(late), i5(late + 9)),
            _ => format!("(eq (mod {name} {}) {})", i5(late / 3 + 2), i5(late / 3 + 1)),
        }
    }
}
