//! A verified module together with what engines derive from it.

use crate::flow::{Blocks, Liveness, Loop};
use crate::repr::Shapes;
use crate::{Constant, FuncId, Function, GlobalId, IndexVec, Module, Pc, Reg, VerifiedModule};
use crate::{Inst, Type, TypeId};
use hashbrown::HashSet;
use std::sync::OnceLock;

/// An instruction of a module.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Location {
    pub func: FuncId,
    pub pc: Pc,
}

/// Dereferences to the module.
pub struct Image {
    pub module: VerifiedModule,
    pub shapes: Shapes,
    assigned: IndexVec<GlobalId, bool>,
    assigned_fields: OnceLock<HashSet<(TypeId, u16)>>,
    facts: IndexVec<FuncId, OnceLock<Facts>>,
}

/// What is known of one function. It is worked out when first needed.
pub struct Facts {
    pub liveness: Liveness,
    pub loops: Vec<Loop>,
    /// Where each register starts in a frame of 64-bit words. The parameters come first, in order.
    pub slots: IndexVec<Reg, u16>,
    pub frame_words: u16,
}

impl Facts {
    fn new(function: &Function) -> Facts {
        let mut frame_words = 0;
        let place = |ty: &TypeId| {
            frame_words += ty.words() as u16;
            frame_words - ty.words() as u16
        };
        let slots = function.registers.iter().map(place).collect();
        let liveness = Liveness::new(function, Blocks::new(function));
        Facts { liveness, loops: Loop::all(function), slots, frame_words }
    }

    /// The position in `loops` of the loop that starts at `pc`.
    pub fn loop_at(&self, pc: Pc) -> Option<usize> {
        self.loops.binary_search_by_key(&pc, |it| it.header).ok()
    }
}

impl Image {
    pub fn new(module: VerifiedModule) -> Image {
        Image {
            shapes: Shapes::new(&module),
            assigned: module.assigned_globals(),
            assigned_fields: OnceLock::new(),
            facts: module.functions.iter().map(|_| OnceLock::new()).collect(),
            module,
        }
    }

    pub fn facts(&self, func: FuncId) -> &Facts {
        self.facts[func].get_or_init(|| Facts::new(&self.functions[func]))
    }

    /// Whether a field may change once its object is built. Compiled code relies on the answer,
    /// so a host may assign only such a field: the public ones, if the module has exports.
    pub fn is_assignable(&self, record: TypeId, field: u16) -> bool {
        let assigned = self.assigned_fields.get_or_init(|| {
            let mut assigned = HashSet::new();
            for function in self.functions.iter() {
                assigned.extend(function.code.iter().filter_map(|inst| match *inst {
                    Inst::SetField { object, field, .. } => {
                        Some((function.registers[object], field))
                    }
                    _ => None,
                }));
            }
            assigned
        });
        let public = match self.types[record] {
            Type::Class(class) => self.classes[class].fields[usize::from(field)].public,
            _ => true,
        };
        public && !self.exports.is_empty() || assigned.contains(&(record, field))
    }

    /// The bits of a scalar global that nothing assigns.
    pub fn constant_global(&self, id: GlobalId) -> Option<u128> {
        let global = &self.globals[id];
        match global.initial {
            Constant::Scalar { bits, .. } if !self.assigned[id] && !global.ty.is_reference() => {
                Some(bits)
            }
            _ => None,
        }
    }
}

impl std::ops::Deref for Image {
    type Target = Module;
    fn deref(&self) -> &Module {
        &self.module
    }
}
