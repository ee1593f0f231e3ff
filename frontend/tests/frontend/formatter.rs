//! The formatter is idempotent, and never changes the syntax tree.

use iwvm_difftest::{Size, generate};
use iwvm_frontend::format_source;

use crate::support::{cases, files_of, holds};

/// The brackets and atoms of a text, which are all that its tree is made of.
fn tokens(text: &str) -> Vec<String> {
    let spaced = |c: char| if "()[]{}<>".contains(c) { format!(" {c} ") } else { c.to_string() };
    text.replace('\u{feff}', " ")
        .chars()
        .map(spaced)
        .collect::<String>()
        .split_whitespace()
        .map(str::to_owned)
        .collect()
}

fn has_both_properties(text: &str) -> bool {
    let once = format_source("app@main.iw", text).unwrap();
    tokens(&once) == tokens(text)
        && format_source("app@main.iw", &once).unwrap() == once
        && !once.contains(" \n")
}

#[test]
fn on_every_conformance_source() {
    for case in cases() {
        for (name, text) in files_of(&case).iter().filter(|(name, _)| name.ends_with(".iw")) {
            match format_source(name, text) {
                Ok(_) => assert!(has_both_properties(text), "{}", case.display()),
                Err(_) => assert!(case.join("diagnostic.txt").exists(), "{}", case.display()),
            }
        }
    }
}

#[test]
fn on_generated_programs() {
    for seed in 0..20 {
        assert!(has_both_properties(&generate(seed, Size::Small).source()), "seed {seed}");
    }
}

#[test]
fn on_arbitrary_trees_with_arbitrary_spacing() {
    fn property(choices: Vec<(u8, u8)>) -> bool {
        const WORDS: [&str; 12] = [
            "program",
            "class",
            "cond",
            "match",
            "export",
            "if",
            "function",
            "fn",
            "let",
            "var",
            "a.b",
            "a_name_that_is_long_enough_to_break_a_line",
        ];
        let (mut text, mut closers) = (String::new(), Vec::new());
        for (token, space) in choices {
            match usize::from(token) % 26 {
                index @ 0..12 => text += WORDS[index],
                index @ 12..20 => {
                    let pair = ["()", "()", "()", "()", "{}", "{}", "[]", "<>"][index - 12];
                    text += &pair[..1];
                    closers.push(&pair[1..]);
                }
                _ => text.extend(closers.pop()),
            }
            text += [" ", " ", "\n", "\n\n\n", "\t"][usize::from(space) % 5];
        }
        text.extend(closers.into_iter().rev());
        has_both_properties(&text)
    }
    holds(2000, property as fn(_) -> _);
}

#[test]
fn each_form_breaks_in_its_own_way() {
    let formatted = "\
{program app@main
  (export (function a_function_with_a_long_head (
    [first_parameter <array s3>]
    [second_parameter i5]
  ) to i5 in {
    (var [a_rather_long_name i5]
      (cm_get (array_get a_rather_long_name_of_an_array $0x00^i5) a_property)
    )

    (while (lt a_rather_long_name second_parameter another_operand_of_this_chain) in {
      (step)
    })
    (if (eq a_rather_long_name second_parameter)
      then (let (([x i5] $1^i5)) in x)
      else (match subject
        ([number i5] number)
        ([nothing unit]
          (cond ((gt a_rather_long_name second_parameter) $1^i5) (else $2^i5))
        )
      )
    )
  }))
}
";
    let squeezed = formatted.replace("\n\n", "\r\r").replace('\n', " ");
    assert_eq!(format_source("app@main.iw", &squeezed).unwrap(), formatted);
}
