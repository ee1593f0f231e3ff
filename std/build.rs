//! Embeds `packages/`, and derives the wider text and float families from the narrowest.
//!
//! Ironwall's generics cannot abstract over `s3`, `s4` and `s5`, nor over the float types. A unit
//! named `@s3` or `@f5` is therefore also compiled in the two other widths, by renaming its types.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs, io};

/// The unit that stands for a family, its width, and the letters of the types that vary with it.
const FAMILIES: [(&str, u8, &str); 2] = [("@s3.iw", 3, "sSc"), ("@f5.iw", 5, "fzu")];
const SYMBOL_PREFIX: &str = "_std_clang_";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=packages");
    let mut sources = Vec::new();
    for entry in fs::read_dir("packages")? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if !name.starts_with("std~") {
            continue;
        }
        let text = fs::read_to_string(entry.path())?;
        for (_, narrowest, letters) in FAMILIES.iter().filter(|family| name.ends_with(family.0)) {
            for width in [narrowest + 1, narrowest + 2] {
                let widen = |text: &str| {
                    letters.chars().fold(text.to_owned(), |text, letter| {
                        text.replace(&format!("{letter}{narrowest}"), &format!("{letter}{width}"))
                    })
                };
                sources.push((widen(&name), retag(&widen(&text))));
            }
        }
        sources.push((name, text));
    }
    sources.sort();
    let out_dir = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&out_dir).join("sources.rs"), format!("&{sources:?}"))
}

/// Recomputes the confirmation tag of each host symbol, since renaming changes it.
fn retag(text: &str) -> String {
    let mut pieces = text.split(SYMBOL_PREFIX);
    let mut retagged = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (symbol, rest) = piece.split_at(piece.find([' ', ')', '\n']).unwrap_or(piece.len()));
        let (name, _) = symbol.rsplit_once('_').expect("a host symbol ends in its tag");
        let fnv = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        let tag = format!("stdclang{name}").bytes().fold(0xcbf2_9ce4_8422_2325, fnv) as u32;
        write!(retagged, "{SYMBOL_PREFIX}{name}_{tag:08x}{rest}").expect("strings grow");
    }
    retagged
}
