//! Writes `manifest.json`: the unit, signature and monomorph tables of the specification, and the
//! functions that the library needs from elsewhere.

use hashbrown::HashSet;
use serde_json::{Value, json};
use uuid::Uuid;

use super::names::Hashes;
use super::{FORMAT, VERSION};
use crate::foreign::hash_text;
use crate::limits;
use crate::session::Session;
use crate::sir::{Class, Function, Header, Instance, Program, Role};
use crate::syntax::ast::Ident;
use crate::types::{Spelling, Ty, TyKind};

/// No more types than this fit in a manifest of the largest size.
const MOST_TYPES: usize = limits::FILE_BYTES / r#"{"kind":"primitive","name":"i5"}"#.len();

pub(super) fn artifact_path(unit: &str) -> String {
    format!("bytecode/{unit}.iwbc")
}

/// The identity of a unit's tables. It follows from their contents, so it also ties the two files.
pub(super) fn table_uuid(unit: &str, bytecode: &[u8]) -> String {
    Uuid::new_v5(&Uuid::new_v5(&Uuid::NAMESPACE_OID, unit.as_bytes()), bytecode).to_string()
}

/// `None` if the types are too deep or too many.
pub(super) fn write<'a>(
    session: &Session<'a>,
    program: &mut Program<'a>,
    artifacts: &[(&str, Vec<u8>)],
    required: &[Instance<'a>],
) -> Option<Value> {
    let mut seen = HashSet::new();
    let required = required.iter().filter(|it| seen.insert(**it));
    let required: Vec<_> = required.map(|&it| (it, program.concrete_signature(it))).collect();
    let program = &*program;
    let mut writer = Writer { session, program, hashes: Hashes::default(), room: Some(MOST_TYPES) };
    let is_own = |header: Header<'a>| program.origin(header).is_user();

    let (mut classes, mut functions) = ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
    for class in program.classes.iter().filter(|it| is_own(it.header)) {
        classes[usize::from(class.header.type_params.is_some())].push(writer.class(class));
    }
    for function in program.functions.iter().filter(|it| is_own(it.header)) {
        let is_member = matches!(function.role, Role::Method(_) | Role::Constructor(_));
        if !is_member && function.header.visible || function.role == Role::CalledFromC {
            functions[usize::from(function.header.type_params.is_some())]
                .push(writer.function(function));
        }
    }
    let globals = program.globals.iter().filter(|it| is_own(it.header) && it.header.visible);
    let globals = globals.map(|it| {
        with(
            writer.names(it.header),
            json!({"symbolName": it.header.qualified, "type": writer.ty(it.ty, false)}),
        )
    });
    let globals = globals.collect();

    let (mut class_instances, mut function_instances) = (Vec::new(), Vec::new());
    for &ty in &program.class_instances {
        if let TyKind::Class(class, arguments) = program.types.kind(ty) {
            class_instances.extend(writer.monomorph(
                program.classes[class].header,
                true,
                arguments,
            ));
        }
    }
    for instance in
        program.instances.iter().filter(|it| program.functions[it.function].role == Role::Plain)
    {
        let header = program.functions[instance.function].header;
        function_instances
            .extend(writer.monomorph(header, false, instance.arguments).filter(|_| header.visible));
    }
    let required: Vec<Value> = required
        .iter()
        .map(|(it, (params, result))| writer.requirement(*it, params, *result))
        .collect();

    let [classes, generic_classes] = classes.map(|it| sorted(it, "canonicalName"));
    let [functions, generic_functions] = functions.map(|it| sorted(it, "canonicalName"));
    writer.room?;
    Some(json!({
        "format": FORMAT,
        "version": VERSION,
        "compiledUnits": artifacts.iter().map(|(id, bytes)| compiled_unit(id, bytes)).collect::<Value>(),
        "classSignatures": classes,
        "functionSignatures": functions,
        "globalSignatures": sorted(globals, "canonicalName"),
        "genericClassSignatures": generic_classes,
        "genericFunctionSignatures": generic_functions,
        "monomorphizedClasses": sorted(class_instances, "concreteName"),
        "monomorphizedFunctions": sorted(function_instances, "concreteName"),
        "requiredFunctions": required,
    }))
}

fn sorted(mut rows: Vec<Value>, key: &str) -> Vec<Value> {
    rows.sort_by(|a, b| a[key].as_str().cmp(&b[key].as_str()));
    rows
}

/// The fields of two objects in one.
fn with(mut base: Value, more: Value) -> Value {
    if let (Value::Object(base), Value::Object(more)) = (&mut base, more) {
        base.extend(more);
    }
    base
}

/// One artifact holds a unit's code, its tables and the initial values of its globals.
fn compiled_unit(id: &str, bytecode: &[u8]) -> Value {
    let suffix = format!("{}_{:012x}", id.replace(['~', '@'], "_"), hash_text(id) >> 16);
    json!({
        "unitId": id,
        "assemblyPath": artifact_path(id),
        "supportPath": artifact_path(id),
        "metadataTableUuid": table_uuid(id, bytecode),
        "metadataTableExportSymbol": format!("iw_gc_export_metadata_table_{suffix}"),
        "globalTableExportSymbol": format!("iw_gc_export_global_table_{suffix}"),
        "runtimeInitExportSymbol": format!("iw_precompiled_unit_init_{suffix}"),
    })
}

struct Writer<'w, 'a> {
    session: &'w Session<'a>,
    program: &'w Program<'a>,
    hashes: Hashes,
    /// How many more types may be written; `None` once the manifest is past a limit.
    room: Option<usize>,
}

