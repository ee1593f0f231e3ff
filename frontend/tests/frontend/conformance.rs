//! Every conformance case either compiles to valid bytecode, or fails with its pinned diagnostic.
//!
//! `IWVM_BLESS=1` writes the pins anew; read each against its case's `about` afterwards.

use std::fs;
use std::path::Path;

use iwvm_frontend::{Input, MessageFormat, Options, check, compile};

use crate::support::{cases, options, repository};

fn run_case(case: &Path) -> Result<(), String> {
    let expected: serde_json::Value =
        serde_json::from_slice(&fs::read(case.join("expect.json")).unwrap()).unwrap();
    let entry = expected["entry"].as_str().map(str::to_owned);
    let compiled = compile(&Options { entry, ..options(vec![Input::Path(case.to_owned())]) });
    if expected["outcome"] != "reject" {
        let module = compiled.map_err(|errors| errors.to_string())?.module;
        return module.verify().map(drop).map_err(|error| error.to_string());
    }
    let errors = compiled.err().ok_or("it was accepted")?.render(MessageFormat::Short);
    let errors = errors.replace(&format!("{}/", case.display()), "");
    let pin = case.join("diagnostic.txt");
    if std::env::var_os("IWVM_BLESS").is_some() {
        fs::write(&pin, &errors).unwrap();
    }
    let pinned = fs::read_to_string(pin).unwrap_or_default();
    if errors == pinned { Ok(()) } else { Err(format!("expected\n{pinned}found\n{errors}")) }
}

#[test]
fn cases_compile_or_fail_as_pinned() {
    let failure = |case: &std::path::PathBuf| {
        run_case(case).err().map(|it| format!("{}: {it}", case.display()))
    };
    let failures: Vec<String> = cases().iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// Programs have only the parts of the standard library checked that they reach.
#[test]
fn the_standard_library_passes_as_user_code() {
    for compat_0_4 in [false, true] {
        let inputs = vec![Input::Path(repository("std/packages"))];
        let options = Options { inputs, compat_0_4, library: true, ..Options::default() };
        assert_eq!(
            check(&options).map_err(|it| it.to_string()).map(|it| it.to_string()),
            Ok(String::new())
        );
        compile(&options).unwrap().module.verify().unwrap();
    }
}
