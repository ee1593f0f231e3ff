//! Turns a manifest into Ironwall declarations, so that the ordinary rules apply to a library.
//!
//! Each unit becomes a unit whose bodies are `unit` and are never looked at. One more unit calls
//! every function that the library needs from elsewhere, which checks and instantiates those.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::load::Origin;
use crate::syntax::atom::{is_identifier, is_name};

type Read<T> = Result<T, String>;

pub(super) struct Unit {
    pub id: String,
    pub text: String,
    pub origin: Origin,
}

fn malformed(field: &str) -> String {
    format!("its manifest has a missing or malformed `{field}`")
}

pub(super) fn list<'v>(row: &'v Value, field: &str) -> Read<&'v [Value]> {
    row[field].as_array().map(Vec::as_slice).ok_or_else(|| malformed(field))
}

pub(super) fn text<'v>(row: &'v Value, field: &str) -> Read<&'v str> {
    row[field].as_str().filter(|it| !it.contains(char::is_control)).ok_or_else(|| malformed(field))
}

fn identifier<'v>(row: &'v Value, field: &str) -> Read<&'v str> {
    text(row, field).ok().filter(|it| is_identifier(it)).ok_or_else(|| malformed(field))
}

fn unit_id(row: &Value) -> Read<&str> {
    text(row, "unitId")
        .ok()
        .filter(|it| is_name(it) && it.contains('@'))
        .ok_or_else(|| malformed("unitId"))
}

fn each<'v>(
    row: &'v Value,
    field: &str,
    show: impl FnMut(&'v Value) -> Read<String>,
) -> Read<String> {
    Ok(list(row, field)?.iter().map(show).collect::<Read<Vec<_>>>()?.join(" "))
}

pub(super) fn units(manifest: &Value) -> Read<Vec<Unit>> {
    type Definition = fn(&mut Writer, &Value) -> Read<String>;
    const TABLES: [(&str, Definition); 5] = [
        ("classSignatures", Writer::class),
        ("genericClassSignatures", Writer::class),
        ("functionSignatures", Writer::function),
        ("genericFunctionSignatures", Writer::function),
        ("globalSignatures", Writer::global),
    ];
    let mut writers = BTreeMap::<&str, Writer>::new();
    for unit in list(manifest, "compiledUnits")? {
        writers.insert(unit_id(unit)?, Writer::default());
    }
    for (table, definition) in TABLES {
        for row in list(manifest, table)? {
            let writer = writers.get_mut(unit_id(row)?).ok_or_else(|| malformed("unitId"))?;
            let definition = definition(writer, row)?;
            writer.lines.push(if row["isExported"] == true {
                format!("(export {definition})")
            } else {
                definition
            });
        }
    }
    let mut calls = Writer::default();
    for (index, row) in list(manifest, "requiredFunctions")?.iter().enumerate() {
        let call = calls.requirement(index, row)?;
        calls.lines.push(call);
    }
    let first = writers.keys().next().ok_or("it has no units")?;
    let calls =
        calls.finish(&format!("_{}@requirements", first.replace('@', "~")), Origin::Requirements);
    Ok(writers
        .into_iter()
        .map(|(id, writer)| writer.finish(id, Origin::Precompiled))
        .chain([calls])
        .collect())
}

#[derive(Default)]
struct Writer {
    /// The packages that the lines mention.
    packages: BTreeSet<String>,
    lines: Vec<String>,
}

impl Writer {
    fn finish(self, id: &str, origin: Origin) -> Unit {
        let others = self.packages.iter().filter(|&it| id.split('@').next() != Some(it));
        let lines: Vec<String> =
            others.map(|package| format!("(import {package})")).chain(self.lines).collect();
        Unit {
            id: id.to_owned(),
            text: format!("{{program {id}\n{}\n}}", lines.join("\n")),
            origin,
        }
    }

    fn name(&mut self, row: &Value, field: &str) -> Read<String> {
        let name =
            text(row, field).ok().filter(|it| is_name(it)).ok_or_else(|| malformed(field))?;
        self.packages.extend(name.split_once('@').map(|(package, _)| package.to_owned()));
        Ok(name.to_owned())
    }

    fn types(&mut self, row: &Value, field: &str) -> Read<String> {
        each(row, field, |it| self.ty(it))
    }

