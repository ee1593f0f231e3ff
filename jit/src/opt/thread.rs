//! Jump threading. Ironwall has no `break` or `return`, so programs set a flag and test it a
//! little later. When the values on an edge already decide a branch a few instructions on, the
//! edge gets its own copy of those instructions and goes straight to the outcome.
//!
//! Each edge threaded costs a pass over the graph, so their number is bounded.

use super::tidy;
use crate::ssa::{Block, Cfg, Cursor, Graph, Op, Origin, Terminator, Updater, Value};
use hashbrown::HashMap;

const MAX_COPIED: usize = 12;
const MAX_BLOCKS: usize = 4;
/// Bounds the edges threaded times the size of the graph.
const BUDGET: usize = 200_000;

/// A shortcut for the jump that ends `from`.
struct Thread {
    from: Block,
    through: Vec<Block>,
    to: Block,
    copied: Vec<Value>,
    /// What each value of the blocks passed through is on the shortcut.
    copies: HashMap<Value, Value>,
}

pub fn run(graph: &mut Graph) -> bool {
    let mut changed = false;
    for _ in 0..BUDGET / graph.nodes.len().max(1) {
        let cfg = Cfg::new(graph);
        let Some(thread) = cfg.order.iter().find_map(|&from| follow(graph, &cfg, from)) else {
            break;
        };
        apply(graph, thread);
        tidy::run(graph);
        changed = true;
    }
    changed
}

fn follow(graph: &mut Graph, cfg: &Cfg, from: Block) -> Option<Thread> {
    let mut end = graph[from].end.clone();
    let telling = |&arg: &Value| {
        matches!(graph.shape(arg).0, Op::Const(_) | Op::New(_) | Op::Tag(_) | Op::Object(..))
    };
    end.as_jump().filter(|_| end.args.iter().any(telling))?;
    let (mut through, mut copied, mut copies) = (Vec::new(), Vec::new(), HashMap::new());
    while let Some(block) = end.as_jump() {
        let data = &graph[block];
        let copyable = |&inst: &Value| {
            let op = graph[inst].op;
            !op.is_call() && !matches!(op, Op::New(_) | Op::Speculate)
        };
        let fits = through.len() < MAX_BLOCKS && copied.len() + data.insts.len() <= MAX_COPIED;
        if !fits || block == from || through.contains(&block) || !data.insts.iter().all(copyable) {
            return None;
        }
        through.push(block);
        copies.extend(data.params.iter().copied().zip(end.args));
        for inst in data.insts.clone() {
            let mut node = graph[inst].clone();
            node.args.iter_mut().for_each(|arg| *arg = *copies.get(arg).unwrap_or(arg));
            // The shortcut only passes a loop's poll on its way out of that loop.
            if node.op != Op::Poll {
                let mut cursor = Cursor { graph, insts: &mut copied, origin: node.origin };
                copies.insert(inst, cursor.emit(node.op, node.ty, &node.args));
            }
        }
        end = graph[block].end.clone();
        end.args.iter_mut().for_each(|arg| *arg = *copies.get(arg).unwrap_or(arg));
    }
    let (condition, [yes, no], _) = end.as_branch()?;
    let to = if graph.bits(condition)? != 0 { yes } else { no };
    // Going past a header into its loop would give the loop a second entry.
    let enters = |&block: &Block| cfg.headed_by(block).is_some_and(|id| cfg.contains(id, to));
    (!through.iter().any(enters)).then_some(Thread { from, through, to, copied, copies })
}

fn apply(graph: &mut Graph, Thread { from, through, to, mut copied, copies }: Thread) {
    let mut redefined = Vec::new();
    for &home in &through {
        for value in [&graph[home].params[..], &graph[home].insts].concat() {
            let Some(&copy) = copies.get(&value) else { continue };
            // A copy may be another of these values, which the alias's operand is repaired to.
            let alias = graph.new_node(Op::Alias, graph[value].ty, &[copy], Origin(0));
            copied.push(alias);
            redefined.push((value, home, alias));
        }
    }
    let join = graph.split_off(to);
    let shortcut = graph.edge_to(join);
    graph[shortcut].insts = copied;
    graph[from].end = Terminator::jump(shortcut, []);

    let cfg = Cfg::new(graph);
    let updater = |&(value, home, alias): &(Value, Block, Value)| {
        (value, (home, Updater::new(&cfg, graph[value].ty, [(home, value), (shortcut, alias)])))
    };
    let mut updaters: HashMap<_, _> = redefined.iter().map(updater).collect();
    // The arguments that an updater adds to jumps are already right.
    let ends: Vec<usize> = cfg.order.iter().map(|&block| graph[block].end.args.len()).collect();
    for (&block, end) in cfg.order.iter().zip(ends) {
        graph.map_operands_up_to(block, end, |graph, value| match updaters.get_mut(&value) {
            Some((home, updater)) if *home != block => updater.value_at_start(graph, block),
            _ => value,
        });
    }
}
