//! Prints the SIR of the user's packages: each class and function once for each instance.

use super::{Body, Expr, Instance, Kind, LocalId, Program};
use crate::outline::Outline;
use crate::primitive::Literal;
use crate::session::Session;
use crate::types::{Spelling, Ty, TyKind, TyList};

pub(crate) fn program<'a>(session: &Session<'a>, program: &mut Program<'a>) -> String {
    let mut printer = Printer { session, program, arguments: &[], out: Outline::default() };
    for id in printer.program.globals.ids() {
        let (header, ty) = (printer.program.globals[id].header, printer.program.globals[id].ty);
        if printer.program.origin(header).is_user() {
            let ty = printer.ty(ty);
            printer.out.line(format_args!("global {}: {ty}", header.qualified));
        }
    }
    printer.program.class_instances.clone().into_iter().for_each(|ty| printer.class(ty));
    printer.program.instances.clone().into_iter().for_each(|instance| printer.function(instance));
    printer.out.text
}

struct Printer<'p, 'a> {
    session: &'p Session<'a>,
    program: &'p mut Program<'a>,
    arguments: &'a [Ty],
    out: Outline,
}

impl<'a> Printer<'_, 'a> {
    fn ty(&mut self, ty: Ty) -> &'a str {
        let ty = self.program.types.concrete(ty, self.arguments);
        self.program.types.name(ty, Spelling::Qualified)
    }

    fn name(&mut self, instance: &Instance<'a>) -> String {
        let types = &mut self.program.types;
        let arguments: TyList =
            instance.arguments.iter().map(|&ty| types.concrete(ty, self.arguments)).collect();
        let instance = Instance { arguments: types.list(&arguments), ..*instance };
        let own_name = self.session.text(self.program.functions[instance.function].header.name.sym);
        self.program.instance_name(instance, own_name)
    }

    fn class(&mut self, ty: Ty) {
        let TyKind::Class(class, arguments) = self.program.types.kind(ty) else { return };
        if !self.program.origin(self.program.classes[class].header).is_user() {
            return;
        }
        self.arguments = arguments;
        self.out.open(format_args!("class {}", self.program.types.name(ty, Spelling::Qualified)));
        for (index, property) in self.program.classes[class].properties.clone().iter().enumerate() {
            let ty = self.ty(property.ty);
            self.out
                .line(format_args!("field {index} {}: {ty}", self.session.text(property.name.sym)));
        }
        self.out.close();
    }

    fn function(&mut self, instance: Instance<'a>) {
        let function = self.program.functions[instance.function];
        let Some(body) = function.body.filter(|_| self.program.origin(function.header).is_user())
        else {
            return;
        };
        self.arguments = instance.arguments;
        let params: Vec<&str> = function.params.iter().map(|&ty| self.ty(ty)).collect();
        let (name, result) = (self.name(&instance), self.ty(function.result));
        self.out.open(format_args!("function {name} ({}) to {result}", params.join(" ")));
        self.expr(body, &body.expr);
        self.out.close();
    }

    fn expr(&mut self, body: &Body<'a>, expr: &Expr<'a>) {
        let session = self.session;
        let local = |id: &LocalId| format!("{}{id}", session.text(body.locals[id.0 as usize].name));
        let locals =
            |ids: &mut dyn Iterator<Item = &LocalId>| ids.map(local).collect::<Vec<_>>().join(" ");
        let label = match &expr.kind {
            Kind::Literal(Literal::Text(_, text)) => format!("text {text:?}"),
            Kind::Literal(Literal::Scalar(_, bits)) => format!("constant {bits:#x}"),
            Kind::Literal(Literal::Complex(_, [real, imaginary])) => {
                format!("complex {real:#x} {imaginary:#x}")
            }
            Kind::Local(id) => format!("local {}", local(id)),
            Kind::Bind(id, _) => format!("bind {}", local(id)),
            Kind::Reserve(id) => format!("reserve {}", local(id)),
            Kind::SetLocal(id, _) => format!("set {}", local(id)),
            Kind::Global(id) => format!("global {}", self.program.globals[*id].header.qualified),
            Kind::SetGlobal(id, _) => format!("set {}", self.program.globals[*id].header.qualified),
            Kind::Match(_, arms) => {
                format!("match ({})", locals(&mut arms.iter().map(|arm| &arm.0)))
            }
            Kind::Call(callee, _) => format!("call {}", self.name(callee)),
            Kind::Function(function, _) => format!("function {}", self.name(function)),
            Kind::Lambda(it) => format!(
                "fn ({}) captures ({})",
                locals(&mut it.params.iter()),
                locals(&mut it.captures.iter())
            ),
            Kind::GetField(_, field) => format!("get_field {field}"),
            Kind::SetField(_, field) => format!("set_field {field}"),
            Kind::Builtin(op, _) => format!("builtin {op:?}").to_lowercase(),
            Kind::Block(_) => "block".to_owned(),
            Kind::Cond(..) => "cond".to_owned(),
            Kind::While(_) => "while".to_owned(),
            Kind::Lift(_) => "lift".to_owned(),
            Kind::CallValue(_) => "call_value".to_owned(),
            Kind::Unreachable => "unreachable".to_owned(),
            Kind::Overloaded(_) | Kind::Invalid => unreachable!("the program has been accepted"),
        };
        let ty = self.ty(expr.ty);
        self.out.open(format_args!("{label}: {ty}"));
        expr.for_each_child(|child| self.expr(body, child));
        self.out.close();
    }
}
