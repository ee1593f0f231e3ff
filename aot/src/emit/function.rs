//! One function: a C variable for each register, and a statement for each instruction.

use super::scalars::{c_type, constant, from_bits, load, operate, store, to_bits};
use super::{Unit, comment, emit};
use crate::calls::{enters_runtime, is_huge};
use iwvm_bytecode::prim::BinaryOp;
use iwvm_bytecode::{
    Fault, FuncId, Function, IndexVec, Inst, Location, Operation, Pc, Reg, TypeId,
};
use iwvm_vm::native::{Site, fault_code};
use std::collections::{BTreeSet, HashMap};

/// Saving references around each safepoint takes code in proportion to both their numbers. A
/// function that would save more than this many in all keeps them on the root stack throughout.
const MAX_SAVES: usize = 3000;
/// A closure call that can reach only this many functions calls them directly.
const MAX_DIRECT_TARGETS: usize = 3;

/// Where the references are while the collector may run.
enum Rooting {
    /// Those live at each safepoint are copied to the root stack and back.
    Saved(HashMap<Pc, Vec<Reg>>),
    /// Each has its own word there.
    Resident(Vec<Reg>),
}

pub(super) struct Emitter<'a> {
    pub unit: &'a Unit<'a>,
    pub function: &'a Function,
    func: FuncId,
    pc: Pc,
    rooting: Rooting,
    pub names: IndexVec<Reg, String>,
    pub out: &'a mut String,
}

pub(super) fn define(unit: &Unit, func: FuncId, out: &mut String) {
    let function = &unit.image.functions[func];
    let rooting = rooting(unit, func);
    let mut names: IndexVec<Reg, String> =
        function.registers.ids().map(|r| r.to_string()).collect();
    if let Rooting::Resident(references) = &rooting {
        for (index, &reg) in references.iter().enumerate() {
            names[reg] = format!("roots[{index}].word");
        }
    }
    Emitter { unit, function, func, pc: Pc(0), rooting, names, out }.body();
}

fn is_safepoint(unit: &Unit, function: &Function, pc: Pc) -> bool {
    match function.code[pc] {
        Inst::Call { func, .. } => unit.graph.collects(func),
        Inst::CallClosure { closure, .. } => {
            unit.graph.closure_collects(function.registers[closure])
        }
        ref inst if inst.target().is_some_and(|target| target <= pc) => unit.polls,
        ref inst => enters_runtime(unit.image, function, inst),
    }
}

fn rooting(unit: &Unit, func: FuncId) -> Rooting {
    let (function, liveness) = (&unit.image.functions[func], &unit.image.facts(func).liveness);
    let is_reference = |reg: &Reg| function.registers[*reg].is_reference();
    let (mut saved, mut total) = (HashMap::new(), 0);
    for block in liveness.blocks.ids() {
        let mut live = liveness.after_block(function, block);
        for pc in liveness.blocks.pcs(block).rev() {
            let inst = &function.code[pc];
            // A record is filled in after its allocation, and a jump polls before it is taken.
            let keeps_operands = inst.target().is_some()
                || matches!(inst, Inst::New { .. } | Inst::Closure { .. } | Inst::Wrap { .. });
            if keeps_operands {
                live.step_back(function, pc);
            } else if let Some(def) = inst.def() {
                live.remove(def);
            }
            if is_safepoint(unit, function, pc) {
                let references = Vec::from_iter(live.iter().filter(is_reference));
                total += references.len();
                if total > MAX_SAVES {
                    return Rooting::Resident(
                        function.registers.ids().filter(is_reference).collect(),
                    );
                }
                saved.insert(pc, references);
            }
            live.step_back(function, pc);
        }
    }
    Rooting::Saved(saved)
}

/// The C around a safepoint.
#[derive(Default)]
pub(super) struct Safepoint {
    pub save: String,
    /// The first free root meanwhile.
    pub top: String,
    pub restore: String,
}

impl Safepoint {
    fn keeping(references: &[Reg]) -> Safepoint {
        let mut safepoint = Safepoint::above(references.len());
        for (index, reg) in references.iter().enumerate() {
            safepoint.save += &format!("roots[{index}].word = {reg}; ");
            safepoint.restore += &format!("{reg} = roots[{index}].word; ");
        }
        safepoint
    }

    fn above(roots: usize) -> Safepoint {
        let top = if roots == 0 { "roots".into() } else { format!("roots + {roots}") };
        Safepoint { top, ..Safepoint::default() }
    }
}

