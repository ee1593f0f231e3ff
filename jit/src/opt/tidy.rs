//! Cleans up after a pass: removes trivial parameters, dead code, aliases and needless blocks.
//!
//! Each step is linear. Trivial parameters take one more sweep for each loop that they nest in.

use crate::ssa::{Block, Cfg, End, Graph, Op, Terminator, Value};
use iwvm_bytecode::IndexVec;

pub fn run(graph: &mut Graph) {
    loop {
        let cfg = Cfg::new(graph);
        while replace_trivial_params(graph, &cfg) {}
        sweep(graph, &cfg);
        if !drop_empty_branches(graph, &cfg) {
            return merge_blocks(graph, &cfg);
        }
    }
}

/// A parameter that only ever receives one other value is that value.
fn replace_trivial_params(graph: &mut Graph, cfg: &Cfg) -> bool {
    let mut changed = false;
    for &block in &cfg.order[1..] {
        for index in 0..graph[block].params.len() {
            let param = graph[block].params[index];
            let incoming =
                cfg.preds[block].iter().map(|&pred| graph.resolve(graph[pred].end.args[index]));
            let mut others = incoming.filter(|&value| value != param);
            if graph[param].op == Op::Param
                && let Some(only) = others.next()
                && others.all(|value| value == only)
            {
                graph.replace(param, only);
                changed = true;
            }
        }
    }
    changed
}

/// Keeps what an observable instruction or a terminator needs, and nothing else.
fn sweep(graph: &mut Graph, cfg: &Cfg) {
    let mut param_of =
        IndexVec::<Value, (Block, u32)>::filled((Graph::ENTRY, 0), graph.nodes.len());
    let mut work = graph[Graph::ENTRY].params.clone();
    for &block in &cfg.order {
        graph.map_operands(block, |graph, value| graph.resolve(value));
        let data = &graph[block];
        (0..).zip(&data.params).for_each(|(index, &param)| param_of[param] = (block, index));
        work.extend(data.insts.iter().filter(|&&inst| graph[inst].op.effect().is_observable()));
        if data.end.kind != End::Jump {
            work.extend(&data.end.args);
        }
    }
    let mut live = IndexVec::<Value, bool>::filled(false, graph.nodes.len());
    while let Some(value) = work.pop() {
        if std::mem::replace(&mut live[value], true) {
            continue;
        }
        work.extend(&graph[value].args);
        if graph[value].op == Op::Param {
            let (block, index) = param_of[value];
            work.extend(cfg.preds[block].iter().map(|&pred| graph[pred].end.args[index as usize]));
        }
    }
    for &block in &cfg.order {
        graph[block].insts.retain(|&inst| live[inst]);
        if graph[block].params.iter().all(|&param| live[param]) {
            continue;
        }
        let params = std::mem::take(&mut graph[block].params);
        for &pred in &cfg.preds[block] {
            let mut params = params.iter();
            graph[pred].end.args.retain(|_| params.next().is_some_and(|&param| live[param]));
        }
        graph[block].params = params.into_iter().filter(|&param| live[param]).collect();
    }
}

/// A branch whose sides do nothing but meet again is a jump.
fn drop_empty_branches(graph: &mut Graph, cfg: &Cfg) -> bool {
    let mut changed = false;
    for &block in &cfg.order {
        let Some((_, [yes, no], _)) = graph[block].end.as_branch() else { continue };
        let (yes, no) = (&graph[yes], &graph[no]);
        if let Some(join) = yes.end.as_jump()
            && no.end.as_jump() == Some(join)
            && yes.insts.is_empty()
            && no.insts.is_empty()
            && yes.end.args == no.end.args
        {
            graph[block].end = Terminator::jump(join, yes.end.args.clone());
            changed = true;
        }
    }
    changed
}

fn merge_blocks(graph: &mut Graph, cfg: &Cfg) {
    for &block in &cfg.order {
        while let Some(next) = graph[block].end.as_jump().filter(|&next| cfg.preds[next].len() == 1)
        {
            let next = std::mem::take(&mut graph[next]);
            graph[block].insts.extend(next.insts);
            graph[block].end = next.end;
        }
    }
}
