//! The file form of each table. The order of fields and the numbers of variants here are the
//! format: changing either needs a new [`VERSION`](super::VERSION) and a reader for the old one.

use super::{Codec, DecodeError, Reader, Writer};
use crate::{
    Class, Constant, Export, Field, Function, Global, Import, Item, Method, Module, Position,
    Signature, Text, Type, Types,
};

macro_rules! records {
    ($($name:ident { $($field:ident),* })*) => {$(
        impl Codec for $name {
            fn encode(&self, out: &mut Writer) {
                $(self.$field.encode(out);)*
            }
            fn decode(input: &mut Reader<'_>) -> Result<Self, DecodeError> {
                Ok($name { $($field: Codec::decode(input)?),* })
            }
        }
    )*};
}

macro_rules! variants {
    ($($name:ident { $($tag:literal $variant:ident { $($field:tt: $local:ident),* })* })*) => {$(
        impl Codec for $name {
            fn encode(&self, out: &mut Writer) {
                match self {
                    $($name::$variant { $($field: $local),* } => {
                        out.byte($tag);
                        $($local.encode(out);)*
                    })*
                }
            }
            fn decode(input: &mut Reader<'_>) -> Result<Self, DecodeError> {
                match input.byte()? {
                    $($tag => Ok($name::$variant { $($field: Codec::decode(input)?),* }),)*
                    tag => Err(input.error(format!("unknown kind of {} {tag}", stringify!($name)))),
                }
            }
        }
    )*};
}

records! {
    Module { types, classes, texts, globals, imports, functions, exports, entry, files }
    Signature { params, result }
    Class { name, fields, late, methods }
    Field { name, ty, public }
    Method { name, func }
    Text { character, bytes }
    Global { name, ty, initial }
    Import { module, name, version, symbol, signature }
    Export { name, item }
    Function { name, file, synthetic, params, result, captures, registers, code, positions }
    Position { line, column }
}

variants! {
    Type {
        0 Scalar { 0: scalar }
        1 String { 0: character }
        2 Complex { 0: part }
        3 Class { 0: class }
        4 Array { 0: element }
        5 Union { 0: members }
        6 Function { 0: signature }
    }
    Constant {
        0 Scalar { ty: scalar, bits: pattern }
        1 Text { text: id, writable: copied }
        2 Complex { part: float, real: re, imaginary: im }
    }
    Item {
        0 Function { 0: func }
        1 Global { 0: global }
    }
}

/// The primitive types are implied.
impl Codec for Types {
    fn encode(&self, out: &mut Writer) {
        out.list(self.split_at(Types::PRIMITIVES).1);
    }

    fn decode(input: &mut Reader<'_>) -> Result<Self, DecodeError> {
        let mut types = Types::new();
        for ty in Vec::<Type>::decode(input)? {
            let expected = types.next_id();
            if types.intern(ty) != expected {
                return Err(input.error(format!("type {expected} repeats an earlier one")));
            }
        }
        Ok(types)
    }
}
