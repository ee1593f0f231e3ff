//! Writes whole functions: bodies, constructors, closures and the compiler's own helpers.

use hashbrown::HashMap;
use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::{
    FileId, FuncId, Function, IndexVec, Inst, Item, MAX_FIELDS, MAX_REGISTERS, Position, Reg,
    TypeId,
};

use super::assembler::Assembler;
use super::expressions::Dest;
use super::{Job, Lowering};
use crate::diagnostic::Code;
use crate::sir::{Body, ClassId, Construction, Instance, Lambda, LocalId, Role, SELF};
use crate::source::{Span, file_name};
use crate::syntax::ast::Ident;
use crate::types::{Spelling, Ty};

/// The file of the functions that the compiler makes up.
const MADE_UP: &str = "<generated>";

/// Where a local is. For a shared one, this is where its cell is.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Register(Reg),
    Capture(u16),
}

/// A property of an object that a constructor has not made yet.
#[derive(Clone, Copy)]
pub(super) struct PendingField {
    pub reg: Reg,
    /// `reg` is the parameter that the property is set to, so setting it takes no instruction.
    pub is_parameter: bool,
}

pub(super) struct Writer<'w, 'l, 'a> {
    pub cx: &'w mut Lowering<'l, 'a>,
    pub asm: Assembler,
    /// Absent in a function that the compiler makes up.
    body: Option<&'a Body<'a>>,
    /// The instance's type arguments.
    pub arguments: &'a [Ty],
    pub places: HashMap<LocalId, Place>,
    pub pending_fields: Option<Vec<PendingField>>,
    /// The source of the instructions being emitted.
    pub span: Span,
    name: String,
    start: Span,
    params: u16,
}

pub(super) fn placeholder() -> Function {
    Function {
        name: String::new(),
        file: FileId(0),
        synthetic: true,
        params: 0,
        result: TypeId::UNIT,
        captures: None,
        registers: IndexVec::new(),
        code: IndexVec::new(),
        positions: IndexVec::new(),
    }
}

pub(super) fn write<'a>(cx: &mut Lowering<'_, 'a>, job: Job<'a>, id: FuncId) -> Function {
    match job {
        Job::Copy(artifact, original) => cx.copy_function(artifact, original),
        Job::Function(instance) if cx.is_extern(cx.program.functions[instance.function].header) => {
            Writer::of_instance(cx, instance).stand_in(instance, id)
        }
        Job::Function(instance) => Writer::of_instance(cx, instance).body_of(instance),
        Job::Value(instance) => Writer::of_instance(cx, instance).forward_to(instance),
        Job::DefaultArray(ty, span) => {
            let name = format!("array_new {}", cx.program.types.name(ty, Spelling::Qualified));
            let mut writer = Writer::new(cx, name, None, &[], span);
            writer.default_array(ty);
            writer.finish(ty, None)
        }
    }
}

impl<'w, 'l, 'a> Writer<'w, 'l, 'a> {
    fn new(
        cx: &'w mut Lowering<'l, 'a>,
        name: String,
        body: Option<&'a Body<'a>>,
        arguments: &'a [Ty],
        span: Span,
    ) -> Self {
        let (asm, places, pending_fields, params) = Default::default();
        Writer { cx, asm, body, arguments, places, pending_fields, span, name, start: span, params }
    }

    fn of_instance(cx: &'w mut Lowering<'l, 'a>, instance: Instance<'a>) -> Self {
        let Ident { sym, span } = cx.program.functions[instance.function].header.name;
        let name = cx.program.instance_name(instance, cx.session.text(sym));
        Writer::new(cx, name, None, instance.arguments, span)
    }

    pub fn body(&self) -> &'a Body<'a> {
        self.body.expect("only source code has locals")
    }

    pub fn concrete(&mut self, ty: Ty) -> Ty {
        self.cx.program.types.concrete(ty, self.arguments)
    }

    pub fn ty(&mut self, ty: Ty) -> TypeId {
        self.cx.ty_in(ty, self.arguments)
    }

    pub fn temporary(&mut self, ty: Ty) -> Reg {
        let ty = self.ty(ty);
        self.asm.temporary(ty)
    }

    pub fn position(&self) -> Position {
        // Made-up code never shows in a backtrace, and its callee may have no source.
        if self.body.is_none() {
            return Position { line: 1, column: 1 };
        }
        let (line, column) = self.cx.session.sources.file(self.span.file).position(self.span.start);
        Position { line, column }
    }

    pub fn emit(&mut self, inst: Inst) {
        self.asm.emit(inst, self.position());
    }

    fn parameter(&mut self, ty: Ty) -> Reg {
        let ty = self.ty(ty);
        self.params += 1;
        self.asm.fresh(ty)
    }

    fn bind_parameters(&mut self, locals: impl Iterator<Item = LocalId>) {
        for local in locals {
            let reg = self.parameter(self.body().locals[local.0 as usize].ty);
            self.places.insert(local, Place::Register(reg));
        }
    }

