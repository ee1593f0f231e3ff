//! The one place where a file's bytes become text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::diagnostic::{Code, Diagnostic};
use crate::limits;

pub(crate) type Loaded<T> = Result<T, Box<Diagnostic>>;

pub(crate) fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Box<Diagnostic> {
    Diagnostic::new(Code::Unreadable, format!("cannot read `{}`: {cause}", path.display())).into()
}

pub(crate) fn check_size(name: &str, bytes: usize, limit: usize) -> Loaded<()> {
    if bytes <= limit {
        return Ok(());
    }
    let message = format!("`{name}` is larger than the limit of {} MiB", limit >> 20);
    Err(Diagnostic::new(Code::FileTooLarge, message).into())
}

pub(crate) fn read_bytes(path: &Path, limit: usize) -> Loaded<Vec<u8>> {
    let metadata = path.metadata().map_err(|error| unreadable(path, error))?;
    if !metadata.is_file() {
        return Err(unreadable(path, "it is not a regular file"));
    }
    let name = path.to_string_lossy();
    let size = usize::try_from(metadata.len()).unwrap_or(usize::MAX);
    check_size(&name, size, limit)?;
    let mut bytes = Vec::with_capacity(size);
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| unreadable(path, error))?;
    check_size(&name, bytes.len(), limit)?;
    Ok(bytes)
}

/// Reads UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
pub(crate) fn read_text(path: &Path) -> Loaded<String> {
    decode(read_bytes(path, limits::FILE_BYTES)?).map_err(|problem| {
        let mut diagnostic =
            Diagnostic::new(Code::Encoding, format!("`{}` {problem}", path.display()));
        diagnostic.hint("save the file as UTF-8");
        diagnostic.into()
    })
}

/// Every file that is read starts with an ASCII character, so its zero bytes show the encoding.
fn decode(bytes: Vec<u8>) -> Result<String, String> {
    let mut text = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => utf32(&bytes, u32::from_be_bytes)?,
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).map_err(|error| {
            let (valid, rest) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
            let line = valid.iter().filter(|&&byte| byte == b'\n').count() + 1;
            format!(
                "is not UTF-8: line {line} has the byte {:#04X}, probably from a legacy code page",
                rest[0]
            )
        })?,
    };
    text.drain(..text.len() - without_mark(&text).len());
    Ok(text)
}

pub(crate) fn without_mark(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, &'static str> {
    let (units, rest) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(units.iter().copied().map(unit)).collect();
    text.ok().filter(|_| rest.is_empty()).ok_or("starts as UTF-16 but is not valid UTF-16")
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, &'static str> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect();
    text.filter(|_| rest.is_empty()).ok_or("starts as UTF-32 but is not valid UTF-32")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_encoding_gives_the_same_text() {
        for text in ["{é😀}", "\u{feff}{é😀}"] {
            let encodings: [Vec<u8>; 5] = [
                text.into(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
                text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
            ];
            for bytes in encodings {
                assert_eq!(decode(bytes).unwrap(), "{é😀}");
            }
        }
    }

    #[test]
    fn a_legacy_code_page_is_named_with_its_line() {
        let problem = decode(b"{\n\"caf\xe9\"}".to_vec()).unwrap_err();
        assert!(problem.contains("line 2 has the byte 0xE9"), "{problem}");
    }
}
