//! `iwvm pack-lib` and `--lib`.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::folder::{Folder, program};
use crate::support::repository;

const CORE: &str = "{program geo~kit@core
  (export (var [made i5] $40^i5))
  (export (var [title <union s3 Dot>] $title^s3))
  (export (class <generic Cell T>
    (public (property [value T]))
    (property [secret i5])
    (constructor ([value T]) in {(cm_set self value value) (cm_set self secret (self.count))})
    (method count () to i5 in {(var_set made (add made (step))) made})))
  (export (function <generic wrap T> ([value T]) to <Cell T> in (class_new <Cell T> value)))
  (export (function size ([n i5]) to i5 in n))
  (export (function size ([s s3]) to i5 in (s3_length s)))
  (export (function dot () to Dot in (class_new Dot)))
  (function instances () to unit in {(<wrap <Cell i5>> (<wrap i5> $0^i5)) unit})}";

const EXTRA: &str = "{program geo~kit@extra
  (import std~io)
  (import std~list)
  (class Dot (public (property [x i5])) (constructor () in (cm_set self x $3^i5)))
  (function step () to i5 in $1^i5)
  (export (function shout () to unit in (println $title^s3)))
  (export (function counter ([log <List i5>]) to <to i5 from> in {
    (var [n i5] $0^i5)
    (fn () to i5 in {(var_set n (add n $1^i5)) (log.append n) log.length})}))}";

const TEXT: &str = r#"{"bundle": "geo~kit$text", "title^s3": "kit"}"#;

/// A folder with `kit.tgz`, and no sources of it where a consumer in `app/` could find them.
fn packed() -> Folder {
    let folder = Folder::with(&[
        ("kit/geo~kit@core.iw", CORE),
        ("kit/geo~kit@extra.iw", EXTRA),
        ("kit/geo~kit$text.json", TEXT),
    ]);
    folder.succeeds("pack-lib kit -o kit.tgz");
    folder
}

fn consumer(folder: &Folder, imports: &str, body: &str) {
    folder.write("app/app@main.iw", program(&format!("(import geo~kit) {imports}"), body));
}

fn tar(folder: &Folder, arguments: &str) -> Vec<u8> {
    let output = Command::new("tar")
        .current_dir(folder.path(""))
        .args(arguments.split(' '))
        .output()
        .unwrap();
    assert!(output.status.success());
    output.stdout
}

/// Packs `kit.tgz` again, as `changed.tgz`, with another manifest.
fn with_manifest(folder: &Folder, change: impl FnOnce(String) -> String) {
    fs::create_dir_all(folder.path("x")).unwrap();
    tar(folder, "xzf kit.tgz -C x");
    folder.write(
        "x/manifest.json",
        change(String::from_utf8(folder.read("x/manifest.json")).unwrap()),
    );
    tar(folder, "czf changed.tgz -C x .");
}

#[test]
fn a_consumer_gets_what_it_would_from_the_sources() {
    let folder = packed();
    let body = "{
      (var [log <List i5>] (<list_new i5> $0^i5))
      (var [next <to i5 from>] (counter log))
      (var [nested <Cell <Cell i5>>] (<wrap <Cell i5>> (class_new <Cell i5> $5^i5)))
      (var [measure <to i5 from s3>] size)
      (next) (shout) (var_set title (dot))
      (add made nested.value.value (size $1^i5) (measure (s3_new)) (next) (log.get $1^i5) (cm_get (dot) x))}";
    consumer(&folder, "(import std~list)", body);
    let linked = folder.iwvm("run app --lib kit.tgz --lib ./kit.tgz --gc-stress 1");
    assert_eq!((linked.status, &*linked.stdout, &*linked.stderr), (69, "kit\n", ""));
    assert_eq!(linked, folder.iwvm("run app -I kit"));
}

#[test]
fn only_what_is_reached_is_linked() {
    let folder = packed();
    consumer(&folder, "", "made");
    assert_eq!(folder.iwvm("run app --lib kit.tgz --deny all").status, 40);
}

#[test]
fn the_ordinary_rules_apply_and_instances_must_be_packaged() {
    let folder = packed();
    for (body, complaint) in [
        ("{(<wrap s3> (s3_new)) $0^i5}", "instance `<geo~kit@wrap s3>`"),
        (
            "{(var [u <union unit <array <Cell bool>>>] unit) $0^i5}",
            "instance `<geo~kit@Cell bool>`",
        ),
        ("(cm_get (<wrap i5> $1^i5) secret)", "is private"),
        ("(cm_get (class_new Dot) x)", "not exported"),
        ("(step)", "unknown name `step`"),
        ("(size $title^s3)", "IW-S014"),
        ("(size true)", "no overload"),
    ] {
        consumer(&folder, "", body);
        folder.fails("check app --lib kit.tgz", &[complaint]);
    }
}

#[test]
fn a_library_may_use_another() {
    let folder = packed();
    folder.write("top/top@a.iw", "{program top@a (import geo~kit) (function twice () to i5 in {(<wrap i5> made) (mul made $2^i5)})}");
    folder.succeeds("pack-lib top --lib kit.tgz -o top.tgz");
    folder.write("app/app@main.iw", program("(import top)", "(twice)"));
    assert_eq!(folder.iwvm("run app --lib top.tgz --lib kit.tgz").status, 82);
    assert_eq!(folder.iwvm("run app --lib top.tgz -I kit").status, 82);
    folder.fails("run app --lib top.tgz", &["no package `geo~kit`"]);
}

