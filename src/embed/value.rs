//! Values whose type is known only as the host runs.

use iwvm_bytecode::prim::Scalar;
use iwvm_bytecode::repr::LayoutId;
use iwvm_bytecode::{Module, Type, TypeId};
use iwvm_vm::{Outcome, objects};

use super::convert::{Read, Typed, Write, both_ways};
use super::error::mismatch;
use super::session::Session;
use crate::{Array, Closure, Object};

/// A value of any type. A union is the member that it holds. Strings and complex values are copies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `unit`.
    Unit,
    /// A `bool`.
    Bool(bool),
    /// An `i5`.
    I5(i32),
    /// An `i6`.
    I6(i64),
    /// An `i7`.
    I7(i128),
    /// A `u5`.
    U5(u32),
    /// A `u6`.
    U6(u64),
    /// A `u7`.
    U7(u128),
    /// An `f5`.
    F5(f32),
    /// An `f6`.
    F6(f64),
    /// The bits of an `f7`, which is an IEEE binary128.
    F7(u128),
    /// A `c3`.
    C3(u8),
    /// A `c4`.
    C4(u16),
    /// A `c5`, which need not be a Unicode character.
    C5(u32),
    /// An `s3`, which need not be UTF-8.
    S3(Vec<u8>),
    /// An `s4`.
    S4(Vec<u16>),
    /// An `s5`.
    S5(Vec<u32>),
    /// The real and imaginary parts of a `z5`.
    Z5(f32, f32),
    /// Those of a `z6`.
    Z6(f64, f64),
    /// The bits of those of a `z7`.
    Z7(u128, u128),
    /// An instance of a class.
    Object(Object),
    /// An array.
    Array(Array),
    /// A function value.
    Closure(Closure),
}

macro_rules! from {
    ($($rust:ty => $variant:ident),*) => {$(
        impl From<$rust> for Value {
            fn from(value: $rust) -> Value {
                Value::$variant(value.into())
            }
        }
    )*};
}

from! {
    bool => Bool, i32 => I5, i64 => I6, i128 => I7, u32 => U5, u64 => U6, u128 => U7, f32 => F5, f64 => F6,
    u8 => C3, u16 => C4, char => C5, &str => S3, String => S3, Object => Object, Array => Array, Closure => Closure
}

impl From<()> for Value {
    fn from((): ()) -> Value {
        Value::Unit
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Value {
        value.map_or(Value::Unit, Into::into)
    }
}

/// How many unions within unions a value is lifted through.
const MAX_LIFTS: usize = 3;

impl Value {
    /// The text of an `s3` that is UTF-8.
    pub fn as_str(&self) -> Option<&str> {
        if let Value::S3(bytes) = self { std::str::from_utf8(bytes).ok() } else { None }
    }

    /// The type and the bits of a scalar.
    fn scalar(&self) -> Option<(Scalar, u128)> {
        Some(match *self {
            Value::Unit => (Scalar::Unit, 0),
            Value::Bool(it) => (Scalar::Bool, it.into()),
            Value::I5(it) => (Scalar::I5, it.cast_unsigned().into()),
            Value::I6(it) => (Scalar::I6, it.cast_unsigned().into()),
            Value::I7(it) => (Scalar::I7, it.cast_unsigned()),
            Value::U5(it) => (Scalar::U5, it.into()),
            Value::U6(it) => (Scalar::U6, it.into()),
            Value::U7(it) => (Scalar::U7, it),
            Value::F5(it) => (Scalar::F5, it.to_bits().into()),
            Value::F6(it) => (Scalar::F6, it.to_bits().into()),
            Value::F7(it) => (Scalar::F7, it),
            Value::C3(it) => (Scalar::C3, it.into()),
            Value::C4(it) => (Scalar::C4, it.into()),
            Value::C5(it) => (Scalar::C5, it.into()),
            _ => return None,
        })
    }

    fn of_scalar(scalar: Scalar, bits: u128) -> Value {
        match scalar {
            Scalar::Unit => Value::Unit,
            Scalar::Bool => Value::Bool(bits as u8 != 0),
            Scalar::I5 => Value::I5(bits as i32),
            Scalar::I6 => Value::I6(bits as i64),
            Scalar::I7 => Value::I7(bits as i128),
            Scalar::U5 => Value::U5(bits as u32),
            Scalar::U6 => Value::U6(bits as u64),
            Scalar::U7 => Value::U7(bits),
            Scalar::F5 => Value::F5(f32::from_bits(bits as u32)),
            Scalar::F6 => Value::F6(f64::from_bits(bits as u64)),
            Scalar::F7 => Value::F7(bits),
            Scalar::C3 => Value::C3(bits as u8),
            Scalar::C4 => Value::C4(bits as u16),
            Scalar::C5 => Value::C5(bits as u32),
        }
    }