    fn instance(&mut self, row: &Value) -> Read<String> {
        Ok(format!("<{} {}>", self.name(row, "genericName")?, self.types(row, "typeArgs")?))
    }

    fn ty(&mut self, ty: &Value) -> Read<String> {
        match text(ty, "kind")? {
            "primitive" | "type_parameter" => identifier(ty, "name").map(str::to_owned),
            "class" => self.name(ty, "className"),
            "generic_class" => self.instance(ty),
            "union" => Ok(format!("<union {}>", self.types(ty, "members")?)),
            "function" => Ok(format!(
                "<to {} from {}>",
                self.ty(&ty["returnType"])?,
                self.types(ty, "paramTypes")?
            )),
            _ => Err(malformed("kind")),
        }
    }

    fn binding(&mut self, row: &Value) -> Read<String> {
        Ok(format!("[{} {}]", identifier(row, "name")?, self.ty(&row["type"])?))
    }

    fn params(&mut self, row: &Value) -> Read<String> {
        Ok(format!("({})", each(row, "params", |it| self.binding(it))?))
    }

    fn signature(&mut self, row: &Value) -> Read<String> {
        Ok(format!("{} to {}", self.params(row)?, self.ty(&row["returnType"])?))
    }

    fn head(row: &Value) -> Read<String> {
        let name = identifier(row, "exportedName")?;
        if row["typeParams"].is_null() {
            return Ok(name.to_owned());
        }
        let param = |it: &Value| {
            it.as_str()
                .filter(|it| is_identifier(it))
                .map(str::to_owned)
                .ok_or_else(|| malformed("typeParams"))
        };
        Ok(format!("<generic {name} {}>", each(row, "typeParams", param)?))
    }

    fn function(&mut self, row: &Value) -> Read<String> {
        let function = format!("function {} {}", Self::head(row)?, self.signature(row)?);
        Ok(if row["isDeclared"] == true {
            format!("(declare ({function}))")
        } else {
            format!("({function} in unit)")
        })
    }

    fn global(&mut self, row: &Value) -> Read<String> {
        Ok(format!("(var [{} {}] unit)", identifier(row, "exportedName")?, self.ty(&row["type"])?))
    }

    fn class(&mut self, row: &Value) -> Read<String> {
        let marked = |field: &str| {
            let public: BTreeSet<&str> =
                list(row, field)?.iter().filter_map(Value::as_str).collect();
            Read::Ok(move |member: &Value, text: String| match member["name"].as_str() {
                Some(name) if public.contains(name) => format!("\n  (public {text})"),
                _ => format!("\n  {text}"),
            })
        };
        let (property, method) = (marked("publicProperties")?, marked("publicMethods")?);
        let properties = each(row, "properties", |it| {
            Ok(property(it, format!("(property {})", self.binding(it)?)))
        })?;
        let methods = each(row, "methods", |it| {
            Ok(method(
                it,
                format!("(method {} {} in unit)", identifier(it, "name")?, self.signature(it)?),
            ))
        })?;
        let constructors = each(row, "constructors", |it| {
            Ok(format!("\n  (constructor {} in unit)", self.params(it)?))
        })?;
        Ok(format!("(class {}{properties}{methods}{constructors})", Self::head(row)?))
    }

    fn requirement(&mut self, index: usize, row: &Value) -> Read<String> {
        let result = self.ty(&row["returnType"])?;
        let (callee, first_argument) = match text(row, "kind")? {
            "function" => (self.name(row, "name")?, 0),
            "generic_function" => (self.instance(row)?, 0),
            "constructor" => (format!("class_new {result}"), 0),
            "method" => (format!("a0.{}", identifier(row, "name")?), 1),
            _ => return Err(malformed("kind")),
        };
        let (mut params, mut arguments) = (Vec::new(), vec![callee]);
        for (at, ty) in list(row, "paramTypes")?.iter().enumerate() {
            params.push(format!("[a{at} {}]", self.ty(ty)?));
            arguments.extend((at >= first_argument).then(|| format!("a{at}")));
        }
        Ok(format!(
            "(function need{index} ({}) to {result} in ({}))",
            params.join(" "),
            arguments.join(" ")
        ))
    }
}
