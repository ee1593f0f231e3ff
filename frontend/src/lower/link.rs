//! Links precompiled libraries: copies in each function and global when something reaches it.
//!
//! Functions and globals are matched by symbol, classes by name, and fields by name, so the
//! layout of a standard class may change after a library was packed.

use hashbrown::HashMap;
use iwvm_bytecode::{
    self as bytecode, Constant, Field, FuncId, Function, Inst, Item, Signature, Type, TypeId,
    VerifiedModule,
};

use super::artifact::EXTERN;
use super::{Job, Lowering, function};
use crate::diagnostic::Code;
use crate::load::Origin;
use crate::sir::{GlobalId, Instance};
use crate::types::{Spelling, Ty};

/// The position of an artifact among those of all libraries.
pub(super) type Artifact = usize;

#[derive(Clone, Copy)]
enum Definition<'a> {
    Precompiled(Artifact, Item),
    Function(Instance<'a>),
    Global(GlobalId),
}

#[derive(Default)]
pub(super) struct Linker<'l, 'a> {
    artifacts: &'l [VerifiedModule],
    definitions: HashMap<String, Definition<'a>>,
    /// The symbol of each stand-in.
    extern_functions: HashMap<(Artifact, FuncId), &'l str>,
    extern_globals: HashMap<(Artifact, bytecode::GlobalId), &'l str>,
    /// The classes that the consumer's own checker knows, by name.
    known_classes: HashMap<&'a str, Ty>,
    /// The others, which are copied from the first artifact that has them.
    copied_classes: HashMap<&'l str, TypeId>,
    types: HashMap<(Artifact, TypeId), TypeId>,
    globals: HashMap<(Artifact, bytecode::GlobalId), bytecode::GlobalId>,
    imports: HashMap<(Artifact, bytecode::ImportId), bytecode::ImportId>,
}

impl<'l, 'a> Lowering<'l, 'a> {
    pub fn with_libraries(mut self, artifacts: &'l [VerifiedModule]) -> Self {
        if artifacts.is_empty() {
            return self;
        }
        let mut linker = Linker { artifacts, ..Linker::default() };
        for instance in self.program.instances.clone() {
            let function = self.program.functions[instance.function];
            if function.body.is_some() {
                linker.definitions.insert(self.symbol(instance), Definition::Function(instance));
            }
        }
        let program = &*self.program;
        for (id, global) in program
            .globals
            .entries()
            .filter(|(_, it)| program.origin(it.header) != Origin::Precompiled)
        {
            linker.definitions.insert(global.header.qualified.to_owned(), Definition::Global(id));
        }
        let classes = program.class_instances.iter();
        linker
            .known_classes
            .extend(classes.map(|&ty| (program.types.name(ty, Spelling::Qualified), ty)));
        for (artifact, module) in artifacts.iter().enumerate() {
            for export in &module.exports {
                match (export.name.strip_prefix(EXTERN), export.item) {
                    (Some(symbol), Item::Function(id)) => {
                        _ = linker.extern_functions.insert((artifact, id), symbol)
                    }
                    (Some(symbol), Item::Global(id)) => {
                        _ = linker.extern_globals.insert((artifact, id), symbol)
                    }
                    (None, item) => {
                        if linker
                            .definitions
                            .insert(export.name.clone(), Definition::Precompiled(artifact, item))
                            .is_some()
                        {
                            self.link_failure(format!(
                                "`{}` is defined both in a library and elsewhere",
                                export.name
                            ));
                        }
                    }
                }
            }
        }
        Lowering { linker, ..self }
    }

    fn link_failure(&mut self, problem: String) {
        let report =
            self.session.report(Code::LinkFailure, None, format!("cannot link: {problem}"));
        report.hint("pass every library that is needed with `--lib`, each packed against the others as they are now");
    }

    pub(super) fn function_by_symbol(&mut self, symbol: &str) -> FuncId {
        match self.linker.definitions.get(symbol) {
            Some(&Definition::Precompiled(artifact, Item::Function(id))) => {
                self.schedule(Job::Copy(artifact, id))
            }
            Some(&Definition::Function(instance)) => self.function(instance),
            _ => {
                self.link_failure(format!("nothing defines the function `{symbol}`"));
                self.module.functions.push(function::placeholder())
            }
        }
    }

    pub(super) fn global_by_symbol(&mut self, symbol: &str) -> bytecode::GlobalId {
        match self.linker.definitions.get(symbol) {
            Some(&Definition::Precompiled(artifact, Item::Global(id))) => {
                self.copy_global(artifact, id)
            }
            Some(&Definition::Global(id)) => self.global(id),
            _ => {
                self.link_failure(format!("nothing defines the global `{symbol}`"));
                bytecode::GlobalId(0)
            }
        }
    }

    fn copy_global(&mut self, artifact: Artifact, id: bytecode::GlobalId) -> bytecode::GlobalId {
        if let Some(&global) = self.linker.globals.get(&(artifact, id)) {
            return global;
        }
        let from = &self.linker.artifacts[artifact];
        let mut global = from.globals[id].clone();
        global.ty = self.copy_type(artifact, global.ty);
        if let Constant::Text { text, .. } = &mut global.initial {
            *text = self.add_text(from.texts[*text].clone());
        }
        let global = self.module.globals.push(global);
        self.linker.globals.insert((artifact, id), global);
        global
    }

    fn copy_import(&mut self, artifact: Artifact, id: bytecode::ImportId) -> bytecode::ImportId {
        if let Some(&import) = self.linker.imports.get(&(artifact, id)) {
            return import;
        }
        let mut import = self.linker.artifacts[artifact].imports[id].clone();
        import.signature = self.copy_signature(artifact, &import.signature);
        let import = self.module.imports.push(import);
        self.linker.imports.insert((artifact, id), import);
        import
    }

