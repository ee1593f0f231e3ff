//! What a diagnostic says, and how it is printed.

use iwvm_frontend::{Code, MessageFormat, Renderer, check};

use crate::support::{in_memory, unit};

#[test]
fn newcomers_get_hints() {
    for (body, hint) in [
        ("42", "write `$42^i5`"),
        ("(val_to_i5 -2.5)", "write `$0neg2p5^f6`"),
        ("// a (comment\n count", "explanatory text can go in a literal db"),
        ("/* two\nlines */ count", "explanatory text can go in a literal db"),
        ("(s3_length \"a (b\")", "\"message^s3\": \"a (b\""),
        ("(stdin_read_i5)", "add `(import std~io)`"),
        ("{(var [l <List i5>] count) count}", "add `(import std~list)`"),
        ("cuont", "did you mean `count`?"),
        ("(array_lenght count)", "did you mean `array_length`?"),
        ("(+ count count)", "call the builtin `add`"),
        ("$1^i6", "use `val_to_i5`"),
        ("{(var_set count count) count}", "`(var [count i5] count)`"),
    ] {
        let errors =
            check(&unit(&format!("(function f ([count i5]) to i5 in {body})"))).unwrap_err();
        assert!(errors.len() == 1 && errors[0].hints.concat().contains(hint), "{body}\n{errors}");
    }
}

#[test]
fn variadic_sub_warns_with_both_readings_unless_the_edition_is_given() {
    let mut options = unit("(function f ([a i5] [b i5]) to i5 in (sub a b $2^i5))");
    let warnings = check(&options).unwrap();
    assert!(
        warnings[0].message.contains("`(sub a (sub b $2^i5))`")
            && warnings[0].message.contains("`(sub (sub a b) $2^i5)`")
    );
    options.compat_0_4 = true;
    assert!(check(&options).unwrap().is_empty());
}

#[test]
fn the_order_of_the_files_does_not_matter() {
    let mut files = [
        ("a@x.iw", "{program a@x (class C (constructor () in nope))}"),
        ("a@y.iw", "{program a@y (class C (constructor () in unit))}"),
        ("b@x.iw", "{program b@x (var [g <union s3 i5>] true)}"),
    ];
    let forwards = check(&in_memory(files)).unwrap_err();
    files.reverse();
    assert_eq!(forwards, check(&in_memory(files)).unwrap_err());
    assert_eq!(
        Vec::from_iter(forwards.iter().map(|it| it.code)),
        [Code::UnknownName, Code::DuplicateDefinition, Code::TypeMismatch]
    );
}

#[test]
fn a_very_long_line_is_cut_and_keeps_its_column() {
    let errors =
        check(&unit(&format!("{0}(var [g i5] true){0}", "\u{a0}".repeat(5000)))).unwrap_err();
    let text = errors.to_string();
    assert!(
        text.contains("app@main.iw:2:5013") && text.contains("^^^^") && text.len() < 1000,
        "{text}"
    );
}

#[test]
fn a_host_may_change_the_prefix() {
    let errors = check(&unit("(var [g i5] true)")).unwrap_err();
    let text = Renderer::new(MessageFormat::Short).prefix("GAME").render(&errors);
    assert_eq!(text, "app@main.iw:2:13: error[GAME-S020]: expected `i5`, found `bool`\n");
}
