//! Lowers SIR to bytecode. Only what the entry and the exports reach is lowered.

mod artifact;
mod assembler;
mod builtins;
mod control;
mod expressions;
mod function;
mod link;
mod tables;

use std::collections::VecDeque;

use hashbrown::HashMap;
use iwvm_bytecode::{self as bytecode, Export, FuncId, Item, Method, Module, Type, TypeId};

use self::link::{Artifact, Linker};
use crate::load::Origin;
use crate::session::Session;
use crate::sir::{FnId, GlobalId, Header, Instance, Program, Role, UnitId};
use crate::source::Span;
use crate::types::Ty;

/// A bytecode function still to be written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Job<'a> {
    Function(Instance<'a>),
    /// The closure that stands for a function or method as a value.
    Value(Instance<'a>),
    /// `(array_new <array T>)`, for this array type at this place.
    DefaultArray(Ty, Span),
    /// A function of a precompiled library.
    Copy(Artifact, FuncId),
}

/// Where the fields of a class come from.
enum Fields {
    Source(Ty),
    Precompiled(Artifact, bytecode::ClassId),
}

pub(crate) struct Lowering<'l, 'a> {
    session: &'l mut Session<'a>,
    program: &'l mut Program<'a>,
    module: Module,
    jobs: HashMap<Job<'a>, FuncId>,
    queue: VecDeque<(Job<'a>, FuncId)>,
    types: HashMap<Ty, TypeId>,
    /// Classes whose fields are still to be lowered; they may refer to each other.
    hollow_classes: Vec<(Fields, bytecode::ClassId)>,
    /// The class of the cell for a shared variable, by the variable's type.
    cells: HashMap<TypeId, TypeId>,
    texts: HashMap<bytecode::Text, bytecode::TextId>,
    globals: HashMap<GlobalId, bytecode::GlobalId>,
    imports: HashMap<FnId, bytecode::ImportId>,
    files: HashMap<String, bytecode::FileId>,
    linker: Linker<'l, 'a>,
    /// Set while writing the artifact of one unit.
    only_unit: Option<UnitId>,
    /// The functions of other units that the artifact calls.
    stand_ins: Vec<Instance<'a>>,
}

impl<'l, 'a> Lowering<'l, 'a> {
    pub fn new(session: &'l mut Session<'a>, program: &'l mut Program<'a>) -> Self {
        let (module, jobs, queue, types, hollow_classes, cells, texts) = Default::default();
        let (globals, imports, files, linker, only_unit, stand_ins) = Default::default();
        Lowering {
            session,
            program,
            module,
            jobs,
            queue,
            types,
            hollow_classes,
            cells,
            texts,
            globals,
            imports,
            files,
            linker,
            only_unit,
            stand_ins,
        }
    }

    /// A module that starts at `entry`. It exports what C may call and, for a `library`, all that
    /// the user's packages show.
    pub fn program(mut self, entry: Option<FnId>, library: bool) -> Module {
        self.module.entry = entry.map(|main| self.function(main.into()));
        let is_shown = |program: &Program<'a>, header: Header<'a>| {
            library
                && header.visible
                && header.type_params.is_none()
                && program.origin(header).is_user()
        };
        for id in self.program.functions.ids() {
            let crate::sir::Function { header, role, .. } = self.program.functions[id];
            match role {
                Role::CalledFromC => self.export(header.qualified, id.into()),
                _ if !is_shown(self.program, header) => {}
                Role::Plain => self.export(header.qualified, id.into()),
                Role::Constructor(class) if self.program.classes[class].header.visible => {
                    self.export(header.qualified, id.into());
                }
                Role::Method(class) => {
                    let method = Method {
                        name: self.session.text(header.name.sym).to_owned(),
                        func: self.function(id.into()),
                    };
                    let ty = self.ty(self.program.classes[class].ty);
                    self.class_mut(ty).methods.push(method);
                }
                _ => {}
            }
        }
        for id in self.program.globals.ids() {
            if is_shown(self.program, self.program.globals[id].header) {
                self.export_global(id);
            }
        }
        self.drain();
        self.verify_link();
        self.module
    }

    fn export(&mut self, name: &str, instance: Instance<'a>) {
        let item = Item::Function(self.function(instance));
        self.module.exports.push(Export { name: name.to_owned(), item });
    }

    fn export_global(&mut self, id: GlobalId) {
        let (name, item) =
            (self.program.globals[id].header.qualified.to_owned(), Item::Global(self.global(id)));
        self.module.exports.push(Export { name, item });
    }

    fn drain(&mut self) {
        while let Some((job, id)) = self.queue.pop_front() {
            self.module.functions[id] = function::write(self, job, id);
        }
        self.fill_classes();
    }

    fn fill_classes(&mut self) {
        while let Some((fields, class)) = self.hollow_classes.pop() {
            self.module.classes[class].fields = match fields {
                Fields::Source(ty) => self.fields(ty),
                Fields::Precompiled(artifact, original) => self.copy_fields(artifact, original),
            };
        }
    }

    fn function(&mut self, instance: Instance<'a>) -> FuncId {
        let header = self.program.functions[instance.function].header;
        if self.program.origin(header) == Origin::Precompiled && !self.is_extern(header) {
            let symbol = self.symbol(instance);
            return self.function_by_symbol(&symbol);
        }
        self.schedule(Job::Function(instance))
    }

    /// The id that the function of `job` will have.
    fn schedule(&mut self, job: Job<'a>) -> FuncId {
        *self.jobs.entry(job).or_insert_with(|| {
            let id = self.module.functions.push(function::placeholder());
            self.queue.push_back((job, id));
            id
        })
    }

    fn class_mut(&mut self, ty: TypeId) -> &mut bytecode::Class {
        let Type::Class(class) = self.module.types[ty] else { unreachable!("{ty} is a class") };
        &mut self.module.classes[class]
    }
}
