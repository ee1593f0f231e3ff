//! The dispatch loop.

use super::frames::{self, Cursor, Interpreted};
use super::op::{Op, Opcode, specialised};
use crate::objects::{self, data, length, publish};
use crate::tier::{AnchorState, at_anchor};
use crate::{Outcome, Thread};
use iwvm_bytecode::prim::{self, BinaryOp, CompareOp, Intrinsic, Scalar, TrapKind};
use iwvm_bytecode::{Fault, FuncId, ImportId, Location, Operation, Pc, TypeId};
use iwvm_gc::DATA_OFFSET;
use iwvm_jit::Event;
use std::cell::Cell;
use std::sync::atomic::Ordering;

/// Runs from `start` until the activation's first frame returns.
///
/// # Safety
/// The thread is running on its stacks. The frames up to `start` were built on its
/// `register_top`, and their live registers hold valid values.
pub unsafe fn run(thread: &Thread, start: Cursor) -> Outcome {
    let activation = Interpreted { top: Cell::new(start) };
    let base = thread.register_top.get();
    // SAFETY: the words below the first frame's link are free. A narrow result fills only one.
    unsafe { base.add(1).write(0) };
    // SAFETY: `dispatch` updates `top` before each safepoint.
    let result = thread.timed(true, || unsafe {
        thread.with_frames(&activation, || match thread.probe {
            None => dispatch::<false>(thread, &activation),
            Some(_) => dispatch::<true>(thread, &activation),
        })
    });
    thread.register_top.set(base);
    // SAFETY: the first frame has returned its result to the words below its link.
    result.map(|()| unsafe { base.cast::<u128>().read_unaligned() })
}

#[inline(always)]
unsafe fn get(fp: *mut u64, slot: u16, ty: Scalar) -> u128 {
    // SAFETY: the caller's slot holds a `ty`. Slots are written whole, so narrow reads are exact.
    unsafe {
        match ty.bytes() {
            16 => fp.add(slot.into()).cast::<u128>().read_unaligned(),
            _ => fp.add(slot.into()).read().into(),
        }
    }
}

#[inline(always)]
unsafe fn set(fp: *mut u64, slot: u16, ty: Scalar, value: u128) {
    // SAFETY: the caller's slot is as wide as a `ty`.
    unsafe {
        match ty.bytes() {
            16 => fp.add(slot.into()).cast::<u128>().write_unaligned(value),
            _ => fp.add(slot.into()).write(value as u64),
        }
    }
}

/// Runs an operation that has no op of its own.
#[inline(never)]
unsafe fn general(op: &Op, fp: *mut u64) -> Result<(), TrapKind> {
    let operation = Operation::unpack(op.x);
    let (from, to) = operation.types();
    // SAFETY: the translator took these types from the registers.
    unsafe { set(fp, op.a, to, operation.apply(get(fp, op.b, from), get(fp, op.c, from))?) };
    Ok(())
}

