//! Classifies one chunk: a run of characters with no space or bracket in it.

use super::number::{self, LeadingZeros, Number};
use crate::diagnostic::Code;
use crate::primitive::Prim;
use crate::session::Session;
use crate::source::Span;
use crate::symbol::Sym;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Atom<'a> {
    Word(Sym),
    /// `a~b`, which only an import can use.
    Path(Sym),
    /// `a~b@c`
    Qualified {
        package: Sym,
        id: Sym,
    },
    /// `a.b.c`
    Chain(&'a [Name]),
    Number(&'a Number<'a>),
    Literal(LiteralRef),
    /// Already reported.
    Invalid,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name {
    pub package: Option<Sym>,
    pub id: Sym,
    pub span: Span,
}

/// `package$id^type`
#[derive(Clone, Copy, Debug)]
pub(crate) struct LiteralRef {
    pub package: Option<Sym>,
    /// `id^type`
    pub key: Sym,
}

pub(crate) fn is_identifier(text: &str) -> bool {
    text.bytes().next().is_some_and(|first| !first.is_ascii_digit())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

fn is_path(text: &str) -> bool {
    text.split('~').all(is_identifier)
}

pub(crate) fn is_name(text: &str) -> bool {
    match text.split_once('@') {
        Some((package, id)) => is_path(package) && is_identifier(id),
        None => is_identifier(text),
    }
}

pub(super) fn is_allowed(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '.' | '$' | '^' | '~' | '@')
}

pub(super) fn classify<'a>(session: &mut Session<'a>, text: &'a str, span: Span) -> Atom<'a> {
    if is_identifier(text) {
        return Atom::Word(session.names.intern(text));
    }
    if let Some((package, key)) = text.split_once('$') {
        if let Some(atom) = typed_atom(session, package, key, span) {
            return atom;
        }
    } else if is_path(text) {
        return Atom::Path(session.names.intern(text));
    } else if text.split('.').all(is_name) {
        return names(session, text, span);
    }
    report_invalid(session, text, span);
    Atom::Invalid
}

fn names<'a>(session: &mut Session<'a>, text: &'a str, span: Span) -> Atom<'a> {
    let (arena, mut start) = (session.arena, span.start as usize);
    let mut segments = text.split('.');
    let chain = arena.alloc_slice_fill_with(text.split('.').count(), |_| {
        let segment = segments.next().expect("as many as were counted");
        let span = Span::new(span.file, start, start + segment.len());
        start += segment.len() + 1;
        let (package, id) = segment.split_once('@').map_or((None, segment), |(p, i)| (Some(p), i));
        let package = package.map(|package| session.names.intern(package));
        Name { package, id: session.names.intern(id), span }
    });
    match *chain {
        [Name { package: Some(package), id, .. }] => Atom::Qualified { package, id },
        _ => Atom::Chain(chain),
    }
}

fn typed_atom<'a>(
    session: &mut Session<'a>,
    package: &'a str,
    key: &'a str,
    span: Span,
) -> Option<Atom<'a>> {
    let (payload, ty) = key.split_once('^').filter(|(_, ty)| is_identifier(ty))?;
    if !key.chars().all(is_allowed) || !(package.is_empty() || is_path(package)) {
        return None;
    }
    let is_float_word =
        matches!(payload, "inf" | "nan") && Prim::named(ty).is_some_and(Prim::is_float);
    if is_identifier(payload) && !is_float_word {
        let package = (!package.is_empty()).then(|| session.names.intern(package));
        return Some(Atom::Literal(LiteralRef { package, key: session.names.intern(key) }));
    }
    if !is_float_word && !payload.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let problem = match Number::parse(payload, ty, LeadingZeros::Forbidden) {
        Ok(number) if package.is_empty() => {
            return Some(Atom::Number(session.arena.alloc(number)));
        }
        Ok(_) => "only a literal db reference can have a package prefix",
        Err(problem) => problem,
    };
    let text = abbreviated(session.sources.text(span));
    session.report(Code::InvalidAtom, span, format!("invalid number `{text}`: {problem}"));
    Some(Atom::Invalid)
}

fn report_invalid(session: &mut Session<'_>, text: &str, span: Span) {
    let shown = abbreviated(text);
    let bare = number::from_conventional(text).filter(|_| shown == text);
    if let Some((payload, ty)) = bare {
        let message = format!("the number `{text}` needs the form `$payload^type`");
        session.report(Code::InvalidAtom, span, message).hint(format!("write `${payload}^{ty}`"));
    } else if let Some((at, c)) = text.char_indices().find(|&(_, c)| !is_allowed(c)) {
        let start = span.start as usize + at;
        let shown = match c.is_ascii_graphic() {
            true => format!("`{c}`"),
            false => format!("U+{:04X}", c as u32),
        };
        let place = Span::new(span.file, start, start + c.len_utf8());
        let report =
            session.report(Code::InvalidCharacter, place, format!("invalid character {shown}"));
        report.hints.extend(character_hint(text, c));
    } else {
        let report = session.report(
            Code::InvalidAtom,
            span,
            format!("`{shown}` is not a name or a literal"),
        );
        if text.contains('$') {
            report.hint("a literal is written like `$42^i5` or `$greeting^s3`");
        } else if text.starts_with('.') || text.ends_with('.') {
            report.hint(
                "a dot chain joins names without spaces; otherwise write `(cm_get object member)`",
            );
        }
    }
}

fn character_hint(chunk: &str, invalid: char) -> Option<String> {
    let builtin = match chunk {
        "+" => "add",
        "-" => "sub",
        "*" => "mul",
        "/" => "div",
        "%" => "mod",
        "==" => "eq",
        "!=" => "neq",
        "!" => "not",
        "&&" => "and",
        "||" => "or",
        "=" | ":=" => {
            return Some("assign with `(var_set x value)`; compare with `(eq a b)`".into());
        }
        _ if invalid == ',' => return Some("items are separated by spaces alone".into()),
        _ if invalid == ':' => return Some("a name gets its type as in `[count i5]`".into()),
        _ if chunk.starts_with("$-") => {
            return Some("a negative number is written like `$0neg1^i5`".into());
        }
        _ if invalid == '-' => return Some("join the words of a name with `_`".into()),
        _ => return None,
    };
    Some(format!("there are no operators; call the builtin `{builtin}`, as in `({builtin} ...)`"))
}

/// `text`, cut short if it would swamp a message.
pub(crate) fn abbreviated(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}
