//! Capabilities, limits, streams and interrupts.

use std::io::{Read, Seek};
use std::time::Duration;

use iwvm::{Caller, Capability, Engine, Error, Instance, Linker, Result, Sandbox, Value};

use super::{compile, compiling, fails};

#[test]
fn a_missing_capability_is_refused_by_name() {
    let source = r#"(import std~io) (import std~linux~sys) (declare (function @iw_sys_fd_mine () to unit))
      (function f () to i5 in {(@iw_sys_fd_mine) (print "x") (sys_time_unix_ms)})"#;
    let (module, mut linker) = (compile(&Engine::new(), source), Linker::new());
    assert_eq!(
        module.required_capabilities(),
        [Capability::Stdio, Capability::Time, Capability::Ffi]
    );
    linker.func("iw_sys_fd_mine", || ());
    let sandbox = || Sandbox::new().allow(Capability::Time);
    fails(linker.instantiate(&module, (), sandbox()), "the capability `stdio` is not granted");
    assert!(linker.instantiate(&module, (), sandbox().allow(Capability::Stdio)).is_ok());
    linker.func("iw_sys_time_unix_ms", || 0);
    fails(
        linker.instantiate(&module, (), sandbox().allow(Capability::Stdio)),
        "cannot be replaced",
    );
}

#[test]
fn a_descriptor_number_is_no_capability() -> Result<()> {
    let source = r#"(import std~linux~sys) (function write ([fd i5]) to unit in {(sys_fd_write_s3 fd "x") unit})"#;
    let mut instance = Instance::new(&compile(&Engine::new(), source), Sandbox::new())?;
    let file = tempfile::tempfile().unwrap();
    for descriptor in [1, std::os::fd::AsRawFd::as_raw_fd(&file)] {
        fails(
            instance.call("app@write", &[descriptor.into()]),
            &format!("descriptor {descriptor} is not"),
        );
    }
    assert_eq!(file.metadata().unwrap().len(), 0);
    Ok(())
}

