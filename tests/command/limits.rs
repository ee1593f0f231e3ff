//! Limits and capabilities.

use crate::program::Program;

#[test]
fn heap_and_stack_limits_end_in_traps() {
    let hoard =
        "(var [all <List s3>] (<list_new s3> (s3_new))) (while true in (all.append (s3_new)))";
    Program::new("list", hoard).run("--max-heap 8M", "").trapped("out-of-memory");
    let dive =
        "(function dive ([n i5]) to i5 in (if (eq n #0) then n else (add #1 (dive (sub n #1)))))
                --- (put (dive #1000000))";
    Program::new("", dive).run("--max-stack 1M", "").trapped("stack-overflow");
    Program::new("", dive).run("", "").printed("1000000");
}

#[test]
fn a_timeout_stops_loops_and_waits() {
    for (imports, stuck) in [
        ("", "(while true in unit)"),
        ("thread", "(sleep #100000)"),
        ("thread", "(var [m Mutex] (mutex)) (lock m) (lock m)"),
        ("thread", "(join (spawn (fn ([u unit]) to i5 in {(while true in unit) #0})))"),
        ("linux~sys", "(sys_fd_read_s3 (array_get (sys_fd_pipe2) #0) #1)"),
        (
            "linux~sys",
            r#"(sys_fd_write_s3 (array_get (sys_fd_pipe2) #1) (s3_new #9000000 "x"^c3))"#,
        ),
        ("linux~sys", "(sys_epoll_wait (sys_epoll_create) #1 #-1)"),
    ] {
        let found =
            Program::new(imports, &format!(r#"(put "kept") {stuck}"#)).run("--timeout 0.2", "");
        found.trapped("interrupted]: the time limit of 0.2 s has passed\n  at ");
        assert_eq!(found.stdout, "kept ");
    }
}

#[test]
fn each_capability_is_refused_by_name_before_main() {
    for (capability, imports, call) in [
        ("stdio", "", "(flush)"),
        ("fs", "linux~sys", r#"(sys_path_exists_s3 ".")"#),
        ("net", "linux~sys", "(sys_net_socket_tcp4)"),
        ("process", "linux~sys", "(sys_process_getpid)"),
        ("env", "linux~sys", r#"(sys_env_get_s3 "IWVM_UNSET")"#),
        ("time", "linux~sys", "(sys_time_unix_ms)"),
        ("thread", "thread", "(mutex)"),
    ] {
        let program = Program::new(imports, call);
        let name = format!("`{capability}`");
        program.run(&format!("--deny {capability}"), "").refused("R001", &name);
        program.run("--deny all", "").refused("R001", &name);
        program.run(&format!("--allow all --deny {capability}"), "").refused("R001", &name);
        program.run(&format!("--deny all --allow {capability}"), "").printed("");
    }
    let foreign = "(declare (function @iw_sys_fd_of_my_own () to i5)) --- (@iw_sys_fd_of_my_own)";
    Program::new("", foreign).run("--deny ffi", "").refused("R001", "`ffi`");
}

#[test]
fn a_descriptor_number_gets_around_no_capability() {
    for leak in [
        r#"(sys_fd_write_s3 #1 "leak")"#,
        r#"(sys_fd_write_s3 (sys_fd_dup #1) "leak")"#,
        r#"(sys_fd_write_s3 (sys_fd_open_write_s3 "/dev/stdout") "leak")"#,
        r#"(sys_fd_sendfile #1 (sys_fd_open_read_s3 "app@main.iw") #9)"#,
        "(sys_fd_dup2 (array_get (sys_fd_pipe2) #1) #1)",
        "(sys_fd_read_s3 #0 #1)",
        "(sys_fd_close #2)",
    ] {
        let program = Program::new("linux~sys", leak);
        let found = program.run("--deny stdio", "input");
        found.trapped("abort]: sys_fd_");
        assert_eq!(found.stdout, "");
        assert_eq!(program.run("", "input").status, 0, "{leak}");
    }
}

#[test]
fn a_confined_program_uses_its_own_descriptors() {
    let program = Program::new(
        "linux~sys",
        r#"(var [pipe <array i5>] (sys_fd_pipe2))
           (sys_fd_write_s3 (sys_fd_dup2 (array_get pipe #1) #40) "mine")
           (sys_fd_write_s3 #1 (sys_fd_read_s3 (array_get pipe #0) #9))
           (sys_fd_close #40)
           (sys_fd_close #40)"#,
    );
    let found = program.run("--deny all --allow stdio", "");
    found.trapped("abort]: sys_fd_close: descriptor 40");
    assert_eq!(found.stdout, "mine");
}