impl Emitter<'_> {
    pub fn ty(&self, reg: Reg) -> TypeId {
        self.function.registers[reg]
    }

    pub fn site(&self) -> String {
        format!("{:#x}", Site::from(Location { func: self.func, pc: self.pc }).0)
    }

    pub fn safepoint(&self) -> Safepoint {
        match &self.rooting {
            Rooting::Saved(saved) => Safepoint::keeping(saved.get(&self.pc).map_or(&[], |it| it)),
            Rooting::Resident(references) => Safepoint::above(references.len()),
        }
    }

    pub fn assign(&mut self, dst: Reg, value: &str) {
        emit!(self.out, "  {} = {value};", self.names[dst]);
    }

    pub fn check(&mut self, failed: &str, fault: Fault) {
        emit!(self.out, "  IW_CHECK({failed}, {}, {});", self.site(), fault_code(fault));
    }

    fn body(&mut self) {
        let (function, graph) = (self.function, &self.unit.graph);
        emit!(self.out, "\n{}", comment(&function.name));
        if is_huge(function) {
            emit!(self.out, "IW_UNOPTIMISED");
        }
        emit!(self.out, "{} {{", self.unit.prototype(self.func));
        emit!(self.out, "  typedef {}_result result;", c_type(function.result));
        for (reg, &ty) in function.registers.entries().skip(function.params.into()) {
            emit!(self.out, "  {} {reg} = 0;", c_type(ty));
        }
        if graph.checks_stack(self.func) {
            let roots = if graph.collects(self.func) { " || roots > t->root_limit" } else { "" };
            let full = format!("IW_UNLIKELY(iw_stack_is_full(t){roots})");
            emit!(self.out, "  if ({full}) IW_FAIL(iw_stack_overflow(t));");
            if self.unit.polls {
                let parameters = function.param_registers().filter(|&r| self.ty(r).is_reference());
                self.poll(Safepoint::keeping(&Vec::from_iter(parameters)));
            }
        }
        if let Rooting::Resident(references) = &self.rooting {
            references.iter().for_each(|&reg| emit!(self.out, "  {} = {reg};", self.names[reg]));
        }
        let targets = BTreeSet::from_iter(function.code.iter().filter_map(Inst::target));
        for (pc, inst) in function.code.entries() {
            if targets.contains(&pc) {
                emit!(self.out, "at{}:", pc.0);
            }
            self.pc = pc;
            self.instruction(inst);
        }
        emit!(self.out, "}}");
    }

    fn poll(&mut self, Safepoint { save, top, restore }: Safepoint) {
        emit!(
            self.out,
            "  if (IW_UNLIKELY(iw_poll_is_due(t))) {{ {save}iw_stop *stop = iw_poll(t, {}, {top}); \
             if (stop) IW_FAIL(stop); {restore}}}",
            self.site()
        );
    }

    fn jump(&mut self, condition: impl FnOnce(&Self) -> Option<String>, target: Pc) {
        if self.unit.polls && target <= self.pc {
            self.poll(self.safepoint());
        }
        let condition = condition(self).map(|it| format!("if ({it}) ")).unwrap_or_default();
        emit!(self.out, "  {condition}goto at{};", target.0);
    }

    fn operation(&mut self, operation: Operation, dst: Reg, a: Reg, b: Reg) {
        if let Operation::Binary(BinaryOp::Div | BinaryOp::Mod, ty) = operation
            && ty.is_integer()
        {
            self.check(&format!("{b} == 0"), Fault::DivisionByZero);
        }
        self.assign(dst, &operate(operation, &self.names[a], &self.names[b]));
    }

    fn instruction(&mut self, inst: &Inst) {
        let (image, registers) = (self.unit.image, &self.function.registers);
        let scalar = |reg: Reg| registers[reg].as_scalar().expect("the module is verified");
        match *inst {
            Inst::Move { dst, src } => self.assign(dst, &self.names[src].clone()),
            Inst::Const { dst, bits } => self.assign(dst, &constant(self.ty(dst), bits)),
            Inst::Text { dst, text } => self.assign(dst, &format!("iw_texts[{}]", text.0)),
            Inst::Binary { op, dst, lhs, rhs } => {
                self.operation(Operation::Binary(op, scalar(lhs)), dst, lhs, rhs);
            }
            Inst::Compare { op, dst, lhs, rhs } => {
                self.operation(Operation::Compare(op, scalar(lhs)), dst, lhs, rhs);
            }
            Inst::Not { dst, src } => self.assign(dst, &format!("!{src}")),
            Inst::Convert { dst, src } => {
                self.operation(Operation::Convert(scalar(src), scalar(dst)), dst, src, src);
            }
            Inst::Reinterpret { dst, src } => {
                self.operation(Operation::Reinterpret(scalar(src), scalar(dst)), dst, src, src);
            }
            Inst::Intrinsic { intrinsic, dst, ref args } => {
                let (first, last) = (args[0], args[args.len() - 1]);
                self.operation(Operation::Intrinsic(intrinsic, scalar(dst)), dst, first, last);
            }
            Inst::GetGlobal { dst, global } => match image.constant_global(global) {
                Some(bits) => self.assign(dst, &constant(self.ty(dst), bits)),
                None => self.assign(dst, &load(self.ty(dst), &format!("iw_globals->{global}"))),
            },
            Inst::SetGlobal { global, src } => {
                let place = format!("iw_globals->{global}");
                emit!(self.out, "  {}", store(self.ty(src), &place, &self.names[src]));
            }

            Inst::New { dst, ref fields } => self.new_record(dst, Some(fields)),
            Inst::NewBlank { dst } => self.new_record(dst, None),
            Inst::GetField { dst, object, field } => self.get_field(dst, object, field),
            Inst::SetField { object, field, src } => self.set_field(object, field, src),
            Inst::ArrayNew { dst, length, fill } => self.new_array(dst, length, fill),
            Inst::ArrayClone { dst, array } => self.clone_array(dst, array),
            Inst::ArrayLength { dst, array } => {
                self.assign(dst, &format!("IW_HEADER({})->aux", self.names[array]));
            }
            Inst::ArrayGet { dst, array, index } => self.get_element(dst, array, index),
            Inst::ArraySet { array, index, src } => self.set_element(array, index, src),
            Inst::Wrap { dst, src } => self.wrap(dst, src),
            Inst::Unwrap { dst, src } => self.unwrap(dst, src),
            Inst::Closure { dst, func, ref captures } => self.new_closure(dst, func, captures),
            Inst::GetCapture { dst, closure, capture } => {
                self.get_capture(dst, closure, self.func, capture);
            }

            Inst::Call { dst, func, ref args } => {
                self.call(dst, args, |arguments| format!("{func}({arguments})"));
            }
            Inst::CallClosure { dst, closure, ref args } => self.call_closure(dst, closure, args),
            Inst::CallHost { dst, import, ref args } => self.call_host(dst, import.0, args),

            Inst::Jump { target } => self.jump(|_| None, target),
            Inst::JumpIf { condition, target } => {
                self.jump(|_| Some(condition.to_string()), target)
            }
            Inst::JumpUnless { condition, target } => {
                self.jump(|_| Some(format!("!{condition}")), target);
            }
            Inst::JumpUnlessMember { src, member, target } => {
                self.jump(|this| Some(this.lacks_member(src, member)), target);
            }
            Inst::Return { src } => emit!(self.out, "  return (result){{{}, 0}};", self.names[src]),
            Inst::Trap { kind } => {
                let code = fault_code(Fault::Raised(kind));
                emit!(self.out, "  IW_FAIL(iw_fault(t, {}, {code}));", self.site());
            }
        }
    }

    /// `call` makes the call from its argument list.
    fn call(&mut self, dst: Reg, args: &[Reg], call: impl FnOnce(&str) -> String) {
        let Safepoint { save, top, restore } = self.safepoint();
        let arguments = String::from_iter(args.iter().map(|&arg| format!(", {}", self.names[arg])));
        emit!(
            self.out,
            "  {{ {save}{}_result call = {}; IW_CHECK_CALL(call.stop, {}); {restore}{} = call.value; }}",
            c_type(self.ty(dst)),
            call(&format!("t, {top}{arguments}")),
            self.site(),
            self.names[dst]
        );
    }

    fn call_closure(&mut self, dst: Reg, closure: Reg, args: &[Reg]) {
        let function = format!("IW_HEADER({})->aux", self.names[closure]);
        let types =
            String::from_iter(args.iter().map(|&arg| format!(", {}", c_type(self.ty(arg)))));
        let pointer =
            format!("{}_result (*)(iw_thread *, iw_root *, iw_ref{types})", c_type(self.ty(dst)));
        let targets =
            Vec::from_iter(self.unit.graph.closures(self.ty(closure)).take(MAX_DIRECT_TARGETS + 1));
        self.call(dst, &[&[closure], args].concat(), |arguments| match &targets[..] {
            [others @ .., last] if targets.len() <= MAX_DIRECT_TARGETS => {
                let test =
                    |func: &FuncId| format!("{function} == {} ? {func}({arguments}) : ", func.0);
                format!("{}{last}({arguments})", String::from_iter(others.iter().map(test)))
            }
            _ => format!("(({pointer})iw_code[{function}])({arguments})"),
        });
    }

    fn call_host(&mut self, dst: Reg, import: u32, args: &[Reg]) {
        let Safepoint { save, top, restore } = self.safepoint();
        let mut words = Vec::new();
        for &arg in args {
            words.push(format!("(uint64_t){}", to_bits(self.ty(arg), &self.names[arg])));
            words.extend((self.ty(arg).words() == 2).then(|| format!("(uint64_t)({arg} >> 64)")));
        }
        let list = if words.is_empty() { "0".into() } else { words.join(", ") };
        emit!(
            self.out,
            "  {{ {save}uint64_t args[] = {{{list}}}; iw_u7 bits; \
             iw_stop *stop = iw_runtime->call_host(t, {top}, {import}, args, {}, &bits); \
             IW_CHECK_CALL(stop, {}); {restore}{} = {}; }}",
            words.len(),
            self.site(),
            self.names[dst],
            from_bits(self.ty(dst), "bits")
        );
    }
}
