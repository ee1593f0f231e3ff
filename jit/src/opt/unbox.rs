//! Passes the fields of an immutable object between blocks, in place of the object.
//!
//! `sum = sum.plus(x)` in a loop makes an object on each pass, and a jump is a use that escapes.
//! Where a web of parameters is only ever read, each is rebuilt from new parameters for its
//! fields, and [`escape`](super::escape) then removes both the old objects and the new. Linear.

use crate::ssa::{Block, Cfg, Cursor, Graph, Op, Origin, RecordId, Type, Value};
use hashbrown::{HashMap, HashSet};

pub fn run(graph: &mut Graph) -> bool {
    let cfg = Cfg::new(graph);
    let mut webs = Webs::default();
    for &block in &cfg.order[1..] {
        for (index, &param) in
            graph[block].params.iter().enumerate().filter(|(_, it)| graph[**it].ty == Type::Ref)
        {
            webs.params.insert(param, (block, index));
        }
    }
    cfg.order.iter().for_each(|&block| webs.note_uses(graph, block));
    let mut unboxed = Vec::new();
    let mut seen = HashSet::new();
    for &param in cfg.order.iter().flat_map(|&block| &graph[block].params) {
        if webs.params.contains_key(&param) && !seen.contains(&param) {
            let web = webs.around(param, &mut seen);
            if let Some(model) = webs.model(graph, &cfg, &web) {
                unboxed.extend(web.into_iter().map(|param| (param, model)));
            }
        }
    }
    for &(param, model) in &unboxed {
        let (block, index) = webs.params[&param];
        unbox(graph, &cfg, block, index, model);
    }
    !unboxed.is_empty()
}

#[derive(Default)]
struct Webs {
    params: HashMap<Value, (Block, usize)>,
    /// The parameters that each is passed to or from.
    links: HashMap<Value, Vec<Value>>,
    /// Read with no check, which proves that they hold an object of their class.
    read: HashSet<Value>,
    escaping: HashSet<Value>,
}

impl Webs {
    fn note_uses(&mut self, graph: &Graph, block: Block) {
        let end = &graph[block].end;
        for node in graph[block].insts.iter().map(|&inst| &graph[inst]) {
            match (node.op, &node.args[..]) {
                (Op::Load(_), &[object]) => _ = self.read.insert(object),
                _ if end.targets.is_empty() => {}
                _ => self
                    .escaping
                    .extend(node.args.iter().filter(|arg| self.params.contains_key(*arg))),
            }
        }
        let receivers = end.as_jump().map_or(&[][..], |target| &graph[target].params);
        for (&arg, &param) in
            end.args.iter().zip(receivers).filter(|(arg, _)| self.params.contains_key(*arg))
        {
            self.links.entry(arg).or_default().push(param);
            self.links.entry(param).or_default().push(arg);
        }
    }

    fn around(&self, param: Value, seen: &mut HashSet<Value>) -> Vec<Value> {
        seen.insert(param);
        let mut web = vec![param];
        for next in 0.. {
            let Some(member) = web.get(next) else { break };
            web.extend(self.links.get(member).into_iter().flatten().filter(|&&it| seen.insert(it)));
        }
        web
    }

    /// An object like all that flow through `web`, if the web is worth unboxing.
    fn model(&self, graph: &Graph, cfg: &Cfg, web: &[Value]) -> Option<Value> {
        let mut model: Option<(Value, RecordId)> = None;
        for param in web {
            let (block, index) = self.params[param];
            for arg in cfg.preds[block].iter().map(|&pred| graph[pred].end.args[index]) {
                match graph[arg].op {
                    Op::New(record) if model.get_or_insert((arg, record)).1 == record => {}
                    Op::New(_) => return None,
                    _ if self.params.contains_key(&arg) || self.read.contains(param) => {}
                    _ => return None,
                }
            }
        }
        let escapes = web.iter().any(|param| self.escaping.contains(param));
        model.filter(|&(_, record)| !escapes && graph.records[record].is_immutable()).map(|it| it.0)
    }
}

fn unbox(graph: &mut Graph, cfg: &Cfg, block: Block, index: usize, model: Value) {
    let model = graph[model].clone();
    let Op::New(record) = model.op else { unreachable!("a model is a new object") };
    let types: Vec<Type> = model.args.iter().map(|&field| graph[field].ty).collect();
    for &pred in &cfg.preds[block] {
        let (object, mut insts) =
            (graph[pred].end.args[index], std::mem::take(&mut graph[pred].insts));
        for (field, &ty) in types.iter().enumerate() {
            let load = Op::Load(graph.records[record].fields[field]);
            let value =
                Cursor { graph, insts: &mut insts, origin: model.origin }.emit(load, ty, &[object]);
            graph[pred].end.args.push(value);
        }
        graph[pred].insts = insts;
    }
    // The parameter's uses now mean the rebuilt object, and an unused one takes its place.
    let object = graph[block].params[index];
    graph[block].params[index] = graph.new_node(Op::Param, Type::Ref, &[], Origin(0));
    let args = types.iter().map(|&ty| graph.add_param(block, ty)).collect();
    graph[object] = crate::ssa::Node { args, ..model };
    graph[block].insts.insert(0, object);
}
