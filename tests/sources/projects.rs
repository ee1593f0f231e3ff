//! `build-iw.json`.

use serde_json::{Value, json};

use crate::folder::{Folder, program};
use crate::support::{executable, finish};

/// A project in `p/` whose program prints its last argument and returns their number.
fn project(fields: Value) -> Folder {
    let mut file =
        json!({"directories": [{"path": "../src"}], "main": "app@main", "unknown": null});
    file.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    let body = "{(var [n i5] (array_length args)) (if (gt n $0^i5) then (println (array_get args (sub n $1^i5))) else unit) n}";
    Folder::with(&[
        ("p/build-iw.json", &file.to_string()),
        ("src/app@main.iw", &program("(import std~io)", body)),
        (
            "src/tools/tool@main.iw",
            "{program tool@main (function main ([args <array s3>]) to i5 in $9^i5)}",
        ),
    ])
}

#[test]
fn the_default_mode_runs_with_the_program_arguments() {
    let folder = project(json!({"programArgs": ["a", "--b"], "backendPipeline": "x64native"}));
    let finished = folder.iwvm("p/build-iw.json");
    assert_eq!((finished.status, &*finished.stdout), (2, "--b\n"));
}

#[test]
fn as_an_input_the_command_line_wins() {
    let folder = project(json!({"mode": "check", "programArgs": ["a", "b"]}));
    assert_eq!(folder.iwvm("run p/build-iw.json c").stdout, "c\n");
    assert_eq!(folder.iwvm("run p/build-iw.json --entry tool@main").status, 9);
    folder.succeeds("build p/build-iw.json -o app.iwbc");
    assert_eq!(folder.iwvm("run app.iwbc d").stdout, "d\n");
}

#[test]
fn check_prints_the_verdict_and_takes_options() {
    let folder = project(json!({"mode": "check"}));
    assert_eq!(folder.succeeds("p/build-iw.json"), "Typecheck OK: unit\n");
    folder.write("src/lib@a.iw", "{program lib@a (class C (property [n i5]) (constructor ([c C]) in (cm_set self n c.n))) (function f ([c C]) to i5 in c.n)}");
    folder.fails("p/build-iw.json --compat 0.4 --message-format json", &[r#""code":"IW-S042""#]);
}

#[test]
fn an_output_receives_what_would_be_printed() {
    let folder = project(json!({"mode": "run", "output": "out.txt", "programArgs": ["x"]}));
    let finished = folder.iwvm("p/build-iw.json");
    assert_eq!(
        (finished.status, &*finished.stdout, folder.read("p/out.txt")),
        (1, "", b"x\n".to_vec())
    );
}

#[test]
fn the_backend_ir_is_the_bytecode() {
    let folder = project(json!({"mode": "emit-backend-ir"}));
    assert_eq!(
        folder.succeeds("p/build-iw.json"),
        folder.succeeds("dump --stage bytecode src --entry app@main")
    );
}

#[test]
fn with_an_output_the_default_mode_builds_an_executable() {
    let folder = project(json!({"output": "new/dir/app"}));
    let app = folder.path("p/new/dir/app");
    assert_eq!(
        folder.succeeds("p/build-iw.json"),
        format!("Built executable: {}\n", app.display())
    );
    assert_eq!(finish(executable(app).arg("x"), "").stdout, "x\n");
}

#[test]
fn the_emit_modes_print_what_aot_would_write() {
    for (mode, product) in [("emit-c", "c"), ("emit-x64", "asm")] {
        let folder = project(json!({"mode": mode}));
        folder.succeeds(&format!("aot p/build-iw.json --emit {product} -o product"));
        assert!(folder.succeeds("p/build-iw.json").as_bytes() == folder.read("product"));
    }
}

#[test]
fn files_narrow_a_directory() {
    let folder = project(
        json!({"main": "tool@main", "directories": [{"path": "..\\src", "files": ["tools", "tools/tool@main.iw"]}], "noBaseLib": true}),
    );
    assert_eq!(folder.iwvm("p/build-iw.json").status, 9);
    project(json!({"noBaseLib": true})).fails("p/build-iw.json", &["no package `std~io`"]);
}

#[test]
fn every_wrong_field_is_reported() {
    let directories = json!([{"path": "../src", "files": ["../x@y.iw", ""]}, {"path": "nowhere"}, {"path": ".", "files": []}]);
    let folder = project(
        json!({"mode": "fly", "output": null, "target": "windows-x64", "ffiLibs": "a.a", "directories": directories, "monomorphizationMaxRounds": 0}),
    );
    let fields = [
        "`mode`",
        "`output`",
        "`target`",
        "`ffiLibs`",
        "`directories.0.files.0`",
        "`directories.0.files.1`",
        "`directories.1.path`",
        "`directories.2.files`",
        "`monomorphizationMaxRounds`",
    ];
    folder.fails("p/build-iw.json", &fields);
}

#[test]
fn other_faults_name_their_cause() {
    project(json!({"mode": "build"}))
        .fails("p/build-iw.json", &["`output` is required in the mode `build`"]);
    project(json!({"main": "app@gone"})).fails("p/build-iw.json", &["`app@gone` does not exist"]);
    project(json!({"directories": [{"path": "."}]})).fails("p/build-iw.json", &["no `.iw` file"]);
    Folder::with(&[("build-iw.json", "{\n  \"mode\": run\n}")])
        .fails("build-iw.json", &["IW-P013", "build-iw.json:2:11"]);
    Folder::with(&[("build-iw.json", "{ // why\n}")])
        .fails("build-iw.json", &["JSON has no comments"]);
    Folder::with(&[("other.json", "{}")]).fails("other.json", &["`build-iw.json`"]);
}
