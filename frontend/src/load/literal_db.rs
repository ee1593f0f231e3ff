//! Reads a literal db: a JSON object of strings, whose order and repeated keys matter.

use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::diagnostic::Code;
use crate::session::Session;
use crate::source::{FileId, Span};
use crate::symbol::Sym;
use crate::syntax::atom::{abbreviated, is_identifier};

#[derive(Clone, Copy)]
pub(crate) struct DbEntry<'a> {
    pub package: Sym,
    /// `id^type`
    pub key: Sym,
    pub key_span: Span,
    pub value: &'a str,
    pub value_span: Span,
}

/// The entries of a file, as far as they are well formed.
pub(super) fn parse<'a>(
    session: &mut Session<'a>,
    file: FileId,
    package: Sym,
    stem: &str,
) -> Vec<DbEntry<'a>> {
    let text = session.sources.file(file).text;
    let json = with_plain_spaces(text);
    let mut reader = serde_json::Deserializer::from_str(&json);
    let pairs = match reader.deserialize_map(Pairs).and_then(|pairs| reader.end().map(|()| pairs)) {
        Ok(pairs) => pairs,
        Err(error) => {
            let (offset, problem) = json_error(text, &error);
            let message = format!("invalid literal db: {problem}");
            session.report(Code::BadDb, Span::new(file, offset, offset), message);
            return Vec::new();
        }
    };
    let span_of = |raw: &RawValue| {
        let start = raw.get().as_ptr().addr() - json.as_ptr().addr();
        Span::new(file, start, start + raw.get().len())
    };
    let names_the_file = |&(key, value): &(&RawValue, &RawValue)| {
        key.get() != "\"\"" && string(value).is_some_and(|value| value == stem)
    };
    if !pairs.first().is_some_and(names_the_file) {
        let span = pairs.first().map_or(Span::new(file, 0, 0), |&(k, v)| span_of(k).to(span_of(v)));
        let message = format!("the first entry of this literal db must have the value `{stem}`");
        let report = session.report(Code::BadDb, span, message);
        report.hint(format!("start the object with `\"bundle\": \"{stem}\"`"));
    }
    let mut entries = Vec::with_capacity(pairs.len());
    for &(key, value) in pairs.iter().skip(1) {
        let (key_span, value_span) = (span_of(key), span_of(value));
        let key = string(key).unwrap_or_default();
        if !key.split_once('^').is_some_and(|(id, ty)| is_identifier(id) && is_identifier(ty)) {
            let message = format!("the key `{}` must have the shape `id^type`", abbreviated(&key));
            session.report(Code::BadDb, key_span, message);
        } else if let Some(value) = string(value) {
            let key = session.names.intern(session.arena.alloc_str(&key));
            let value = session.arena.alloc_str(&value);
            entries.push(DbEntry { package, key, key_span, value, value_span });
        } else {
            let message = format!("the value of `{key}` must be a JSON string");
            session.report(Code::BadDb, value_span, message).hint("numbers go in quotes too");
        }
    }
    entries
}

/// Turns the Unicode spaces between tokens into ASCII ones, keeping every byte offset.
pub(crate) fn with_plain_spaces(json: &str) -> String {
    let mut plain = String::with_capacity(json.len());
    let (mut in_string, mut escaped) = (false, false);
    for c in json.chars() {
        if !in_string && !matches!(c, '\n' | '\r') && (c.is_whitespace() || c == '\u{feff}') {
            plain.extend(std::iter::repeat_n(' ', c.len_utf8()));
            continue;
        }
        in_string ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        plain.push(c);
    }
    plain
}

/// The byte offset and the bare message of a JSON error.
pub(crate) fn json_error(text: &str, error: &serde_json::Error) -> (usize, String) {
    let lines = text.split_inclusive('\n').take(error.line().saturating_sub(1));
    let offset = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    let offset = (0..=offset).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0);
    if error.is_syntax() && text[offset..].starts_with(['/', '#']) {
        return (offset, "JSON has no comments".to_owned());
    }
    let message = error.to_string();
    let bare = message.rsplit_once(" at line ").map_or(&*message, |(bare, _)| bare);
    (offset, abbreviated(bare))
}

struct Pairs;

impl<'de> Visitor<'de> for Pairs {
    type Value = Vec<(&'de RawValue, &'de RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

fn string(raw: &RawValue) -> Option<String> {
    serde_json::Deserializer::from_str(raw.get()).deserialize_bytes(LenientString).ok()
}

/// Read as bytes, a JSON string may have unpaired surrogates; each becomes U+FFFD.
struct LenientString;

impl Visitor<'_> for LenientString {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<String, E> {
        const SURROGATE_LEAD: u8 = 0xED;
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            if chunk.invalid().first() == Some(&SURROGATE_LEAD) {
                text.push(char::REPLACEMENT_CHARACTER);
            }
        }
        Ok(text)
    }
}
