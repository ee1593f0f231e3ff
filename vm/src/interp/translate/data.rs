//! The instructions that do not branch.

use super::Translator;
use crate::interp::frames::LINK_WORDS;
use crate::interp::op::{Op, Opcode};
use iwvm_bytecode::prim::{BinaryOp, CompareOp, Scalar};
use iwvm_bytecode::repr::{GLOBAL_WORDS, LayoutId, MemberTest, Membership, Slot};
use iwvm_bytecode::{GlobalId, Inst, Operation, Reg, Type, TypeId};
use iwvm_gc::{DATA_OFFSET, layout_id};
use iwvm_jit::{closure_header, header};

/// How many words of arguments a call op passes by itself.
const INLINE_ARGS: usize = 3;

impl Translator<'_> {
    pub(super) fn instruction(&mut self, inst: &Inst) {
        let image = &*self.program.image;
        match *inst {
            Inst::Move { dst, src } => self.copy(dst, src),
            Inst::Const { dst, bits } => self.hold(dst, bits),
            Inst::Text { dst, text } => self.reference(dst, self.program.statics.texts[text]),
            Inst::Binary { op, dst, lhs, rhs } => {
                let swap = op.commutes() && self.constant(lhs).is_some();
                let (lhs, rhs) = if swap { (rhs, lhs) } else { (lhs, rhs) };
                match Opcode::binary(op, self.scalar(lhs)) {
                    Some(forms) => self.operation(forms, dst, lhs, rhs),
                    None => self.general(Operation::Binary(op, self.scalar(lhs)), dst, lhs, rhs),
                }
            }
            Inst::Compare { op, dst, lhs, rhs } => {
                let (op, lhs, rhs) = self.constant_last(op, lhs, rhs);
                match Opcode::compare(op, self.scalar(lhs)) {
                    Some([forms, _]) => self.operation(forms, dst, lhs, rhs),
                    None => self.general(Operation::Compare(op, self.scalar(lhs)), dst, lhs, rhs),
                }
            }
            Inst::Not { dst, src } => {
                let [_, xor] = Opcode::binary(BinaryOp::Xor, Scalar::Bool).expect("specialised");
                self.unary(Op::new(xor).with_word(1), dst, src);
            }
            Inst::Convert { dst, src } => {
                let (from, to) = (self.scalar(src), self.scalar(dst));
                let widens = from.bytes() < to.bytes() && from.is_signed();
                if !from.is_float() && !to.is_float() && !widens && keeps_word(from, to) {
                    return self.copy(dst, src);
                }
                match Opcode::convert(from, to) {
                    Some(code) => self.unary(Op::new(code), dst, src),
                    None => self.general(Operation::Convert(from, to), dst, src, src),
                }
            }
            Inst::Reinterpret { dst, src } if keeps_word(self.scalar(src), self.scalar(dst)) => {
                self.copy(dst, src);
            }
            Inst::Reinterpret { dst, src } => self.general(
                Operation::Reinterpret(self.scalar(src), self.scalar(dst)),
                dst,
                src,
                src,
            ),
            Inst::Intrinsic { intrinsic, dst, ref args } => {
                match Opcode::intrinsic(intrinsic, self.scalar(dst)) {
                    Some(code) => self.unary(Op::new(code), dst, args[0]),
                    None => self.general(
                        Operation::Intrinsic(intrinsic, self.scalar(dst)),
                        dst,
                        args[0],
                        args[args.len() - 1],
                    ),
                }
            }
            Inst::GetGlobal { dst, global } => match image.constant_global(global) {
                Some(bits) => self.hold(dst, bits),
                None => {
                    let slot = self.write(dst);
                    self.global(Opcode::GetGlobal, global, slot);
                }
            },
            Inst::SetGlobal { global, src } => {
                let slot = self.read(src);
                self.global(Opcode::SetGlobal, global, slot);
            }
            Inst::New { dst, ref fields } => self.record(dst, header(self.ty(dst), 0), fields),
            Inst::NewBlank { dst } => {
                let op = self.allocation(Opcode::NewBlank, dst, header(self.ty(dst), 0));
                self.emit(op);
            }
            Inst::GetField { dst, object, field } => {
                let slot = self.field(object, field);
                let code = match image.may_be_unset(self.ty(object), slot.ty) {
                    true => Opcode::LoadChecked,
                    false => Opcode::memory(slot.ty.bytes()).load,
                };
                self.unary(Op { x: slot.offset, ..Op::new(code) }, dst, object);
            }
            Inst::SetField { object, field, src } => {
                let slot = self.field(object, field);
                let code = match slot.ty.is_reference() {
                    true => Opcode::StoreReference,
                    false => Opcode::memory(slot.ty.bytes()).store,
                };
                let op =
                    Op { a: self.read(src), b: self.read(object), x: slot.offset, ..Op::new(code) };
                self.emit(op);
            }
            Inst::ArrayNew { dst, length, fill } => {
                let op =
                    Op { x: self.ty(dst).0, y: self.ty(fill).bytes(), ..Op::new(Opcode::ArrayNew) };
                self.binary(op, dst, length, fill);
            }
            Inst::ArrayClone { dst, array } => self.unary(Op::new(Opcode::ArrayClone), dst, array),
            Inst::ArrayLength { dst, array } => self.unary(Op::new(Opcode::Length), dst, array),
            Inst::ArrayGet { dst, array, index } => {
                self.binary(Op::new(Opcode::memory(self.ty(dst).bytes()).get), dst, array, index);
            }
            Inst::ArraySet { array, index, src } => {
                let element = self.ty(src);
                let code = match image.types[self.ty(array)] {
                    Type::String(_) => Opcode::SetCharacter,
                    _ if element.is_reference() => Opcode::SetReference,
                    _ => Opcode::memory(element.bytes()).set,
                };
                let (a, b, c) = (self.read(src), self.read(array), self.read(index));
                self.emit(Op { a, b, c, x: element.bytes(), ..Op::new(code) });
            }
            Inst::Wrap { dst, src } => match Membership::of(image, self.ty(src)) {
                Membership::Null => self.reference(dst, 0),
                Membership::Immediate { tag } => {
                    self.unary(Op { y: tag, ..Op::new(Opcode::WrapImmediate) }, dst, src)
                }
                Membership::Object => self.copy(dst, src),
                Membership::Boxed => self.record(dst, header(self.ty(src), 0), &[src]),
            },
            Inst::Unwrap { dst, src } => self.unwrap(dst, src),
            Inst::Closure { dst, func, ref captures } => match self.program.statics.closure(func) {
                Some(closure) => self.reference(dst, closure),
                None => self.record(dst, closure_header(image, func), captures),
            },
            Inst::GetCapture { dst, closure, capture } => {
                let record = image.shapes.record(LayoutId::of_closure(image, self.func));
                let slot = record.slots[usize::from(capture)];
                self.unary(
                    Op { x: slot.offset, ..Op::new(Opcode::memory(slot.ty.bytes()).load) },
                    dst,
                    closure,
                );
            }
            Inst::Call { dst, func, ref args } => {
                self.call(Op { x: func.0, ..Op::new(Opcode::Call) }, dst, args.iter().copied());
            }
            Inst::CallClosure { dst, closure, ref args } => {
                if self.traced {
                    self.emit(Op {
                        a: self.facts.slots[closure],
                        x: self.pc.0,
                        ..Op::new(Opcode::RecordTarget)
                    });
                }
                self.call(
                    Op::new(Opcode::CallClosure),
                    dst,
                    [closure].into_iter().chain(args.iter().copied()),
                );
            }
            Inst::CallHost { dst, import, ref args } => {
                let (b, mut c) = (self.facts.frame_words, 0);
                for &arg in args {
                    self.pass(b + c, arg);
                    c += self.ty(arg).words() as u16;
                }
                let (a, y) = (self.write(dst), self.ty(dst).bytes());
                self.emit(Op { code: Opcode::CallHost, a, b, c, x: import.0, y });
            }
            Inst::Return { src } => {
                let code =
                    if self.ty(src).words() == 2 { Opcode::Return128 } else { Opcode::Return };
                let slot = self.read(src);
                self.emit3(code, slot, 0, 0);
            }
            Inst::Trap { kind } => self.emit(Op { x: kind as u32, ..Op::new(Opcode::Trap) }),
            Inst::Jump { .. }
            | Inst::JumpIf { .. }
            | Inst::JumpUnless { .. }
            | Inst::JumpUnlessMember { .. } => {
                unreachable!("a branch ends its block")
            }
        }
    }

    pub(super) fn scalar(&self, reg: Reg) -> Scalar {
        self.ty(reg).as_scalar().expect("verified")
    }

    pub(super) fn constant_last(&self, op: CompareOp, lhs: Reg, rhs: Reg) -> (CompareOp, Reg, Reg) {
        if self.constant(lhs).is_some() { (op.swapped(), rhs, lhs) } else { (op, lhs, rhs) }
    }

    fn field(&self, object: Reg, field: u16) -> Slot {
        self.program.image.shapes.record(LayoutId::of_type(self.ty(object))).slots
            [usize::from(field)]
    }

    fn unary(&mut self, op: Op, dst: Reg, src: Reg) {
        let (b, a) = (self.read(src), self.write(dst));
        self.emit(Op { a, b, ..op });
    }

    fn binary(&mut self, op: Op, dst: Reg, lhs: Reg, rhs: Reg) {
        let c = self.read(rhs);
        self.unary(Op { c, ..op }, dst, lhs);
    }

    fn operation(&mut self, [registers, immediate]: [Opcode; 2], dst: Reg, lhs: Reg, rhs: Reg) {
        match self.constant(rhs).and_then(|bits| u64::try_from(bits).ok()) {
            Some(word) => self.unary(Op::new(immediate).with_word(word), dst, lhs),
            None => self.binary(Op::new(registers), dst, lhs, rhs),
        }
    }

    fn general(&mut self, operation: Operation, dst: Reg, lhs: Reg, rhs: Reg) {
        self.binary(Op { x: operation.pack(), ..Op::new(Opcode::General) }, dst, lhs, rhs);
    }

    fn copy(&mut self, dst: Reg, src: Reg) {
        match self.constant(src) {
            _ if dst == src || self.ty(dst) == TypeId::UNIT => {}
            Some(bits) => self.hold(dst, bits),
            None => {
                let slot = self.write(dst);
                self.pass(slot, src);
            }
        }
    }

    /// Puts the value of `src` in `slot`.
    fn pass(&mut self, slot: u16, src: Reg) {
        let code = if self.ty(src).words() == 2 { Opcode::Move128 } else { Opcode::Move };
        match self.constant(src) {
            Some(bits) => self.load_constant(slot, self.ty(src), bits),
            None => self.emit3(code, slot, self.facts.slots[src], 0),
        }
    }

    /// A reference that never moves. It is not held back, since the collector reads its slot.
    fn reference(&mut self, dst: Reg, word: u64) {
        self.load_constant(self.facts.slots[dst], self.ty(dst), word.into());
    }

    fn global(&mut self, code: Opcode, global: GlobalId, slot: u16) {
        for word in 0..self.program.image.globals[global].ty.words() as u16 {
            let x = global.0 * GLOBAL_WORDS as u32 + u32::from(word);
            self.emit(Op { a: slot + word, x, ..Op::new(code) });
        }
    }

    fn allocation(&mut self, code: Opcode, dst: Reg, header: u64) -> Op {
        let record = self.program.image.shapes.record(LayoutId(layout_id(header)));
        let bytes = DATA_OFFSET as u16 + record.bytes as u16;
        Op { a: self.write(dst), b: bytes, ..Op::new(code) }.with_word(header)
    }

    fn record(&mut self, dst: Reg, header: u64, values: &[Reg]) {
        let record = self.program.image.shapes.record(LayoutId(layout_id(header)));
        let mut fields = Vec::with_capacity(values.len());
        for (field, &value) in record.slots.iter().zip(values) {
            let (slot, b) = (self.read(value), field.ty.bytes().min(8) as u16);
            fields.extend((0..field.ty.words() as u16).map(|word| Op {
                a: slot + word,
                b,
                x: field.offset + 8 * u32::from(word),
                ..Op::new(Opcode::New)
            }));
        }
        let op = self.allocation(Opcode::New, dst, header);
        self.emit(Op { c: fields.len() as u16, ..op });
        fields.into_iter().for_each(|field| self.emit(field));
    }

    fn unwrap(&mut self, dst: Reg, src: Reg) {
        let (image, member) = (&*self.program.image, self.ty(dst));
        let checked = Op { x: member.0, ..Op::new(Opcode::Unwrap) };
        let membership = Membership::of(image, member);
        let op = match (membership, MemberTest::new(image, self.ty(src), member)) {
            (Membership::Immediate { .. }, _) => Op { c: 32, ..checked },
            (_, MemberTest::IsNonZero) => Op::new(Opcode::UnwrapNonZero),
            _ => checked,
        };
        self.unary(op, dst, src);
        if membership == Membership::Boxed {
            self.unary(Op::new(Opcode::memory(member.bytes()).load), dst, dst);
        }
    }

    fn call(&mut self, op: Op, dst: Reg, args: impl Iterator<Item = Reg>) {
        let callee = self.facts.frame_words + LINK_WORDS as u16;
        // A word that is already in place, or that nobody reads, is copied onto itself.
        let mut inline: [u16; INLINE_ARGS] = std::array::from_fn(|word| callee + word as u16);
        let mut word = 0;
        for arg in args {
            let words = self.ty(arg).words();
            if word + words <= INLINE_ARGS && self.constant(arg).is_none() {
                (0..words)
                    .for_each(|half| inline[word + half] = self.facts.slots[arg] + half as u16);
            } else {
                self.pass(callee + word as u16, arg);
            }
            word += words;
        }
        let (a, y) = (self.write(dst), u32::from(inline[1]) | u32::from(inline[2]) << 16);
        self.emit(Op { a, b: callee, c: inline[0], y, ..op });
    }
}

/// Whether zero-extending a `from` to a `to` leaves its slots as they are.
fn keeps_word(from: Scalar, to: Scalar) -> bool {
    from.bytes() == to.bytes() || from.bytes() < to.bytes() && to.bytes() <= 8
}
