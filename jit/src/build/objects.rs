//! Globals, records, arrays, unions and closures.

use super::{Builder, Words, one};
use crate::abi::word_types;
use crate::ssa::{Access, Check, Op, Record, Resource, Type, Value};
use crate::statics::{closure_header, header, text_header};
use iwvm_bytecode::prim::CompareOp;
use iwvm_bytecode::repr::{GLOBAL_WORDS, LayoutId, MemberTest, Membership, Shape};
use iwvm_bytecode::{GlobalId, Inst, Reg, TypeId};
use iwvm_gc::{DATA_OFFSET, aux, layout_id};
use smallvec::SmallVec;

/// What a resource stands for. The last number tells the words of a wide value apart.
#[derive(PartialEq, Eq, Hash)]
pub enum Owner {
    Field(LayoutId, usize, u32),
    Element(TypeId, u32),
    Global(GlobalId, u32),
    /// The interpreter's frame that a loop's region starts from.
    Frame,
    /// The table of views.
    Descriptors,
    /// What views point to; `None` for validity bitmaps.
    ViewElement(Option<iwvm_bytecode::view::Element>),
}

/// An array this short is made like a record, and so may be replaced by its elements too.
const MAX_INLINE_ELEMENTS: u64 = 8;

/// The access to each word of a value.
type Accesses = SmallVec<[Access; 2]>;

