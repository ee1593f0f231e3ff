//! Division by a constant, through shifts or a multiplication by its reciprocal, after Granlund
//! and Montgomery. It runs late, because a remainder tells more about its range than these do.

use crate::ssa::{Cfg, Cursor, Graph, Op, Type, Value};
use iwvm_bytecode::prim::BinaryOp::{Add, And, Div, Mod, Mul, Shr, Sub};
use iwvm_bytecode::prim::Scalar;

pub fn run(graph: &mut Graph) -> bool {
    let mut changed = false;
    for block in Cfg::new(graph).order {
        let mut insts = Vec::new();
        for inst in std::mem::take(&mut graph[block].insts) {
            let origin = graph[inst].origin;
            match expand(&mut Cursor { graph, insts: &mut insts, origin }, inst) {
                Some(result) => {
                    graph.replace(inst, result);
                    changed = true;
                }
                None => insts.push(inst),
            }
        }
        graph[block].insts = insts;
    }
    changed
}

fn expand(cursor: &mut Cursor<'_>, inst: Value) -> Option<Value> {
    let node = &cursor.graph[inst];
    let (Op::Binary(op @ (Div | Mod), ty), &[x, divisor]) = (node.op, &node.args[..]) else {
        return None;
    };
    let bits = cursor.graph.bits(divisor).filter(|&bits| bits != 0 && ty.is_integer())?;
    let signed = cursor.graph.signed(divisor)?;
    let natural = cursor.graph.range(x).is_natural();
    let quotient = if !ty.is_signed() || natural && signed > 0 {
        if op == Mod && bits.is_power_of_two() {
            return Some(cursor.binary_with(And, x, (bits - 1) as i64));
        }
        unsigned_quotient(cursor, x, bits, natural)
    } else {
        let quotient = signed_quotient(cursor, x, signed.unsigned_abs(), ty.bits());
        let zero = cursor.like(x, 0);
        if signed < 0 { cursor.binary(Sub, zero, quotient) } else { quotient }
    };
    Some(match op {
        Div => quotient,
        _ => {
            let multiple = cursor.binary_with(Mul, quotient, signed);
            cursor.binary(Sub, x, multiple)
        }
    })
}

/// The least `n` with `divisor <= 2^n`.
fn ceil_log2(divisor: u64) -> u32 {
    u64::BITS - (divisor - 1).leading_zeros()
}

fn high_product(cursor: &mut Cursor<'_>, ty: Scalar, x: Value, factor: u128) -> Value {
    let factor = cursor.graph.constant(Type::I64, factor as u64);
    cursor.emit(Op::MulHigh(ty), Type::I64, &[x, factor])
}

/// `natural` says that the top bit of `x` is clear, which leaves room for a simpler reciprocal.
fn unsigned_quotient(cursor: &mut Cursor<'_>, x: Value, divisor: u64, natural: bool) -> Value {
    let (log, wide_divisor) = (ceil_log2(divisor), u128::from(divisor));
    let reciprocal = |scale: u32| (1 << scale) / wide_divisor + 1;
    if divisor.is_power_of_two() {
        return cursor.shift_down_by(x, log);
    }
    if cursor.graph[x].ty == Type::I32 {
        let x = cursor.convert(Scalar::U5, Scalar::I6, x);
        let quotient = if natural {
            let product = cursor.binary_with(Mul, x, reciprocal(31 + log) as i64);
            cursor.shift_down_by(product, 31 + log)
        } else {
            high_product(cursor, Scalar::U6, x, reciprocal(64))
        };
        return cursor.convert(Scalar::I6, Scalar::I5, quotient);
    }
    if natural {
        let high = high_product(cursor, Scalar::U6, x, reciprocal(63 + log));
        return cursor.shift_down_by(high, log - 1);
    }
    // The reciprocal has 65 bits. Its top bit stands for adding `x`, which is done by halves.
    let high =
        high_product(cursor, Scalar::U6, x, (((1 << log) - wide_divisor) << 64) / wide_divisor + 1);
    let rest = cursor.binary(Sub, x, high);
    let half = cursor.shift_down_by(rest, 1);
    let sum = cursor.binary(Add, half, high);
    cursor.shift_down_by(sum, log - 1)
}

fn signed_quotient(cursor: &mut Cursor<'_>, x: Value, divisor: u64, width: u32) -> Value {
    if divisor == 1 {
        return x;
    }
    let log = ceil_log2(divisor);
    let sign = cursor.binary_with(Shr, x, (width - 1).into());
    if divisor.is_power_of_two() {
        let bias = cursor.shift_down_by(if log == 1 { x } else { sign }, width - log);
        let biased = cursor.binary(Add, x, bias);
        return cursor.binary_with(Shr, biased, log.into());
    }
    let reciprocal = (1u128 << (width - 1 + log)) / u128::from(divisor) + 1;
    let floor = if width == 32 {
        let wide = cursor.convert(Scalar::I5, Scalar::I6, x);
        let product = cursor.binary_with(Mul, wide, reciprocal as i64);
        let floor = cursor.binary_with(Shr, product, (31 + log).into());
        cursor.convert(Scalar::I6, Scalar::I5, floor)
    } else {
        // Read as signed, the reciprocal is 2^64 too small, so the product lacks one `x`.
        let high = high_product(cursor, Scalar::I6, x, reciprocal);
        let sum = cursor.binary(Add, high, x);
        cursor.binary_with(Shr, sum, (log - 1).into())
    };
    cursor.binary(Sub, floor, sign)
}

#[cfg(test)]
mod tests {
    use super::*;
    use iwvm_bytecode::prim;

    /// Expands a division of a parameter, and then folds it for one dividend.
    fn expanded(
        op: prim::BinaryOp,
        ty: Scalar,
        dividend: u64,
        divisor: u64,
        mask: i64,
    ) -> Option<u64> {
        let word = if ty.bits() == 32 { "i32" } else { "i64" };
        let signed = Type::of(ty).scalar();
        let text = format!(
            "b0 \n jump {dividend:#x}:{word} b1 \n b1 p:{word} \n x:{word} = op.and.{signed} p {mask}:{word} \n\
             q:{word} = op.{op}.{ty} x {divisor:#x}:{word} \n return q"
        );
        let mut graph: Graph = text.parse().unwrap();
        assert!(run(&mut graph));
        super::super::tidy::run(&mut graph);
        super::super::number::run(&mut graph);
        graph.bits(graph[Graph::ENTRY].end.args[0])
    }

    #[test]
    fn expansions_agree_with_division() {
        for ty in [Scalar::I5, Scalar::U5, Scalar::I6, Scalar::U6] {
            let (all, top) = (ty.mask() as u64, 1 << (ty.bits() - 1));
            let edges = [
                1,
                2,
                3,
                7,
                10,
                641,
                1 << 20,
                1_000_000_007,
                top - 1,
                top,
                top + 1,
                all - 9,
                all - 7,
                all - 1,
                all,
            ];
            for (divisor, op, mask) in edges
                .into_iter()
                .flat_map(|it| [(it, Div, all), (it, Mod, all), (it, Div, top - 1)])
            {
                for dividend in
                    edges.into_iter().chain([0, divisor - 1, all / divisor * divisor - 1])
                {
                    let expected =
                        prim::binary(op, ty, (dividend & mask).into(), divisor.into()).ok();
                    let found = expanded(op, ty, dividend, divisor, mask as i64).map(u128::from);
                    assert_eq!(found, expected, "{ty} {op} {dividend} {divisor}");
                }
            }
        }
    }
}
