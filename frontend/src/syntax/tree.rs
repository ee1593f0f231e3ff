//! The lossless syntax tree: atoms and bracketed lists, each with its span.
//!
//! Whatever lies between two spans is white space, so the tree and the text together lose nothing.
//! The reader keeps its own stack, and bounds the depth for the recursive passes that follow.

use super::atom::{self, Atom};
use crate::diagnostic::Code;
use crate::limits;
use crate::session::Session;
use crate::source::{FileId, Span};
use crate::symbol::Sym;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bracket {
    Round,
    Square,
    Curly,
    Angle,
}

impl Bracket {
    pub fn pair(self) -> (char, char) {
        match self {
            Bracket::Round => ('(', ')'),
            Bracket::Square => ('[', ']'),
            Bracket::Curly => ('{', '}'),
            Bracket::Angle => ('<', '>'),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node<'a> {
    pub kind: NodeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum NodeKind<'a> {
    Atom(Atom<'a>),
    List(Bracket, &'a [Node<'a>]),
}

impl<'a> Node<'a> {
    pub fn word(&self) -> Option<Sym> {
        match self.kind {
            NodeKind::Atom(Atom::Word(word)) => Some(word),
            _ => None,
        }
    }

    pub fn is(&self, word: Sym) -> bool {
        self.word() == Some(word)
    }

    pub fn is_invalid(&self) -> bool {
        matches!(self.kind, NodeKind::Atom(Atom::Invalid))
    }

    pub fn list(&self, bracket: Bracket) -> Option<&'a [Node<'a>]> {
        match self.kind {
            NodeKind::List(kind, items) if kind == bracket => Some(items),
            _ => None,
        }
    }

    /// The head word and the other items of `(head ...)`.
    pub fn form(&self) -> Option<(Sym, &'a [Node<'a>])> {
        let (head, rest) = self.list(Bracket::Round)?.split_first()?;
        Some((head.word()?, rest))
    }
}

enum Token {
    Open(Bracket),
    Close(Bracket),
    Space,
    Chunk,
}

fn token(c: char) -> Token {
    match c {
        '(' => Token::Open(Bracket::Round),
        '[' => Token::Open(Bracket::Square),
        '{' => Token::Open(Bracket::Curly),
        '<' => Token::Open(Bracket::Angle),
        ')' => Token::Close(Bracket::Round),
        ']' => Token::Close(Bracket::Square),
        '}' => Token::Close(Bracket::Curly),
        '>' => Token::Close(Bracket::Angle),
        _ if c.is_whitespace() || c == '\u{feff}' => Token::Space,
        _ => Token::Chunk,
    }
}

struct OpenList {
    bracket: Bracket,
    span: Span,
    first_item: usize,
}