    /// Fails for a handle of another instance, whose type means nothing here.
    pub(crate) fn ty(&self, session: &Session) -> Outcome<TypeId> {
        Ok(match self {
            Value::S3(_) => TypeId::S3,
            Value::S4(_) => TypeId::string(Scalar::C4),
            Value::S5(_) => TypeId::string(Scalar::C5),
            Value::Z5(..) => TypeId::complex(Scalar::F5),
            Value::Z6(..) => TypeId::complex(Scalar::F6),
            Value::Z7(..) => TypeId::complex(Scalar::F7),
            Value::Object(Object(it)) | Value::Array(Array(it)) | Value::Closure(Closure(it)) => {
                it.get(session)?.1
            }
            scalar => TypeId::scalar(scalar.scalar().expect("the rest are scalars").0),
        })
    }

    /// The value as a `ty`, which may be a union that it is a member of. A safepoint.
    pub(crate) fn lower(&self, session: &Session, ty: TypeId) -> Outcome {
        let (thread, own) = (session.thread, self.ty(session)?);
        let wrong = || {
            mismatch(format_args!(
                "the type is `{}`, not `{}`",
                session.name(ty),
                session.name(own)
            ))
        };
        let lifts = lifts(session.image(), own, ty).ok_or_else(wrong)?;
        // SAFETY: `own` is the value's type, and each of `lifts` is a member of the next.
        unsafe {
            let bits = match self {
                Value::S3(units) => thread.array_from(own, units)?.into(),
                Value::S4(units) => thread.array_from(own, units)?.into(),
                Value::S5(units) => thread.array_from(own, units)?.into(),
                Value::Z5(re, im) => {
                    thread.new_record(own, &[re, im].map(|it| it.to_bits().into()))?.into()
                }
                Value::Z6(re, im) => {
                    thread.new_record(own, &[re, im].map(|it| it.to_bits().into()))?.into()
                }
                Value::Z7(re, im) => thread.new_record(own, &[*re, *im])?.into(),
                Value::Object(Object(it))
                | Value::Array(Array(it))
                | Value::Closure(Closure(it)) => it.get(session)?.0.into(),
                scalar => scalar.scalar().expect("the rest are scalars").1,
            };
            lifts
                .into_iter()
                .try_fold(bits, |bits, member| thread.wrap(member, bits).map(Into::into))
        }
    }
}

/// The members that a value is, in turn, on its way from type `from` to type `to`.
pub(crate) fn lifts(module: &Module, from: TypeId, to: TypeId) -> Option<Vec<TypeId>> {
    fn within(module: &Module, from: TypeId, to: TypeId, depth: usize) -> Option<Vec<TypeId>> {
        if depth == 0 {
            return (from == to).then(Vec::new);
        }
        module.types.members(to).iter().find_map(|&member| {
            within(module, from, member, depth - 1).map(|inner| [inner, vec![member]].concat())
        })
    }
    (0..=MAX_LIFTS).find_map(|depth| within(module, from, to, depth))
}

impl Typed for Value {
    fn fits(_: &Module, _: TypeId) -> bool {
        true
    }

    fn describe() -> String {
        "any".to_owned()
    }
}

impl Write for Value {
    unsafe fn write(self, session: &Session, ty: TypeId) -> Outcome {
        self.lower(session, ty)
    }
}

impl Read for Value {
    unsafe fn read(session: &Session, mut ty: TypeId, mut bits: u128) -> Outcome<Value> {
        let image = session.image();
        // SAFETY: each arm reads what its type has.
        unsafe {
            loop {
                return Ok(match image.types[ty] {
                    Type::Union(_) => {
                        ty = objects::member(bits as u64);
                        bits = objects::payload(image, bits as u64, ty);
                        continue;
                    }
                    Type::Scalar(scalar) => Value::of_scalar(scalar, bits),
                    Type::String(Scalar::C3) => Value::S3(Vec::read(session, ty, bits)?),
                    Type::String(Scalar::C4) => Value::S4(Vec::read(session, ty, bits)?),
                    // A `c5` has the bits of a `u32`.
                    Type::String(_) => Value::S5(Vec::read(session, ty, bits)?),
                    Type::Complex(part) => {
                        let slots = &image.shapes.record(LayoutId::of_type(ty)).slots;
                        let [re, im] = [0, 1].map(|part| objects::load(bits as u64, slots[part]));
                        match [re, im].map(|bits| Value::of_scalar(part, bits)) {
                            [Value::F5(re), Value::F5(im)] => Value::Z5(re, im),
                            [Value::F6(re), Value::F6(im)] => Value::Z6(re, im),
                            _ => Value::Z7(re, im),
                        }
                    }
                    Type::Class(_) => Value::Object(Object::read(session, ty, bits)?),
                    Type::Array(_) => Value::Array(Array::read(session, ty, bits)?),
                    Type::Function(_) => Value::Closure(Closure::read(session, ty, bits)?),
                });
            }
        }
    }
}

both_ways!(Value);
