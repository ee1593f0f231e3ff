//! The SSA verifier, which debug builds run after every pass.
//!
//! | Code | Broken rule |
//! |---|---|
//! | `SSA1` | A value is defined once |
//! | `SSA2` | A definition dominates its uses |
//! | `SSA3` | An edge fits its target |
//! | `SSA4` | Operands and results have the right types |
//! | `SSA5` | A loop has one preheader, and is entered only there |

use super::{Block, Cfg, End, Graph, Node, Op, Type, Value};
use iwvm_bytecode::IndexVec;

fn require(holds: bool, code: &str, problem: std::fmt::Arguments<'_>) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("{code}: {problem}")) }
}

impl Graph {
    pub fn verify(&self) -> Result<(), String> {
        require(!self.blocks.is_empty(), "SSA3", format_args!("there is no entry"))?;
        let cfg = Cfg::new(self);
        cfg.order.iter().try_for_each(|&block| self.verify_edges(&cfg, block))?;
        let mut homes = IndexVec::<Value, Option<Block>>::filled(None, self.nodes.len());
        for block in cfg.dominator_order() {
            let available = |homes: &IndexVec<Value, Option<Block>>, args: &[Value]| {
                args.iter().try_for_each(|&arg| {
                    let defined = self[arg].op.floats()
                        || homes[arg].is_some_and(|home| cfg.dominates(home, block));
                    require(defined, "SSA2", format_args!("{arg} is not available in {block}"))
                })
            };
            let params = self[block].params.iter().map(|&param| (param, true));
            for (value, is_param) in
                params.chain(self[block].insts.iter().map(|&inst| (inst, false)))
            {
                let node = &self[value];
                available(&homes, &node.args)?;
                require(
                    homes[value].replace(block).is_none(),
                    "SSA1",
                    format_args!("{value} is defined twice"),
                )?;
                let typed = if is_param { node.op == Op::Param } else { self.is_well_typed(node) };
                require(
                    typed,
                    "SSA4",
                    format_args!("`{}` has the wrong types at {value}", node.op),
                )?;
            }
            available(&homes, &self[block].end.args)?;
        }
        Ok(())
    }

    fn types(&self, values: &[Value]) -> Vec<Type> {
        values.iter().map(|&value| self[value].ty).collect()
    }

    fn verify_edges(&self, cfg: &Cfg, block: Block) -> Result<(), String> {
        let end = &self[block].end;
        let own = |&target: &Block| cfg.preds[target].len() == 1 && self[target].params.is_empty();
        let fans_out = |count| {
            end.targets.len() == count
                && end.targets.iter().all(own)
                && self.types(&end.args) == [Type::I32]
        };
        let fits = match &end.kind {
            End::Jump => {
                matches!(end.targets[..], [target] if self.types(&self[target].params) == self.types(&end.args))
            }
            End::Branch { odds } => *odds <= 100 && fans_out(2),
            End::Switch(cases) => !cases.is_empty() && fans_out(cases.len() + 1),
            End::Return | End::Exit(_) | End::Trap(..) => end.targets.is_empty(),
        };
        let fits = fits && !end.targets.contains(&Graph::ENTRY);
        require(fits, "SSA3", format_args!("the edges from {block} do not fit their targets"))?;
        let latches = cfg.latches(block).count();
        let natural = cfg.latches(block).all(|latch| cfg.dominates(block, latch));
        let one_way_in = latches == 0 || natural && cfg.preds[block].len() == latches + 1;
        require(one_way_in, "SSA5", format_args!("the loop at {block} has several entries"))
    }

