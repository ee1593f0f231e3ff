//! Puts one variable with several definitions into SSA form.

use super::{Block, Cfg, Graph, Type, Value};
use hashbrown::HashMap;

/// Adds block parameters only where a use needs them. Some may turn out to be trivial.
pub struct Updater<'a> {
    cfg: &'a Cfg,
    ty: Type,
    at_end: HashMap<Block, Value>,
    at_start: HashMap<Block, Value>,
}

impl<'a> Updater<'a> {
    /// Takes the variable's last value in each block that defines it. Every path from the entry
    /// to a use must pass one of those blocks.
    pub fn new(
        cfg: &'a Cfg,
        ty: Type,
        definitions: impl IntoIterator<Item = (Block, Value)>,
    ) -> Self {
        Updater { cfg, ty, at_end: definitions.into_iter().collect(), at_start: HashMap::new() }
    }

    /// The variable's value on entry to `block`.
    pub fn value_at_start(&mut self, graph: &mut Graph, block: Block) -> Value {
        let mut unfilled = Vec::new();
        let value = self.search(graph, block, &mut unfilled);
        while let Some(merge) = unfilled.pop() {
            for &pred in &self.cfg.preds[merge] {
                let known = self.at_end.get(&pred).copied();
                let arg = known.unwrap_or_else(|| self.search(graph, pred, &mut unfilled));
                graph[pred].end.args.push(arg);
            }
        }
        value
    }

    /// Walks up to a definition or to a merge, where it adds a parameter.
    fn search(&mut self, graph: &mut Graph, mut block: Block, unfilled: &mut Vec<Block>) -> Value {
        loop {
            let [pred] = self.cfg.preds[block][..] else {
                debug_assert!(block != Graph::ENTRY, "a use that no definition reaches");
                return *self.at_start.entry(block).or_insert_with(|| {
                    unfilled.push(block);
                    graph.add_param(block, self.ty)
                });
            };
            match self.at_end.get(&pred) {
                Some(&value) => return value,
                None => block = pred,
            }
        }
    }
}
