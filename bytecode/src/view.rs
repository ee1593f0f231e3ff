//! Views of memory outside the heap (`std~buffer`): the one definition that host functions and
//! compiled code follow.
//!
//! A program names a view by a *handle*, whose low bits choose a [`Descriptor`] in its instance's
//! table. Any number is safe to use as one. The table changes only inside a host call, and only
//! while the instance has a single thread, so compiled code may keep what it has read between calls.

use crate::prim::Scalar;
use crate::repr::GLOBAL_WORDS;
use crate::{Fault, Module};

/// How many views an instance can have at once.
pub const SLOTS: usize = 1 << 10;
/// The start of the names of the host functions for views.
pub const PREFIX: &str = "iw_buffer_";

/// Where the table starts among the words of the globals, if the module needs one.
pub fn table_start(module: &Module) -> Option<usize> {
    let mentions_views = module.imports.iter().any(|import| import.name.starts_with(PREFIX))
        || module.classes.iter().any(|class| class.name == CLASS);
    mentions_views.then_some(module.globals.len() * GLOBAL_WORDS)
}

/// The class of views.
pub const CLASS: &str = "std~buffer@View";

/// All zeros in a free slot.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Descriptor {
    pub handle: u64,
    pub data: usize,
    /// The bit for a position is number `position + validity_offset & validity_mask` from here.
    /// Without a bitmap the mask is zero, and this points to a set bit.
    pub validity: usize,
    pub validity_offset: u32,
    pub validity_mask: u32,
    /// The number of elements at `data`, at most `i32::MAX`.
    pub length: u32,
    /// An [`Element`].
    pub element: u32,
    /// Both are 0 or 1.
    pub is_writable: u32,
    pub is_validity_writable: u32,
}

pub const TABLE_WORDS: usize = SLOTS * size_of::<Descriptor>() / size_of::<u64>();

macro_rules! elements {
    ($($variant:ident $name:literal $bytes:literal $scalar:ident,)*) => {
        /// Programs see these numbers.
        #[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
        pub enum Element { $($variant,)* }

        impl Element {
            pub const ALL: &[Element] = &[$(Element::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Element::$variant => $name,)* }
            }

            pub fn bytes(self) -> u32 {
                match self { $(Element::$variant => $bytes,)* }
            }

            /// The type that it is read and written as.
            pub fn scalar(self) -> Scalar {
                match self { $(Element::$variant => Scalar::$scalar,)* }
            }
        }
    };
}

elements! {
    Bool "bool" 1 Bool,
    I8 "i8" 1 I5,
    I16 "i16" 2 I5,
    I32 "i32" 4 I5,
    I64 "i64" 8 I6,
    U8 "u8" 1 U5,
    U16 "u16" 2 U5,
    U32 "u32" 4 U5,
    U64 "u64" 8 U6,
    F32 "f32" 4 F5,
    F64 "f64" 8 F6,
}

/// A host function that compiles inline. It takes a handle, a position, and to write a value.
#[derive(Clone, Copy)]
pub struct Accessor {
    pub writes: bool,
    /// `None` for the validity bit.
    pub element: Option<Element>,
}

impl Accessor {
    /// `name` is an import's, less [`PREFIX`].
    pub fn named(name: &str) -> Option<Accessor> {
        let (verb, noun) =
            name.split_once('_').filter(|(verb, _)| ["get", "set"].contains(verb))?;
        let element = Element::ALL.iter().copied().find(|element| element.name() == noun);
        (element.is_some() || noun == "valid")
            .then_some(Accessor { writes: verb == "set", element })
    }

    /// The checks that come before an access, in their order.
    pub fn check(self, view: &Descriptor, handle: u64, position: i32) -> Result<(), Fault> {
        let is_writable =
            if self.element.is_some() { view.is_writable } else { view.is_validity_writable };
        match self.element {
            _ if view.handle != handle => Err(Fault::EndedView),
            Some(element) if view.element != element as u32 => Err(Fault::WrongElement),
            _ if self.writes && is_writable == 0 => Err(Fault::ReadOnlyView),
            _ if position as u32 >= view.length => {
                Err(Fault::Bounds { index: position, length: view.length as i32 })
            }
            _ => Ok(()),
        }
    }
}
