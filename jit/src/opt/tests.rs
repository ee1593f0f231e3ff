//! Each pass, as text in and text out. A file in `cases/` is a list of
//!
//! ```text
//! === what the case shows
//! the graph
//! ---
//! the graph after the pass; without this part, the pass must leave the graph alone
//! ```
//!
//! `IWVM_BLESS=1` rewrites the expected graphs, for review.

use super::{PASSES, tidy};
use crate::ssa::Graph;
use std::path::Path;

#[test]
fn every_pass_does_what_its_cases_say() {
    for &(name, pass, _) in PASSES {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("src/opt/cases/{name}.ssa"));
        let (file, mut found) = (std::fs::read_to_string(&path).expect(name), String::new());
        let mut outcomes = [false; 2];
        for case in file.split("=== ").skip(1) {
            let (title, body) = case.split_once('\n').unwrap();
            let input = body.split("---\n").next().unwrap().trim_end();
            let mut graph: Graph =
                input.parse().unwrap_or_else(|error| panic!("{name}: {title}: {error}"));
            let before = graph.to_string();
            pass(&mut graph);
            tidy::run(&mut graph);
            let after = graph.to_string();
            assert_eq!(
                after.parse::<Graph>().map(|it| it.to_string()).as_ref(),
                Ok(&after),
                "{name}: {title}"
            );
            outcomes[usize::from(after == before)] = true;
            let expected = if after == before { String::new() } else { format!("---\n{after}") };
            found += &format!("=== {title}\n{input}\n{expected}\n");
        }
        assert_eq!(
            outcomes, [true; 2],
            "{name} needs a case where it fires and one where it must not"
        );
        if std::env::var_os("IWVM_BLESS").is_some() {
            std::fs::write(&path, found).unwrap();
        } else {
            found
                .split("=== ")
                .zip(file.split("=== "))
                .for_each(|(found, expected)| assert_eq!(found, expected, "{name}"));
        }
    }
}
