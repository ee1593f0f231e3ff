//! Damaged sources and archives never cause a panic, and whatever is accepted is valid bytecode.

use std::io::Read;
use std::sync::LazyLock;

use iwvm_frontend::{Input, MessageFormat, Options, compile, format_source};

use crate::support::{cases, files_of, holds, in_memory, options, repository};

/// What to do, where, and with what other part of the same text.
type Edit = (u8, u16, u16);

fn survives(options: Options<'_>) -> bool {
    match compile(&options) {
        Ok(compiled) => compiled.module.verify().is_ok(),
        Err(errors) => [MessageFormat::Human, MessageFormat::Json]
            .iter()
            .all(|&it| !errors.render(it).is_empty()),
    }
}

/// The ranges of all words and bracketed lists. Edits of these often leave the text well formed.
fn parts(text: &str) -> Vec<std::ops::Range<usize>> {
    let (mut parts, mut open, mut word) = (Vec::new(), Vec::new(), 0);
    for (at, separator) in
        text.match_indices(|c: char| c.is_whitespace() || "()[]{}<>,:".contains(c))
    {
        parts.extend((word < at).then_some(word..at));
        word = at + separator.len();
        match separator {
            "(" | "[" | "{" | "<" => open.push(at),
            ")" | "]" | "}" | ">" => parts.extend(open.pop().map(|start| start..word)),
            _ => {}
        }
    }
    parts
}

fn edit(text: &mut String, edits: &[Edit]) {
    for &(action, place, other) in edits {
        let parts = parts(text);
        let Some(place) = parts.get(usize::from(place) % parts.len().max(1)).cloned() else {
            return;
        };
        let (old, first) = (&text[place.clone()], text.as_bytes()[place.start]);
        let alike: Vec<_> = parts
            .iter()
            .filter(|it| action % 8 == 0 || text.as_bytes()[it.start] == first)
            .collect();
        let other = &text[alike[usize::from(other) % alike.len()].clone()];
        let new = match action % 8 {
            1 => String::new(),
            2 => format!("{other} {old}"),
            3 => format!("{{{other} {old}}}"),
            _ => other.to_owned(),
        };
        text.replace_range(place, &new);
    }
}

#[test]
fn edited_programs() {
    static CASES: LazyLock<Vec<Vec<(String, String)>>> = LazyLock::new(|| {
        cases().iter().map(|case| files_of(case)).filter(|files| !files.is_empty()).collect()
    });
    fn property(case: u16, file: u8, first: Edit, second: Option<Edit>) -> bool {
        let mut files = CASES[usize::from(case) % CASES.len()].clone();
        let index = files.len() - 1 - usize::from(file / 128) * usize::from(file) % files.len();
        edit(&mut files[index].1, &Vec::from_iter([first].into_iter().chain(second)));
        survives(Options { library: true, ..in_memory(files) })
    }
    holds(3000, property as fn(_, _, _, _) -> _);
}

#[test]
fn arbitrary_text() {
    fn property(pieces: Vec<(u8, char)>) -> bool {
        const COMMON: &[char] = &[
            '(', ')', '{', '}', '<', '"', '\\', '$', '^', '.', '@', '~', '/', '*', '\r', '\n', ' ',
            'a', '0', ':',
        ];
        let noise: String = pieces
            .iter()
            .map(|&(pick, c)| *COMMON.get(usize::from(pick) % 24).unwrap_or(&c))
            .collect();
        _ = format_source("a@b.iw", &noise);
        let (unit, db) = (
            format!("{{program a@b (var [g i5] {noise})}}"),
            format!("{{\"b\": \"a$c\", {noise}}}"),
        );
        survives(in_memory([
            ("a@a.iw", noise.clone()),
            ("a$b.json", noise),
            ("a@b.iw", unit),
            ("a$c.json", db),
        ]))
    }
    holds(1000, property as fn(_) -> _);
}

fn sample() -> Vec<u8> {
    std::fs::read(repository("tests/sources/samples/stats-v1.tgz")).unwrap()
}

fn survives_as_library(archive: &[u8]) -> bool {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, archive).unwrap();
    let consumer = options(vec![Input::Path(repository("examples/library/report"))]);
    survives(Options { precompiled: vec![file.path().to_owned()], ..consumer })
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    flate2::read::GzEncoder::new(bytes, flate2::Compression::fast())
        .read_to_end(&mut packed)
        .unwrap();
    packed
}

#[test]
fn archives_with_changed_bytes() {
    fn property(inside: bool, changes: Vec<(u16, u8)>) -> bool {
        let mut bytes = sample();
        if inside {
            bytes.clear();
            flate2::read::GzDecoder::new(&sample()[..]).read_to_end(&mut bytes).unwrap();
        }
        for (at, byte) in changes.into_iter().take(2) {
            let at = usize::from(at) % bytes.len();
            bytes[at] = byte;
        }
        survives_as_library(&if inside { gzip(&bytes) } else { bytes })
    }
    holds(300, property as fn(_, _) -> _);
}

#[test]
fn archives_with_an_edited_manifest() {
    fn property(change: Edit) -> bool {
        let (sample, mut repacked) = (sample(), tar::Builder::new(Vec::new()));
        for entry in tar::Archive::new(flate2::read::GzDecoder::new(&sample[..])).entries().unwrap()
        {
            let (mut entry, mut bytes) = (entry.unwrap(), Vec::new());
            entry.read_to_end(&mut bytes).unwrap();
            if bytes.starts_with(b"{") {
                let mut manifest = String::from_utf8(bytes).unwrap();
                edit(&mut manifest, &[change]);
                bytes = manifest.into_bytes();
            }
            let mut header = entry.header().clone();
            header.set_size(bytes.len() as u64);
            repacked.append_data(&mut header, entry.path().unwrap(), &bytes[..]).unwrap();
        }
        survives_as_library(&gzip(&repacked.into_inner().unwrap()))
    }
    holds(500, property as fn(_) -> _);
}

#[test]
fn an_archive_that_unpacks_past_the_limit_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, gzip(&vec![0; iwvm_frontend::limits::ARCHIVE_BYTES + 1])).unwrap();
    let errors =
        compile(&Options { precompiled: vec![file.path().to_owned()], ..Options::default() })
            .unwrap_err();
    assert!(errors[0].message.ends_with("it unpacks to more than 128 MiB"), "{errors}");
}
