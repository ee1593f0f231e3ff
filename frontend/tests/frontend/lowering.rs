//! The shape of the bytecode.

use iwvm_bytecode::{ClassId, Module};
use iwvm_frontend::{Options, compile};

use crate::support::{cases, files_of, in_memory, unit};

fn library(definitions: &str) -> Module {
    compile(&Options { library: true, ..unit(definitions) }).unwrap().module
}

/// The mnemonics of the function called `name`.
fn code(definitions: &str, name: &str) -> String {
    let module = library(definitions);
    let function = module.functions.iter().find(|it| it.name == name).unwrap();
    Vec::from_iter(function.code.iter().map(|inst| inst.mnemonic())).join(" ")
}

#[test]
fn a_loop_needs_no_moves() {
    let text = "(function f ([n i5]) to i5 in {
      (var [i i5] $0^i5)
      (while (and (lt i n) (not (eq i n))) in (if (gt i n) then unit else (var_set i (add i n))))
      i})";
    assert_eq!(
        code(text, "app@f"),
        "const compare jump_unless compare jump_if compare jump_if binary jump return"
    );
}

#[test]
fn a_class_is_late_only_if_a_constructor_needs_its_object_early() {
    let class = |body| {
        format!(
            "(class C (property [a i5]) (method m () to unit in unit) (constructor ([a i5]) in {{{body}}}))"
        )
    };
    assert_eq!(code(&class("(cm_set self a a) (self.m)"), "app@C.constructor"), "new call return");
    assert!(!library(&class("(cm_set self a a) (self.m)")).classes[ClassId(0)].late);
    assert!(library(&class("(self.m) (cm_set self a a)")).classes[ClassId(0)].late);
}

#[test]
fn only_an_assigned_capture_is_boxed() {
    let maker = |inner| {
        format!(
            "(function f ([n i5]) to <to i5 from> in {{(var [k i5] n) (fn () to i5 in {{{inner} k}})}})"
        )
    };
    assert_eq!(code(&maker(""), "app@f"), "move closure return");
    assert_eq!(code(&maker("(var_set k k)"), "app@f"), "move new closure return");
}

#[test]
fn a_library_exports_what_its_packages_show() {
    let module = library(
        "(import std~io)
         (export (var [g i5] $1^i5)) (var [hidden i5] $2^i5)
         (export (function f () to unit in unit)) (export (function f ([n i5]) to unit in unit))
         (function unreached () to unit in (flush))
         (export (function <generic id T> ([x T]) to T in x))
         (export (class C (constructor () in unit) (public (method open () to unit in unit)) (method closed () to unit in unit)))",
    );
    assert_eq!(
        Vec::from_iter(module.exports.iter().map(|it| &it.name)),
        ["app@f", "app@f", "app@C", "app@g"]
    );
    assert_eq!(
        Vec::from_iter(module.classes[ClassId(0)].methods.iter().map(|it| &it.name)),
        ["open"]
    );
    assert!(module.entry.is_none() && module.imports.is_empty());
}

#[test]
fn the_order_of_the_files_does_not_change_the_bytes() {
    for mut files in cases().iter().map(|case| files_of(case)).filter(|files| files.len() > 2) {
        let bytes = |files: &[(String, String)]| {
            compile(&in_memory(files.to_vec())).ok().map(|it| it.module.to_bytes())
        };
        let forwards = bytes(&files);
        files.reverse();
        assert!(forwards == bytes(&files), "{}", files[0].1);
    }
}
