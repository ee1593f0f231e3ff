//! C's spelling of types, constants and primitive operations.

use iwvm_bytecode::prim::{BinaryOp, CompareOp, Intrinsic, Scalar};
use iwvm_bytecode::{Operation, TypeId};

pub(super) fn c_type(ty: TypeId) -> String {
    format!("iw_{}", ty.as_scalar().map_or("ref", Scalar::name))
}

/// The type of a field, element or global.
pub(super) fn stored_type(ty: TypeId) -> String {
    if ty.words() == 2 { "iw_wide".into() } else { format!("IW_FIELD({})", c_type(ty)) }
}

pub(super) fn load(ty: TypeId, place: &str) -> String {
    format!("IW_LOAD{}({place})", if ty.words() == 2 { "_WIDE" } else { "" })
}

pub(super) fn store(ty: TypeId, place: &str, value: &str) -> String {
    format!("IW_STORE{}({place}, {value});", if ty.words() == 2 { "_WIDE" } else { "" })
}

fn is_c_float(ty: Scalar) -> bool {
    matches!(ty, Scalar::F5 | Scalar::F6)
}

/// The value with the low bits of an unsigned integer.
pub(super) fn from_bits(ty: TypeId, bits: &str) -> String {
    match ty.as_scalar() {
        Some(float) if is_c_float(float) => {
            format!("iw_{float}_from_bits((uint{}_t)({bits}))", float.bits())
        }
        Some(Scalar::Bool) => format!("(iw_bool)(({bits}) & 1)"),
        _ => format!("({})({bits})", c_type(ty)),
    }
}

/// A value's bit pattern, as an unsigned integer.
pub(super) fn to_bits(ty: TypeId, value: &str) -> String {
    match ty.as_scalar() {
        Some(float) if is_c_float(float) => format!("iw_{float}_bits({value})"),
        _ => value.into(),
    }
}

pub(super) fn constant(ty: TypeId, bits: u128) -> String {
    match ((bits >> 64) as u64, bits as u64) {
        (0, low) if ty.as_scalar().is_some_and(is_c_float) => from_bits(ty, &format!("{low:#x}")),
        (0, low) => format!("{low}u"),
        (high, low) => format!("IW_JOIN({high:#x}u, {low:#x}u)"),
    }
}

/// A number as C should compare, shift or convert it.
fn with_sign(ty: Scalar, value: &str) -> String {
    match ty {
        Scalar::I7 => format!("(iw_int128){value}"),
        _ if ty.is_signed() => format!("(int{}_t){value}", ty.bits()),
        _ => value.into(),
    }
}

/// The result of `operation` on variables. An integer divisor has been checked against zero.
pub(super) fn operate(operation: Operation, a: &str, b: &str) -> String {
    let (from, to) = operation.types();
    let by_runtime = || {
        let [a, b] = [a, b].map(|operand| to_bits(TypeId::scalar(from), operand));
        from_bits(TypeId::scalar(to), &format!("iw_operate({:#x}, {a}, {b})", operation.pack()))
    };
    let suffix = if from == Scalar::F5 { "f" } else { "" };
    match operation {
        Operation::Reinterpret(..) => {
            from_bits(TypeId::scalar(to), &to_bits(TypeId::scalar(from), a))
        }
        _ if from == Scalar::F7 || to == Scalar::F7 => by_runtime(),
        Operation::Binary(BinaryOp::Mod, ty) if ty.is_float() => {
            format!("__builtin_fmod{suffix}({a}, {b})")
        }
        Operation::Binary(op, ty) => binary(op, ty, a, b),
        Operation::Compare(op, ty) => {
            format!("{} {} {}", with_sign(ty, a), comparison(op), with_sign(ty, b))
        }
        // These have one right answer, so the C library cannot disagree with the other engines.
        Operation::Intrinsic(
            exact @ (Intrinsic::Sqrt
            | Intrinsic::Floor
            | Intrinsic::Ceil
            | Intrinsic::Trunc
            | Intrinsic::Round),
            _,
        ) => format!("__builtin_{exact}{suffix}({a})"),
        Operation::Intrinsic(..) => by_runtime(),
        // C leaves a float that is out of range undefined; Ironwall wraps it.
        Operation::Convert(..) if from.is_float() && !to.is_float() => format!(
            "IW_UNLIKELY(!(__builtin_fabs{suffix}({a}) < 0x1p63{suffix})) ? {} : (iw_{to})(int64_t){a}",
            by_runtime()
        ),
        // Only this pair can overflow.
        Operation::Convert(Scalar::U7, Scalar::F5) => by_runtime(),
        Operation::Convert(..) => format!("(iw_{to}){}", with_sign(from, a)),
    }
}

fn binary(op: BinaryOp, ty: Scalar, a: &str, b: &str) -> String {
    let count = || format!("({b} & {})", ty.bits() - 1);
    match op {
        BinaryOp::Add => format!("{a} + {b}"),
        BinaryOp::Sub => format!("{a} - {b}"),
        BinaryOp::Mul => format!("{a} * {b}"),
        BinaryOp::Div if ty.is_float() => format!("{a} / {b}"),
        BinaryOp::Div | BinaryOp::Mod => format!("iw_{op}_{ty}({a}, {b})"),
        BinaryOp::And => format!("{a} & {b}"),
        BinaryOp::Or => format!("{a} | {b}"),
        BinaryOp::Xor => format!("{a} ^ {b}"),
        BinaryOp::Shl => format!("{a} << {}", count()),
        BinaryOp::Shr => format!("(iw_{ty})({} >> {})", with_sign(ty, a), count()),
    }
}

fn comparison(op: CompareOp) -> &'static str {
    match op {
        CompareOp::Lt => "<",
        CompareOp::Le => "<=",
        CompareOp::Gt => ">",
        CompareOp::Ge => ">=",
        CompareOp::Eq => "==",
        CompareOp::Ne => "!=",
    }
}
