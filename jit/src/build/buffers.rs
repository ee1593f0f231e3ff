//! The accessors of `std~buffer`, as loads and checks. Nothing but a call changes a descriptor, so a
//! loop without calls reads it once.

use super::objects::Owner;
use super::{Builder, Words, one};
use crate::ssa::{Access, Check, Op, Type, Value};
use iwvm_bytecode::prim::{BinaryOp, CompareOp};
use iwvm_bytecode::view::{self, Accessor, Descriptor, Element};
use iwvm_bytecode::{ImportId, TypeId};
use std::mem::offset_of;

/// The address of a descriptor, less `table`.
#[derive(Clone, Copy)]
struct Slot {
    base: Value,
    table: usize,
}

impl Builder<'_> {
    /// The result of calling `import`, if it is an accessor. Linking has checked its signature.
    pub(super) fn access_view(&mut self, import: ImportId, args: &[Value]) -> Option<Words> {
        let accessor =
            Accessor::named(self.image.imports[import].name.strip_prefix(view::PREFIX)?)?;
        let (handle, position) = (args[0], args[1]);
        let slot = self.slot(handle, view::table_start(self.image)? * size_of::<u64>());
        let (memory, is_writable) = match accessor.element {
            Some(_) => (offset_of!(Descriptor, data), offset_of!(Descriptor, is_writable)),
            None => {
                (offset_of!(Descriptor, validity), offset_of!(Descriptor, is_validity_writable))
            }
        };

        let memory = self.describe(slot, memory, Type::I64);
        let current = self.describe(slot, offset_of!(Descriptor, handle), Type::I64);
        let is_live = self.cursor().compare(CompareOp::Eq, current, handle);
        let mut memory = self.emit(Op::Check(Check::LiveView), Type::I64, &[memory, is_live]);
        let element =
            accessor.element.map(|it| (Check::Element, offset_of!(Descriptor, element), it as i64));
        let writable = accessor.writes.then_some((Check::WritableView, is_writable, 1));
        for (check, field, expected) in element.into_iter().chain(writable) {
            let found = self.describe(slot, field, Type::I32);
            let holds = self.cursor().compare_with(CompareOp::Eq, found, expected);
            memory = self.emit(Op::Check(check), Type::I64, &[memory, holds]);
        }
        let length = self.describe(slot, offset_of!(Descriptor, length), Type::I32);
        let position = self.emit(Op::CheckIndex, Type::I32, &[position, length]);

        let value = args.get(2).copied();
        let read = match accessor.element {
            Some(element) => self.view_element(element, [memory, position], value),
            None => self.validity_bit(slot, [memory, position], value),
        };
        Some(read.map_or_else(|| self.constant(TypeId::UNIT, 0), one))
    }

    fn slot(&mut self, handle: Value, table: usize) -> Slot {
        let globals = self.graph.floating(Op::Globals, Type::I64);
        let mut cursor = self.cursor();
        let index = cursor.binary_with(BinaryOp::And, handle, view::SLOTS as i64 - 1);
        let offset = cursor.binary_with(BinaryOp::Mul, index, size_of::<Descriptor>() as i64);
        Slot { base: cursor.binary(BinaryOp::Add, offset, globals), table }
    }

    fn describe(&mut self, slot: Slot, field: usize, ty: Type) -> Value {
        let (resource, bytes) =
            (self.resource(Owner::Descriptors), if ty.is_64_bit() { 8 } else { 4 });
        let access = Access { resource, bytes, stride: 0, offset: (slot.table + field) as u32 };
        self.emit(Op::Load(access), ty, &[slot.base])
    }

    /// Writes `value`, or without one reads.
    fn view_element(
        &mut self,
        element: Element,
        [data, position]: [Value; 2],
        value: Option<Value>,
    ) -> Option<Value> {
        let (resource, bytes) =
            (self.resource(Owner::ViewElement(Some(element))), element.bytes() as u8);
        let (access, scalar) =
            (Access { resource, bytes, stride: bytes, offset: 0 }, element.scalar());
        let unused = i64::from(scalar.bits() - 8 * element.bytes());
        let Some(mut value) = value else {
            let mut value = self.emit(Op::Load(access), Type::of(scalar), &[data, position]);
            if unused > 0 && scalar.is_signed() {
                value = self.cursor().binary_with(BinaryOp::Shl, value, unused);
                value = self.cursor().binary_with(BinaryOp::Shr, value, unused);
            }
            return Some(value);
        };
        // A later load may be replaced by this very value.
        if unused > 0 {
            value = self.cursor().binary_with(BinaryOp::And, value, (u32::MAX >> unused).into());
        }
        self.emit(Op::Store(access), Type::Void, &[data, position, value]);
        None
    }

    /// Writes `value`, or without one reads.
    fn validity_bit(
        &mut self,
        slot: Slot,
        [bitmap, position]: [Value; 2],
        value: Option<Value>,
    ) -> Option<Value> {
        let offset = self.describe(slot, offset_of!(Descriptor, validity_offset), Type::I32);
        let mask = self.describe(slot, offset_of!(Descriptor, validity_mask), Type::I32);
        let access = Access {
            resource: self.resource(Owner::ViewElement(None)),
            bytes: 1,
            stride: 1,
            offset: 0,
        };
        let mut cursor = self.cursor();
        let bit = cursor.binary(BinaryOp::Add, position, offset);
        let bit = cursor.binary(BinaryOp::And, bit, mask);
        let (index, shift) =
            (cursor.shift_down_by(bit, 3), cursor.binary_with(BinaryOp::And, bit, 7));
        let byte = cursor.emit(Op::Load(access), Type::I32, &[bitmap, index]);
        let old = cursor.shift_down(byte, shift);
        let old = cursor.binary_with(BinaryOp::And, old, 1);
        let Some(value) = value else { return Some(cursor.compare_with(CompareOp::Ne, old, 0)) };
        let change = cursor.binary(BinaryOp::Xor, old, value);
        let change = cursor.binary(BinaryOp::Shl, change, shift);
        let byte = cursor.binary(BinaryOp::Xor, byte, change);
        cursor.emit(Op::Store(access), Type::Void, &[bitmap, index, byte]);
        None
    }
}
