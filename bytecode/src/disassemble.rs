//! The listing of a module.

use crate::prim::Scalar;
use crate::{Constant, Function, Inst, Item, Module, Text, TypeId, VerifiedModule};
use std::fmt::{self, Write};

impl fmt::Display for VerifiedModule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(entry) = self.entry {
            writeln!(f, "entry {}", self.functions[entry].name)?;
        }
        for capability in self.capabilities() {
            writeln!(f, "needs {}", capability.name())?;
        }
        for (id, import) in self.imports.entries() {
            let params = self.type_list(&import.signature.params);
            let result = self.type_name(import.signature.result);
            writeln!(
                f,
                "{id} {}@{} v{} ({params}) to {result}",
                import.module, import.name, import.version
            )?;
        }
        for class in self.classes.iter() {
            write!(f, "class {}{}", class.name, if class.late { " late" } else { "" })?;
            for field in &class.fields {
                write!(f, " [{} {}]", field.name, self.type_name(field.ty))?;
            }
            writeln!(f)?;
        }
        for (id, global) in self.globals.entries() {
            let (ty, initial) = (self.type_name(global.ty), self.constant_text(global.initial));
            writeln!(f, "{id} [{} {ty}] = {initial}", global.name)?;
        }
        for export in &self.exports {
            match export.item {
                Item::Function(func) => writeln!(f, "export {} = {func}", export.name)?,
                Item::Global(global) => writeln!(f, "export {} = {global}", export.name)?,
            }
        }
        for (id, function) in self.functions.entries() {
            write!(f, "\n{id} ")?;
            self.write_function(function, f)?;
        }
        Ok(())
    }
}

impl Module {
    fn type_list(&self, types: &[TypeId]) -> String {
        types.iter().map(|&ty| self.type_name(ty)).collect::<Vec<_>>().join(" ")
    }

    fn constant_text(&self, constant: Constant) -> String {
        match constant {
            Constant::Scalar { ty, bits } => scalar_text(ty, bits),
            Constant::Text { text, writable } => {
                format!("{}{}", if writable { "a copy of " } else { "" }, quoted(&self.texts[text]))
            }
            Constant::Complex { part, real, imaginary } => {
                format!("{} + {}i", scalar_text(part, real), scalar_text(part, imaginary))
            }
        }
    }

    fn write_function(&self, function: &Function, f: &mut impl Write) -> fmt::Result {
        let (params, result) =
            (self.type_list(function.param_types()), self.type_name(function.result));
        writeln!(f, "{} ({params}) to {result}, in {}", function.name, self.files[function.file])?;
        if let Some(captures) = &function.captures {
            writeln!(f, "  captures ({})", self.type_list(captures))?;
        }
        write!(f, "  registers")?;
        for (reg, &ty) in function.registers.entries() {
            write!(f, " [{reg} {}]", self.type_name(ty))?;
        }
        writeln!(f)?;
        for ((pc, inst), at) in function.code.entries().zip(function.positions.iter()) {
            let (pc, at) = (pc.to_string(), format!("{}:{}", at.line, at.column));
            match self.remark(function, inst) {
                Some(remark) => {
                    writeln!(f, "  {pc:>5} {at:>8}  {:<32} ; {remark}", inst.to_string())?
                }
                None => writeln!(f, "  {pc:>5} {at:>8}  {inst}")?,
            }
        }
        Ok(())
    }

    /// What the numbers in an instruction stand for.
    fn remark(&self, function: &Function, inst: &Inst) -> Option<String> {
        Some(match *inst {
            Inst::Const { dst, bits } => scalar_text(function.registers[dst].as_scalar()?, bits),
            Inst::Text { text, .. } => quoted(&self.texts[text]),
            Inst::GetGlobal { global, .. } | Inst::SetGlobal { global, .. } => {
                self.globals[global].name.clone()
            }
            Inst::Call { func, .. } | Inst::Closure { func, .. } => {
                self.functions[func].name.clone()
            }
            Inst::CallHost { import, .. } => self.imports[import].name.clone(),
            Inst::JumpUnlessMember { member, .. } => self.type_name(member),
            Inst::New { dst, .. } | Inst::NewBlank { dst } => {
                self.type_name(function.registers[dst])
            }
            _ => return None,
        })
    }
}

fn scalar_text(ty: Scalar, bits: u128) -> String {
    let unused = u128::BITS - 8 * ty.bytes();
    match ty {
        Scalar::Unit => "unit".to_owned(),
        Scalar::Bool => (bits != 0).to_string(),
        Scalar::F5 => format!("{:?}", f32::from_bits(bits as u32)),
        Scalar::F6 => format!("{:?}", f64::from_bits(bits as u64)),
        Scalar::F7 => format!("{bits:#034x}"),
        _ if ty.is_signed() => ((bits << unused) as i128 >> unused).to_string(),
        _ => bits.to_string(),
    }
}

fn quoted(text: &Text) -> String {
    let units = text.bytes.chunks(text.character.bytes() as usize);
    let units =
        units.map(|unit| unit.iter().rev().fold(0, |high, &byte| high << 8 | u32::from(byte)));
    let decoded = match text.character {
        Scalar::C3 => String::from_utf8_lossy(&text.bytes).into_owned(),
        Scalar::C4 => String::from_utf16_lossy(&units.map(|unit| unit as u16).collect::<Vec<_>>()),
        _ => {
            units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        }
    };
    format!("{decoded:?}")
}
