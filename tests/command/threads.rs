//! The edges of `std~thread`.

use crate::program::{Program, each_traps, prints};

const NAP: &str =
    "(function nap () to Thread in (spawn (fn ([u unit]) to i5 in {(sleep #100000) #0})))";

#[test]
fn misuse_aborts() {
    let setup = format!("{NAP} --- (var [m Mutex] (mutex)) (var [t Thread] (nap))");
    let join_self = "(join (spawn (fn ([u unit]) to i5 in (join (class_new Thread #2)))))";
    let cases = [
        ("(detach t) (join t)", "abort]: thread_join_i5: the thread is detached"),
        (join_self, "abort]: thread_join_i5: a thread cannot join itself"),
        (
            "(spawn (fn ([u unit]) to i5 in (join t))) (join t)",
            "abort]: thread_join_i5: the thread is already",
        ),
        ("(request_cancel (class_new Thread #0))", "abort"),
        ("(lock m) (destroy_mutex m)", "abort]: mutex_destroy: the mutex is locked"),
        ("(destroy_mutex m) (lock m)", "abort]: mutex_lock: handle 1"),
        ("(timed_wait (cond_var) m #-1)", "abort"),
        ("(semaphore #-1)", "abort"),
        ("(sem_post (semaphore #2147483647))", "abort"),
        ("(var [k TlsKey] (tls_key)) (delete_tls k) (get_tls k)", "abort"),
    ];
    each_traps("thread", &setup, &cases);
}

#[test]
fn locks_and_keys_follow_their_rules() {
    let source =
        "(var [m Mutex] (mutex)) (var [c Cond] (cond_var)) (var [s Semaphore] (semaphore #1))
         (unlock m) (unlock m) (put (try_lock m)) (put (try_lock m))
         (signal c) (put (timed_wait c m #1)) (put (try_lock m))
         (join (spawn (fn ([u unit]) to i5 in {(unlock m) #0}))) (put (try_lock m))
         (put (sem_timed_wait s #0)) (put (sem_timed_wait s #1))
         (var [k TlsKey] (tls_key)) (set_tls k #5) (delete_tls k) (var_set k (tls_key))
         (put k.handle) (put (get_tls k))
         (join (spawn (fn ([u unit]) to i5 in {(set_tls k #6) #0})))
         (put (join (spawn (fn ([u unit]) to i5 in (add #100 (exit_thread (get_tls k)))))))
         (put (cancel_requested)) (put (eq (self_thread) (sys_process_getpid)))";
    prints("linux~sys thread", source, "yes no no no yes yes no 1 0 0 no yes");
}

#[test]
fn the_process_ends_as_stated() {
    let run = |body: &str| Program::new("thread", &format!("{NAP} --- {body}")).run("", "");
    run(r#"(nap) (put "main")"#).printed("main");
    run(r#"(detach (spawn (fn ([u unit]) to i5 in {(sleep #30) (put "late") #0}))) (exit_thread #9)"#)
        .printed("late");
    let found = run(r#"(put "kept") (spawn (fn ([u unit]) to i5 in (div #1 #0))) (join (nap))"#);
    found.trapped("div-zero");
    assert_eq!(found.stdout, "kept ");
    let exit = "(spawn (fn ([u unit]) to i5 in {(sys_process_exit #7) #0})) (sleep #100000)";
    assert_eq!(Program::new("linux~sys thread", exit).run("", "").status, 7);
}

#[test]
fn many_threads_wake_allocate_and_print_whole_lines() {
    let source = r#"(var [open bool] false)
         (function start ([left i5] [m Mutex] [c Cond]) to i5 in
           (if (eq left #0)
             then {(lock m) (var_set open true) (broadcast c) (unlock m) #0}
             else
               {(var [t Thread] (spawn (fn ([u unit]) to i5 in
                  {(lock m) (while (not open) in (wait c m)) (unlock m)
                   (var [i i5] #0)
                   (while (lt i #2000) in {(println (s3_new)) (var_set i (add i #1))})
                   left})))
                (add (start (sub left #1) m c) (join t))}))
         --- (put (start #40 (mutex) (cond_var)))"#;
    let found = Program::new("thread", source).run("--gc-stress 500", "");
    assert!(found.stdout == "default string\n".repeat(80_000) + "820 ", "{}", found.stderr);
}
