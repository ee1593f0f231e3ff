//! C in both directions, built with the system's compiler.
//!
//! In either language, `C_name` is the symbol of a declared function and `IW_name` that of an export.

use std::fs;
use std::process::Command;

use iwvm_frontend::{ForeignName, Language};

use crate::program::Program;
use crate::support::{Finished, executable, finish, iwvm, repository};

fn tagged(text: &str) -> String {
    let pieces = text.split_inclusive(|it: char| !it.is_ascii_alphanumeric() && it != '_');
    let piece = |piece: &str| {
        let (word, rest) =
            piece.split_at(piece.trim_end_matches(|it: char| !it.is_ascii_alphanumeric()).len());
        let symbol =
            |language, name| format!("{}{rest}", ForeignName { uuid: "a", language, name });
        match word.split_once('_') {
            Some(("C", name)) => symbol(Language::C, name),
            Some(("IW", name)) => symbol(Language::Ironwall, name),
            _ => piece.to_owned(),
        }
    };
    pieces.map(piece).collect()
}

/// A program with `lib.c` beside it.
struct Mixed(Program);

impl Mixed {
    fn new(ironwall: &str, c: &str) -> Mixed {
        let mixed = Mixed(Program::new("", &tagged(ironwall)));
        mixed.write(
            "lib.c",
            &format!("#include <stdio.h>\n#include \"ironwall-generated-ffi.h\"\n{c}"),
        );
        mixed
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.0.path().join(name), tagged(text)).unwrap();
    }

    fn finish(&self, mut command: Command, words: &str) -> Finished {
        let directory = self.0.0.path();
        command.args(words.split_whitespace()).env("XDG_CACHE_HOME", directory.join("cache"));
        finish(command.current_dir(directory), "")
    }

    fn iwvm(&self, words: &str) -> Finished {
        self.finish(iwvm(), words)
    }

    /// Runs a tool of the C tool chain.
    fn tool(&self, name: &str, words: &str) {
        let tool = std::env::var(name.to_uppercase()).unwrap_or(name.into());
        self.finish(Command::new(tool), words).printed("");
    }

    fn product(&self, name: &str, words: &str) -> Finished {
        self.finish(executable(self.0.0.path().join(name)), words)
    }

    /// In each engine, and under GC stress.
    fn prints(&self, libraries: &str, stdout: &str) {
        for engine in ["--engine interp", "--jit-threshold 1 --jit-sync"] {
            self.iwvm(&format!("run . {libraries} {engine} --gc-stress 1")).printed(stdout);
        }
        self.iwvm(&format!("aot . {libraries} --gc-stress 1 -o product")).printed("");
        self.product("product", "").printed(stdout);
    }
}

const ADD: &str = "(declare (function C_add_seven ([n i5]) to i5)) --- (put (C_add_seven #35))";