#[test]
fn a_library_survives_a_new_layout_of_a_class_that_it_uses() {
    let base = |properties: &str| {
        format!(
            "{{program base@a (class P {properties} (constructor () in {{(cm_set self x $1^i5) (cm_set self y $2^i5)}}))}}"
        )
    };
    let top = "{program top@a (import base) (function y () to i5 in (cm_get (class_new P) y))}";
    let folder = Folder::with(&[
        ("base/base@a.iw", &base("(property [x i5]) (property [y i5])")),
        ("top/top@a.iw", top),
        ("app/app@main.iw", &program("(import top)", "(y)")),
    ]);
    folder.succeeds("pack-lib base -o base.tgz");
    folder.succeeds("pack-lib top --lib base.tgz -o top.tgz");
    folder.write("base/base@a.iw", base("(property [y i5]) (property [x i5])"));
    folder.succeeds("pack-lib base -o base.tgz");
    assert_eq!(folder.iwvm("run app --lib top.tgz --lib base.tgz").status, 2);
}

#[test]
fn the_same_sources_give_the_same_archive_without_source() {
    let folder = packed();
    let moved = Folder::with(&[
        ("z/geo~kit@core.iw", CORE),
        ("a/geo~kit@extra.iw", EXTRA),
        ("geo~kit$text.json", TEXT),
    ]);
    moved.succeeds("pack-lib . -o kit.tgz");
    assert!(folder.read("kit.tgz") == moved.read("kit.tgz"));
    assert_eq!(
        tar(&folder, "tzf kit.tgz"),
        b"manifest.json\nbytecode/geo~kit@core.iwbc\nbytecode/geo~kit@extra.iwbc\n"
    );
}

#[test]
fn the_manifest_has_the_reference_names() {
    let manifest: Value =
        serde_json::from_slice(&tar(&packed(), "xzOf kit.tgz manifest.json")).unwrap();
    assert_eq!(
        manifest["compiledUnits"][0]["runtimeInitExportSymbol"],
        "iw_precompiled_unit_init_geo_kit_core_369a46b49668"
    );
    assert_eq!(manifest["genericClassSignatures"][0]["canonicalName"], "geo~kit@Cell#arity1");
    let cell = "__iw_mono_class_geo~kit@Cell_1320ce799dd4150e";
    let classes = manifest["monomorphizedClasses"].as_array().unwrap();
    assert!(
        classes.iter().any(|it| it["concreteName"] == cell
            && it["instanceHash"] == "GenericClass:1320ce799dd4150e")
    );
    assert!(classes.iter().any(|it| it["typeArgs"][0]["className"] == cell));
}

#[test]
fn a_program_cannot_be_packed() {
    Folder::with(&[("app@main.iw", &program("", "$0^i5"))])
        .fails("pack-lib . -o x.tgz", &["IW-K004", "`main`"]);
}

#[test]
fn an_unusable_archive_is_refused_with_its_cause() {
    let folder = packed();
    consumer(&folder, "", "(size made)");
    for (old, new, complaint) in [
        ("iwvm-precompiled-lib", "iw-precompiled-lib", "repack it"),
        ("\"version\":1", "\"version\":2", "newer iwvm"),
        (
            "\"metadataTableUuid\":\"",
            "\"metadataTableUuid\":\"0",
            "not the one that the manifest describes",
        ),
        ("\"exportedName\":\"made\"", "\"exportedName\":\"a) (b\"", "malformed `exportedName`"),
        ("\"name\":\"i5\"", "\"name\":\"u5\"", "IW-"),
    ] {
        with_manifest(&folder, |manifest| manifest.replace(old, new));
        folder.fails("run app --lib changed.tgz", &[complaint]);
    }
    folder.write("cut.tgz", &folder.read("kit.tgz")[..500]);
    folder.fails("run app --lib cut.tgz", &["IW-K001", "cut.tgz", "gzip"]);
    folder.fails("run app --lib gone.tgz", &["cannot read `gone.tgz`"]);
}

const REPORT: &str =
    "longest word: library\nmedian length: 7\nrange of lengths: 6\nsummaries made: 1\n";

#[test]
fn the_example_packs_and_runs() {
    let folder = Folder::with(&[]);
    for part in ["stats", "report"] {
        for file in
            fs::read_dir(repository("examples/library").join(part)).unwrap().map(Result::unwrap)
        {
            folder.write(
                &format!("{part}/{}", file.file_name().display()),
                fs::read(file.path()).unwrap(),
            );
        }
    }
    let packed = format!("Packed lib: {}\n", folder.path("out/stats.tgz").display());
    assert_eq!(folder.succeeds("stats/build-iw.json"), packed);
    assert_eq!(folder.succeeds("report/build-iw.json"), REPORT);
}

/// The sample was written by the first release, and must never be written again.
#[test]
fn an_archive_of_format_1_still_links() {
    let [report, sample] = ["examples/library/report", "tests/sources/samples/stats-v1.tgz"]
        .map(|it| repository(it).display().to_string());
    let finished = Folder::with(&[])
        .run(&["run", &report, "--lib", &sample, "a", "library", "without", "its", "sources"]);
    assert_eq!((&*finished.stdout, &*finished.stderr), (REPORT, ""));
}
