//! Interned names. The words that the compiler knows are constants, so it can `match` on them.

use hashbrown::HashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Sym(u32);

impl Sym {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

macro_rules! known_words {
    ($($name:ident $text:literal)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($name),* }

        pub(crate) mod word {
            $(pub const $name: super::Sym = super::Sym(super::Position::$name as u32);)*
        }

        const KNOWN: &[&str] = &[$($text),*];
    };
}

known_words! {
    PROGRAM "program" IMPORT "import" EXPORT "export" PUBLIC "public" FUNCTION "function"
    DECLARE "declare" CLASS "class" GENERIC "generic" PROPERTY "property" METHOD "method"
    CONSTRUCTOR "constructor" VAR "var" VAR_SET "var_set" LET "let" FN "fn" IF "if" THEN "then"
    ELSE "else" COND "cond" WHILE "while" MATCH "match" IN "in" TO "to" FROM "from"
    ARRAY "array" UNION "union" CLASS_NEW "class_new" CM_GET "cm_get" CM_SET "cm_set"
    ARRAY_NEW "array_new" TRUE "true" FALSE "false" UNIT "unit" SELF "self" MAIN "main"
    ARGS "args" SEQ "seq" SET "set" ASSIGN "assign" DVAR "dvar" DFUN "dfun" BIND "bind"
    STD_MATH "std~math"
}

pub(crate) struct Interner<'a> {
    symbols: HashMap<&'a str, Sym>,
    texts: Vec<&'a str>,
}

impl Default for Interner<'_> {
    fn default() -> Self {
        let mut interner = Interner { symbols: HashMap::with_capacity(400), texts: Vec::new() };
        for text in KNOWN {
            interner.intern(text);
        }
        interner
    }
}

impl<'a> Interner<'a> {
    pub fn intern(&mut self, text: &'a str) -> Sym {
        *self.symbols.entry(text).or_insert_with(|| {
            self.texts.push(text);
            Sym(self.texts.len() as u32 - 1)
        })
    }

    pub fn text(&self, symbol: Sym) -> &'a str {
        self.texts[symbol.index()]
    }
}
