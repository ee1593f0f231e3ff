//! The shape of a graph: block order, predecessors, dominators, loops and frequencies.

use super::{Block, End, Graph, Value};
use iwvm_bytecode::{IndexVec, ids};
use smallvec::SmallVec;

ids! {
    LoopId(u32) = "loop";
}

/// How many times a loop is taken to run each time that it is entered.
const TRIPS: f32 = 8.0;

pub struct Loop {
    pub header: Block,
    pub parent: Option<LoopId>,
    /// Its blocks, and those of the loops inside, as positions in [`Cfg::order`].
    pub span: std::ops::Range<usize>,
}

/// Describes the reachable blocks of a reducible graph, until an edge changes.
pub struct Cfg {
    /// Every block comes before its successors, but for back edges. The blocks of a loop stand
    /// together, and the likelier side of a branch comes first.
    pub order: Vec<Block>,
    pub preds: IndexVec<Block, SmallVec<[Block; 2]>>,
    pub idom: IndexVec<Block, Block>,
    /// Inner loops come before the loops around them.
    pub loops: IndexVec<LoopId, Loop>,
    pub innermost: IndexVec<Block, Option<LoopId>>,
    position: IndexVec<Block, u32>,
    /// Each block's subtree of the dominator tree, as a range of preorder numbers.
    subtree: IndexVec<Block, (u32, u32)>,
}

impl Cfg {
    pub fn new(graph: &Graph) -> Cfg {
        let count = graph.blocks.len();
        let mut cfg = Cfg {
            order: reverse_postorder(graph),
            preds: IndexVec::filled(SmallVec::new(), count),
            idom: IndexVec::filled(Graph::ENTRY, count),
            loops: IndexVec::new(),
            innermost: IndexVec::filled(None, count),
            position: IndexVec::filled(u32::MAX, count),
            subtree: IndexVec::filled((0, 1), count),
        };
        cfg.number();
        for &block in &cfg.order {
            graph[block].end.targets.iter().for_each(|&target| cfg.preds[target].push(block));
        }
        cfg.find_dominators();
        cfg.find_loops();
        cfg.group_loops();
        cfg
    }

    fn number(&mut self) {
        (0..).zip(&self.order).for_each(|(position, &block)| self.position[block] = position);
    }

    /// In a reducible graph, back edges never change a dominator, so one pass is enough.
    fn find_dominators(&mut self) {
        for &block in &self.order[1..] {
            let forward =
                self.preds[block].iter().copied().filter(|&pred| !self.is_back_edge(pred, block));
            // Taking the latest first, a long chain of them is climbed once.
            let common = forward.rev().reduce(|mut a, mut b| {
                while a != b {
                    let later = if self.position[a] > self.position[b] { &mut a } else { &mut b };
                    *later = self.idom[*later];
                }
                a
            });
            self.idom[block] = common.expect("a reachable block has a forward edge");
        }
        let mut size = IndexVec::<Block, u32>::filled(1, self.idom.len());
        self.order[1..].iter().rev().for_each(|&block| size[self.idom[block]] += size[block]);
        // A subtree's end moves up as its children take their places.
        for &block in &self.order[1..] {
            let start = self.subtree[self.idom[block]].1;
            self.subtree[self.idom[block]].1 += size[block];
            self.subtree[block] = (start, start + 1);
        }
    }

    fn find_loops(&mut self) {
        for &header in self.order.iter().rev() {
            let mut work: Vec<Block> = self.latches(header).collect();
            if work.is_empty() {
                continue;
            }
            let id = self.loops.push(Loop { header, parent: None, span: 0..0 });
            self.innermost[header] = Some(id);
            while let Some(mut block) = work.pop() {
                if let Some(inner) = self.innermost[block] {
                    let outermost = self.nest(inner).last().expect("starts with `inner`");
                    if outermost == id {
                        continue;
                    }
                    self.loops[outermost].parent = Some(id);
                    block = self.loops[outermost].header;
                } else {
                    self.innermost[block] = Some(id);
                }
                work.extend(&self.preds[block]);
            }
        }
    }

    /// Reorders the blocks so that each loop stands whole where its header stood.
    fn group_loops(&mut self) {
        if self.loops.is_empty() {
            return;
        }
        let mut sizes = IndexVec::<LoopId, usize>::filled(0, self.loops.len());
        self.order.iter().filter_map(|&block| self.innermost[block]).for_each(|id| sizes[id] += 1);
        for id in self.loops.ids() {
            self.loops[id].parent.into_iter().for_each(|parent| sizes[parent] += sizes[id]);
        }
        // A span's end moves up as its blocks take their places.
        let mut outside = 0;
        let mut take = |loops: &mut IndexVec<LoopId, Loop>, within: Option<LoopId>, count| {
            let end = within.map_or(&mut outside, |id| &mut loops[id].span.end);
            *end += count;
            *end - count
        };
        for block in self.order.clone() {
            if let Some(id) = self.headed_by(block) {
                let parent = self.loops[id].parent;
                let start = take(&mut self.loops, parent, sizes[id]);
                self.loops[id].span = start..start;
            }
            self.order[take(&mut self.loops, self.innermost[block], 1)] = block;
        }
        self.number();
    }

