//! The instructions that make, read and write objects.
//!
//! Each layout is a C struct of its own, which tells the C compiler that a store to one field or
//! element changes no other, and no length.

use super::function::{Emitter, Safepoint};
use super::scalars::{from_bits, load, store, to_bits};
use super::{emit, tag};
use iwvm_bytecode::repr::{LayoutId, MemberTest, Membership};
use iwvm_bytecode::{Fault, FuncId, Reg, Type, TypeId};

impl Emitter<'_> {
    fn field(&self, object: Reg, layout: LayoutId, field: u16) -> String {
        format!("IW_AS({layout}, {})->field{field}", self.names[object])
    }

    /// Allocates inline. Without `fields`, they are all zero.
    fn allocate(&mut self, dst: Reg, layout: LayoutId, aux: u32, fields: Option<&[Reg]>) {
        let record = self.unit.image.shapes.record(layout);
        let size = iwvm_gc::DATA_OFFSET + record.bytes as usize;
        let Safepoint { save, top, restore } = self.safepoint();
        emit!(self.out, "  {{\n    uintptr_t start = t->cursor;");
        emit!(
            self.out,
            "    if (IW_UNLIKELY(start + {size} > t->limit)) {{ \
             {save}iw_ref_result room = iw_allocate(t, {}, {top}, {size}); \
             if (room.stop) IW_FAIL(room.stop); {restore}start = room.value; }}",
            self.site()
        );
        emit!(self.out, "    else t->cursor = start + {size};");
        emit!(self.out, "    struct {layout} *object = IW_AS({layout}, start);");
        emit!(self.out, "    object->header = (iw_header){{{:#x}, {aux}}};", tag(layout));
        for (index, slot) in record.slots.iter().enumerate() {
            let value = fields.map_or("0", |fields| &self.names[fields[index]]);
            emit!(self.out, "    {}", store(slot.ty, &format!("object->field{index}"), value));
        }
        emit!(self.out, "    IW_PUBLISH();\n    {} = start;\n  }}", self.names[dst]);
    }

    pub(super) fn new_record(&mut self, dst: Reg, fields: Option<&[Reg]>) {
        self.allocate(dst, LayoutId::of_type(self.ty(dst)), 0, fields);
    }

    pub(super) fn new_closure(&mut self, dst: Reg, func: FuncId, captures: &[Reg]) {
        if captures.is_empty() {
            return self.assign(dst, &format!("(uintptr_t)&closure_{func}"));
        }
        self.allocate(dst, LayoutId::of_closure(self.unit.image, func), func.0, Some(captures));
    }

    pub(super) fn get_capture(&mut self, dst: Reg, closure: Reg, func: FuncId, capture: u16) {
        let place = self.field(closure, LayoutId::of_closure(self.unit.image, func), capture);
        self.assign(dst, &load(self.ty(dst), &place));
    }

    pub(super) fn get_field(&mut self, dst: Reg, object: Reg, field: u16) {
        let place = self.field(object, LayoutId::of_type(self.ty(object)), field);
        self.assign(dst, &load(self.ty(dst), &place));
        if self.unit.image.may_be_unset(self.ty(object), self.ty(dst)) {
            self.check(&format!("{} == 0", self.names[dst]), Fault::UnsetField);
        }
    }

    fn write(&mut self, holder: Reg, place: &str, src: Reg) {
        let value = &self.names[src];
        if self.ty(src).is_reference() {
            emit!(self.out, "  IW_BARRIER({}, {place}, {value});", self.names[holder]);
        }
        emit!(self.out, "  {}", store(self.ty(src), place, value));
    }

    pub(super) fn set_field(&mut self, object: Reg, field: u16, src: Reg) {
        self.write(object, &self.field(object, LayoutId::of_type(self.ty(object)), field), src);
    }

    /// Calls the runtime's `service`, with `arguments` after the usual ones, for a new array.
    fn array_from_runtime(&mut self, dst: Reg, service: &str, arguments: &str) {
        let Safepoint { save, top, restore } = self.safepoint();
        emit!(
            self.out,
            "  {{ {save}iw_ref_result array = iw_runtime->{service}(t, {}, {top}, {arguments}); \
             if (IW_UNLIKELY(array.stop)) IW_FAIL(array.stop); {restore}{} = array.value; }}",
            self.site(),
            self.names[dst]
        );
    }

    pub(super) fn new_array(&mut self, dst: Reg, length: Reg, fill: Reg) {
        let fill = to_bits(self.ty(fill), &self.names[fill]);
        let arguments = format!("{}, (int32_t){length}, &(iw_u7){{{fill}}}", self.ty(dst).0);
        self.array_from_runtime(dst, "new_array", &arguments);
    }

    pub(super) fn clone_array(&mut self, dst: Reg, array: Reg) {
        self.array_from_runtime(dst, "clone_array", &self.names[array].clone());
    }

    /// Checks the index, and returns the element's place.
    fn element(&mut self, array: Reg, index: Reg) -> String {
        let (name, layout) = (&self.names[array], LayoutId::of_type(self.ty(array)));
        emit!(self.out, "  IW_CHECK_INDEX({name}, {index}, {});", self.site());
        format!("IW_AS({layout}, {name})->items[{index}]")
    }

    pub(super) fn get_element(&mut self, dst: Reg, array: Reg, index: Reg) {
        let place = self.element(array, index);
        self.assign(dst, &load(self.ty(dst), &place));
    }

    pub(super) fn set_element(&mut self, array: Reg, index: Reg, src: Reg) {
        let place = self.element(array, index);
        if let Type::String(_) = self.unit.image.types[self.ty(array)] {
            let read_only = format!("IW_HEADER({})->tag & IW_READ_ONLY", self.names[array]);
            self.check(&read_only, Fault::ReadOnlyString);
        }
        self.write(array, &place, src);
    }

    pub(super) fn wrap(&mut self, dst: Reg, src: Reg) {
        let (member, value) = (self.ty(src), self.names[src].clone());
        match Membership::of(self.unit.image, member) {
            Membership::Null => self.assign(dst, "0"),
            Membership::Immediate { tag } => {
                self.assign(dst, &format!("(iw_ref){tag:#x} << 32 | {}", to_bits(member, &value)));
            }
            Membership::Object => self.assign(dst, &value),
            Membership::Boxed => self.allocate(dst, LayoutId::of_type(member), 0, Some(&[src])),
        }
    }

    pub(super) fn unwrap(&mut self, dst: Reg, src: Reg) {
        let (member, word) = (self.ty(dst), self.names[src].clone());
        self.check(&self.lacks_member(src, member), Fault::WrongMember);
        let payload = match Membership::of(self.unit.image, member) {
            Membership::Null | Membership::Immediate { .. } => from_bits(member, &word),
            Membership::Object => word,
            Membership::Boxed => load(member, &self.field(src, LayoutId::of_type(member), 0)),
        };
        self.assign(dst, &payload);
    }

    /// The condition that the union in `src` holds something other than a `member`.
    pub(super) fn lacks_member(&self, src: Reg, member: TypeId) -> String {
        let word = &self.names[src];
        match MemberTest::new(self.unit.image, self.ty(src), member) {
            MemberTest::IsZero => format!("{word} != 0"),
            MemberTest::IsNonZero => format!("{word} == 0"),
            MemberTest::HasTag(tag) => format!("{word} >> 32 != {tag:#x}"),
            MemberTest::IsPointer => format!("(int64_t){word} <= 0"),
            MemberTest::HasLayout { layout, always_pointer } => {
                let immediate = if always_pointer {
                    String::new()
                } else {
                    format!("(int64_t){word} <= 0 || ")
                };
                let shift = iwvm_gc::LAYOUT_SHIFT;
                format!("{immediate}IW_HEADER({word})->tag >> {shift} != {}", layout.0)
            }
        }
    }
}
