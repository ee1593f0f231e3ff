//! Damaged files, and a system that withholds memory or disk.

use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::program::Program;
use crate::support::{finish, iwvm, repository};

fn limit(command: &mut Command, resource: libc::__rlimit_resource_t, bytes: u64) -> &mut Command {
    let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
    // SAFETY: both calls are safe between fork and exec.
    unsafe {
        command.pre_exec(move || {
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
            libc::setrlimit(resource, &limit);
            Ok(())
        })
    }
}

#[test]
fn a_file_of_each_released_version_runs() {
    let expected = std::fs::read_to_string(repository("tests/formats/v1.txt")).unwrap();
    for options in ["--engine=interp", "--jit-threshold=1"] {
        let found =
            finish(iwvm().args(["run", options]).arg(repository("tests/formats/v1.iwbc")), "");
        assert_eq!((found.status, &found.stdout, &*found.stderr), (49, &expected, ""));
    }
}

#[test]
fn a_damaged_file_is_refused_with_its_cause() {
    let whole = std::fs::read(repository("tests/formats/v1.iwbc")).unwrap();
    let with = |at: usize, byte| [&whole[..at], &[byte], &whole[at + 1..]].concat();
    let folder = tempfile::tempdir().unwrap();
    for (bytes, code, cause) in [
        (b"{program".to_vec(), "B001", "not a bytecode file"),
        (with(4, 9), "B002", "version 9"),
        (whole[..100].to_vec(), "B003", "truncated"),
        (with(100, !whole[100]), "B004", "corrupted"),
    ] {
        std::fs::write(folder.path().join("damaged.iwbc"), bytes).unwrap();
        finish(iwvm().args(["run", "damaged.iwbc"]).current_dir(&folder), "").refused(code, cause);
    }
}

#[test]
fn an_address_space_limit_ends_in_a_trap() {
    let hoard = "(var [all <List <array i5>>] (<list_new <array i5>> (array_new <array i5> #0 #0)))
                 (while true in (all.append (array_new <array i5> #1000 #0)))";
    let endless = "(function f ([n i5]) to i5 in (add #1 (f n))) --- (f #0)";
    for (imports, source, trap) in
        [("list", hoard, "out-of-memory"), ("", endless, "stack-overflow")]
    {
        let program = Program::new(imports, source);
        finish(limit(&mut program.command("run"), libc::RLIMIT_AS, 600 << 20), "").trapped(trap);
    }
}

#[test]
fn a_full_disk_leaves_the_old_output_whole() {
    let program = Program::new("", &"(put #1)".repeat(500));
    let output = program.0.path().join("app.iwbc");
    std::fs::write(&output, "the old file").unwrap();
    let found = finish(
        limit(program.command("build").args(["-o", "app.iwbc"]), libc::RLIMIT_FSIZE, 1000),
        "",
    );
    assert!(found.status == 1 && found.stderr.contains("app.iwbc"), "{found:?}");
    assert_eq!(std::fs::read_to_string(output).unwrap(), "the old file");
}

#[test]
fn without_executable_memory_it_says_so_and_interprets() {
    let program = Program::new("", "(put #7)");
    let mut command = program.command("run");
    // SAFETY: the call is safe between fork and exec.
    unsafe {
        command.pre_exec(|| {
            match libc::prctl(
                libc::PR_SET_MDWE,
                libc::PR_MDWE_REFUSE_EXEC_GAIN as libc::c_ulong,
                0usize,
                0usize,
                0usize,
            ) {
                0 => Ok(()),
                _ => Err(std::io::Error::last_os_error()),
            }
        })
    };
    match command.output() {
        Ok(output) => {
            assert_eq!(output.stdout, b"7 ");
            assert!(String::from_utf8_lossy(&output.stderr).contains("refuses executable memory"));
        }
        // Linux has had this switch since 6.3.
        Err(error) => assert_eq!(error.kind(), std::io::ErrorKind::InvalidInput),
    }
}
