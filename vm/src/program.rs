//! A loaded module: everything that its instances share.

use crate::interp::Functions;
use crate::native::Compiled;
use crate::tier::{JitOptions, JitStats, Tiering};
use iwvm_bytecode::repr::Shape;
use iwvm_bytecode::{Image, VerifiedModule};
use iwvm_gc::{DATA_OFFSET, Layout};
use iwvm_jit::{Compiler, Statics};
use std::io;
use std::sync::{Arc, OnceLock};

pub struct Program {
    pub image: Arc<Image>,
    pub(crate) layouts: Arc<[Layout]>,
    pub(crate) functions: Functions,
    /// Present if the functions were compiled ahead of time.
    pub(crate) compiled: OnceLock<&'static Compiled>,
    pub statics: Arc<Statics>,
    pub(crate) tiering: Option<Arc<Tiering>>,
    /// Why the program is interpreted although the JIT was asked for.
    pub jit_refusal: Option<io::Error>,
}

impl Program {
    /// Loads `module`. Without `jit`, or on a processor with no back end, it is only interpreted.
    pub fn new(module: VerifiedModule, jit: Option<JitOptions>) -> Arc<Program> {
        let image = Arc::new(Image::new(module));
        let statics = Arc::new(Statics::new(&image));
        let start = |options: JitOptions| {
            let options = JitOptions { threshold: options.threshold.max(1), ..options };
            let tiering = |compiler| {
                Arc::new(Tiering::new(compiler, options, image.clone(), statics.clone()))
            };
            Compiler::new().map(|compiler| compiler.map(tiering))
        };
        let (tiering, jit_refusal) = match jit.map_or(Ok(None), start) {
            Ok(tiering) => (tiering, None),
            Err(error) => (None, Some(error)),
        };
        Arc::new(Program {
            layouts: image.shapes.iter().map(layout).collect(),
            functions: Functions::new(&image),
            compiled: OnceLock::new(),
            image,
            statics,
            tiering,
            jit_refusal,
        })
    }

    pub fn jit_stats(&self) -> JitStats {
        self.tiering.as_ref().map(|tiering| tiering.stats()).unwrap_or_default()
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        self.tiering.iter().for_each(|tiering| tiering.close());
    }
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