/// When `SAMPLED`, it completes samples between any two ops, so that they name the right line.
unsafe fn dispatch<const SAMPLED: bool>(thread: &Thread, activation: &Interpreted) -> Outcome<()> {
    let Cursor { mut fp, mut ip } = activation.top.get();
    let entries = thread.program().functions.entries.as_ptr();
    let globals = thread.instance().roots.globals();
    let (mutator, probe) = (thread.mutator(), thread.probe.as_deref());

    // SAFETY: the ops are the translation of verified bytecode. So every slot lies in the frame
    // and holds a value of its register's type, every branch lands on an op, and every function
    // exists. A frame that starts below `register_limit` fits. The cursor is saved before each
    // safepoint, and references are read from their slots again after it.
    unsafe {
        macro_rules! slot {
            ($slot:expr) => {
                *fp.add(usize::from($slot))
            };
        }
        macro_rules! save {
            () => {
                activation.top.set(Cursor { fp, ip })
            };
        }
        macro_rules! fault {
            ($fault:expr) => {{
                save!();
                return Err(thread.fault($fault));
            }};
        }
        macro_rules! poll {
            () => {
                if mutator.poll_word() == usize::MAX {
                    save!();
                    thread.poll()?;
                }
            };
        }
        macro_rules! allocate {
            ($op:expr) => {{
                save!();
                let object =
                    mutator.allocate($op.b.into()).map_err(|it| thread.out_of_memory(it))?;
                (object as *mut u64).write($op.word());
                object
            }};
        }
        macro_rules! element {
            ($op:expr, $bytes:expr) => {{
                let (array, index) = (slot!($op.b), slot!($op.c) as u32);
                if index >= length(array) {
                    fault!(Fault::Bounds { index: index as i32, length: length(array) as i32 });
                }
                data(array).add(index as usize * $bytes as usize)
            }};
        }

        loop {
            let op = &*ip;
            // The last op of an activation has no frame.
            if SAMPLED && probe.unwrap_unchecked().is_due() && !matches!(op.code, Opcode::Leave) {
                save!();
                thread.complete_samples();
            }

            // The compiler would otherwise merge the ends of similar arms, at a jump for each op.
            macro_rules! next {
                () => {{
                    ip = ip.add(1);
                    std::hint::black_box(());
                    continue;
                }};
            }
            macro_rules! branch {
                ($taken:expr) => {
                    if $taken {
                        ip = ip.byte_offset(op.y as i32 as isize);
                        poll!();
                        continue;
                    } else {
                        next!()
                    }
                };
            }
            macro_rules! call {
                ($func:expr) => {{
                    let (func, callee) = ($func, fp.add(op.b.into()));
                    if callee >= thread.register_limit.get() {
                        save!();
                        return Err(thread.stack_overflow());
                    }
                    let args = [slot!(op.c), slot!(op.y as u16), slot!((op.y >> 16) as u16)];
                    callee.cast::<[u64; 3]>().write(args);
                    frames::link(callee, func, ip);
                    fp = callee;
                    ip = (*entries.add(func.0 as usize)).load(Ordering::Acquire);
                    poll!();
                    continue;
                }};
            }
            macro_rules! leave {
                ($ty:expr) => {{
                    let result = get(fp, op.a, $ty);
                    Cursor { fp, ip } = frames::caller(fp);
                    set(fp, (*ip).a, $ty, result);
                }};
            }
            macro_rules! binary {
                ($op:ident, $ty:ident, $rhs:expr) => {
                    match prim::binary(BinaryOp::$op, Scalar::$ty, get(fp, op.b, Scalar::$ty), $rhs)
                    {
                        Ok(result) => {
                            set(fp, op.a, Scalar::$ty, result);
                            next!();
                        }
                        Err(_) => fault!(Fault::DivisionByZero),
                    }
                };
            }
            macro_rules! holds {
                ($op:ident, $ty:ident, $lhs:expr, $rhs:expr) => {
                    prim::compare(CompareOp::$op, Scalar::$ty, slot!($lhs).into(), $rhs.into())
                };
            }
            // An integer branch is negated by its opcode; a float one, by `c`.
            macro_rules! branch_on {
                ($op:ident, $ty:ident, $rhs:expr) => {
                    branch!(holds!($op, $ty, op.a, $rhs) == (!Scalar::$ty.is_float() || op.c != 0))
                };
            }
            macro_rules! execute {
                (
                    binary { $($bin:ident $bin_ty:ident: $bin_r:ident $bin_k:ident,)* }
                    compare { $($cmp:ident $cmp_ty:ident: $set_r:ident $set_k:ident $if_r:ident $if_k:ident,)* }
                    convert { $($from:ident $to:ident: $convert:ident,)* }
                    intrinsic { $($math:ident $math_ty:ident: $intrinsic:ident,)* }
                    memory { $($width:ident: $load:ident $store:ident $get:ident $set:ident,)* }
                    $($general:tt)*
                ) => {
                    match op.code {
                        $(Opcode::$bin_r => binary!($bin, $bin_ty, get(fp, op.c, Scalar::$bin_ty)),
                        Opcode::$bin_k => binary!($bin, $bin_ty, op.word().into()),)*
                        $(Opcode::$set_r => slot!(op.a) = holds!($cmp, $cmp_ty, op.b, slot!(op.c)).into(),
                        Opcode::$set_k => slot!(op.a) = holds!($cmp, $cmp_ty, op.b, op.word()).into(),
                        Opcode::$if_r => branch_on!($cmp, $cmp_ty, slot!(op.b)),
                        Opcode::$if_k => branch_on!($cmp, $cmp_ty, op.x),)*
                        $(Opcode::$convert => {
                            let (from, to) = (Scalar::$from, Scalar::$to);
                            set(fp, op.a, to, prim::convert(from, to, get(fp, op.b, from)));
                        })*
                        $(Opcode::$intrinsic => {
                            let (intrinsic, ty) = (Intrinsic::$math, Scalar::$math_ty);
                            set(fp, op.a, ty, prim::intrinsic(intrinsic, ty, get(fp, op.b, ty), 0));
                        })*
                        $(Opcode::$load => {
                            let at = data(slot!(op.b)).add(op.x as usize);
                            set(fp, op.a, Scalar::$width, objects::read(at, Scalar::$width.bytes()));
                            next!();
                        }
                        Opcode::$store => {
                            let at = data(slot!(op.b)).add(op.x as usize);
                            objects::write(at, Scalar::$width.bytes(), get(fp, op.a, Scalar::$width));
                            next!();
                        }
                        Opcode::$get => {
                            let at = element!(op, Scalar::$width.bytes());
                            set(fp, op.a, Scalar::$width, objects::read(at, Scalar::$width.bytes()));
                            next!();
                        }
                        Opcode::$set => {
                            let at = element!(op, Scalar::$width.bytes());
                            objects::write(at, Scalar::$width.bytes(), get(fp, op.a, Scalar::$width));
                            next!();
                        })*
                        $($general)*
                    }
                };
            }

            specialised! { execute
                Opcode::Translate => {
                    ip = thread.program().translate(frames::function(fp));
                    continue;
                }
                Opcode::Leave => return Ok(()),
                Opcode::Move => slot!(op.a) = slot!(op.b),
                Opcode::Move128 => set(fp, op.a, Scalar::U7, get(fp, op.b, Scalar::U7)),
                Opcode::Const => slot!(op.a) = op.word(),
                Opcode::General => {
                    if general(op, fp).is_err() {
                        fault!(Fault::DivisionByZero);
                    }
                }
                Opcode::GetGlobal => slot!(op.a) = *globals.add(op.x as usize),
                Opcode::SetGlobal => *globals.add(op.x as usize) = slot!(op.a),
                Opcode::New => {
                    let object = allocate!(op);
                    for _ in 0..op.c {
                        ip = ip.add(1);
                        let field = &*ip;
                        let at = data(object).add(field.x as usize);
                        match field.b {
                            8 => at.cast::<u64>().write(slot!(field.a)),
                            bytes => objects::write(at, bytes.min(4).into(), slot!(field.a).into()),
                        }
                    }
                    slot!(op.a) = publish(object);
                }
                Opcode::NewBlank => {
                    let object = allocate!(op);
                    data(object).write_bytes(0, usize::from(op.b) - DATA_OFFSET);
                    slot!(op.a) = publish(object);
                }
                Opcode::LoadChecked => match data(slot!(op.b)).add(op.x as usize).cast::<u64>().read() {
                    0 => fault!(Fault::UnsetField),
                    reference => slot!(op.a) = reference,
                },
                Opcode::StoreReference => {
                    let object = slot!(op.b);
                    mutator.write_reference(object, data(object).add(op.x as usize).cast(), slot!(op.a));
                }
                Opcode::ArrayNew => {
                    save!();
                    let fill = get(fp, op.c, if op.y == 16 { Scalar::U7 } else { Scalar::U6 });
                    slot!(op.a) = thread.new_array(TypeId(op.x), slot!(op.b) as i32, fill)?;
                }
                Opcode::ArrayClone => {
                    save!();
                    slot!(op.a) = thread.clone_array(slot!(op.b))?;
                }
                Opcode::Length => slot!(op.a) = length(slot!(op.b)).into(),
                Opcode::SetReference => {
                    let at = element!(op, size_of::<u64>());
                    mutator.write_reference(slot!(op.b), at.cast(), slot!(op.a));
                }
                Opcode::SetCharacter => {
                    let at = element!(op, op.x);
                    if objects::is_read_only(slot!(op.b)) {
                        fault!(Fault::ReadOnlyString);
                    }
                    objects::write(at, op.x.min(4), slot!(op.a).into());
                }
                Opcode::WrapImmediate => slot!(op.a) = op.word() | slot!(op.b),
                Opcode::Unwrap => {
                    if objects::member(slot!(op.b)) != TypeId(op.x) {
                        fault!(Fault::WrongMember);
                    }
                    slot!(op.a) = slot!(op.b) & u64::MAX >> op.c;
                }
                Opcode::UnwrapNonZero => match slot!(op.b) {
                    0 => fault!(Fault::WrongMember),
                    object => slot!(op.a) = object,
                },
                Opcode::Call => call!(FuncId(op.x)),
                Opcode::CallClosure => call!(objects::closure_function(slot!(op.c))),
                Opcode::CallHost => {
                    save!();
                    let args = fp.add(op.b.into());
                    thread.register_top.set(args.add(op.c.into()));
                    let args = std::slice::from_raw_parts(args, op.c.into());
                    let result = thread.timed(false, || thread.call_host(ImportId(op.x), args))?;
                    set(fp, op.a, if op.y == 16 { Scalar::U7 } else { Scalar::U6 }, result);
                }
                Opcode::Return => leave!(Scalar::U6),
                Opcode::Return128 => leave!(Scalar::U7),
                Opcode::Jump => branch!(true),
                Opcode::IfZero => branch!(slot!(op.a) == 0),
                Opcode::IfNonZero => branch!(slot!(op.a) != 0),
                Opcode::IfBoth => branch!(slot!(op.a) & slot!(op.b) == op.c.into()),
                Opcode::IfMember => branch!((objects::member(slot!(op.a)) == TypeId(op.x)) == (op.c != 0)),
                Opcode::Anchor => {
                    let state = &*(op.word() as *const AnchorState);
                    if thread.recorder.is_on() || !state.tick() {
                        save!();
                        Cursor { fp, ip } = at_anchor(thread, activation, state)?;
                        continue;
                    }
                }
                Opcode::RecordBranch => {
                    let at = Location { func: frames::function(fp), pc: Pc(op.x) };
                    thread.record(Event::Branch { at, taken: op.c != 0 });
                    ip = thread.code(at.func).at(Pc(op.y));
                    continue;
                }
                Opcode::RecordTarget => {
                    let at = Location { func: frames::function(fp), pc: Pc(op.x) };
                    thread.record(Event::ClosureCall { at, target: objects::closure_function(slot!(op.a)) });
                }
                Opcode::Trap => fault!(Fault::Raised(TrapKind::ALL[op.x as usize])),
            }
            ip = ip.add(1);
        }
    }
}
