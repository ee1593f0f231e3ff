//! Input at and past the limits, compiled from a thread with very little stack.

use iwvm_frontend::{
    Code, Options, compile, dump_ast, dump_sir, format_source, limits, pack_library,
};

use crate::support::{in_memory, unit};

fn errors(options: Options<'static>) -> Vec<Code> {
    let job = move || match compile(&Options { library: true, ..options }) {
        Ok(compiled) => compiled.module.verify().map(|_| Vec::new()).unwrap(),
        Err(errors) => errors.iter().map(|it| it.code).collect(),
    };
    std::thread::Builder::new().stack_size(64 << 10).spawn(job).unwrap().join().unwrap()
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

#[test]
fn every_pass_reaches_the_deepest_legal_nesting() {
    for (open, close) in [
        ("((fn () to bool in ", "))"),
        ("(match (var [u <union unit>] unit) ([x unit] ", "))"),
        ("(not ", ")"),
        ("(id ", ")"),
        ("{", "}"),
        ("(let () in ", ")"),
        ("(and true true ", ")"),
        ("(if true then (iw_match_unreachable) else ", ")"),
        ("(if ", " then true else false)"),
    ] {
        let depth = (limits::NESTING - 8) / close.matches([')', '}']).count();
        let body = format!("{}true{}", open.repeat(depth), close.repeat(depth));
        let text = format!(
            "(function id ([b bool]) to bool in b) (class C (constructor () in (id {body})))"
        );

        assert_eq!(errors(unit(&text)), [], "{open}");
        assert!(dump_ast(&unit(&text)).is_ok() && dump_sir(&unit(&text)).is_ok());
        assert!(format_source("app@main.iw", &text).is_ok());
    }
}

#[test]
fn a_million_levels_are_refused() {
    let million = 1_000_000;
    for body in [
        "(".repeat(million),
        "{".repeat(million) + &"}".repeat(million),
        "a.".repeat(million) + "a",
    ] {
        assert_eq!(errors(unit(&format!("(function f () to unit in {body})"))), [Code::TooDeep]);
    }
    let db = format!(r#"{{"b": "app$d", "a^s3": {}{}}}"#, "[".repeat(million), "]".repeat(million));
    assert_eq!(errors(in_memory([("app$d.json", db)])), [Code::BadDb]);
}

#[test]
fn long_chains_of_definitions_do_not_recurse() {
    let count = 20_000;
    let classes = numbered(count, |i| {
        format!(
            "(class C{i} (property [p C{0}]) (constructor ([p C{0}]) in (cm_set self p p)))",
            i + 1
        )
    });
    assert_eq!(errors(unit(&format!("{classes} (class C{count} (constructor () in unit))"))), []);
    let methods = numbered(count, |i| format!("(method m{i} () to i5 in (self.m{}))", i + 1));
    let class = format!(
        "(class C (property [p i5]) {methods} (method m{count} () to i5 in self.p) (constructor () in (cm_set self p (self.m0))))"
    );
    assert_eq!(errors(unit(&class)), [Code::Uninitialised]);
}

#[test]
fn a_finite_but_huge_family_of_instances_is_refused() {
    let level = |i| {
        format!(
            "(function <generic f{i} T> () to unit in {{(<f{0} <array T>>) (<f{0} <to T from T>>)}})",
            i + 1
        )
    };
    let text = numbered(40, level)
        + "(function <generic f40 T> () to unit in unit) (function g () to unit in (<f0 i5>))";
    assert_eq!(errors(unit(&text)), [Code::EndlessInstances]);
}

#[test]
fn a_type_whose_name_would_be_enormous_is_fine() {
    let level = |i| {
        format!(
            "(function <generic f{i} T> () to unit in {{(class_new <P T T>) (<f{} <P T T>>)}})",
            i + 1
        )
    };
    let ends = "(function <generic f60 T> () to unit in unit) (function g () to unit in (<f0 i5>))";
    assert_eq!(
        errors(unit(
            &(numbered(60, level) + ends + "(class <generic P A B> (constructor () in unit))")
        )),
        []
    );
}

#[test]
fn functions_and_classes_that_bytecode_cannot_hold_are_refused() {
    let live = |count| {
        let (variables, uses) = (
            numbered(count, |i| format!("(var [v{i} z5] (z5_new))")),
            numbered(count, |i| format!("(z5_new v{i})")),
        );
        (variables, uses)
    };
    let (variables, uses) = live(iwvm_bytecode::MAX_REGISTERS);
    let registers = format!("(function f () to z5 in {{{variables} {uses}}})");
    let (variables, uses) = live(iwvm_bytecode::MAX_FIELDS + 1);
    let captures =
        format!("(function f () to <to z5 from> in {{{variables} (fn () to z5 in {{{uses}}})}})");
    let parameters =
        format!("(function f ({}) to unit in unit)", numbered(255, |i| format!("[p{i} i5]")));
    let properties = format!(
        "(class C {})",
        numbered(iwvm_bytecode::MAX_FIELDS + 1, |i| format!("(property [p{i} i5])"))
    );
    for text in [registers, captures, parameters, properties] {
        assert_eq!(errors(unit(&text)), [Code::FunctionTooLarge]);
    }
}

#[test]
fn a_library_is_packed_only_if_its_manifest_can_be_read_back() {
    let pack = |depth: u32| {
        let ty = format!("{}i5{}", "<array ".repeat(depth as usize), ">".repeat(depth as usize));
        let class =
            format!("(class C (constructor () in unit) (method m ([x {ty}]) to unit in unit))");
        pack_library(&unit(&class)).map(drop).map_err(|errors| errors[0].code)
    };
    assert_eq!(pack(limits::MANIFEST_TYPE_DEPTH), Ok(()));
    assert_eq!(pack(4000), Err(Code::NotALibrary));
}

#[test]
fn files_initialisers_and_reports_are_bounded() {
    assert_eq!(errors(unit(&" ".repeat(limits::FILE_BYTES))), [Code::FileTooLarge]);
    assert_eq!(errors(unit(&"()".repeat(limits::FILE_ITEMS))), [Code::FileTooLarge]);
    let huge_text = "(var [s s3] (s3_new $2000000000^i5 (s3_get (s3_new) $0^i5)))";
    assert_eq!(errors(unit(huge_text)), [Code::InitialiserTraps]);
    let reported =
        errors(unit(&format!("(function f () to unit in {{{}}})", "missing ".repeat(50_000))));
    assert_eq!(reported[limits::DIAGNOSTICS - 1..], [Code::UnknownName, Code::TooManyErrors]);
}
