//! What the call graph says about each function, so that most pay for no bookkeeping at all.

use iwvm_bytecode::repr::Membership;
use iwvm_bytecode::{FuncId, Function, Id, Image, IndexVec, Inst, Reg, TypeId};
use std::collections::HashMap;

/// The most stack that a chain of calls may take without a check. The runtime keeps far more than
/// this in reserve.
const MAX_UNCHECKED_BYTES: usize = 256 << 10;
/// A function of up to this many instructions, its inlined callees' included, is always inlined.
pub(crate) const MAX_INLINED_SIZE: usize = 48;

/// A node of the graph: a function, or a function type, which calls every closure of that type.
#[derive(Clone, Default)]
struct Node {
    callees: Vec<usize>,
    collects: bool,
    checks_stack: bool,
    inlined: bool,
}

pub(crate) struct CallGraph {
    nodes: Vec<Node>,
    types: HashMap<TypeId, usize>,
}

impl CallGraph {
    /// With `polls`, loops and recursions are safepoints.
    pub fn new(image: &Image, polls: bool) -> CallGraph {
        let nodes = vec![Node::default(); image.functions.len()];
        let mut graph = CallGraph { nodes, types: HashMap::new() };
        for (func, function) in image.functions.entries() {
            if function.captures.is_some() {
                let ty = graph.type_node(function.registers[Reg(0)]);
                graph.nodes[ty].callees.push(func.index());
            }
            for (pc, inst) in function.code.entries() {
                let callee = match *inst {
                    Inst::Call { func, .. } => Some(func.index()),
                    Inst::CallClosure { closure, .. } => {
                        Some(graph.type_node(function.registers[closure]))
                    }
                    _ => None,
                };
                let node = &mut graph.nodes[func.index()];
                node.callees.extend(callee);
                node.collects |= enters_runtime(image, function, inst)
                    || polls && inst.target().is_some_and(|target| target <= pc);
            }
        }
        graph.bound_stack(&image.functions);
        graph.nodes.iter_mut().for_each(|node| node.collects |= polls && node.checks_stack);
        graph.spread_collects();
        for (func, _) in image.functions.entries().filter(|(_, function)| is_huge(function)) {
            for callee in graph.nodes[func.index()].callees.clone() {
                graph.nodes[callee].inlined = false;
            }
        }
        graph
    }

    fn type_node(&mut self, ty: TypeId) -> usize {
        *self.types.entry(ty).or_insert_with(|| {
            self.nodes.push(Node::default());
            self.nodes.len() - 1
        })
    }

    /// Puts a stack check on every cycle and on every long chain, and picks what to inline.
    fn bound_stack(&mut self, functions: &IndexVec<FuncId, Function>) {
        // Bytes of stack and size of code, from when a node is left; the search is depth first.
        let mut totals: Vec<Option<(usize, usize)>> = vec![None; self.nodes.len()];
        let mut entered = vec![false; self.nodes.len()];
        for root in 0..functions.len() {
            let mut path = vec![(root, 0)];
            while let Some((node, next)) = path.pop() {
                if next == 0 && std::mem::replace(&mut entered[node], true) {
                    continue;
                }
                if let Some(&callee) = self.nodes[node].callees.get(next) {
                    path.extend([(node, next + 1), (callee, 0)]);
                    if entered[callee] && totals[callee].is_none() {
                        // The edge closes a cycle, and at least one of its ends is a function.
                        let end = if callee < functions.len() { callee } else { node };
                        self.nodes[end].checks_stack = true;
                    }
                    continue;
                }
                let function = functions.get(FuncId::new(node));
                let (mut bytes, mut size) = (0, function.map_or(0, |it| it.code.len()));
                for &callee in &self.nodes[node].callees {
                    let (callee_bytes, callee_size) = totals[callee].unwrap_or_default();
                    bytes = bytes.max(callee_bytes);
                    size += callee_size;
                }
                let this = &mut self.nodes[node];
                if let Some(function) = function {
                    bytes += 256 + 32 * (function.registers.len() + size);
                    this.checks_stack |= bytes > MAX_UNCHECKED_BYTES;
                    this.inlined = size <= MAX_INLINED_SIZE
                        && !this.checks_stack
                        && function.captures.is_none();
                }
                let bytes = if this.checks_stack { 0 } else { bytes };
                totals[node] = Some((bytes, if this.inlined { size } else { 0 }));
            }
        }
    }

    fn spread_collects(&mut self) {
        let mut callers = vec![Vec::new(); self.nodes.len()];
        for (caller, node) in self.nodes.iter().enumerate() {
            node.callees.iter().for_each(|&callee| callers[callee].push(caller));
        }
        let mut pending = Vec::from_iter((0..self.nodes.len()).filter(|&n| self.nodes[n].collects));
        while let Some(node) = pending.pop() {
            for &caller in &callers[node] {
                if !std::mem::replace(&mut self.nodes[caller].collects, true) {
                    pending.push(caller);
                }
            }
        }
    }

    /// Whether objects may move during a call of `func`.
    pub fn collects(&self, func: FuncId) -> bool {
        self.nodes[func.index()].collects
    }

    pub fn checks_stack(&self, func: FuncId) -> bool {
        self.nodes[func.index()].checks_stack
    }

    pub fn is_inlined(&self, func: FuncId) -> bool {
        self.nodes[func.index()].inlined
    }

    /// The functions that a closure of type `ty`, which the module calls, may have.
    pub fn closures(&self, ty: TypeId) -> impl ExactSizeIterator<Item = FuncId> {
        self.nodes[self.types[&ty]].callees.iter().map(|&node| FuncId::new(node))
    }

    pub fn closure_collects(&self, ty: TypeId) -> bool {
        self.nodes[self.types[&ty]].collects
    }
}

/// The C compiler's time grows faster than a function does, so one this long is not optimised.
pub(crate) fn is_huge(function: &Function) -> bool {
    function.code.len() > 15_000
}

/// Whether the instruction itself, apart from any Ironwall callee, is a safepoint.
pub(crate) fn enters_runtime(image: &Image, function: &Function, inst: &Inst) -> bool {
    match inst {
        Inst::Wrap { src, .. } => {
            Membership::of(image, function.registers[*src]) == Membership::Boxed
        }
        Inst::Closure { captures, .. } => !captures.is_empty(),
        _ => {
            inst.effect() == iwvm_bytecode::Effect::Allocate
                || matches!(inst, Inst::CallHost { .. })
        }
    }
}