    fn copy_types(&mut self, artifact: Artifact, types: &[TypeId]) -> Box<[TypeId]> {
        types.iter().map(|&ty| self.copy_type(artifact, ty)).collect()
    }

    fn copy_signature(&mut self, artifact: Artifact, signature: &Signature) -> Signature {
        Signature {
            params: self.copy_types(artifact, &signature.params),
            result: self.copy_type(artifact, signature.result),
        }
    }

    fn copy_type(&mut self, artifact: Artifact, id: TypeId) -> TypeId {
        if let Some(&ty) = self.linker.types.get(&(artifact, id)) {
            return ty;
        }
        let from = &self.linker.artifacts[artifact];
        let ty = match &from.types[id] {
            Type::Scalar(_) | Type::String(_) | Type::Complex(_) => return id,
            Type::Array(element) => Type::Array(self.copy_type(artifact, *element)),
            Type::Union(members) => Type::Union(self.copy_types(artifact, members)),
            Type::Function(signature) => Type::Function(self.copy_signature(artifact, signature)),
            Type::Class(class) => {
                let ty = self.class_named(&from.classes[*class].name, artifact, *class);
                self.class_mut(ty).late |= from.classes[*class].late;
                self.module.types[ty].clone()
            }
        };
        let ty = self.module.types.intern(ty);
        self.linker.types.insert((artifact, id), ty);
        ty
    }

    fn class_named(
        &mut self,
        name: &'l str,
        artifact: Artifact,
        original: bytecode::ClassId,
    ) -> TypeId {
        if let Some(&known) = self.linker.known_classes.get(name) {
            return self.ty(known);
        }
        if let Some(&copied) = self.linker.copied_classes.get(name) {
            return copied;
        }
        let class = self.add_class(name.to_owned(), Vec::new());
        self.hollow_classes.push((super::Fields::Precompiled(artifact, original), class));
        let ty = self.module.types.intern(Type::Class(class));
        self.linker.copied_classes.insert(name, ty);
        ty
    }

    pub(super) fn copy_fields(
        &mut self,
        artifact: Artifact,
        class: bytecode::ClassId,
    ) -> Vec<Field> {
        let fields = self.linker.artifacts[artifact].classes[class].fields.iter();
        fields
            .map(|field| Field { ty: self.copy_type(artifact, field.ty), ..field.clone() })
            .collect()
    }

    /// The position in the linked class of what is field `index` of the artifact's type `record`.
    fn field_position(&mut self, artifact: Artifact, record: TypeId, index: u16) -> u16 {
        let from = &self.linker.artifacts[artifact];
        let Type::Class(class) = from.types[record] else { return index };
        let (class, linked) = (&from.classes[class], self.copy_type(artifact, record));
        let name = &class.fields[usize::from(index)].name;
        self.fill_classes();
        let position = self.class_mut(linked).fields.iter().position(|field| field.name == *name);
        position.map(|it| it as u16).unwrap_or_else(|| {
            self.link_failure(format!("`{}` has no property `{name}`", class.name));
            index
        })
    }

    pub(super) fn copy_function(&mut self, artifact: Artifact, id: FuncId) -> Function {
        let from = &self.linker.artifacts[artifact];
        let (original, mut copy) = (&from.functions[id], from.functions[id].clone());
        copy.file = self.file(&from.files[original.file]);
        copy.result = self.copy_type(artifact, original.result);
        copy.captures = original.captures.as_ref().map(|types| self.copy_types(artifact, types));
        copy.registers = self.copy_types(artifact, &original.registers).into_vec().into();
        for inst in copy.code.iter_mut() {
            match inst {
                Inst::Text { text, .. } => *text = self.add_text(from.texts[*text].clone()),
                Inst::CallHost { import, .. } => *import = self.copy_import(artifact, *import),
                Inst::JumpUnlessMember { member, .. } => {
                    *member = self.copy_type(artifact, *member)
                }
                Inst::GetField { object, field, .. } | Inst::SetField { object, field, .. } => {
                    *field = self.field_position(artifact, original.registers[*object], *field);
                }
                Inst::New { dst, fields } => {
                    let mut placed: Vec<_> = (0..).zip(fields.iter().copied()).collect();
                    placed.sort_by_cached_key(|&(index, _)| {
                        self.field_position(artifact, original.registers[*dst], index)
                    });
                    *fields = placed.into_iter().map(|(_, reg)| reg).collect();
                }
                Inst::GetGlobal { global, .. } | Inst::SetGlobal { global, .. } => {
                    *global = match self.linker.extern_globals.get(&(artifact, *global)) {
                        Some(&symbol) => self.global_by_symbol(symbol),
                        None => self.copy_global(artifact, *global),
                    };
                }
                Inst::Call { func, .. } | Inst::Closure { func, .. } => {
                    *func = match self.linker.extern_functions.get(&(artifact, *func)) {
                        Some(&symbol) => self.function_by_symbol(symbol),
                        None => self.schedule(Job::Copy(artifact, *func)),
                    };
                }
                _ => {}
            }
        }
        copy
    }

    /// Each artifact is valid alone, but one may disagree with a manifest or with another.
    pub(super) fn verify_link(&mut self) {
        if !self.linker.artifacts.is_empty()
            && self.session.error_count() == 0
            && let Err(error) = self.module.clone().verify()
        {
            self.link_failure(error.to_string());
        }
    }
}