#[test]
fn streams_are_redirected_and_an_exit_ends_only_the_call() -> Result<()> {
    let source = r#"(import std~io) (import std~linux~sys)
      (function leave () to unit in (sys_process_exit #3))
      (function main ([args <array s3>]) to i5 in {
        (print (stdin_read_line_s3)) (print (array_get args #0)) (println_stderr (sys_process_argv_s3 #0)) (leave) #0})"#;
    let files = [(); 2].map(|()| tempfile::tempfile().unwrap());
    let sandbox = Sandbox::new().allow(Capability::Stdio).stdin(&b"in\n"[..]).argv(["name"]);
    let sandbox =
        sandbox.stdout(files[0].try_clone().unwrap()).stderr(files[1].try_clone().unwrap());
    let mut instance = Instance::new(&compile(&Engine::new(), source), sandbox)?;
    assert_eq!(instance.run_main(&["put"])?, 3);
    let written = files.map(|mut file| {
        let mut text = String::new();
        file.rewind().and_then(|()| file.read_to_string(&mut text)).map(|_| text).unwrap()
    });
    assert_eq!(written, ["input", "name\n"]);
    assert!(matches!(instance.call("app@leave", &[]), Err(Error::Exit(3))));
    Ok(())
}

#[test]
fn limits_trap_and_leave_the_instance_usable() -> Result<()> {
    let source = r#"(class Link (property [next <union unit Link>]) (constructor ([next <union unit Link>]) in (cm_set self next next)))
      (function chain ([n i5]) to unit in {
        (var [head <union unit Link>] unit) (var [left i5] n)
        (while (gt left #0) in {(var_set head (class_new Link head)) (var_set left (sub left #1))})
        (match head ([none unit] unit) ([some Link] (var_set last (s3_new #1 " "^c3))))})
      (var [last s3] "")
      (function depth ([n i5]) to i5 in (if (eq n #0) then #0 else (bwxor n (depth (sub n #1)))))
      (function echoes () to <array <array i6>> in (array_new <array <array i6>> #1000 (array_new <array i6> #50000 $0^i6)))"#;
    let sandbox = Sandbox::new().max_heap(2 << 20).max_stack(128 << 10);
    let mut instance = Instance::new(&compile(&Engine::new().jit(false), source), sandbox)?;
    for (function, report) in
        [("app@chain", "trap[out-of-memory]"), ("app@depth", "trap[stack-overflow]")]
    {
        fails(instance.call(function, &[10_000_000.into()]), report);
        instance.call(function, &[100.into()])?;
    }
    let echoes = instance.typed_func::<(), Vec<Vec<i64>>>("app@echoes")?;
    fails(echoes.call(&mut instance, ()).map(drop), "trap[out-of-memory]");
    Ok(())
}

const SPINNERS: &str = "(import std~thread) (declare (function @iw_hook () to unit))
  (var [turns i5] #0)
  (function spin () to unit in (while true in (var_set turns (add turns #1))))
  (function hooked () to unit in {(@iw_hook) (spin)})
  (function one () to i5 in #1)
  (function leave_spinning () to unit in {(spawn (fn ([u unit]) to i5 in {(spin) #0})) unit})
  (function hook_elsewhere () to i5 in (join (spawn (fn ([u unit]) to i5 in {(@iw_hook) #0}))))";

fn spinners(sandbox: Sandbox, hook: fn(&mut Caller)) -> Result<Instance> {
    let sandbox = sandbox.allow(Capability::Thread);
    Linker::new().func("iw_hook", hook).instantiate(&compile(&compiling(), SPINNERS), (), sandbox)
}

#[test]
fn a_timeout_stops_each_call_even_if_the_host_ignores_it() -> Result<()> {
    let ignore = |caller: &mut Caller| drop(caller.call("app@spin", &[]));
    let mut instance = spinners(Sandbox::new().timeout(Duration::from_millis(100)), ignore)?;
    for function in ["app@spin", "app@hooked"] {
        fails(
            instance.call(function, &[]),
            "trap[interrupted]: the time limit of 0.1 s has passed",
        );
    }
    let mut patient = spinners(Sandbox::new().timeout(Duration::MAX), ignore)?;
    assert_eq!(patient.call("app@one", &[])?, Value::I5(1));
    Ok(())
}

#[test]
fn a_loop_over_an_array_is_interrupted_before_its_end() -> Result<()> {
    let slow = "(var_set x (add x (div #1000000007 (bwor x #1))))".repeat(300);
    let source = format!(
        "(var [at i5] #0) (function walk ([cells <array bool>]) to i5 in {{(var [x i5] #1) (var [i i5] #0)
           (while (lt i (array_length cells)) in {{(array_set cells i true) {slow} (var_set at i) (var_set i (add i #1))}}) x}})"
    );
    let (module, length) = (compile(&compiling(), &source), 10_000_000);
    let mut instance = Instance::new(&module, Sandbox::new().timeout(Duration::from_millis(100)))?;
    let walk = instance.typed_func::<Vec<bool>, i32>("app@walk")?;
    fails(walk.call(&mut instance, vec![false; length]), "trap[interrupted]");
    assert!(instance.global::<i32>("app@at")? < length as i32 - 1);
    Ok(())
}

#[test]
fn an_interrupt_stops_one_call() -> Result<()> {
    let mut instance = spinners(Sandbox::new(), |caller| {
        let handle = caller.interrupt_handle();
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(30));
            handle.interrupt();
        });
    })?;
    fails(instance.call("app@hooked", &[]), "trap[interrupted]");
    assert_eq!(instance.call("app@one", &[])?, Value::I5(1));
    let handle = instance.interrupt_handle();
    handle.interrupt();
    fails(instance.call("app@one", &[]), "trap[interrupted]");
    assert_eq!(instance.call("app@one", &[])?, Value::I5(1));
    drop(instance);
    handle.interrupt();
    Ok(())
}

#[test]
fn spawned_threads_end_with_the_call_and_never_reach_the_host() -> Result<()> {
    let mut instance = spinners(Sandbox::new(), |_| unreachable!())?;
    instance.call("app@leave_spinning", &[])?;
    let turns: i32 = instance.global("app@turns")?;
    fails(instance.call("app@hook_elsewhere", &[]), "a spawned thread cannot call a host function");
    assert_eq!(
        (instance.call("app@one", &[])?, instance.global("app@turns")?),
        (Value::I5(1), turns)
    );
    Ok(())
}