impl<'a> Writer<'_, 'a> {
    fn text(&self, name: Ident) -> &'a str {
        self.session.text(name.sym)
    }

    fn place(&self, header: Header<'a>) -> Value {
        let unit = &self.program.units[header.unit];
        json!({"packageName": self.session.text(unit.package), "unitId": unit.id})
    }

    fn names(&self, header: Header<'a>) -> Value {
        let names = json!({"canonicalName": header.qualified, "exportedName": self.text(header.name), "isExported": header.visible});
        let generic = header.type_params.map(|params| {
            json!({
                "canonicalName": format!("{}#arity{}", header.qualified, params.len()),
                "fullName": header.qualified,
                "typeParams": params.iter().map(|&it| self.text(it)).collect::<Value>(),
            })
        });
        with(with(names, self.place(header)), generic.unwrap_or_default())
    }

    fn types(&mut self, types: &[Ty], normalised: bool) -> Value {
        types.iter().map(|&ty| self.ty(ty, normalised)).collect()
    }

    /// In a `normalised` type, an instance of a generic class goes by its concrete name.
    fn ty(&mut self, ty: Ty, normalised: bool) -> Value {
        let types = &self.program.types;
        self.room = self
            .room
            .and_then(|room| room.checked_sub(1))
            .filter(|_| types.depth(ty) <= limits::MANIFEST_TYPE_DEPTH);
        if self.room.is_none() {
            return Value::Null;
        }
        let (name, arguments) = match types.kind(ty) {
            TyKind::Param(_, name) => return json!({"kind": "type_parameter", "name": name}),
            TyKind::Function { params, result } => {
                return json!({"kind": "function", "paramTypes": self.types(params, normalised), "returnType": self.ty(result, normalised)});
            }
            TyKind::Union(members) => {
                let mut members = members.to_vec();
                members.sort_by_key(|&it| types.name(it, Spelling::Qualified));
                return json!({"kind": "union", "members": self.types(&members, normalised)});
            }
            TyKind::Array(element) => ("array", self.types(&[element], normalised)),
            TyKind::Class(class, arguments) => match self.program.classes[class].header {
                Header { type_params: None, qualified, .. } => {
                    return json!({"kind": "class", "className": qualified});
                }
                header if normalised => {
                    let name =
                        self.hashes.monomorph(self.program, header, true, arguments).concrete_name;
                    return json!({"kind": "class", "className": name});
                }
                header => (header.qualified, self.types(arguments, normalised)),
            },
            _ => return json!({"kind": "primitive", "name": types.show(ty)}),
        };
        json!({"kind": "generic_class", "genericName": name, "typeArgs": arguments})
    }

    fn binding(&mut self, name: Ident, ty: Ty) -> Value {
        json!({"name": self.text(name), "type": self.ty(ty, false)})
    }

    fn params(&mut self, function: &Function<'a>) -> Value {
        function
            .syntax
            .params
            .iter()
            .zip(function.params)
            .map(|(it, &ty)| self.binding(it.name, ty))
            .collect()
    }

    fn signature(&mut self, function: &Function<'a>) -> Value {
        json!({"params": self.params(function), "returnType": self.ty(function.result, false)})
    }

    fn function(&mut self, function: &Function<'a>) -> Value {
        let row = with(self.names(function.header), self.signature(function));
        if function.header.type_params.is_some() {
            return row;
        }
        let is_declared = matches!(function.role, Role::Host(_) | Role::Intrinsic(_));
        let symbol = match is_declared {
            true => self.text(function.header.name).to_owned(),
            false => self.program.symbol(function.header.qualified, function.params),
        };
        with(row, json!({"concreteSymbol": symbol, "isDeclared": is_declared}))
    }

    fn class(&mut self, class: &Class<'a>) -> Value {
        let functions = &self.program.functions;
        let methods = || class.methods.iter().map(|&id| &functions[id]);
        let members = json!({
            "publicProperties": class.properties.iter().filter(|it| it.public).map(|it| self.text(it.name)).collect::<Value>(),
            "publicMethods": methods().filter(|it| it.header.visible).map(|it| self.text(it.header.name)).collect::<Value>(),
            "properties": class.properties.iter().map(|it| self.binding(it.name, it.ty)).collect::<Value>(),
            "methods": methods().map(|it| with(self.signature(it), json!({"name": self.text(it.header.name)}))).collect::<Value>(),
            "constructors": class.constructors.iter().map(|&id| json!({"params": self.params(&functions[id])})).collect::<Value>(),
        });
        with(self.names(class.header), members)
    }

    /// The row of an instance, if it is one of the library's own generics.
    fn monomorph(&mut self, header: Header<'a>, is_class: bool, arguments: &[Ty]) -> Option<Value> {
        header.type_params.filter(|_| self.program.origin(header).is_user())?;
        let names = self.hashes.monomorph(self.program, header, is_class, arguments);
        let row = json!({
            "instanceHash": names.instance_hash,
            "concreteName": names.concrete_name,
            "sourceGenericName": header.qualified,
            "typeArgs": self.types(arguments, true),
        });
        Some(with(row, self.place(header)))
    }

    /// A method's first parameter is its object.
    fn requirement(&mut self, instance: Instance<'a>, params: &[Ty], result: Ty) -> Value {
        let Function { header, role, .. } = self.program.functions[instance.function];
        let callee = match (role, header.type_params) {
            (Role::Method(_), _) => json!({"kind": "method", "name": self.text(header.name)}),
            (Role::Constructor(_), _) => json!({"kind": "constructor"}),
            (_, None) => json!({"kind": "function", "name": header.qualified}),
            (_, Some(_)) => {
                json!({"kind": "generic_function", "genericName": header.qualified, "typeArgs": self.types(instance.arguments, false)})
            }
        };
        with(
            callee,
            json!({"paramTypes": self.types(params, false), "returnType": self.ty(result, false)}),
        )
    }
}
