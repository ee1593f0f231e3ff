//! The type table. Each type stands in it once, so equal ids mean equal types.

use crate::prim::Scalar;
use crate::{ClassId, Id, IndexVec, TypeId};
use hashbrown::HashMap;

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Type {
    Scalar(Scalar),
    /// `s3`, `s4` or `s5`: an array of this character type that may be read-only.
    String(Scalar),
    /// `z5`, `z6` or `z7`: a record of two fields of this float type.
    Complex(Scalar),
    Class(ClassId),
    Array(TypeId),
    /// The members, in ascending order of id.
    Union(Box<[TypeId]>),
    Function(Signature),
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Signature {
    pub params: Box<[TypeId]>,
    pub result: TypeId,
}

const CHARACTERS: [Scalar; 3] = [Scalar::C3, Scalar::C4, Scalar::C5];
const FLOATS: [Scalar; 3] = [Scalar::F5, Scalar::F6, Scalar::F7];

impl TypeId {
    pub const UNIT: TypeId = TypeId::scalar(Scalar::Unit);
    pub const BOOL: TypeId = TypeId::scalar(Scalar::Bool);
    pub const I5: TypeId = TypeId::scalar(Scalar::I5);
    pub const S3: TypeId = TypeId::string(Scalar::C3);

    pub const fn scalar(scalar: Scalar) -> TypeId {
        TypeId(scalar as u32)
    }

    /// The string of `character`s.
    pub const fn string(character: Scalar) -> TypeId {
        TypeId(Scalar::ALL.len() as u32 + (character as u32 - Scalar::C3 as u32))
    }

    /// The complex type whose parts are `float`s.
    pub const fn complex(float: Scalar) -> TypeId {
        TypeId((Scalar::ALL.len() + CHARACTERS.len()) as u32 + (float as u32 - Scalar::F5 as u32))
    }

    #[inline]
    pub fn as_scalar(self) -> Option<Scalar> {
        Scalar::ALL.get(self.index()).copied()
    }

    /// Whether values of this type are words that the collector must see.
    #[inline]
    pub fn is_reference(self) -> bool {
        self.as_scalar().is_none()
    }

    /// The size of a field or array element of this type.
    #[inline]
    pub fn bytes(self) -> u32 {
        self.as_scalar().map_or(8, Scalar::bytes)
    }

    /// The number of 64-bit words that a register or argument of this type takes.
    #[inline]
    pub fn words(self) -> usize {
        self.bytes().div_ceil(8) as usize
    }
}

/// The types of a module. The primitive types come first, with the same ids in every module.
#[derive(Clone, Debug)]
pub struct Types {
    list: IndexVec<TypeId, Type>,
    ids: HashMap<Type, TypeId>,
}

impl Types {
    pub const PRIMITIVES: usize = Scalar::ALL.len() + CHARACTERS.len() + FLOATS.len();

    pub fn new() -> Types {
        let mut types = Types { list: IndexVec::new(), ids: HashMap::new() };
        let scalars = Scalar::ALL.iter().copied().map(Type::Scalar);
        for ty in scalars.chain(CHARACTERS.map(Type::String)).chain(FLOATS.map(Type::Complex)) {
            types.intern(ty);
        }
        types
    }

    /// The id of `ty`, added if it is new. Union members may come in any order.
    pub fn intern(&mut self, mut ty: Type) -> TypeId {
        if let Type::Union(members) = &mut ty {
            members.sort_unstable();
        }
        *self.ids.entry(ty).or_insert_with_key(|ty| self.list.push(ty.clone()))
    }

    pub fn find(&self, ty: &Type) -> Option<TypeId> {
        self.ids.get(ty).copied()
    }

    /// The element type of an array or string.
    #[inline]
    pub fn element(&self, ty: TypeId) -> Option<TypeId> {
        match self[ty] {
            Type::Array(element) => Some(element),
            Type::String(character) => Some(TypeId::scalar(character)),
            _ => None,
        }
    }

    /// The members of a union; none for any other type.
    pub fn members(&self, ty: TypeId) -> &[TypeId] {
        match &self[ty] {
            Type::Union(members) => members,
            _ => &[],
        }
    }

    pub fn has_member(&self, union: TypeId, member: TypeId) -> bool {
        self.members(union).binary_search(&member).is_ok()
    }

    pub fn signature(&self, ty: TypeId) -> Option<&Signature> {
        match &self[ty] {
            Type::Function(signature) => Some(signature),
            _ => None,
        }
    }
}

impl Default for Types {
    fn default() -> Self {
        Self::new()
    }
}

impl PartialEq for Types {
    fn eq(&self, other: &Self) -> bool {
        self.list == other.list
    }
}

impl std::ops::Deref for Types {
    type Target = IndexVec<TypeId, Type>;
    fn deref(&self) -> &Self::Target {
        &self.list
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn primitive_ids_name_their_types() {
        let types = Types::new();
        assert_eq!(types.len(), Types::PRIMITIVES);
        assert_eq!(types[TypeId::string(Scalar::C5)], Type::String(Scalar::C5));
        assert_eq!(types[TypeId::complex(Scalar::F6)], Type::Complex(Scalar::F6));
    }

    #[test]
    fn member_order_does_not_matter() {
        let mut types = Types::new();
        let first = types.intern(Type::Union([TypeId::I5, TypeId::UNIT].into()));
        assert_eq!(first, types.intern(Type::Union([TypeId::UNIT, TypeId::I5].into())));
    }
}
