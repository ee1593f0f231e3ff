//! Generates programs that are well typed, end soon, and print what they compute.
//!
//! A program folds the values that it computes into one hash, and prints that after each of its
//! sections. It ends because all loops and recursions count, and soon because everything is paid
//! for from a budget of steps, at the price of its own cost times the trips of the loops around it.

mod arrays;
mod definitions;
mod expressions;
mod idioms;
mod literals;
mod loops;
mod observe;
mod operators;
mod scenarios;
mod statements;
mod types;

use crate::program::{Program, optional};
use crate::random::Random;
use types::{I5, Type};

/// How much code a program has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    /// A few hundred lines.
    Small,
    /// As well, one hot function with thousands of lines and hundreds of variables.
    Large,
}

/// The steps that one section of `main` may take.
const SECTION_BUDGET: usize = 60_000;
/// How deeply blocks nest.
const MAX_NESTING: usize = 4;

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Type,
    assignable: bool,
}

/// An `i5` that goes through about `0..trips`.
#[derive(Clone)]
struct Counter {
    name: String,
    trips: usize,
}

/// A function or method that later code may call.
#[derive(Clone)]
struct Callable {
    name: String,
    receiver: Option<Type>,
    /// A recursive function first takes a depth, of at most this.
    depth: Option<usize>,
    parameters: Vec<Type>,
    result: Type,
    cost: usize,
}

struct Generator {
    random: Random,
    palette: Vec<Type>,
    /// The program's top-level definitions so far.
    definitions: String,
    callables: Vec<Callable>,
    /// The helper functions that have been defined, by what they are for.
    helpers: Vec<(String, String)>,
    /// Globals, then the locals in scope.
    variables: Vec<Variable>,
    globals: usize,
    counters: Vec<Counter>,
    names: usize,
    /// Multiplies the budget and the trips of hot loops. A few programs run long enough for a
    /// background compiler to catch up with them.
    heat: usize,
    nesting: usize,
    /// How often the code being generated runs for each run of its function.
    weight: usize,
    spent: usize,
    budget: usize,
}

/// The program for `seed`.
pub fn generate(seed: u64, size: Size) -> Program {
    let mut random = Random::new(seed);
    let mut generator = Generator {
        heat: random.pick(&[1, 1, 1, 1, 1, 2, 3, 3, 5, 20]),
        random,
        palette: Vec::new(),
        definitions: String::new(),
        callables: Vec::new(),
        helpers: Vec::new(),
        variables: Vec::new(),
        globals: 0,
        counters: Vec::new(),
        names: 0,
        nesting: 0,
        weight: 1,
        spent: 0,
        budget: 0,
    };
    Program::from_marked(&generator.program(size))
}

impl Generator {
    fn program(&mut self, size: Size) -> String {
        self.choose_palette();
        for _ in 0..self.random.between(0, 5) {
            self.define_function();
        }
        let mut sections = String::new();
        for _ in 0..self.random.between(2, 5) {
            sections += &self.section(self.heat * SECTION_BUDGET, Generator::hot_code);
        }
        if size == Size::Large {
            sections += &self.section(40 * SECTION_BUDGET, Generator::large_loop);
        }
        sections += &self.section(SECTION_BUDGET, |this| this.observe_from(0, 100));
        if self.random.percent(60) {
            sections += &self.section(SECTION_BUDGET, Generator::late_trap);
        }
        format!(
            "{{program generated@main {} {} (function main ([args <array s3>]) to i5 in \
             {{{sections} (bwand (val_to_i5 hash) $63^i5)}})}}",
            observe::prelude(),
            self.definitions
        )
    }

    /// A part of `main`, in place or in a function of its own, that ends by printing the hash.
    fn section(&mut self, budget: usize, body: impl FnOnce(&mut Self) -> String) -> String {
        let (body, _) = self.function_body(budget, body);
        let body = format!("{{{body} (report)}}");
        if self.random.percent(30) {
            return optional(body);
        }
        let name = self.name("section");
        self.define(format!("(function {name} () to unit in {body})"));
        optional(format!("({name})"))
    }

