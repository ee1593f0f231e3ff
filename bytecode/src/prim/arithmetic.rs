//! Arithmetic, bit operations and comparisons.

use super::{BinaryOp, CompareOp, Scalar, TrapKind, double, quad, single};

macro_rules! integer_op {
    ($op:expr, $a:expr, $b:expr, $int:ty, $bits:ty) => {{
        let (a, b) = ($a as $int, $b as $int);
        let result = match $op {
            BinaryOp::Add => a.wrapping_add(b),
            BinaryOp::Sub => a.wrapping_sub(b),
            BinaryOp::Mul => a.wrapping_mul(b),
            BinaryOp::Div | BinaryOp::Mod if b == 0 => return Err(TrapKind::DivZero),
            BinaryOp::Div => a.wrapping_div(b),
            BinaryOp::Mod => a.wrapping_rem(b),
            BinaryOp::And => a & b,
            BinaryOp::Or => a | b,
            BinaryOp::Xor => a ^ b,
            BinaryOp::Shl => a.wrapping_shl(b as u32),
            BinaryOp::Shr => a.wrapping_shr(b as u32),
        };
        result as $bits as u128
    }};
}

macro_rules! float_op {
    ($op:expr, $a:expr, $b:expr, $fmod:path) => {{
        let result = match $op {
            BinaryOp::Add => $a + $b,
            BinaryOp::Sub => $a - $b,
            BinaryOp::Mul => $a * $b,
            BinaryOp::Div => $a / $b,
            BinaryOp::Mod => $fmod($a, $b),
            _ => unreachable!("bit operation on a float"),
        };
        u128::from(result.to_bits())
    }};
}

/// Applies `op`, which must [accept](BinaryOp::accepts) `ty`. Only integer division can trap.
#[inline(always)]
pub fn binary(op: BinaryOp, ty: Scalar, a: u128, b: u128) -> Result<u128, TrapKind> {
    Ok(match ty {
        Scalar::I5 => integer_op!(op, a, b, i32, u32),
        Scalar::I6 => integer_op!(op, a, b, i64, u64),
        // Programs use `i7` as their long integer, so most operands fit one machine division.
        Scalar::I7 | Scalar::U7
            if matches!(op, BinaryOp::Div | BinaryOp::Mod) && (a | b) >> 64 == 0 =>
        {
            integer_op!(op, a, b, u64, u64)
        }
        Scalar::I7 => integer_op!(op, a, b, i128, u128),
        Scalar::U6 => integer_op!(op, a, b, u64, u64),
        Scalar::U7 => integer_op!(op, a, b, u128, u128),
        Scalar::F5 => float_op!(op, single(a), single(b), libm::fmodf),
        Scalar::F6 => float_op!(op, double(a), double(b), libm::fmod),
        Scalar::F7 => quad::binary(op, a, b),
        Scalar::U5 | Scalar::Unit | Scalar::Bool | Scalar::C3 | Scalar::C4 | Scalar::C5 => {
            integer_op!(op, a, b, u32, u32)
        }
    })
}

/// Compares two values of type `ty`.
#[inline(always)]
pub fn compare(op: CompareOp, ty: Scalar, a: u128, b: u128) -> bool {
    match ty {
        Scalar::I5 => holds(op, a as i32, b as i32),
        Scalar::I6 => holds(op, a as i64, b as i64),
        Scalar::I7 => holds(op, a as i128, b as i128),
        Scalar::U6 => holds(op, a as u64, b as u64),
        Scalar::U7 => holds(op, a, b),
        Scalar::F5 => holds(op, single(a), single(b)),
        Scalar::F6 => holds(op, double(a), double(b)),
        Scalar::F7 => match (quad::rank(a), quad::rank(b)) {
            (Some(a), Some(b)) => holds(op, a, b),
            _ => op == CompareOp::Ne,
        },
        Scalar::U5 | Scalar::Unit | Scalar::Bool | Scalar::C3 | Scalar::C4 | Scalar::C5 => {
            holds(op, a as u32, b as u32)
        }
    }
}

#[inline(always)]
fn holds<T: PartialOrd>(op: CompareOp, a: T, b: T) -> bool {
    match op {
        CompareOp::Lt => a < b,
        CompareOp::Le => a <= b,
        CompareOp::Gt => a > b,
        CompareOp::Ge => a >= b,
        CompareOp::Eq => a == b,
        CompareOp::Ne => a != b,
    }
}