/// The top-level nodes of a file, or `None` if its brackets do not make a tree.
pub(crate) fn read<'a>(session: &mut Session<'a>, file: FileId) -> Option<&'a [Node<'a>]> {
    let text = session.sources.file(file).text;
    let mut items: Vec<Node<'a>> = Vec::new();
    let mut open: Vec<OpenList> = Vec::new();
    let (mut at, mut finished_items) = (0, 0);
    while let Some(c) = text[at..].chars().next() {
        let start = at;
        at += c.len_utf8();
        let span = Span::new(file, start, at);
        if finished_items + items.len() > limits::FILE_ITEMS {
            let message = format!("the file has more than {} atoms and lists", limits::FILE_ITEMS);
            session.report(Code::FileTooLarge, span, message).hint("split it into several units");
            return None;
        }
        match token(c) {
            Token::Space => at += text[at..].bytes().take_while(u8::is_ascii_whitespace).count(),
            Token::Open(bracket) => {
                open.push(OpenList { bracket, span, first_item: items.len() });
                check_depth(session, open.len(), span)?;
            }
            Token::Close(bracket) => {
                let Some(list) = open.pop_if(|list| list.bracket == bracket) else {
                    report_stray(session, c, span, open.last());
                    return None;
                };
                let children = session.arena.alloc_slice_copy(&items[list.first_item..]);
                items.truncate(list.first_item);
                finished_items += children.len();
                items.push(Node {
                    kind: NodeKind::List(bracket, children),
                    span: list.span.to(span),
                });
            }
            Token::Chunk => {
                let rest = &text[start..];
                if let Some(length) = comment_length(rest) {
                    at = start + length;
                    let message = "Ironwall has no comments";
                    let report =
                        session.report(Code::InvalidCharacter, Span::new(file, start, at), message);
                    report.hint("remove it; explanatory text can go in a literal db entry");
                    continue;
                }
                let quoted = quotation_length(rest);
                at = start + quoted.unwrap_or_else(|| chunk_length(rest));
                let span = Span::new(file, start, at);
                let atom = match quoted {
                    Some(_) => report_quotation(session, span),
                    None => atom::classify(session, &text[start..at], span),
                };
                if let Atom::Chain(names) = atom {
                    check_depth(session, open.len() + names.len(), span)?;
                }
                items.push(Node { kind: NodeKind::Atom(atom), span });
            }
        }
    }
    if let Some(list) = open.last() {
        let (opening, closing) = list.bracket.pair();
        let message = format!("this `{opening}` is never closed");
        session
            .report(Code::UnbalancedBracket, list.span, message)
            .hint(format!("add `{closing}`"));
        return None;
    }
    Some(session.arena.alloc_slice_copy(&items))
}

fn check_depth(session: &mut Session<'_>, depth: usize, span: Span) -> Option<()> {
    if depth > limits::NESTING {
        session.report(Code::TooDeep, span, format!("nesting is deeper than {}", limits::NESTING));
        return None;
    }
    Some(())
}

fn report_stray(session: &mut Session<'_>, found: char, span: Span, open: Option<&OpenList>) {
    let Some(list) = open else {
        session.report(Code::UnbalancedBracket, span, format!("this `{found}` closes nothing"));
        return;
    };
    let (opening, closing) = list.bracket.pair();
    let message = format!("expected `{closing}`, found `{found}`");
    let report = session.report(Code::UnbalancedBracket, span, message);
    report.also(list.span, format!("the `{opening}` that is still open"));
    if found == '>' || opening == '<' {
        report.note("`<` and `>` are brackets; the comparisons are `lt`, `le`, `gt` and `ge`");
    }
}

fn chunk_length(text: &str) -> usize {
    // Nearly every chunk is made of these bytes alone, which need no decoding.
    let plain = text.bytes().take_while(|&byte| atom::is_allowed(byte.into())).count();
    text[plain..].find(|c| !matches!(token(c), Token::Chunk)).map_or(text.len(), |end| plain + end)
}

fn line_length(text: &str) -> usize {
    text.find(['\n', '\r']).unwrap_or(text.len())
}

/// Recognises other languages' comments, so that one draws one error and not one for each word.
fn comment_length(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b'/', b'*', ..] => Some(text[2..].find("*/").map_or(text.len(), |end| end + 4)),
        [b'/', b'/', ..] | [b'-', b'-', ..] | [b'#' | b';', ..] => Some(line_length(text)),
        _ => None,
    }
}

fn quotation_length(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate();
    let (_, quote) = bytes.next().filter(|(_, byte)| matches!(byte, b'"' | b'\''))?;
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'\n' | b'\r' => break,
            _ if byte == quote => return Some(at + 1),
            _ => {}
        }
    }
    None
}

fn report_quotation(session: &mut Session<'_>, span: Span) -> Atom<'static> {
    let name = session.sources.file(span.file).name();
    let package = name.split_once('@').map_or("app", |(package, _)| package).to_owned();
    let quoted = session.sources.text(span);
    let text = atom::abbreviated(&quoted[1..quoted.len() - 1]);
    let report = session.report(Code::InvalidCharacter, span, "Ironwall has no quoted strings");
    report.hint(format!(
        "write `$message^s3`, and put the text in a literal db such as `{package}$text.json`:\n\
         {{\"bundle\": \"{package}$text\", \"message^s3\": \"{text}\"}}"
    ));
    Atom::Invalid
}
