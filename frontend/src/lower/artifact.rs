//! Lowers one unit of a library on its own.
//!
//! The module's exports are its symbol table. What the unit defines is listed under its symbol.
//! What it uses from elsewhere is a stand-in, listed under its symbol with [`EXTERN`] before it,
//! so that an artifact is a valid module and passes the verifier before it is linked.

use iwvm_bytecode::prim::Scalar;
use iwvm_bytecode::{Export, Item, Module};

use super::Lowering;
use crate::primitive::Prim;
use crate::sir::{GlobalId, Header, Initial, Instance, Role, UnitId};
use crate::types::{Ty, TyKind};

pub(super) const EXTERN: &str = "extern ";

impl<'a> Lowering<'_, 'a> {
    /// Lowers the unit's `instances`, and adds to `required` what they call outside the library.
    pub fn unit(
        mut self,
        unit: UnitId,
        instances: &[Instance<'a>],
        required: &mut Vec<Instance<'a>>,
    ) -> Module {
        self.only_unit = Some(unit);
        for &instance in instances {
            if !matches!(
                self.program.functions[instance.function].role,
                Role::Host(_) | Role::Intrinsic(_)
            ) {
                let symbol = self.symbol(instance);
                self.export(&symbol, instance);
            }
        }
        for id in self.program.globals.ids() {
            if self.program.globals[id].header.unit == unit {
                self.export_global(id);
            }
        }
        self.drain();
        let stand_ins = std::mem::take(&mut self.stand_ins).into_iter();
        required.extend(stand_ins.filter(|it| {
            !self.program.origin(self.program.functions[it.function].header).is_user()
        }));
        self.module
    }

    /// Whether an artifact is being written, and `header` belongs to another unit.
    pub(super) fn is_extern(&self, header: Header<'a>) -> bool {
        self.only_unit.is_some_and(|unit| unit != header.unit)
    }

    pub(super) fn list_extern(&mut self, symbol: &str, item: Item) {
        self.module.exports.push(Export { name: format!("{EXTERN}{symbol}"), item });
    }

    /// Some value for the stand-in of a global.
    pub(super) fn stand_in_value(&self, global: GlobalId) -> Initial {
        let (types, ty) = (&self.program.types, self.program.globals[global].ty);
        let primitive =
            types.members(ty).iter().copied().find(|it| it.is_primitive()).unwrap_or(ty);
        match types.kind(primitive) {
            TyKind::Prim(Prim::String(character)) => {
                Initial::Text { character, units: Vec::new(), writable: false }
            }
            TyKind::Prim(Prim::Complex(part)) => Initial::Complex(part, [0; 2]),
            _ => Initial::Scalar(primitive.as_scalar().unwrap_or(Scalar::Unit), 0),
        }
    }

    /// The name under which a function is linked.
    pub(super) fn symbol(&mut self, instance: Instance<'a>) -> String {
        let function = self.program.functions[instance.function];
        // Two constructors of a generic class may differ only before substitution. But a later
        // standard library may rename its type parameters, so its symbols must not show them.
        let arguments = instance.arguments;
        let is_std = self.program.origin(function.header) == crate::load::Origin::Std;
        let params = function.params.iter();
        let params: Vec<Ty> = params
            .map(|&ty| if is_std { self.program.types.concrete(ty, arguments) } else { ty })
            .collect();
        let name =
            self.program.instance_name(instance, self.session.text(function.header.name.sym));
        self.program.symbol(&name, &params)
    }
}
