//! Runs any verified module, whatever it does, in the interpreter and in the JIT.

use iwvm_bytecode::prim::TrapKind;
use iwvm_bytecode::{Import, TypeId, VerifiedModule};
use iwvm_vm::{HostFunction, Instance, JitOptions, Limits, Program, Stop, Thread};
use std::num::NonZeroU32;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_millis(100);

/// The numbers that a program passed to the host, and how it ended.
#[derive(PartialEq, Debug)]
pub struct Behaviour {
    numbers: Vec<u64>,
    end: Result<i32, String>,
}

/// What the interpreter did and what the JIT did; none if a limit cut either short.
pub fn run_in_both(module: &VerifiedModule, threshold: u32) -> Option<[Behaviour; 2]> {
    let jit = JitOptions { threshold, sync: true, ..JitOptions::default() };
    let [interpreted, compiled] = [None, Some(jit)].map(|jit| run(module.clone(), jit));
    Some([interpreted?, compiled?])
}

fn run(module: VerifiedModule, jit: Option<JitOptions>) -> Option<Behaviour> {
    let numbers = Arc::new(Mutex::new(Vec::new()));
    let hosts = module.imports.iter().map(|import| stand_in(import, numbers.clone())).collect();
    let limits =
        Limits { max_heap: Some(8 << 20), max_stack: 256 << 10, gc_stress: NonZeroU32::new(97) };
    // SAFETY: a stand-in reads no reference, and returns only the zero of a scalar type.
    let thread = unsafe { Instance::start(Program::new(module, jit), hosts, limits) }.ok()?;
    let (instance, (finished, watch)) = (thread.instance().clone(), mpsc::channel::<()>());
    let end = std::thread::scope(|scope| {
        scope.spawn(move || {
            _ = watch.recv_timeout(PATIENCE);
            instance.interrupt();
        });
        let _finished = finished;
        thread.run_main(&[""; 0])
    });
    let end = match end.map_err(|stop| *stop) {
        Ok(status) => Ok(status),
        Err(Stop::Trap(trap)) => match trap.kind {
            TrapKind::Interrupted | TrapKind::OutOfMemory | TrapKind::StackOverflow => return None,
            _ => Err(trap.to_string()),
        },
        Err(other) => panic!("the program ended in {other:?}"),
    };
    Some(Behaviour { numbers: std::mem::take(&mut numbers.lock().unwrap()), end })
}

fn stand_in(import: &Import, numbers: Arc<Mutex<Vec<u64>>>) -> HostFunction {
    let signature = import.signature.clone();
    Arc::new(move |thread: &Thread, args: &[u64]| {
        if signature.params.first() == Some(&TypeId::I5) {
            numbers.lock().unwrap().push(args[0]);
        }
        match signature.result.is_reference() {
            true => Err(thread.trap(TrapKind::Abort, "the host has no such value")),
            false => Ok(0),
        }
    })
}
