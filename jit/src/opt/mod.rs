//! The optimiser: one file for each pass, and here their order.

mod bounds;
mod branches;
mod divide;
mod escape;
mod fill;
mod hoist;
mod induction;
mod memory;
mod number;
mod select;
mod speculate;
mod switch;
#[cfg(test)]
mod tests;
mod thread;
mod tidy;
mod unbox;

use crate::ssa::Graph;

/// Returns whether it changed the graph, which [`tidy`] then cleans up.
type Pass = fn(&mut Graph) -> bool;

/// Each pass, and whether what it does is likely to give value numbering more to do.
const PASSES: &[(&str, Pass, bool)] = &[
    ("number", number::run, false),
    ("thread", thread::run, true),
    ("unbox", unbox::run, false),
    ("escape", escape::run, true),
    ("hoist", hoist::run, false),
    ("bounds", bounds::run, false),
    ("commit", speculate::commit, false),
    ("fill", fill::run, false),
    ("divide", divide::run, false),
    ("number", number::run, false),
    ("switch", switch::run, false),
    ("select", select::run, false),
    ("branches", branches::run, false),
];

/// Optimises `graph`, showing it to `observe` as built and after each pass that changes it.
pub fn optimise(graph: &mut Graph, observe: &mut dyn FnMut(&str, &Graph)) {
    let mut step = |name: &str, pass: Pass| {
        let changed = pass(graph);
        if changed {
            tidy::run(graph);
            if cfg!(debug_assertions)
                && let Err(error) = graph.verify()
            {
                panic!("after `{name}`: {error}\n{graph}");
            }
            observe(name, graph);
        }
        changed
    };
    step("build", |_| true);
    for &(name, pass, renumber) in PASSES {
        if step(name, pass) && renumber {
            step("number", number::run);
        }
    }
}