impl Builder<'_> {
    pub(super) fn object_access(&mut self, inst: &Inst) -> Words {
        let image = self.image;
        match *inst {
            Inst::Text { text, .. } => {
                self.static_object(self.job.statics.texts[text], text_header(&image.texts[text]))
            }
            Inst::GetGlobal { dst, global } => match image.constant_global(global) {
                Some(bits) => self.constant(self.ty(dst), bits),
                None => {
                    let (base, accesses) = self.global(global);
                    self.load(&accesses, self.ty(dst), &[base])
                }
            },
            Inst::SetGlobal { global, src } => {
                let (base, accesses) = self.global(global);
                self.store(&accesses, &[base], src)
            }
            Inst::New { dst, ref fields } => {
                let values = self.read_all(fields);
                self.new_record(header(self.ty(dst), 0), &values)
            }
            Inst::NewBlank { dst } => {
                let types = image.field_types(self.ty(dst)).expect("verified");
                let zeros: Vec<Value> = types.flat_map(|ty| self.constant(ty, 0)).collect();
                self.new_record(header(self.ty(dst), 0), &zeros)
            }
            Inst::GetField { dst, object, field } => {
                let value =
                    self.get_field(LayoutId::of_type(self.ty(object)), field, object, self.ty(dst));
                if !image.may_be_unset(self.ty(object), self.ty(dst)) {
                    return value;
                }
                let is_set = self.cursor().compare_with(CompareOp::Ne, value[0], 0);
                one(self.emit(Op::Check(Check::FieldSet), Type::Ref, &[value[0], is_set]))
            }
            Inst::SetField { object, field, src } => {
                let accesses = self.field(LayoutId::of_type(self.ty(object)), field.into());
                let object = self.word(object);
                self.store(&accesses, &[object], src)
            }
            Inst::ArrayNew { dst, length, fill } => {
                let args = self.read_all(&[length, fill]);
                match self.graph.bits(args[0]).filter(|&length| length <= MAX_INLINE_ELEMENTS) {
                    Some(length) => self.new_record(
                        header(self.ty(dst), length as u32),
                        &args[1..].repeat(length as usize),
                    ),
                    None => one(self.emit(Op::NewArray(self.ty(dst)), Type::Ref, &args)),
                }
            }
            Inst::ArrayClone { array, .. } => one(self.inspect(Op::CloneArray, Type::Ref, array)),
            Inst::ArrayLength { array, .. } => one(self.inspect(Op::Aux, Type::I32, array)),
            Inst::ArrayGet { dst, array, index } => {
                let (address, accesses) = self.element(array, index);
                self.load(&accesses, self.ty(dst), &address)
            }
            Inst::ArraySet { array, index, src } => {
                let (address, accesses) = self.element(array, index);
                if let iwvm_bytecode::Type::String(_) = image.types[self.ty(array)] {
                    let is_writable = self.inspect(Op::IsWritable, Type::I32, array);
                    self.emit(Op::Check(Check::Writable), Type::Ref, &[address[0], is_writable]);
                }
                self.store(&accesses, &address, src)
            }
            Inst::Wrap { dst, src } => self.wrap(self.ty(dst), src),
            Inst::Unwrap { dst, src } => self.unwrap(src, self.ty(dst)),
            Inst::Closure { func, ref captures, .. } => match self.job.statics.closure(func) {
                Some(address) => self.static_object(address, closure_header(image, func)),
                None => {
                    let values = self.read_all(captures);
                    self.new_record(closure_header(image, func), &values)
                }
            },
            Inst::GetCapture { dst, closure, capture } => self.get_field(
                LayoutId::of_closure(image, self.frame.func),
                capture,
                closure,
                self.ty(dst),
            ),
            _ => unreachable!("`{inst}` touches no object"),
        }
    }

    fn inspect(&mut self, op: Op, ty: Type, object: Reg) -> Value {
        let object = self.word(object);
        self.emit(op, ty, &[object])
    }

    fn static_object(&mut self, address: u64, header: u64) -> Words {
        one(self.graph.floating(Op::Object(address, header), Type::Ref))
    }

    fn accesses(
        &mut self,
        ty: TypeId,
        stride: u8,
        offset: u32,
        owner: impl Fn(u32) -> Option<Owner>,
    ) -> Accesses {
        let access = |word| Access {
            resource: owner(word).map_or(Resource::IMMUTABLE, |owner| self.resource(owner)),
            bytes: ty.bytes().min(8) as u8,
            stride,
            offset: offset + 8 * word,
        };
        (0..ty.words() as u32).map(access).collect()
    }

    fn global(&mut self, global: GlobalId) -> (Value, Accesses) {
        let ty = self.image.globals[global].ty;
        let offset = global.0 * 8 * GLOBAL_WORDS as u32;
        let mut accesses = self.accesses(ty, 0, offset, |word| Some(Owner::Global(global, word)));
        // A global is a whole word, whose upper half stays zero if its type is narrow.
        accesses.iter_mut().for_each(|access| access.bytes = access.bytes.max(4));
        (self.graph.floating(Op::Globals, Type::I64), accesses)
    }

    fn field(&mut self, layout: LayoutId, field: usize) -> Accesses {
        let slot = self.image.shapes.record(layout).slots[field];
        // Closures and boxes never change.
        let record = TypeId(layout.0);
        let is_record =
            self.image.types.get(record).is_some() && self.image.field_types(record).is_some();
        let assignable = is_record && self.image.is_assignable(record, field as u16);
        self.accesses(slot.ty, 0, DATA_OFFSET as u32 + slot.offset, |word| {
            assignable.then_some(Owner::Field(layout, field, word))
        })
    }

    fn get_field(&mut self, layout: LayoutId, field: u16, object: Reg, ty: TypeId) -> Words {
        let (accesses, object) = (self.field(layout, field.into()), self.word(object));
        self.load(&accesses, ty, &[object])
    }

    /// The array and its checked index.
    fn element(&mut self, array: Reg, index: Reg) -> ([Value; 2], Accesses) {
        let (owner, length) = (self.ty(array), self.inspect(Op::Aux, Type::I32, array));
        let index = self.word(index);
        let index = self.emit(Op::CheckIndex, Type::I32, &[index, length]);
        ([self.word(array), index], self.elements(owner))
    }

    fn elements(&mut self, array: TypeId) -> Accesses {
        let ty = self.image.types.element(array).expect("verified");
        self.accesses(ty, ty.bytes() as u8, DATA_OFFSET as u32, |word| {
            Some(Owner::Element(array, word))
        })
    }

    fn load(&mut self, accesses: &[Access], ty: TypeId, address: &[Value]) -> Words {
        accesses
            .iter()
            .zip(word_types(ty))
            .map(|(&access, ty)| self.emit(Op::Load(access), ty, address))
            .collect()
    }

    fn store(&mut self, accesses: &[Access], address: &[Value], src: Reg) -> Words {
        for (&access, word) in accesses.iter().zip(self.read(src)) {
            self.emit(Op::Store(access), Type::Void, &[address, &[word]].concat());
        }
        Words::new()
    }

    fn new_record(&mut self, header: u64, values: &[Value]) -> Words {
        let record = self.records.get(&header).copied().unwrap_or_else(|| {
            let layout = LayoutId(layout_id(header));
            let (bytes, fields) = match &self.image.shapes[layout] {
                Shape::Record(shape) => (
                    shape.bytes,
                    (0..shape.slots.len()).flat_map(|field| self.field(layout, field)).collect(),
                ),
                Shape::Array { element } => {
                    let words = &self.elements(TypeId(layout.0));
                    let fields = (0..aux(header))
                        .flat_map(|index| words.iter().map(move |word| word.at(index)));
                    ((aux(header) * element.bytes()).next_multiple_of(8), fields.collect())
                }
            };
            let record = self.graph.records.push(Record {
                header,
                bytes: DATA_OFFSET as u32 + bytes,
                fields,
            });
            self.records.insert(header, record);
            record
        });
        one(self.emit(Op::New(record), Type::Ref, values))
    }

    /// Whether `union` holds a `member`.
    pub(super) fn holds(&mut self, union: Reg, member: TypeId) -> Value {
        let (op, subject, expected) = match MemberTest::new(self.image, self.ty(union), member) {
            MemberTest::IsZero => (CompareOp::Eq, self.word(union), 0),
            MemberTest::IsNonZero => (CompareOp::Ne, self.word(union), 0),
            MemberTest::IsPointer => (CompareOp::Gt, self.word(union), 0),
            MemberTest::HasTag(tag) => {
                (CompareOp::Eq, self.inspect(Op::TagOf, Type::I32, union), tag)
            }
            MemberTest::HasLayout { layout, always_pointer } => (
                CompareOp::Eq,
                self.inspect(Op::LayoutOf(always_pointer), Type::I32, union),
                layout.0,
            ),
        };
        self.cursor().compare_with(op, subject, expected.into())
    }

    fn wrap(&mut self, union: TypeId, src: Reg) -> Words {
        let (member, value) = (self.ty(src), self.read(src));
        match Membership::of(self.image, member) {
            Membership::Null => self.constant(union, 0),
            Membership::Immediate { tag } => {
                let payload = self.retype(value[0], Type::I32);
                one(self.emit(Op::Tag(tag), Type::Ref, &[payload]))
            }
            Membership::Object => value,
            Membership::Boxed => self.new_record(header(member, 0), &value),
        }
    }

    fn unwrap(&mut self, union: Reg, member: TypeId) -> Words {
        let args = [self.word(union), self.holds(union, member)];
        let checked = self.emit(Op::Check(Check::Member), Type::Ref, &args);
        match (Membership::of(self.image, member), member.as_scalar()) {
            (Membership::Null, _) => self.constant(member, 0),
            (Membership::Immediate { .. }, Some(scalar)) => {
                let payload = self.emit(Op::Payload, Type::I32, &[checked]);
                one(self.retype(payload, Type::of(scalar)))
            }
            (Membership::Boxed, _) => {
                let accesses = self.field(LayoutId::of_type(member), 0);
                self.load(&accesses, member, &[checked])
            }
            _ => one(checked),
        }
    }
}