    fn is_well_typed(&self, node: &Node) -> bool {
        use Type::*;
        let args = self.types(&node.args);
        let is = |operands: &[Type], result: Type| args == operands && node.ty == result;
        let addressed = |stride: u8, address: &[Type]| match address {
            [Ref | I64] => stride == 0,
            [Ref | I64, I32] => stride != 0,
            _ => false,
        };
        match node.op {
            Op::Param | Op::Alias | Op::Const(_) | Op::Object(..) | Op::Globals => false,
            Op::Binary(op, ty) => op.accepts(ty) && is(&[Type::of(ty); 2], Type::of(ty)),
            Op::MulHigh(_) => is(&[I64; 2], I64),
            Op::AddCarry | Op::SubBorrow | Op::Primitive(_) => is(&[I64; 4], I64),
            Op::Compare(_, ty) => {
                is(&[Type::of(ty); 2], I32)
                    || is(&[Ref; 2], I32) && self[node.args[1]].op == Op::Const(0)
            }
            Op::LessWide(_) => is(&[I64; 4], I32),
            Op::Select => is(&[I32, node.ty, node.ty], node.ty),
            Op::Convert(from, to) => is(&[Type::of(from)], Type::of(to)),
            Op::Reinterpret => {
                is(&[I32], F32) || is(&[F32], I32) || is(&[I64], F64) || is(&[F64], I64)
            }
            Op::Intrinsic(_, ty) => is(&[Type::of(ty)], Type::of(ty)),
            Op::High => is(&[I64], I64) && self[node.args[0]].op.is_call(),
            Op::Tag(_) => is(&[I32], Ref),
            Op::TagOf | Op::Payload | Op::LayoutOf(_) | Op::Aux | Op::IsWritable => is(&[Ref], I32),
            Op::CheckIndex => is(&[I32; 2], I32),
            Op::Check(_) => is(&[node.ty, I32], node.ty),
            Op::Pin => is(&[node.ty], node.ty),
            Op::Speculate => is(&[], I32),
            Op::Load(access) => addressed(access.stride, &args) && node.ty != Void,
            Op::Store(access) => {
                args.split_last().is_some_and(|(_, address)| addressed(access.stride, address))
                    && node.ty == Void
            }
            Op::Fill(_) => {
                matches!(args[..], [Ref | I64, I32, I32, I32 | I64 | Ref]) && node.ty == Void
            }
            Op::New(record) => {
                self.records.get(record).is_some_and(|it| it.fields.len() == args.len())
                    && node.ty == Ref
            }
            Op::NewArray(_) => args.first() == Some(&I32) && node.ty == Ref,
            Op::CloneArray => is(&[Ref], Ref),
            Op::Call(_) => true,
            Op::CallClosure => args.first() == Some(&Ref),
            Op::CallHost(_) => matches!(node.ty, Void | I64 | Ref),
            Op::Poll => is(&[], Void),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Graph;

    #[test]
    fn each_broken_rule_has_its_code() {
        let cases = [
            (
                "SSA2",
                "b0 c:i32 \n branch.50 c b1 b2 \n b1 \n x:i32 = op.add.i5 c c \n return \n b2 \n return x",
            ),
            ("SSA3", "b0 c:i32 \n jump c b1 \n b1 \n return"),
            ("SSA3", "b0 c:i32 \n branch.50 c b1 b2 \n b1 \n jump b2 \n b2 \n return"),
            ("SSA4", "b0 c:i32 \n x:i64 = op.add.i6 c c \n return x"),
            (
                "SSA5",
                "b0 c:i32 \n branch.50 c b1 b2 \n b1 \n jump b3 \n b2 \n jump b4 \n b3 \n jump b4 \n b4 \n jump b3",
            ),
        ];
        for (code, text) in cases {
            let error = text.parse::<Graph>().err().unwrap_or_default();
            assert!(error.starts_with(code), "{text}: {error}");
        }
    }

    #[test]
    fn a_second_definition_is_refused() {
        let mut graph: Graph = "b0 c:i32 \n x:i32 = op.add.i5 c c \n return x".parse().unwrap();
        graph[Graph::ENTRY].insts.extend_from_within(..);
        assert!(graph.verify().unwrap_err().starts_with("SSA1"));
    }
}
