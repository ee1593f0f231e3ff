//! A loaded module: everything that its instances share.

use crate::interp::Functions;
use crate::native::Compiled;
use iwvm_bytecode::repr::{LayoutId, Shape};
use iwvm_bytecode::{FuncId, Image, IndexVec, Text, TextId, TypeId, VerifiedModule};
use iwvm_gc::{DATA_OFFSET, Layout, READ_ONLY, StaticSpace};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

#[derive(Clone, Debug)]
pub struct JitOptions {
    /// Executions before a loop, function or exit is hot.
    pub threshold: u32,
    /// Compile on the running thread, which makes runs repeatable.
    pub sync: bool,
}

impl Default for JitOptions {
    fn default() -> Self {
        JitOptions { threshold: 400, sync: false }
    }
}

/// What the JIT has done for a program.
#[derive(Clone, Default, Debug)]
pub struct JitStats {
    pub regions: u64,
    pub traces: u64,
    pub exits: u64,
    pub compile_time: Duration,
    pub code_bytes: u64,
}

pub struct Program {
    pub image: Arc<Image>,
    pub(crate) layouts: Arc<[Layout]>,
    pub(crate) functions: Functions,
    /// Present if the functions were compiled ahead of time.
    pub(crate) compiled: OnceLock<&'static Compiled>,
    pub(crate) texts: IndexVec<TextId, u64>,
    closures: IndexVec<FuncId, u64>,
    _statics: StaticSpace,
}

impl Program {
    /// Loads `module`. Without `jit` it is only ever interpreted.
    pub fn new(module: VerifiedModule, _jit: Option<JitOptions>) -> Arc<Program> {
        let image = Arc::new(Image::new(module));
        let mut statics = StaticSpace::new();
        let texts = image.texts.iter().map(|text| static_text(&mut statics, text)).collect();
        let closure = |func| match image.functions[func].captures.as_deref() {
            Some([]) => statics.allocate(closure_header(&image, func), &[]),
            _ => 0,
        };
        let closures = image.functions.ids().map(closure).collect();
        Arc::new(Program {
            layouts: image.shapes.iter().map(layout).collect(),
            functions: Functions::new(&image),
            image,
            compiled: OnceLock::new(),
            texts,
            closures,
            _statics: statics,
        })
    }

    pub fn jit_stats(&self) -> JitStats {
        JitStats::default()
    }

    /// The read-only string `text`. It never moves.
    pub fn text(&self, text: TextId) -> u64 {
        self.texts[text]
    }

    /// The one closure over `func`, if it captures nothing. It never moves.
    pub fn static_closure(&self, func: FuncId) -> Option<u64> {
        Some(self.closures[func]).filter(|&closure| closure != 0)
    }
}

/// The header of an object or box of type `ty`; `length` is zero unless that is an array.
pub fn header(ty: TypeId, length: u32) -> u64 {
    iwvm_gc::header(LayoutId::of_type(ty).0, length)
}

/// A closure's header names its function.
pub fn closure_header(image: &Image, func: FuncId) -> u64 {
    iwvm_gc::header(LayoutId::of_closure(image, func).0, func.0)
}

fn static_text(statics: &mut StaticSpace, text: &Text) -> u64 {
    let length = text.bytes.len() as u32 / text.character.bytes();
    statics.allocate(header(TypeId::string(text.character), length) | READ_ONLY, &text.bytes)
}

fn layout(shape: &Shape) -> Layout {
    const { assert!(DATA_OFFSET + 16 * iwvm_bytecode::MAX_FIELDS <= iwvm_gc::MAX_YOUNG_BYTES) };
    const { assert!(2 * iwvm_bytecode::MAX_DEFINITIONS <= iwvm_gc::MAX_LAYOUTS) };
    match shape {
        Shape::Array { element } => Layout::array(element.bytes(), element.is_reference()),
        Shape::Record(record) => {
            let references = record.slots.iter().filter(|slot| slot.ty.is_reference());
            let offsets: Vec<u32> =
                references.map(|slot| DATA_OFFSET as u32 + slot.offset).collect();
            Layout::record(DATA_OFFSET as u32 + record.bytes, &offsets)
        }
    }
}
