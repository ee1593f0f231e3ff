//! The edges of `std~math`, `std~string` and `std~io`.

use crate::program::{Program, each_traps, prints};

#[test]
fn math_keeps_zeros_infinities_and_range_in_every_width() {
    let source = r#"
      (function minus ([x f5]) to bool in (lt (div $1^f5 x) $0^f5))
      (function near ([x f5] [y f5]) to bool in (lt (abs (sub (div x y) $1^f5)) $1en5^f5))
      ---
      (put (round $2p5^f5)) (put (round $0neg0p5^f5)) (put (floor $0neg0p1^f5))
      (put (ceil $nan^f5)) (put (trunc $3ep9^f5))
      (put (and (minus (abs $0neg0^f5)) (minus (sqrt $0neg0^f5)) (minus (sin $0neg0^f5))))
      (put (eq (atan2 $0^f5 $0neg0^f5) (pi_f5) (div (tau_f5) $2^f5)))
      (put (minus (zimg (zconj $0real1img0^z5))))
      (put (minus (zimg (zproj $0realnanimg0neginf^z5))))
      (put (eq (zimg (zsqrt $0real0neg4img0neg0^z5)) $0neg2^f5))
      (put (minus (zreal (zsqrt $0real0neg4img0neg0^z5))))
      (put (eq (zimg (zsqrt $0real0neginfimg1^z5)) (zreal (zsqrt $0realnanimginf^z5)) $inf^f5))
      (var [huge f5] $1p5^f5)
      (while (lt (add huge huge) $inf^f5) in (var_set huge (add huge huge)))
      (var [tiny f5] (bin_to_f5 #1))
      (put (eq (hypot huge huge) $inf^f5))
      (put (near (zreal (zsqrt (zrect huge huge))) (mul (sqrt huge) $1p098684^f5)))
      (put (near (zreal (zsqrt (zrect tiny tiny))) (mul (sqrt tiny) $1p098684^f5)))
      (put (near (zimg (zpow $0real0neg8img0^z5 $0real0p5img0^z5)) $2p828427^f5))"#;
    for width in ["5", "6", "7"] {
        let source = source.replace("f5", &format!("f{width}")).replace("z5", &format!("z{width}"));
        prints("math", &source, "3 -1 -1 0 -1294967296 yes yes yes yes yes no yes yes yes yes yes");
    }
}

#[test]
fn math_traps_name_their_cause() {
    let cases = [
        ("(sqrt $0neginf^f7)", "precondition]: square root"),
        ("(zlog $0real0neg0img0^z5)", "precondition]: logarithm"),
        ("(zpow $0real0img0^z6 $0real2img0^z6)", "precondition]: logarithm"),
    ];
    each_traps("math", "", &cases);
}

#[test]
fn strings_handle_empty_and_extreme_arguments() {
    let source = r#"
      (function w ([raw s3]) to StringS3 in (class_new StringS3 raw))
      (function show ([text StringS3]) to unit in {(print text.raw) (print "|")})
      (function parts ([text s3] [by s3]) to unit in
        {(put (array_length (cm_get (string_split (w text) (w by)) raw)))
         (show (string_join (w "+") (string_split (w text) (w by))))})
      ---
      (var [abc StringS3] (w "abc"))
      (show (string_slice abc #-2147483648 #2147483647)) (show (string_slice abc #-1 #-2))
      (show (string_repeat (w "") #2147483647)) (show (string_repeat abc #-1))
      (show (w (s3_slice_span_raw "abc" #9 #-9))) (show (string_trim (w "\u000b\ra b\f")))
      (parts "" "") (parts "" ",") (parts ",a,," ",") (parts "aaa" "aa") (parts "ab" "")
      (put (abc.count (w ""))) (put (abc.find (w "abcd"))) (put (abc.endswith (w "zabc")))"#;
    prints("string", source, "abc|||||a b|0 |1 |4 +a++|2 +a|2 a+b|4 -1 no");
}

#[test]
fn text_helpers_trap_as_stated() {
    let setup = r#"(var [big StringS3] (class_new StringS3 (s3_new #1048576 "x"^c3)))
                   (var [b StringBuilderS3] (string_builder_new big))"#;
    let cases = [
        ("(string_repeat big #257)", "abort"),
        ("(while (le (string_builder_len b) #268435456) in (b.append big))", "abort"),
        (r#"(s3_slice_span_raw "abc" #-1 #2)"#, "bounds"),
        (r#"(s3_slice_span_raw "abc" #1 #2147483647)"#, "bounds"),
        (r#"(find_first_space_index "")"#, "bounds"),
        (r#"(parse_i5_range "12" #2 #2)"#, "bounds"),
        (r#"(parse_i5_range "-" #0 #2)"#, "bounds"),
        (r#"(pair_line_right_i5 "1 ")"#, "bounds"),
        (r#"(pair_line_separator "1")"#, "bounds"),
        ("(stdin_read_i5)", "abort]: stdin_read_i5: expected a number"),
    ];
    each_traps("string", setup, &cases);
}

#[test]
fn input_and_output_cross_the_edges_of_their_buffers() {
    let source = "(var [left i5] (stdin_read_i5))
         (while (gt left #0) in {(put (stdin_read_i5)) (var_set left (sub left #1))})
         (println (stdin_read_nonempty_line_s3))
         (put (s3_length (stdin_read_line_s3))) (put (s3_length (stdin_read_line_s3)))";
    let numbers: String =
        (0..40_000).map(|n: i32| format!(" {}", n.wrapping_mul(-79_190_001))).collect();
    let line = "long".repeat(50_000);
    let found = Program::new("", source).run("", format!("+040000{numbers}\n{line}\nend\r"));
    assert!(found.stdout == format!("{} {line}\n4 0 ", &numbers[1..]));
}

#[test]
fn floats_are_read_and_written_as_in_c() {
    let source = r#"(declare (function @iw_stdin_read_f5 () to f5))
         (declare (function @iw_stdout_write_f5_ascii ([x f5]) to unit))
         --- (while true in {(@iw_stdout_write_f5_ascii (@iw_stdin_read_f5)) (put "")})"#;
    let found = Program::new("", source).run("", " 2.5\n.1-1E10 +7. 0x1.8p1 -Infinity inf NaN x");
    found.trapped("abort]: stdin_read_f5: expected a number, found 'x'");
    assert_eq!(found.stdout, "2.5 0.100000001 -1e+10 7 3 -inf inf nan ");
}

#[test]
fn wide_text_is_written_as_utf8() {
    let source =
        r#"(print "é😀"^s5) (print (s4_new #1 (s4_get "😀"^s4 #0))) (println_stderr "€"^s4)"#;
    let found = Program::new("", source).run("", "");
    assert_eq!((found.stdout.as_str(), found.stderr.as_str()), ("é😀\u{fffd}", "€\n"));
}
