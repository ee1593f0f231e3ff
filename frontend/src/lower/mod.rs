//! Lowers SIR to bytecode. Only what the entry and the exports reach is lowered.

mod assembler;
mod builtins;
mod control;
mod expressions;
mod function;
mod tables;

use std::collections::VecDeque;

use hashbrown::HashMap;
use iwvm_bytecode::{self as bytecode, Export, FuncId, Item, Method, Module, Type, TypeId};

use crate::session::Session;
use crate::sir::{FnId, GlobalId, Instance, Program, Role};
use crate::source::{FileId, Span};
use crate::types::Ty;

/// A bytecode function still to be written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Job<'a> {
    Function(Instance<'a>),
    /// The closure that stands for a function or method as a value.
    Value(Instance<'a>),
    /// `(array_new <array T>)`, for this array type.
    DefaultArray(Ty),
}

pub(crate) struct Lowering<'l, 'a> {
    session: &'l mut Session<'a>,
    program: &'l mut Program<'a>,
    module: Module,
    jobs: HashMap<Job<'a>, FuncId>,
    queue: VecDeque<(Job<'a>, FuncId, Span)>,
    types: HashMap<Ty, TypeId>,
    /// Classes whose fields are still to be lowered; they may refer to each other.
    hollow_classes: Vec<(Ty, bytecode::ClassId)>,
    /// The class of the cell for a shared variable, by the variable's type.
    cells: HashMap<TypeId, TypeId>,
    texts: HashMap<bytecode::Text, bytecode::TextId>,
    globals: HashMap<GlobalId, bytecode::GlobalId>,
    imports: HashMap<FnId, bytecode::ImportId>,
    files: HashMap<FileId, bytecode::FileId>,
}

impl<'l, 'a> Lowering<'l, 'a> {
    pub fn new(session: &'l mut Session<'a>, program: &'l mut Program<'a>) -> Self {
        let (module, jobs, queue, types, hollow_classes) = Default::default();
        let (cells, texts, globals, imports, files) = Default::default();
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
        }
    }

    /// A module that starts at `entry`. It exports what C may call and, for a `library`, all that
    /// the user's packages show.
    pub fn program(mut self, entry: Option<FnId>, library: bool) -> Module {
        self.module.entry = entry.map(|main| self.function(main.into()));
        for id in self.program.functions.ids() {
            let function = self.program.functions[id];
            let header = function.header;
            let is_shown = library
                && header.visible
                && self.program.origin(header).is_user()
                && header.type_params.is_none();
            match function.role {
                Role::CalledFromC => self.export(header.qualified, id.into()),
                Role::Plain if is_shown => self.export(header.qualified, id.into()),
                Role::Constructor(class)
                    if is_shown && self.program.classes[class].header.visible =>
                {
                    self.export(header.qualified, id.into());
                }
                Role::Method(class) if is_shown => {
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
            let header = self.program.globals[id].header;
            if library && header.visible && self.program.origin(header).is_user() {
                let item = Item::Global(self.global(id));
                self.module.exports.push(Export { name: header.qualified.to_owned(), item });
            }
        }
        self.finish()
    }

    fn export(&mut self, name: &str, instance: Instance<'a>) {
        let item = Item::Function(self.function(instance));
        self.module.exports.push(Export { name: name.to_owned(), item });
    }

    fn finish(mut self) -> Module {
        while let Some((job, id, span)) = self.queue.pop_front() {
            self.module.functions[id] = function::write(&mut self, job, span);
        }
        while let Some((ty, class)) = self.hollow_classes.pop() {
            self.module.classes[class].fields = self.fields(ty);
        }
        self.module
    }

    fn function(&mut self, instance: Instance<'a>) -> FuncId {
        self.schedule(
            Job::Function(instance),
            self.program.functions[instance.function].header.name.span,
        )
    }

    /// The id that `job` will have. Code that the compiler makes up is placed at `span`.
    fn schedule(&mut self, job: Job<'a>, span: Span) -> FuncId {
        *self.jobs.entry(job).or_insert_with(|| {
            let id = self.module.functions.push(function::placeholder());
            self.queue.push_back((job, id, span));
            id
        })
    }

    fn class_mut(&mut self, ty: TypeId) -> &mut bytecode::Class {
        let Type::Class(class) = self.module.types[ty] else { unreachable!("{ty} is a class") };
        &mut self.module.classes[class]
    }
}
