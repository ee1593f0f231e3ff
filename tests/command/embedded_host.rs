//! The host functions in a process that is not the program's own.

use std::io::{Read, Seek};

use iwvm_bytecode::Capability;
use iwvm_frontend::{Input, Options};
use iwvm_std::{Config, Host};
use iwvm_vm::{Instance, Limits, Stop};

use crate::program::Program;

/// How the program ends, and what it writes to its redirected stdout.
fn embed(imports: &str, source: &str) -> (String, String) {
    let program = Program::new(imports, source);
    let inputs = vec![Input::Path(program.0.path().into())];
    let options = Options { inputs, std: iwvm_std::SOURCES, ..Options::default() };
    let module = iwvm_frontend::compile(&options).unwrap().module.verify().unwrap();
    let mut stdout = tempfile::tempfile().unwrap();
    let host = Host::new(Config {
        granted: Capability::ALL.to_vec(),
        stdin: Some(Box::new(&b"ab 12"[..])),
        stdout: Some(Box::new(stdout.try_clone().unwrap())),
        ..Config::default()
    });
    let bound = module.imports.iter().map(|it| host.bind(&module, it).unwrap().unwrap()).collect();
    // SAFETY: `bind` has checked each signature.
    let thread =
        unsafe { Instance::start(iwvm_vm::Program::new(module, None), bound, Limits::default()) };
    let thread = thread.unwrap();
    let end = match host.finish(&thread, thread.run_main(&[""])).map_err(|stop| *stop) {
        Err(Stop::Trap(trap)) => format!("{}: {}", trap.kind, trap.message),
        other => format!("{other:?}"),
    };
    let mut printed = String::new();
    stdout.rewind().and_then(|()| stdout.read_to_string(&mut printed)).unwrap();
    (end, printed)
}

#[test]
fn streams_are_redirected_and_the_process_is_left_alone() {
    let source = r#"(sys_fd_write_s3 #1 (sys_fd_read_s3 #0 #3)) (put (stdin_read_i5))
         (sys_env_set_s3 "IWVM_EMBEDDED" "set") (put (sys_env_get_s3 "IWVM_EMBEDDED"))
         (sys_process_exit #3)"#;
    assert_eq!(embed("linux~sys", source), ("Err(Exit(3))".into(), "ab 12 set ".into()));
    assert_eq!(std::env::var_os("IWVM_EMBEDDED"), None);
    assert!(embed("linux~sys", "(sys_fd_dup #1)").0.contains("redirected by the host"));
}

#[test]
fn a_trap_on_a_spawned_thread_ends_the_call() {
    let source = r#"(put "kept") (spawn (fn ([u unit]) to i5 in (div #1 #0))) (sleep #100000)"#;
    let (end, printed) = embed("thread", source);
    assert!(end.starts_with("div-zero") && printed == "kept ", "{end} {printed}");
}