    pub fn is_back_edge(&self, from: Block, to: Block) -> bool {
        self.position[to] <= self.position[from]
    }

    pub fn dominates(&self, above: Block, below: Block) -> bool {
        (self.subtree[above].0..self.subtree[above].1).contains(&self.subtree[below].0)
    }

    /// The blocks in a preorder of the dominator tree that also respects forward edges.
    pub fn dominator_order(&self) -> Vec<Block> {
        let mut order = self.order.clone();
        self.order.iter().for_each(|&block| order[self.subtree[block].0 as usize] = block);
        order
    }

    pub fn headed_by(&self, block: Block) -> Option<LoopId> {
        self.innermost[block].filter(|&id| self.loops[id].header == block)
    }

    /// The blocks that jump back to `header`.
    pub fn latches(&self, header: Block) -> impl Iterator<Item = Block> {
        self.preds[header].iter().copied().filter(move |&pred| self.is_back_edge(pred, header))
    }

    pub fn preheader(&self, id: LoopId) -> Block {
        self.idom[self.loops[id].header]
    }

    /// `id` and the loops around it, innermost first.
    pub fn nest(&self, id: LoopId) -> impl Iterator<Item = LoopId> {
        std::iter::successors(Some(id), |&id| self.loops[id].parent)
    }

    pub fn body(&self, id: LoopId) -> &[Block] {
        &self.order[self.loops[id].span.clone()]
    }

    /// False for a block that is newer than this description.
    pub fn contains(&self, id: LoopId, block: Block) -> bool {
        self.position
            .get(block)
            .is_some_and(|&position| self.loops[id].span.contains(&(position as usize)))
    }

    /// Whether every pass of the loop that goes round again runs `block`.
    pub fn runs_every_pass(&self, id: LoopId, block: Block) -> bool {
        self.latches(self.loops[id].header).all(|latch| self.dominates(block, latch))
    }

    /// The block that defines each value; none for one that floats.
    pub fn homes(&self, graph: &Graph) -> IndexVec<Value, Option<Block>> {
        let mut homes = IndexVec::filled(None, graph.nodes.len());
        for &block in &self.order {
            graph[block]
                .params
                .iter()
                .chain(&graph[block].insts)
                .for_each(|&value| homes[value] = Some(block));
        }
        homes
    }

    /// About how often each block runs for one run of the entry.
    pub fn frequencies(&self, graph: &Graph) -> IndexVec<Block, f32> {
        let mut frequency = IndexVec::<Block, f32>::filled(0.0, graph.blocks.len());
        frequency[Graph::ENTRY] = 1.0;
        for &block in &self.order {
            if self.headed_by(block).is_some() {
                frequency[block] = (frequency[block] * TRIPS).min(1e20);
            } else if block != Graph::ENTRY
                && self.innermost[block] == self.innermost[self.idom[block]]
            {
                frequency[block] = frequency[block].min(frequency[self.idom[block]]);
            }
            let end = &graph[block].end;
            for (index, &target) in end.targets.iter().enumerate() {
                let share = match end.kind {
                    End::Branch { odds } => {
                        f32::from(if index == 0 { odds } else { 100 - odds }) / 100.0
                    }
                    _ => 1.0 / end.targets.len() as f32,
                };
                let nest = self.innermost[block].into_iter().flat_map(|id| self.nest(id));
                match nest.take_while(|&id| !self.contains(id, target)).last() {
                    _ if self.is_back_edge(block, target) => {}
                    // A loop is left as often as it is entered, however long it runs.
                    Some(left) if share > 0.0 => {
                        frequency[target] += frequency[self.preheader(left)]
                    }
                    _ => frequency[target] += frequency[block] * share,
                }
            }
        }
        frequency
    }
}

fn reverse_postorder(graph: &Graph) -> Vec<Block> {
    let mut seen = IndexVec::<Block, bool>::filled(false, graph.blocks.len());
    let mut order = Vec::with_capacity(graph.blocks.len());
    let mut stack = vec![(Graph::ENTRY, 0)];
    seen[Graph::ENTRY] = true;
    while let Some((block, visited)) = stack.last_mut() {
        let end = &graph[*block].end;
        if *visited == end.targets.len() {
            order.push(*block);
            stack.pop();
            continue;
        }
        // What is visited first comes out last.
        let unlikely_first = matches!(end.kind, End::Branch { odds } if odds < 50);
        let next =
            end.targets[if unlikely_first { *visited } else { end.targets.len() - 1 - *visited }];
        *visited += 1;
        if !std::mem::replace(&mut seen[next], true) {
            stack.push((next, 0));
        }
    }
    order.reverse();
    order
}
