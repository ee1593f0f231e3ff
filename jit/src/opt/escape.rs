//! Escape analysis. An object that is only read and written is replaced by its fields.
//!
//! A use on the way out of the region is no escape: the object is built there, as it stands by
//! then. One that is immutable may also be built at a rare use from which control returns, since
//! no one can tell the copies apart.
//!
//! A round is linear. Objects that only other objects held are found in the next round.

use super::tidy;
use crate::ssa::{Block, Cfg, Graph, Op, Updater, Value, Values};
use hashbrown::HashMap;
use iwvm_bytecode::IndexVec;

const MAX_ROUNDS: usize = 6;

#[derive(Clone, Default)]
struct Uses {
    /// The blocks that read or write the object, in order.
    blocks: Vec<Block>,
    /// The blocks that need the object itself.
    escapes: Vec<Block>,
}

pub fn run(graph: &mut Graph) -> bool {
    (0..MAX_ROUNDS).take_while(|_| round(graph)).count() > 0
}

/// The object and the field that `inst` reads or writes, if the object is made in this graph.
fn accessed_field(graph: &Graph, inst: Value) -> Option<(Value, usize)> {
    let node = &graph[inst];
    let (object, access, ty) = match (node.op, &node.args[..]) {
        (Op::Load(access), &[object]) => (object, access, node.ty),
        (Op::Store(access), &[object, value]) => (object, access, graph[value].ty),
        _ => return None,
    };
    Some((object, graph.field_of(object, access, ty)?))
}

fn round(graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    let mut objects: Vec<(Value, Block)> = Vec::new();
    let mut uses: HashMap<Value, Uses> = HashMap::new();
    for &block in &cfg.order {
        let mut note = |value: Value, escapes: bool| {
            if matches!(graph[value].op, Op::New(_)) {
                let uses = uses.entry(value).or_default();
                let list = if escapes { &mut uses.escapes } else { &mut uses.blocks };
                if list.last() != Some(&block) {
                    list.push(block);
                }
            }
        };
        for &inst in &graph[block].insts {
            let accesses = accessed_field(graph, inst).is_some();
            graph[inst]
                .args
                .iter()
                .enumerate()
                .for_each(|(index, &arg)| note(arg, index > 0 || !accesses));
            if matches!(graph[inst].op, Op::New(_)) {
                objects.push((inst, block));
                note(inst, false);
            }
        }
        graph[block].end.args.iter().for_each(|&arg| note(arg, true));
    }
    if objects.is_empty() {
        return false;
    }
    let frequency = cfg.frequencies(graph);
    objects.retain(|&(object, home)| {
        is_worth_replacing(graph, &frequency, object, home, &uses[&object])
    });
    // Replacing an object moves the uses of what it holds, so those must wait for the next round.
    let mut held = IndexVec::<Value, bool>::filled(false, graph.nodes.len());
    objects.iter().for_each(|(object, _)| {
        held_by(graph, *object, &uses[object]).for_each(|value| held[value] = true)
    });
    objects.retain(|&(object, _)| !held[object]);
    objects.iter().for_each(|(object, _)| replace(graph, &cfg, *object, &uses[object]));
    if !objects.is_empty() {
        tidy::run(graph);
    }
    !objects.is_empty()
}

/// The values that `object` is made with, or that are stored in it.
fn held_by(graph: &Graph, object: Value, uses: &Uses) -> impl Iterator<Item = Value> {
    let insts = uses.blocks.iter().flat_map(|&block| &graph[block].insts).map(|&inst| &graph[inst]);
    let stores =
        insts.filter(move |node| matches!(node.op, Op::Store(_)) && node.args[0] == object);
    stores.flat_map(|store| &store.args[1..]).chain(&graph[object].args).copied()
}

fn is_worth_replacing(
    graph: &Graph,
    frequency: &IndexVec<Block, f32>,
    object: Value,
    home: Block,
    uses: &Uses,
) -> bool {
    let Op::New(record) = graph[object].op else { return false };
    let mut lasting =
        uses.escapes.iter().filter(|&&block| !graph[block].end.targets.is_empty()).peekable();
    !uses.escapes.contains(&home)
        && (lasting.peek().is_none()
            || graph.records[record].is_immutable()
                && lasting.map(|&block| frequency[block]).sum::<f32>() < frequency[home] / 2.0)
}

fn replace(graph: &mut Graph, cfg: &Cfg, object: Value, uses: &Uses) {
    let new = graph[object].clone();
    let rebuilt = |block: &&Block| uses.escapes.contains(block);
    let (home, others) = uses.blocks.split_first().expect("the definition counts as a use");
    let others = || others.iter().filter(|block| !rebuilt(block)).copied();

    let mut last_values: Vec<Vec<(Block, Value)>> =
        new.args.iter().map(|&it| vec![(*home, it)]).collect();
    for block in std::iter::once(*home).chain(others()) {
        for &inst in
            graph[block].insts.iter().filter(|&&inst| graph[inst].ty == crate::ssa::Type::Void)
        {
            if let Some((_, field)) = accessed_field(graph, inst).filter(|&(it, _)| it == object) {
                last_values[field].push((block, graph[inst].args[1]));
            }
        }
    }
    let updater = |values: Vec<(Block, Value)>| {
        (values.len() > 1).then(|| Updater::new(cfg, graph[values[0].1].ty, values))
    };
    let mut updaters: Vec<Option<Updater<'_>>> = last_values.into_iter().map(updater).collect();
    let mut fields_at_start = |graph: &mut Graph, block| -> Values {
        let fields = updaters.iter_mut().zip(&new.args);
        fields
            .map(|(updater, &first)| {
                updater.as_mut().map_or(first, |it| it.value_at_start(graph, block))
            })
            .collect()
    };

    for &block in &uses.escapes {
        let fields = fields_at_start(graph, block);
        let copy = graph.new_node(new.op, new.ty, &fields, new.origin);
        graph.map_operands(block, |_, value| if value == object { copy } else { value });
        graph[block].insts.insert(0, copy);
    }
    for block in std::iter::once(*home).chain(others()) {
        let mut fields =
            if block == *home { new.args.clone() } else { fields_at_start(graph, block) };
        let mut insts = std::mem::take(&mut graph[block].insts);
        insts.retain(|&inst| {
            let Some((_, field)) = accessed_field(graph, inst).filter(|&(it, _)| it == object)
            else {
                return true;
            };
            match graph[inst].args[..] {
                [_, value] => fields[field] = value,
                _ => graph.replace(inst, fields[field]),
            }
            false
        });
        graph[block].insts = insts;
    }
}