    fn define(&mut self, definition: String) {
        self.definitions += &optional(definition);
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Brings a new variable into scope, and returns its name.
    fn bind(&mut self, stem: &str, ty: &Type, assignable: bool) -> String {
        let name = self.name(stem);
        self.variables.push(Variable { name: name.clone(), ty: ty.clone(), assignable });
        name
    }

    fn bind_counter(&mut self, trips: usize) -> String {
        let name = self.bind("i", &I5, false);
        self.counters.push(Counter { name: name.clone(), trips });
        name
    }

    fn innermost_counter(&self) -> String {
        self.counters.last().map_or(literals::i5(0), |counter| counter.name.clone())
    }

    /// A variable in scope, more likely a recent one.
    fn variable_where(&mut self, wanted: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let fitting = Vec::from_iter(self.variables.iter().filter(|variable| wanted(variable)));
        let count = fitting.len();
        (count > 0).then(|| fitting[self.random.below(count).max(self.random.below(count))].clone())
    }

    /// Forgets the variables that `body` binds.
    fn scoped<R>(&mut self, body: impl FnOnce(&mut Self) -> R) -> R {
        let (variables, counters) = (self.variables.len(), self.counters.len());
        self.nesting += 1;
        let result = body(self);
        self.nesting -= 1;
        self.variables.truncate(variables);
        self.counters.truncate(counters);
        result
    }

    /// Generates a scope that runs `trips` times.
    fn repeated<R>(&mut self, trips: usize, body: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.weight;
        self.weight *= trips.max(1);
        self.charge(3);
        let result = self.scoped(body);
        self.weight = outer;
        result
    }

    /// Generates a scope with a budget of its own, and returns what one run of it costs.
    fn function_body<R>(&mut self, budget: usize, body: impl FnOnce(&mut Self) -> R) -> (R, usize) {
        let outer = (self.weight, self.spent, self.budget);
        (self.weight, self.spent, self.budget) = (1, 0, budget);
        let result = self.scoped(body);
        let cost = self.spent + 1;
        (self.weight, self.spent, self.budget) = outer;
        (result, cost)
    }

    /// The steps that one run of the current code may still take.
    fn allowance(&self) -> usize {
        self.budget.saturating_sub(self.spent) / self.weight
    }

    fn charge(&mut self, cost: usize) {
        self.spent += cost * self.weight;
    }

    /// Pays for something if it can be afforded.
    fn afford(&mut self, cost: usize) -> Option<()> {
        (cost <= self.allowance()).then(|| self.charge(cost))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seed_names_one_program() {
        assert_eq!(generate(7, Size::Small), generate(7, Size::Small));
        assert_ne!(generate(7, Size::Small), generate(8, Size::Small));
    }

    #[test]
    fn every_builtin_is_generated() {
        let sources: String = (0..400).map(|seed| generate(seed, Size::Small).source()).collect();
        let heads = sources.split('(').filter_map(|form| form.split([' ', ')', '\n']).next());
        let heads = std::collections::HashSet::<&str>::from_iter(heads);
        let plain = "add sub mul div mod bwand bwor bwxor ls rs lt le gt ge eq neq and or xor not \
                     array_new array_get array_set array_length class_new cm_get cm_set \
                     iw_match_unreachable var var_set let fn if cond while match";
        let mut builtins = Vec::from_iter(plain.split(' ').map(String::from));
        for width in 5..=7 {
            let conversions =
                ["val_to_i", "val_to_u", "val_to_f", "bin_to_i", "bin_to_u", "bin_to_f"];
            builtins.extend(conversions.map(|stem| format!("{stem}{width}")));
            builtins.extend(["new", "set", "real", "img"].map(|op| format!("z{width}_{op}")));
            builtins
                .extend(["new", "set", "get", "length"].map(|op| format!("s{}_{op}", width - 2)));
        }
        builtins.retain(|builtin| !heads.contains(builtin.as_str()));
        assert_eq!(builtins, [""; 0]);
    }
}
