//! Calls, and which of them to inline.

use super::{Builder, Frame, Words, one};
use crate::abi::word_types;
use crate::profile::MAX_TARGETS;
use crate::region::{Cause, SnapshotFrame};
use crate::ssa::{Op, Type, Value};
use iwvm_bytecode::prim::CompareOp;
use iwvm_bytecode::{FuncId, Inst, Pc, Reg, TypeId};

/// A function this short is no longer than a call of it.
pub const TINY: usize = 14;
/// The longest function inlined at a call that runs about once for each run of the region, and
/// at one that runs in a loop.
const SMALL: usize = 70;
const MEDIUM: usize = 220;
/// Past this many inlined instructions, only tiny functions are added; past twice as many, none.
const BUDGET: usize = 1000;
/// A recursive function is unrolled only while the region has grown by less than this.
const RECURSION_BUDGET: usize = 160;
const MAX_RECURSION: usize = 2;
const MAX_DEPTH: usize = 16;

impl Builder<'_> {
    /// The result of a call; none if the callee never returns.
    pub(super) fn call(&mut self, inst: &Inst) -> Option<Words> {
        match *inst {
            Inst::Call { func, ref args, .. } => {
                let args = self.read_all(args);
                self.call_function(func, &args)
            }
            Inst::CallClosure { dst, closure, ref args } => {
                let args = [self.read_all(&[closure]), self.read_all(args)].concat();
                self.call_closure(closure, args, self.ty(dst))
            }
            Inst::CallHost { dst, import, ref args } => {
                let (args, ty) = (self.read_all(args), self.ty(dst));
                if let Some(result) = self.access_view(import, &args) {
                    return Some(result);
                }
                Some(match ty.as_scalar().filter(|_| ty != TypeId::UNIT) {
                    Some(scalar) => {
                        let bits = self.emit(Op::CallHost(import), Type::I64, &args);
                        self.unpack(bits, scalar)
                    }
                    None => self.native_call(Op::CallHost(import), &args, ty),
                })
            }
            _ => unreachable!("`{inst}` is no call"),
        }
    }

    fn native_call(&mut self, op: Op, args: &[Value], result: TypeId) -> Words {
        if result == TypeId::UNIT {
            self.emit(op, Type::Void, args);
            return self.constant(result, 0);
        }
        let mut types = word_types(result);
        let mut words = one(self.emit(op, types.next().expect("a value has a word"), args));
        words.extend(types.next().map(|ty| self.emit(Op::High, ty, &[words[0]])));
        words
    }

    fn call_function(&mut self, func: FuncId, args: &[Value]) -> Option<Words> {
        match self.should_inline(func, args) {
            true => self.inline(func, args),
            false => {
                Some(self.native_call(Op::Call(func), args, self.image.functions[func].result))
            }
        }
    }

    fn should_inline(&self, func: FuncId, args: &[Value]) -> bool {
        let size = self.image.functions[func].code.len();
        let active = self.callers.iter().map(|(frame, _)| frame.at.func).chain([self.frame.func]);
        let recursion = active.filter(|&it| it == func).count();
        // The callee may then need no such object, or call the closure directly.
        let takes_fresh_object =
            args.iter().any(|&arg| matches!(self.graph.shape(arg).0, Op::New(_) | Op::Object(..)));
        let limit = match self.frequency {
            _ if self.callers.len() == MAX_DEPTH || self.inlined > 2 * BUDGET => 0,
            _ if recursion > MAX_RECURSION => 0,
            _ if recursion > 0 => RECURSION_BUDGET.saturating_sub(self.inlined).min(SMALL),
            _ if self.inlined > BUDGET => TINY,
            ..0.1 => TINY,
            2.0.. => MEDIUM,
            _ if takes_fresh_object => MEDIUM,
            _ => SMALL,
        };
        size <= limit
    }

    fn inline(&mut self, func: FuncId, args: &[Value]) -> Option<Words> {
        let (at, origin, frequency) = (self.frame.location(), self.origin, self.frequency);
        let slots = self.frame.slots(&self.frame.facts.liveness.across(self.frame.function, at.pc));
        let values = self.frame.values(&slots);
        self.callers.push((SnapshotFrame { at, slots: slots.into() }, values));
        let callee = Frame::new(self.image, func, Some(origin), self.graph.boolean(false));
        self.inlined += callee.function.code.len();
        let caller = std::mem::replace(&mut self.frame, callee);
        self.frame.assign(0.., args);
        self.body(Pc(0));
        let returns = std::mem::replace(&mut self.frame, caller).returns;
        self.callers.pop();
        let result = (!returns.is_empty()).then(|| self.join(returns).into());
        (self.origin, self.frequency) = (origin, frequency);
        result
    }

    /// Tests for each function that the traces have seen here, and calls that one directly.
    fn call_closure(
        &mut self,
        closure: Reg,
        mut args: Vec<Value>,
        result: TypeId,
    ) -> Option<Words> {
        let object = args[0];
        let function = self.emit(Op::Aux, Type::I32, &[object]);
        // Code that can never run may take any object for a closure.
        let fits = |func: &FuncId| {
            let callee = self.image.functions.get(*func).filter(|callee| callee.captures.is_some());
            callee.is_some_and(|callee| callee.registers[Reg(0)] == self.ty(closure))
        };
        if let Some(func) = self.graph.bits(function).map(|bits| FuncId(bits as u32)).filter(fits) {
            return self.call_function(func, &args);
        }
        let targets = self.profile.targets(self.frame.location());
        if targets.is_empty() || targets.len() > MAX_TARGETS {
            return Some(self.native_call(Op::CallClosure, &args, result));
        }
        let mut remaining: u64 = targets.iter().map(|&(_, count)| u64::from(count)).sum();
        let mut returns = Vec::new();
        for (func, count) in targets {
            let most = if self.job.all_paths { 99 } else { 100 };
            let odds = (100 * u64::from(count) / remaining).clamp(1, most) as u8;
            remaining -= u64::from(count);
            let is_target = self.cursor().compare_with(CompareOp::Eq, function, func.0.into());
            let [hit, miss] = self.fork(is_target, odds);
            self.resume(hit);
            args[0] = self.emit(Op::Pin, Type::Ref, &[object]);
            returns
                .extend(self.call_function(func, &args).map(|words| self.suspend(words.to_vec())));
            self.resume(miss);
        }
        args[0] = object;
        if self.job.all_paths {
            let words = self.native_call(Op::CallClosure, &args, result);
            returns.push(self.suspend(words.to_vec()));
        } else {
            self.exit(self.frame.pc, Cause::Target);
        }
        (!returns.is_empty()).then(|| self.join(returns).into())
    }
}