    fn finish(mut self, result: Ty, captures: Option<Box<[TypeId]>>) -> Function {
        let problem = if self.asm.overflowed {
            Some(format!("needs more than {MAX_REGISTERS} registers"))
        } else {
            let too_many = captures.as_ref().is_some_and(|it| it.len() > MAX_FIELDS);
            too_many.then(|| format!("captures more than {MAX_FIELDS} variables"))
        };
        if let Some(problem) = problem {
            let report = self.cx.session.report(
                Code::FunctionTooLarge,
                self.start,
                format!("this function {problem}"),
            );
            report.hint("split it into smaller functions");
        }
        let file = self.body.map(|_| self.cx.session.sources.file(self.start.file).path);
        Function {
            result: self.ty(result),
            file: self.cx.file(file.map_or(MADE_UP, file_name)),
            name: self.name,
            synthetic: self.body.is_none(),
            params: self.params,
            captures,
            registers: self.asm.registers,
            code: self.asm.code,
            positions: self.asm.positions,
        }
    }

    fn body_of(mut self, instance: Instance<'a>) -> Function {
        let function = self.cx.program.functions[instance.function];
        let body = function.body.expect("every instance has been checked");
        self.body = Some(body);
        let count = function.params.len() as u32;
        self.bind_parameters(
            match function.role {
                Role::Method(_) => 0..count + 1,
                Role::Constructor(_) => 1..count + 1,
                _ => 0..count,
            }
            .map(LocalId),
        );
        match (function.role, function.construction) {
            (Role::Constructor(class), Some(construction)) => self.construct(class, construction),
            _ => self.lower(&body.expr, Dest::Return),
        }
        self.finish(function.result, None)
    }

    /// What an artifact has in place of another unit's function, until it is linked.
    fn stand_in(mut self, instance: Instance<'a>, id: FuncId) -> Function {
        let (params, result) = self.cx.program.concrete_signature(instance);
        params.into_iter().for_each(|ty| _ = self.parameter(ty));
        self.emit(Inst::Trap { kind: TrapKind::Abort });
        let symbol = self.cx.symbol(instance);
        self.cx.list_extern(&symbol, Item::Function(id));
        self.cx.stand_ins.push(instance);
        self.finish(result, None)
    }

    fn construct(&mut self, class: ClassId, construction: Construction<'a>) {
        let (body, object) = (self.body(), self.temporary(self.cx.program.classes[class].ty));
        let mut statements = body.expr.statements();
        let mut variables = Default::default();
        match construction {
            Construction::Blank => {
                self.cx.class_mut(self.asm.registers[object]).late = true;
                self.emit(Inst::NewBlank { dst: object });
            }
            Construction::Whole { statements: count, copies } => {
                let field = |(index, copy): (usize, &Option<LocalId>)| PendingField {
                    reg: match *copy {
                        Some(param) => self.slot(param),
                        None => self.temporary(self.cx.program.classes[class].properties[index].ty),
                    },
                    is_parameter: copy.is_some(),
                };
                self.pending_fields = Some(copies.iter().enumerate().map(field).collect());
                self.statements(&statements[..count], &mut variables);
                statements = &statements[count..];
                let fields =
                    self.pending_fields.take().into_iter().flatten().map(|it| it.reg).collect();
                self.emit(Inst::New { dst: object, fields });
            }
        }
        self.places.insert(SELF, Place::Register(object));
        self.statements(statements, &mut variables);
        self.emit(Inst::Return { src: object });
    }

    /// The body of the closure for a function or method value: it calls `instance`.
    fn forward_to(mut self, instance: Instance<'a>) -> Function {
        let function = self.cx.program.functions[instance.function];
        let own_type = self.cx.program.types.function(function.params, function.result);
        let closure = self.parameter(own_type);
        let mut args: Vec<Reg> = function.params.iter().map(|&ty| self.parameter(ty)).collect();
        let mut captures = Vec::new();
        if let Role::Method(class) = function.role {
            let object = self.temporary(self.cx.program.classes[class].ty);
            self.emit(Inst::GetCapture { dst: object, closure, capture: 0 });
            captures.push(self.asm.registers[object]);
            args.insert(0, object);
        }
        let result = self.temporary(function.result);
        self.call(instance, args.into(), result);
        self.emit(Inst::Return { src: result });
        self.finish(function.result, Some(captures.into()))
    }

    /// Writes the code of a `fn` of type `ty`, and gives it with the locals that it captures.
    pub fn lambda(&mut self, lambda: &Lambda<'a>, ty: Ty) -> (FuncId, Vec<LocalId>) {
        let body = self.body();
        let own = lambda.own_name.filter(|own| !body.locals[own.0 as usize].is_shared());
        let captured: Vec<LocalId> =
            lambda.captures.iter().copied().filter(|&it| Some(it) != own).collect();
        let captures = captured.iter().map(|&local| self.slot_type(local)).collect();
        let label = lambda
            .own_name
            .map_or("fn", |own| self.cx.session.text(body.locals[own.0 as usize].name));
        let outer = self.name.split_once('/').map_or(&*self.name, |(outer, _)| outer);
        let mut inner =
            Writer::new(self.cx, format!("{outer}/{label}"), self.body, self.arguments, self.span);
        let closure = inner.parameter(ty);
        inner.places.extend(own.map(|own| (own, Place::Register(closure))));
        inner.places.extend(
            captured.iter().enumerate().map(|(at, &local)| (local, Place::Capture(at as u16))),
        );
        inner.bind_parameters(lambda.params.iter().copied());
        inner.lower(&lambda.body, Dest::Return);
        let function = inner.finish(lambda.body.ty, Some(captures));
        (self.cx.module.functions.push(function), captured)
    }
}
