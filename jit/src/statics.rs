//! Object headers, and the objects that belong to a program rather than to a heap.

use iwvm_bytecode::repr::LayoutId;
use iwvm_bytecode::{FuncId, IndexVec, Module, Text, TextId, TypeId};
use iwvm_gc::{READ_ONLY, StaticSpace};

/// The header of an object or box of type `ty`; `length` is zero unless that is an array.
pub fn header(ty: TypeId, length: u32) -> u64 {
    iwvm_gc::header(LayoutId::of_type(ty).0, length)
}

/// A closure's header names its function.
pub fn closure_header(module: &Module, func: FuncId) -> u64 {
    iwvm_gc::header(LayoutId::of_closure(module, func).0, func.0)
}

pub(crate) fn text_header(text: &Text) -> u64 {
    header(TypeId::string(text.character), text.bytes.len() as u32 / text.character.bytes())
        | READ_ONLY
}

/// These never move, so code may hold their addresses.
pub struct Statics {
    /// The read-only strings.
    pub texts: IndexVec<TextId, u64>,
    closures: IndexVec<FuncId, Option<u64>>,
    _space: StaticSpace,
}

impl Statics {
    pub fn new(module: &Module) -> Statics {
        let mut space = StaticSpace::new();
        let texts = module
            .texts
            .iter()
            .map(|text| space.allocate(text_header(text), &text.bytes))
            .collect();
        let closure = |func| {
            let captures_nothing = module.functions[func].captures.as_deref() == Some(&[]);
            captures_nothing.then(|| space.allocate(closure_header(module, func), &[]))
        };
        Statics { texts, closures: module.functions.ids().map(closure).collect(), _space: space }
    }

    /// The one closure over `func`, if it captures nothing.
    pub fn closure(&self, func: FuncId) -> Option<u64> {
        self.closures[func]
    }
}
