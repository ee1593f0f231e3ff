//! The edges of `std~linux~sys`.

use crate::program::{Program, each_traps, prints};

const ARRAYS: &str = r#"
  (function one ([x i5]) to <array i5> in (array_new <array i5> #1 x))
  (function none () to <array s3> in (array_new <array s3> #0 ""))
  (function shell ([script s3]) to SysProcess in
    {(var [argv <array s3>] (array_new <array s3> #2 "-c")) (array_set argv #1 script)
     (sys_process_spawn_s3 "/bin/sh" argv (none))})"#;

/// A program is linked only against what it reaches, so this one mentions everything.
#[test]
fn every_declaration_in_std_links() {
    let mut units = Vec::new();
    for (_, text) in iwvm_std::SOURCES.iter().filter(|(name, _)| name.ends_with(".iw")) {
        for declaration in text.split("(declare").skip(1) {
            // The parameters end at the first `)`, and the function at the second.
            let (end, _) = declaration.match_indices(')').nth(1).unwrap();
            let symbol = declaration.split_whitespace().nth(1).unwrap();
            units.push((format!("(declare {}))", &declaration[..end]), symbol));
        }
    }
    assert!(units.len() > 150);
    let (declarations, symbols): (String, Vec<&str>) = units.into_iter().unzip();
    prints("", &format!("{declarations} --- {}", symbols.join(" ")), "");
}

#[test]
fn a_failed_call_names_the_function_and_the_cause() {
    let setup = format!("{ARRAYS} --- (var [pipe <array i5>] (sys_fd_pipe2))");
    let cases = [
        (r#"(sys_fd_open_read_s3 "nope")"#, r#"abort]: sys_fd_open_read_s3: "nope": No such file"#),
        ("(sys_fd_close #-1)", "abort]: sys_fd_close: Bad file descriptor"),
        ("(sys_fd_read_s3 #0 #-1)", "abort]: sys_fd_read_s3: -1 is negative"),
        ("(sys_fd_readv_s3 #0 (one #-1))", "abort"),
        ("(sys_fd_sendfile #1 #0 #-1)", "abort"),
        ("(sys_file_flush (array_get pipe #1))", "abort]: sys_fd_fsync"),
        ("(sys_fd_dup3 #1 #1 #0)", "abort]: sys_fd_dup3"),
        (r#"(sys_path_mkdir_s3 ".")"#, "abort]: sys_path_mkdir_s3"),
        ("(sys_dir_read_s3 #1)", "abort]: sys_dir_read_s3"),
        ("(sys_process_argv_s3 #-1)", "abort"),
        (r#"(sys_env_set_s3 "a=b" "c")"#, "abort"),
        (r#"(sys_env_set_s3 "" "c")"#, "abort"),
        ("(sys_sleep_ms #-1)", "abort"),
        ("(sys_epoll_wait (sys_epoll_create) #-1 #0)", "abort"),
        ("(sys_poll pipe (one #1) #0)", "abort]: sys_poll: 2 descriptors"),
        ("(sys_eventfd_read (sys_eventfd_create (sys_fd_nonblock_flag)))", "abort"),
        ("(sys_timerfd_settime_oneshot_ms (sys_timerfd_create_monotonic #0) #-1)", "abort"),
        (r#"(var [p SysProcess] (shell "")) (sys_process_wait p) (sys_process_wait p)"#, "abort"),
    ];
    each_traps("linux~sys", &setup, &cases);
}

#[test]
fn empty_transfers_make_no_call() {
    let source = r#"(put (s3_length (sys_fd_read_s3 #-1 #0))) (put (sys_fd_write_s3 #-1 ""))
         (put (sys_fd_writev_s3 #-1 (none))) (put (array_length (sys_fd_readv_s3 #-1 (one #0))))
         (put (sys_net_send_s3 #-1 "")) (put (array_length (sys_epoll_wait #-1 #0 #-1)))"#;
    prints("linux~sys", &format!("{ARRAYS} --- {source}"), "0 0 0 1 0 0");
}

#[test]
fn names_end_at_nul_and_data_does_not() {
    let source = r#"(var [fd i5] (sys_file_create_s3 "file\u0000ignored"))
         (put (sys_file_pwrite_s3 fd "a\u0000b" #2)) (put (sys_fd_seek_cur fd #0))
         (put (sys_stat_size (sys_path_stat_s3 "file")))
         (put (s3_length (sys_fd_pread_s3 (sys_fd_open_read_s3 "file") #2147483647 #1)))
         (sys_env_set_s3 "IWVM_A\u0000=" "b\u0000c") (put (sys_env_get_s3 "IWVM_A"))"#;
    prints("linux~sys", source, "3 0 5 4 b");
}

#[test]
fn direct_writes_overtake_the_buffer_and_exit_flushes_it() {
    let source = r#"(put "second") (sys_fd_write_s3 #1 "first ") (sys_process_exit #-2)"#;
    let found = Program::new("linux~sys", source).run("", "");
    assert_eq!((found.status, found.stdout.as_str()), (254, "first second "));
}

#[test]
fn children_get_exactly_what_they_are_given() {
    let source = r#"(sys_env_set_s3 "IWVM_A" "b") (sys_fd_dup2 #1 #7)
         (put (sys_process_wait (shell "test -z $IWVM_A && ! (echo >&7) && exit 3")))
         (put (sys_process_wait (sys_process_spawn_s3 "sh" (none) (none))))
         (var [p SysProcess] (shell "while :; do :; done")) (sys_process_kill p) (put (sys_process_wait p))"#;
    let found = Program::new("linux~sys", &format!("{ARRAYS} --- {source}")).run("", "");
    found.printed("3 134 137");
    assert!(found.stderr.contains(r#"cannot run "sh""#), "{found:?}");
}

#[test]
fn messages_and_readiness_on_a_socket_pair() {
    let source = r#"(var [pair <array i5>] (sys_net_socketpair_stream))
         (var [a i5] (array_get pair #0)) (var [b i5] (array_get pair #1))
         (var [both <array i5>] (array_new <array i5> #2 (sys_poll_in_flag)))
         (put (array_length (sys_ppoll pair both #1)))
         (put (sys_net_sendmsg_s3 a (array_new <array s3> #2 "abc") #0))
         (var [ready SysPollEvent] (array_get (sys_poll pair both #-1) #0))
         (put (eq ready.fd b)) (put (sys_poll_event_has_in ready)) (put ready.events)
         (var [epoll i5] (sys_epoll_create))
         (sys_epoll_ctl_add epoll b (bwor #1 (sys_epoll_edge_triggered_flag)) #-5)
         (put (sys_epoll_event_data (array_get (sys_epoll_pwait epoll #4 #0) #0)))
         (var [sizes <array i5>] (array_new <array i5> #3 #4))
         (var [pieces <array s3>] (sys_net_recvmsg_s3 b sizes (sys_net_msg_peek_flag)))
         (put (array_get pieces #1)) (put (s3_length (array_get pieces #2)))
         (sys_net_shutdown_write a) (put (sys_net_recv_s3 b #9)) (put (s3_length (sys_net_recv_s3 b #9)))
         (put (sys_net_getsockname_ipv4_port (sys_net_socket_tcp4))) (put (sys_net_getsockopt_error a))"#;
    prints("linux~sys", source, "0 6 yes yes 1 -5 bc 0 abcabc 0 0 0");
}

#[test]
fn the_raw_process_symbols_work() {
    let source = r#"(declare (function @iw_sys_process_fork () to i5))
         (declare (function @iw_sys_process_wait4 ([pid i5]) to i5))
         (declare (function @iw_sys_process_execve_s3 ([path s3] [argv <array s3>] [env <array s3>]) to unit))
         (declare (function @iw_sys_thread_tgkill ([pid i5] [tid i5] [signal i5]) to unit))
         ---
         (var [argv <array s3>] (array_new <array s3> #3 "-c")) (array_set argv #2 "exit 2")
         (array_set argv #0 "sh")
         (var [pid i5] (@iw_sys_process_fork))
         (if (eq pid #0) then (@iw_sys_process_execve_s3 "/bin/sh" argv argv) else unit)
         (put (@iw_sys_process_wait4 pid))
         (var [fd i5] (sys_signalfd_create_block (array_new <array i5> #1 #15) #0))
         (@iw_sys_thread_tgkill (sys_process_getpid) (sys_thread_gettid) #15)
         (put (sys_signalfd_info_signo (sys_signalfd_read_info fd)))"#;
    prints("linux~sys", source, "512 15");
}