#[test]
fn every_portable_type_crosses() {
    let mixed = Mixed::new(
        r#"(import std~math)
        (declare (function C_words ([a unit] [b bool] [c i5] [d u5] [e i6] [f u6] [g i7] [h u7]) to unit))
        (declare (function C_negate ([n i7]) to i7))
        (declare (function C_odd ([n i5]) to bool))
        (declare (function C_sum ([a f5] [b f6] [c f7]) to f7))
        (declare (function C_swap ([a z5] [b z6] [c z7]) to z6))
        (declare (function C_next ([a c3] [text s3] [b c4] [c c5]) to c3))
        (declare (function C_widen ([a s4] [b s5]) to s5))
        (declare (function C_primes () to <array i5>))
        (declare (function C_label ([numbers <array i5>] [stem s3]) to <array s3>))
        ---
        (put "first") (C_words unit true #-2 $4294967295^u5 $0neg5^i6 $6^u6 $0neg7^i7 $8^u7)
        (put (eq (C_negate $9^i7) $0neg9^i7)) (put (C_odd #3)) (put (C_odd #4))
        (put (eq (C_sum $0p5^f5 #1.25 $2p0^f7) $3p75^f7))
        (put (eq (z6_real (C_swap (zrect $1p0^f5 $2p0^f5) (zrect #3.0 #4.0) (zrect $5p0^f7 $6p0^f7))) #12.0))
        (put (val_to_i5 (C_next "a"^c3 "xyz" "b"^c4 "c"^c5)))
        (println (C_widen "é"^s4 "😀"^s5))
        (var [primes <array i5>] (C_primes))
        (var [labels <array s3>] (C_label primes "p"))
        (put (array_get labels #0)) (put (array_get labels #2)) (put (array_get primes #1))"#,
        r#"typedef iw_value_t V;
        V C_words(V a, V b, V c, V d, V e, V f, V g, V h) {
          printf("%ld %ld %ld %lx %ld %ld %ld %ld ", a, b, c, d, iw_as_i64(e), iw_as_i64(f), iw_as_i64(g), iw_as_i64(h));
          return iw_from_i64(0);
        }
        V C_negate(V n) { return iw_from_i64(-iw_as_i64(n)); }
        V C_odd(V n) { return iw_from_i64(iw_as_i64(n) & 1); }
        V C_sum(V a, V b, V c) { return iw_make_f7(iw_as_f5(a) + iw_as_f64(b, "b") + iw_as_f7(c)); }
        V C_swap(V a, V b, V c) {
          return iw_make_z6(iw_z5_imaginary(a) + iw_z6_imaginary(b) + (double)iw_z7_imaginary(c), iw_z6_real(b));
        }
        V C_next(V a, V text, V b, V c) {
          printf("%s%s%c%c ", iw_s3_bytes(a), iw_text_expect(text, "")->data, *iw_s4_units(b), *iw_s5_units(c));
          return _iw_s3_get(text, _iw_s3_length(text) - 1);
        }
        V C_widen(V a, V b) { return iw_make_s5((uint32_t[]){*iw_s4_units(a), *iw_s5_units(b)}, 2); }
        V C_primes(void) {
          V primes = make_iw_array_i5(3);
          for (int at = 0; at < 3; at++) _iw_array_i5_set(primes, at, (int[]){7, 11, 13}[at]);
          return primes;
        }
        V C_label(V numbers, V stem) {
          V labels = iw_make_array_s3(iw_array_i5_length(numbers));
          for (int at = 0; at < _iw_array_s3_length(labels); at++) {
            char text[16];
            sprintf(text, "%s%s%d", iw_s3_bytes(iw_array_s3_get(labels, at)), iw_s3_bytes(stem), iw_array_i5_get(numbers, at));
            _iw_array_s3_set(labels, at, make_iw_s3(text));
            iw_array_i5_set(numbers, at, -at);
          }
          return labels;
        }"#,
    );
    let stdout = "first 1 3 -3 1ffffffff -5 6 -7 8 yes yes no yes yes axyzbc 122 é😀\np7 p13 -1";
    mixed.prints("--ffi-lib lib.c", stdout);
}

#[test]
fn misuse_traps() {
    let mixed = Mixed::new(
        r#"(declare (function C_wide ([n i6]) to unit))
        (declare (function C_misuse ([which i5] [text s3]) to s3))
        (function IW_divide ([n i5]) to i5 in (div #1 n))
        (function IW_count ([items <array i5>]) to i5 in (array_length items))
        --- (put "kept") (C_misuse #0 "x") (C_misuse (array_length args) "y") (C_wide $4611686018427387904^i6)"#,
        r#"iw_value_t C_wide(iw_value_t n) { return n; }
        iw_value_t C_misuse(iw_value_t which, iw_value_t text) {
          static iw_value_t stale;
          switch (iw_as_i64(which)) {
          case 1: iw_array_i5_get(iw_make_array_i5(3), 7); break;
          case 2: return stale;
          case 3: return iw_make_f6(1);
          case 4: iw_s3_set(text, 0, text); break;
          case 5: IW_divide(0); break;
          case 6: IW_count((iw_c_array_i5_t){2, NULL}); break;
          case 7: iw_make_array_s3(-1);
          }
          return stale = text;
        }"#,
    );
    let reports = [
        "precondition]: the i6 4611686018427387904 does not fit",
        "bounds]: index 7, length 3",
        "precondition]: C gave a reference that is no longer valid",
        "precondition]: C gave `f6` where the type is `s3`",
        "precondition]: a string literal is read-only",
        "div-zero]",
        "precondition]: C passed an array of length 2 with no items",
        "precondition]: negative length -1",
    ];
    for (which, report) in reports.iter().enumerate() {
        let finished = mixed.iwvm(&format!("run . --ffi-lib lib.c {}", "x ".repeat(which)));
        finished.trapped(report);
        assert_eq!(finished.stdout, "kept ");
    }
}

#[test]
fn c_calls_back_from_any_thread_while_its_values_stay_valid() {
    let mixed = Mixed::new(
        r#"(declare (function C_work ([text s3]) to s3))
        (declare (function C_down ([n i5]) to i5))
        (function IW_depth ([n i5]) to i5 in (if (eq n #0) then #0 else (add #1 (C_down n))))
        (function IW_last ([first s3] [rest <array s3>]) to s3 in
          (if (eq (array_length rest) #0) then first else (array_get rest (sub (array_length rest) #1))))
        --- (put (C_work (s3_new "moved"))) (put (IW_depth #100))"#,
        r#"#include <pthread.h>
        static void *work(void *text) {
          long length = 0;
          for (int round = 0; round < 50; round++) {
            char *last = IW_last("a", (iw_host_array_s3_t){round % 3, (char *[]){"bcd", NULL}});
            length += snprintf(NULL, 0, "%s", last) + iw_s3_length((iw_value_t)text);
            iw_host_free_s3(last);
          }
          return (void *)length;
        }
        iw_value_t C_work(iw_value_t text) {
          pthread_t threads[3];
          for (int at = 0; at < 3; at++) pthread_create(threads + at, NULL, work, (void *)text);
          void *length = work((void *)text);
          for (int at = 0; at < 3; at++) printf("%ld ", (long)length), pthread_join(threads[at], &length);
          return text;
        }
        iw_value_t C_down(iw_value_t n) { return iw_from_i64(IW_depth(iw_as_i64(n) - 1)); }"#,
    );
    mixed.prints("--ffi-lib lib.c", "318 318 318 moved 100");
}

#[test]
fn every_kind_of_library_links() {
    let mixed = Mixed::new(ADD, "");
    // It brings its own definition of the immediates, and uses data of its own and of the C library.
    mixed.write(
        "own.c",
        r#"#include <stdint.h>
        #include <stdio.h>
        int addends[] = {0, 7};
        intptr_t C_add_seven(intptr_t n) { fflush(stderr); return ((n >> 1) + addends[n & 1]) << 1 | 1; }"#,
    );
    mixed.tool("cc", "-fPIC -shared own.c -o own.so");
    mixed.tool("cc", "-c own.c");
    mixed.tool("cc", "-fno-pic -c own.c -o fixed.o");
    mixed.tool("ar", "rcs fixed.a fixed.o");
    mixed.iwvm("run . --ffi-lib own.so").printed("42");
    assert!(!mixed.0.0.path().join("cache").exists());
    mixed.iwvm("run . --ffi-lib own.o").printed("42");
    mixed.prints("--ffi-lib fixed.a", "42");
    mixed.write(
        "build-iw.json",
        r#"{"directories": [{"path": "."}], "main": "app@main", "ffiLibs": ["fixed.a"]}"#,
    );
    mixed.iwvm("run build-iw.json").printed("42");

    mixed.write("helped.c", "#include <iw_value_abi.h>\niw_value_t C_add_seven(iw_value_t n) { return iw_from_i64(iw_s3_length(iw_make_s3(\"four\"))); }");
    mixed.iwvm("ffi header include").printed("");
    mixed.tool("cc", "-fPIC -shared -Iinclude helped.c -o helped.so");
    mixed.iwvm("run . --ffi-lib helped.so").printed("4");
}

#[test]
fn a_link_is_kept_until_one_of_its_files_changes() {
    let c = "#include \"n.h\"\niw_value_t C_add_seven(iw_value_t n) { return n + 2 * N; }";
    let mixed = Mixed::new(ADD, c);
    let without_compiler = || {
        let mut command = iwvm();
        command.env("PATH", "/nowhere");
        mixed.finish(command, "run . --ffi-lib lib.c")
    };
    mixed.write("n.h", "#define N 7");
    mixed.iwvm("run . --ffi-lib lib.c").printed("42");
    without_compiler().printed("42");
    mixed.write("n.h", "#define N 8");
    without_compiler().refused("C001", "cannot run the C compiler");
    mixed.iwvm("run . --ffi-lib lib.c").printed("43");
}

#[test]
fn what_is_missing_is_named_before_main_starts() {
    let (mixed, symbol) = (Mixed::new(ADD, ""), tagged("C_add_seven"));
    for words in [
        "run .",
        "run . --ffi-lib lib.c",
        "run . --ffi-lib libm.so.6",
        "aot . --ffi-lib lib.c -o x",
    ] {
        mixed.iwvm(words).refused("R002", &format!("nothing provides `{symbol}`"));
    }
    mixed.iwvm("run . --ffi-lib absent.a").refused("K003", "absent.a");
    mixed.iwvm("run . --ffi-lib lib.txt").refused("K003", ".so, .a, .o or .c");
    mixed.write("bad.c", "int broken(");
    mixed.iwvm("run . --ffi-lib bad.c").refused("C002", "bad.c:1");

    // A name that only looks like one of the runtime's is C all the same.
    let disguised =
        Mixed::new("(declare (function C_iw_trap_mine () to unit)) --- (C_iw_trap_mine)", "");
    disguised.iwvm("run . --ffi-lib lib.c --deny ffi").refused("R001", "`ffi`");
}

#[test]
fn a_hot_loop_with_a_c_call_stays_compiled() {
    let mixed = Mixed::new(
        "(declare (function C_next ([n i5]) to i5))
         --- (var [n i5] #0) (while (lt n #100000) in (var_set n (C_next n))) (put n)",
        "iw_value_t C_next(iw_value_t n) { return n + 2; }",
    );
    mixed.iwvm("run . --ffi-lib lib.c --jit-sync --stats stats").printed("100000");
    let stats = crate::support::read_json(&mixed.0.0.path().join("stats"));
    assert!(stats["regions"].as_u64() > Some(0) && stats["exits"].as_u64() < Some(5), "{stats}");
}

#[test]
fn a_c_host_uses_a_shared_library_without_leaks() {
    let mixed = Mixed::new(
        "(function IW_successor ([n i5]) to i5 in (add n #1))
         (function IW_text ([text s3]) to s3 in {(put text) text})
         (function IW_numbers ([items <array i5>]) to <array i5> in items)
         (function IW_texts ([items <array s3>]) to <array s3> in items) --- unit",
        r#"int main(void) {
          __iw_c_init_runtime();
          printf("%d ", IW_successor(-3));
          char *text = IW_text("hello");
          puts(text);
          iw_host_free_s3(text);
          iw_host_array_i5_t numbers = IW_numbers((iw_host_array_i5_t){3, (int32_t[]){1, 2, 3}});
          iw_c_array_s3_t texts = IW_texts((iw_c_array_s3_t){2, (char *[]){NULL, "b"}});
          iw_c_array_i5_t none = IW_numbers((iw_c_array_i5_t){0, NULL});
          printf("%d %d [%s] %s %d", (int)numbers.length, numbers.items[2], texts.items[0], texts.items[1], !none.items);
          iw_host_free_array_i5(numbers);
          iw_c_free_array_s3(texts);
          iw_c_free_array_i5(none);
        }"#,
    );
    let stdout = "-2 hello hello\n3 3 [] b 1";
    mixed
        .iwvm("aot . --emit shared --gc-stress 1 --max-stack 1M --max-heap 16M -o libapp.so")
        .printed("");
    mixed.tool("cc", "-Wall -Wextra -pedantic -Werror lib.c ./libapp.so -o host");
    mixed.product("host", "").printed(stdout);
    if is_at_hand("valgrind", "valgrind --version") {
        let options =
            "-q --error-exitcode=9 --leak-check=full --errors-for-leak-kinds=definite,indirect";
        mixed.finish(Command::new("valgrind"), &format!("{options} ./host")).printed(stdout);
    }
}

#[test]
fn names_and_headers() {
    let mixed = Mixed::new("(function IW_f ([a s3] [b <array i5>]) to s3 in a) --- unit", "");
    let symbol = "_4a8b9c0d1e2f34567890abcdef123456_iwlang_iw_export_i5_roundtrip_bca9013a";
    mixed
        .iwvm("ffi name iwlang 4a8b9c0d1e2f34567890abcdef123456 iw_export_i5_roundtrip")
        .printed(symbol);
    mixed.iwvm("ffi name clang a-b f").refused("F001", "letters and digits");
    mixed.iwvm("ffi header out/c .").printed("");
    let header =
        fs::read_to_string(mixed.0.0.path().join("out/c/ironwall-generated-ffi.h")).unwrap();
    assert!(header.contains(&tagged("char *IW_f(const char *arg0, iw_host_array_i5_t arg1);")));
    mixed.tool("cc", "-std=c99 -pedantic -Werror -fsyntax-only out/c/iw_export_abi.h -include out/c/ironwall-generated-ffi.h");
}

#[test]
fn the_examples_run() {
    let scratch = Mixed::new("unit", "");
    for example in ["sqlite", "c-host"] {
        std::os::unix::fs::symlink(
            repository("examples").join(example),
            scratch.0.0.path().join(example),
        )
        .unwrap();
    }
    scratch.iwvm("aot c-host --emit shared -o libwords.so").printed("");
    scratch.tool("cc", "-I. c-host/host.c ./libwords.so -o host");
    scratch.product("host", "one three seven").printed("longest: three\none 3\nthree 5\nseven 5");
    if is_at_hand("SQLite's headers", "cc -fsyntax-only -include sqlite3.h -x c /dev/null") {
        let run = "run sqlite --ffi-lib sqlite/binding.c --ffi-lib libsqlite3.so --gc-stress 1";
        scratch
            .iwvm(&format!("{run} to be or not to be it's"))
            .printed("be|2\nto|2\nit's|1\nnot|1\nor|1");
    }
}

/// Whether the `probe` for an optional package succeeds. CI installs them all, so there it must.
fn is_at_hand(package: &str, probe: &str) -> bool {
    if std::env::var_os("IWVM_TEST_RUNNER").is_some() {
        return false;
    }
    let mut words = probe.split(' ');
    let found = Command::new(words.next().unwrap())
        .args(words)
        .output()
        .is_ok_and(|it| it.status.success());
    assert!(found || std::env::var_os("IWVM_TEST_EVERYTHING").is_none(), "{package} is missing");
    if !found {
        eprintln!("skipped the part that needs {package}");
    }
    found
}
