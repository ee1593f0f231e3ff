//! The tagged names by which Ironwall and C know each other's functions.

use std::fmt;

use crate::syntax::atom::is_identifier;

/// The side that provides a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// `clang`: declared in Ironwall, defined outside it.
    C,
    /// `iwlang`: defined in Ironwall, callable from C.
    Ironwall,
}

impl Language {
    /// The word that stands for this side in a symbol.
    pub fn word(self) -> &'static str {
        match self {
            Language::C => "clang",
            Language::Ironwall => "iwlang",
        }
    }
}

/// The parts of `_<uuid>_<language>_<name>_<tag>`. It displays with the right tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ForeignName<'a> {
    /// The namespace: letters and digits.
    pub uuid: &'a str,
    /// The side that provides the function.
    pub language: Language,
    /// A C identifier.
    pub name: &'a str,
}

impl<'a> ForeignName<'a> {
    /// `None` if the uuid or the name has a character that it may not have.
    pub fn new(uuid: &'a str, language: Language, name: &'a str) -> Option<Self> {
        let valid_uuid = !uuid.is_empty() && uuid.bytes().all(|byte| byte.is_ascii_alphanumeric());
        (valid_uuid && is_identifier(name)).then_some(ForeignName { uuid, language, name })
    }

    /// Splits a symbol into its name and the tag that it carries, which may be wrong.
    pub fn parse(symbol: &'a str) -> Option<(Self, u32)> {
        let (uuid, rest) = symbol.strip_prefix('_')?.split_once('_')?;
        let (word, rest) = rest.split_once('_')?;
        let language =
            [Language::C, Language::Ironwall].into_iter().find(|it| it.word() == word)?;
        let (name, tag) = rest.rsplit_once('_')?;
        let is_tag = tag.len() == 8 && tag.bytes().all(|byte| byte.is_ascii_hexdigit());
        let tag = u32::from_str_radix(tag, 16).ok().filter(|_| is_tag)?;
        Some((ForeignName::new(uuid, language, name)?, tag))
    }

    /// The confirmation tag.
    pub fn tag(&self) -> u32 {
        hash_text(&[self.uuid, self.language.word(), self.name].concat()) as u32
    }
}

impl fmt::Display for ForeignName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "_{}_{}_{}_{:08x}", self.uuid, self.language.word(), self.name, self.tag())
    }
}

/// The language's own hash: 64-bit FNV-1a over UTF-16 code units.
pub(crate) fn hash_text(text: &str) -> u64 {
    let step = |hash: u64, unit: u16| (hash ^ u64::from(unit)).wrapping_mul(0x100_0000_01b3);
    text.encode_utf16().fold(0xcbf2_9ce4_8422_2325, step)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_symbol_gets_its_known_tag() {
        let symbol = "_81af42c9d7354eb08bfe95163c04ad20_clang_iw_build_json_add_seven_c267f2a7";
        let (name, tag) = ForeignName::parse(symbol).unwrap();
        assert_eq!((name.name, name.tag()), ("iw_build_json_add_seven", tag));
        assert_eq!(name.to_string(), symbol);
    }

    #[test]
    fn other_shapes_are_no_foreign_names() {
        for symbol in ["puts", "__clang_f_00000000", "_a_clang_f_0000000", "_a_rust_f_00000000"] {
            assert_eq!(ForeignName::parse(symbol), None, "{symbol}");
        }
    }
}
