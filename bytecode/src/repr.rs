//! How values lie in memory: the one definition that every engine follows.
//!
//! Offsets count from the start of an object's data, which follows its header. An object's
//! header names its *layout*: the id of its type, or for a closure that of its function.
//!
//! A union is one word. Zero is `unit`; a negative word holds a scalar of at most 32 bits in its
//! low half and the scalar's type in its high half; a positive word points to an object. A
//! record, array or string is its own object, and any other member sits in a box.

use crate::{FuncId, Id, IndexVec, Module, Type, TypeId, ids};

ids! {
    LayoutId(u32) = "layout";
}

impl LayoutId {
    /// The layout of the objects of type `ty`, or of the box that holds a `ty` in a union.
    pub fn of_type(ty: TypeId) -> LayoutId {
        LayoutId(ty.0)
    }

    pub fn of_closure(module: &Module, func: FuncId) -> LayoutId {
        LayoutId::new(module.types.len() + func.index())
    }
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Shape {
    Record(Record),
    Array { element: TypeId },
}

/// An object of fixed size: an instance of a class, a complex number, a closure or a box.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Record {
    /// The size of the data, a multiple of 8.
    pub bytes: u32,
    /// In declaration order.
    pub slots: Box<[Slot]>,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Slot {
    pub ty: TypeId,
    pub offset: u32,
}

impl Record {
    /// Places the widest fields first, which aligns each without padding.
    fn new(types: impl Iterator<Item = TypeId>) -> Record {
        let mut slots: Box<[Slot]> = types.map(|ty| Slot { ty, offset: 0 }).collect();
        let mut by_width: Vec<&mut Slot> = slots.iter_mut().collect();
        by_width.sort_by_key(|slot| std::cmp::Reverse(slot.ty.bytes()));
        let mut end = 0;
        for slot in by_width {
            slot.offset = end;
            end += slot.ty.bytes();
        }
        Record { bytes: end.next_multiple_of(8), slots }
    }
}

/// The shape of every layout of a module.
pub struct Shapes(IndexVec<LayoutId, Shape>);

impl Shapes {
    pub fn new(module: &Module) -> Shapes {
        let of_type = |ty| match (module.types.element(ty), module.field_types(ty)) {
            (Some(element), _) => Shape::Array { element },
            (_, Some(fields)) => Shape::Record(Record::new(fields)),
            _ => Shape::Record(Record::new(std::iter::once(ty))),
        };
        let closures = module.functions.iter().map(|function| {
            Shape::Record(Record::new(function.captures.iter().flatten().copied()))
        });
        Shapes(module.types.ids().map(of_type).chain(closures).collect())
    }

    /// # Panics
    /// If `layout` is that of an array.
    pub fn record(&self, layout: LayoutId) -> &Record {
        match &self.0[layout] {
            Shape::Record(record) => record,
            Shape::Array { .. } => panic!("{layout} is an array's"),
        }
    }
}

impl std::ops::Deref for Shapes {
    type Target = IndexVec<LayoutId, Shape>;
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// Every global takes this many words of its instance's table, in order of id.
pub const GLOBAL_WORDS: usize = 2;

/// How a union word holds a member.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Membership {
    /// The word is zero.
    Null,
    /// The word is `tag << 32 | payload`.
    Immediate { tag: u32 },
    /// The word is the member's own pointer.
    Object,
    /// The word points to a record whose one field is the member.
    Boxed,
}

impl Membership {
    pub fn of(module: &Module, member: TypeId) -> Membership {
        match module.types[member] {
            _ if member == TypeId::UNIT => Membership::Null,
            Type::Scalar(_) if member.bytes() <= 4 => {
                Membership::Immediate { tag: 1 << 31 | member.0 }
            }
            Type::Scalar(_) | Type::Union(_) | Type::Function(_) => Membership::Boxed,
            Type::String(_) | Type::Complex(_) | Type::Class(_) | Type::Array(_) => {
                Membership::Object
            }
        }
    }

    fn is_pointer(self) -> bool {
        matches!(self, Membership::Object | Membership::Boxed)
    }
}

/// The cheapest test for whether a union word holds a given member.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum MemberTest {
    IsZero,
    IsNonZero,
    /// The word's high half is this.
    HasTag(u32),
    /// The word is positive.
    IsPointer,
    /// The object has this layout. Unless `always_pointer`, the word must be tested first.
    HasLayout {
        layout: LayoutId,
        always_pointer: bool,
    },
}

impl MemberTest {
    pub fn new(module: &Module, union: TypeId, member: TypeId) -> MemberTest {
        let members = module.types.members(union);
        let is_pointer = |ty: &&TypeId| Membership::of(module, **ty).is_pointer();
        match Membership::of(module, member) {
            Membership::Null => MemberTest::IsZero,
            _ if members == [TypeId::UNIT, member] => MemberTest::IsNonZero,
            Membership::Immediate { tag } => MemberTest::HasTag(tag),
            _ if members.iter().filter(is_pointer).nth(1).is_none() => MemberTest::IsPointer,
            // Members ascend, and every one that is not a pointer is a primitive.
            _ => MemberTest::HasLayout {
                layout: LayoutId::of_type(member),
                always_pointer: members
                    .iter()
                    .take(crate::Types::PRIMITIVES)
                    .all(|ty| is_pointer(&ty)),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prim::Scalar;

    #[test]
    fn fields_are_packed_and_aligned() {
        let record = Record::new([TypeId::BOOL, TypeId::S3, TypeId::I5].into_iter());
        assert_eq!(record.slots.iter().map(|slot| slot.offset).collect::<Vec<_>>(), [12, 0, 8]);
        assert_eq!(record.bytes, 16);
    }

    #[test]
    fn a_header_is_read_only_when_two_members_are_pointers() {
        let mut module = Module::default();
        let wide = TypeId::scalar(Scalar::I6);
        let mut test = |members: &[TypeId]| {
            let union = module.types.intern(Type::Union(members.into()));
            MemberTest::new(&module, union, TypeId::S3)
        };
        let by_layout = |always_pointer| MemberTest::HasLayout {
            layout: LayoutId::of_type(TypeId::S3),
            always_pointer,
        };
        assert_eq!(test(&[TypeId::UNIT, TypeId::S3]), MemberTest::IsNonZero);
        assert_eq!(test(&[TypeId::I5, TypeId::S3]), MemberTest::IsPointer);
        assert_eq!(test(&[wide, TypeId::S3]), by_layout(true));
        assert_eq!(test(&[TypeId::BOOL, wide, TypeId::S3]), by_layout(false));
    }
}
