//! Checks everything but code, so that the check of code may follow any index in a table.

use super::{Checked, Rule, broken, look_up, require};
use crate::prim::Scalar;
use crate::{
    Class, Constant, FuncId, Function, Global, Import, Item, MAX_DEFINITIONS, MAX_FIELDS,
    MAX_PARAMETERS, MAX_REGISTERS, Module, Signature, Text, Type, TypeId, Types,
};

pub fn check(module: &Module) -> Checked {
    at_most(module.types.len(), MAX_DEFINITIONS, "types").map_err(|e| e.within("the module"))?;
    at_most(module.functions.len(), MAX_DEFINITIONS, "functions")
        .map_err(|e| e.within("the module"))?;
    for (id, ty) in module.types.entries().skip(Types::PRIMITIVES) {
        check_type(module, id, ty).map_err(|e| e.within(format_args!("type {id}")))?;
    }
    for (id, text) in module.texts.entries() {
        check_text(text).map_err(|e| e.within(id))?;
    }
    for it in module.functions.iter() {
        check_function(module, it).map_err(|e| e.within(format_args!("function {}", it.name)))?;
    }
    for (id, it) in module.classes.entries() {
        let ty = module.types.find(&Type::Class(id));
        check_class(module, it, ty).map_err(|e| e.within(format_args!("class {}", it.name)))?;
    }
    for it in module.globals.iter() {
        check_global(module, it).map_err(|e| e.within(format_args!("global {}", it.name)))?;
    }
    for it in module.imports.iter() {
        check_import(module, it).map_err(|e| e.within(format_args!("import {}", it.name)))?;
    }
    for export in &module.exports {
        let checked = match export.item {
            Item::Function(func) => plain_function(module, func).map(drop),
            Item::Global(global) => look_up(&module.globals, global).map(drop),
        };
        checked.map_err(|e| e.within(format_args!("export {}", export.name)))?;
    }
    module.entry.map_or(Ok(()), |main| check_entry(module, main).map_err(|e| e.within("the entry")))
}

/// A function that can be called without a closure.
pub fn plain_function(module: &Module, func: FuncId) -> Checked<&Function> {
    let function = look_up(&module.functions, func)?;
    require(function.captures.is_none(), Rule::Type, format_args!("{func} needs a closure"))?;
    Ok(function)
}

pub fn check_bits(ty: Scalar, bits: u128) -> Checked {
    require(bits & !ty.mask() == 0, Rule::Type, format_args!("{bits:#x} is no {}", ty.name()))
}

fn at_most(count: usize, limit: usize, what: &str) -> Checked {
    require(count <= limit, Rule::Limit, format_args!("{count} {what}; the limit is {limit}"))
}

fn known_types<'a>(module: &Module, types: impl IntoIterator<Item = &'a TypeId>) -> Checked {
    types.into_iter().try_for_each(|&ty| look_up(&module.types, ty).map(drop))
}

fn check_type(module: &Module, id: TypeId, ty: &Type) -> Checked {
    let earlier = |parts: &[TypeId]| {
        require(parts.iter().all(|&part| part < id), Rule::Index, "it names a later type")
    };
    match ty {
        Type::Scalar(_) | Type::String(_) | Type::Complex(_) => {
            Err(broken(Rule::Type, "it is no primitive type"))
        }
        Type::Class(class) => look_up(&module.classes, *class).map(drop),
        Type::Array(element) => earlier(&[*element]),
        Type::Union(members) => {
            let distinct = !members.is_empty() && members.is_sorted_by(|a, b| a < b);
            require(distinct, Rule::Type, "a union needs distinct members")?;
            earlier(members)
        }
        Type::Function(Signature { params, result }) => {
            at_most(params.len() + 1, MAX_PARAMETERS, "parameters")?;
            earlier(params).and(earlier(&[*result]))
        }
    }
}

fn check_text(text: &Text) -> Checked {
    let unit = text.character.bytes() as usize;
    let whole = text.character.is_char() && text.bytes.len().is_multiple_of(unit);
    require(whole, Rule::Type, "it is not made of whole characters")?;
    at_most(text.bytes.len() / unit, i32::MAX as usize, "characters")
}

fn check_function(module: &Module, function: &Function) -> Checked {
    look_up(&module.files, function.file)?;
    at_most(function.registers.len(), MAX_REGISTERS, "registers")?;
    at_most(function.params.into(), MAX_PARAMETERS, "parameters")?;
    let has_registers = usize::from(function.params) <= function.registers.len();
    require(has_registers, Rule::Index, "it has more parameters than registers")?;
    let placed = function.positions.len() == function.code.len();
    require(placed, Rule::Index, "each instruction needs one position")?;
    known_types(module, function.registers.iter().chain([&function.result]))?;
    let Some(captures) = &function.captures else { return Ok(()) };
    at_most(captures.len(), MAX_FIELDS, "captures")?;
    known_types(module, captures)?;
    let takes_itself = function.param_types().split_first().is_some_and(|(&own, rest)| {
        let signature = module.types.signature(own);
        signature.is_some_and(|it| *it.params == *rest && it.result == function.result)
    });
    require(takes_itself, Rule::Type, "a closure's first parameter must have its own type")
}

fn check_class(module: &Module, class: &Class, ty: Option<TypeId>) -> Checked {
    at_most(class.fields.len(), MAX_FIELDS, "fields")?;
    known_types(module, class.fields.iter().map(|field| &field.ty))?;
    class.methods.iter().try_for_each(|method| {
        let receiver = plain_function(module, method.func)?.param_types().first().copied();
        let problem = format_args!("method {} does not take the object first", method.name);
        require(ty.is_some() && receiver == ty, Rule::Type, problem)
    })
}

fn check_global(module: &Module, global: &Global) -> Checked {
    look_up(&module.types, global.ty)?;
    match global.initial {
        Constant::Scalar { ty, bits } => check_bits(ty, bits)?,
        Constant::Text { text, .. } => _ = look_up(&module.texts, text)?,
        Constant::Complex { part, real, imaginary } => {
            require(part.is_float(), Rule::Type, "the parts of a complex number are floats")?;
            check_bits(part, real | imaginary)?;
        }
    }
    let initial = module.constant_type(global.initial);
    let fits = initial == global.ty || module.types.has_member(global.ty, initial);
    require(fits, Rule::Type, "its initial value has another type")
}

fn check_import(module: &Module, import: &Import) -> Checked {
    let Signature { params, result } = &import.signature;
    let version = import.version;
    require(version == Import::VERSION, Rule::Index, format_args!("unknown version {version}"))?;
    at_most(params.len(), MAX_PARAMETERS, "parameters")?;
    known_types(module, params.iter().chain([result]))
}

fn check_entry(module: &Module, main: FuncId) -> Checked {
    let main = plain_function(module, main)?;
    let takes_args = matches!(main.param_types(), [args]
        if module.types[*args] == Type::Array(TypeId::S3));
    require(takes_args && main.result == TypeId::I5, Rule::Type, "it must take <array s3> to i5")
}
