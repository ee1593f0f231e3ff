//! The formatter. It prints the lossless tree with new white space, so it cannot change a program.
//!
//! A form stays on one line if it fits. Otherwise its head keeps the first line, each other item
//! gets a line of its own, and the closing bracket stands alone. A block that is a form's whole
//! body opens on the head's line.

use crate::source::SourceMap;
use crate::symbol::word;
use crate::syntax::tree::{Bracket, Node, NodeKind};

const WIDTH: usize = 88;
const INDENT: usize = 2;
/// Deeper forms are indented no further, which keeps the output linear in the input.
const DEEPEST_INDENT: usize = 2 * WIDTH;

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// Each item after the head on its own line.
    Call,
    /// Likewise, and the author's blank lines between the items are kept.
    Sequence,
    /// A sequence of `(test value)` or `(binding value)` pairs.
    Clauses,
    /// The one item after the head starts on the head's line.
    Wrapper,
    /// Each line starts with `then` or `else`.
    If,
}

/// How a list breaks, and how many of its items stay on the first line.
fn layout(bracket: Bracket, items: &[Node<'_>]) -> (Layout, usize) {
    let first = items.first();
    let starts_with = |node: &Node<'_>, bracket| {
        node.list(Bracket::Round)
            .and_then(<[_]>::first)
            .is_some_and(|it| it.list(bracket).is_some())
    };
    let (layout, head) = match (bracket, first.and_then(Node::word)) {
        (Bracket::Curly, Some(word::PROGRAM)) => (Layout::Sequence, 2),
        (Bracket::Curly, _) => (Layout::Sequence, 0),
        (_, Some(word::CLASS)) => (Layout::Sequence, 2),
        (_, Some(word::COND)) => (Layout::Clauses, 1),
        (_, Some(word::MATCH)) => (Layout::Clauses, 2),
        (_, Some(word::EXPORT | word::PUBLIC)) if items.len() == 2 => (Layout::Wrapper, 1),
        (_, Some(word::IF)) if items.len() == 6 => (Layout::If, 2),
        (_, Some(word::FUNCTION | word::METHOD)) => (Layout::Call, 6),
        (_, Some(word::FN)) => (Layout::Call, 5),
        (_, Some(word::CONSTRUCTOR | word::WHILE | word::LET | word::CM_SET)) => (Layout::Call, 3),
        (_, Some(word::VAR | word::VAR_SET | word::CLASS_NEW | word::ARRAY_NEW)) => {
            (Layout::Call, 2)
        }
        _ if first.is_some_and(|it| it.list(Bracket::Square).is_some()) => (Layout::Call, 0),
        _ if first.is_some_and(|it| starts_with(it, Bracket::Square)) => (Layout::Clauses, 0),
        _ => (Layout::Call, 1),
    };
    (layout, head.min(items.len()))
}

pub(crate) fn format(sources: &SourceMap<'_>, roots: &[Node<'_>]) -> String {
    let mut printer = Printer { sources, out: String::new(), line_start: 0 };
    for root in roots {
        printer.node(root, 0, 0);
        printer.new_line(0);
    }
    printer.out
}

struct Printer<'p, 'a> {
    sources: &'p SourceMap<'a>,
    out: String,
    line_start: usize,
}

impl Printer<'_, '_> {
    fn new_line(&mut self, indent: usize) {
        self.out.push('\n');
        self.line_start = self.out.len();
        self.out.extend(std::iter::repeat_n(' ', indent.min(DEEPEST_INDENT)));
    }

    fn has_blank_line(&self, [before, after]: [&Node<'_>; 2]) -> bool {
        let gap =
            crate::source::Span { start: before.span.end, end: after.span.start, ..before.span };
        let gap = self.sources.text(gap);
        ['\n', '\r'].into_iter().any(|ending| gap.matches(ending).nth(1).is_some())
    }

    /// Whether the author's blank line before item `index` of a list is kept.
    fn keeps_blank_line(
        &self,
        items: &[Node<'_>],
        index: usize,
        (layout, head): (Layout, usize),
    ) -> bool {
        matches!(layout, Layout::Sequence | Layout::Clauses)
            && index >= head.max(1)
            && self.has_blank_line([&items[index - 1], &items[index]])
    }

    /// What is left of `room` after `node` on one line; `None` if it does not fit or must break.
    fn fit(&self, node: &Node<'_>, room: usize, in_type: bool) -> Option<usize> {
        let NodeKind::List(bracket, items) = node.kind else {
            return room.checked_sub(self.sources.text(node.span).len());
        };
        let layout = layout(bracket, items);
        let in_type = in_type || matches!(bracket, Bracket::Square | Bracket::Angle);
        let has_definitions = layout == (Layout::Sequence, 2) && items.len() > 3;
        let room = room.checked_sub(items.len().max(1) + 1).filter(|_| !has_definitions)?;
        let mut items_here = items.iter().enumerate();
        items_here.try_fold(room, |room, (index, item)| {
            self.fit(item, room, in_type)
                .filter(|_| in_type || !self.keeps_blank_line(items, index, layout))
        })
    }

    fn flat(&mut self, node: &Node<'_>) {
        let NodeKind::List(bracket, items) = node.kind else {
            return self.out.push_str(self.sources.text(node.span));
        };
        self.out.push(bracket.pair().0);
        for (index, item) in items.iter().enumerate() {
            self.out.extend((index > 0).then_some(' '));
            self.flat(item);
        }
        self.out.push(bracket.pair().1);
    }

    fn fits_here(&self, node: &Node<'_>, trailing: usize) -> bool {
        let used = self.out.len() - self.line_start + trailing;
        self.fit(node, WIDTH.saturating_sub(used), false).is_some()
    }

    /// Prints `node`, after which `trailing` more characters will stand on its last line.
    fn node(&mut self, node: &Node<'_>, indent: usize, trailing: usize) {
        match node.kind {
            NodeKind::List(bracket @ (Bracket::Round | Bracket::Curly), items @ [_, ..]) => {
                let layout = layout(bracket, items);
                let is_block = layout == (Layout::Sequence, 0);
                if is_block || !self.fits_here(node, trailing) {
                    return self.broken(bracket, items, layout, indent, trailing);
                }
                self.flat(node);
            }
            // Types and bindings never break.
            _ => self.flat(node),
        }
    }

    fn clause(&mut self, node: &Node<'_>, indent: usize) {
        match node.list(Bracket::Round) {
            Some(items @ [_, _])
                if layout(Bracket::Round, items).0 == Layout::Call && !self.fits_here(node, 0) =>
            {
                self.broken(Bracket::Round, items, (Layout::Call, 1), indent, 0);
            }
            _ => self.node(node, indent, 0),
        }
    }

    fn broken(
        &mut self,
        bracket: Bracket,
        items: &[Node<'_>],
        (layout, head): (Layout, usize),
        indent: usize,
        trailing: usize,
    ) {
        let ((open, close), inner) = (bracket.pair(), indent + INDENT);
        let body_on_head_line = match &items[head..] {
            [body] if head > 0 => {
                layout == Layout::Wrapper
                    || layout == Layout::Call && body.list(Bracket::Curly).is_some()
            }
            _ => false,
        };
        self.out.push(open);
        for (index, item) in items[..head].iter().enumerate() {
            self.out.extend((index > 0).then_some(' '));
            let width = |item: &Node<'_>| 1 + WIDTH - self.fit(item, WIDTH, false).unwrap_or(0);
            let after: usize = items[index + 1..head].iter().map(width).sum();
            // A list that ends the head closes further in, to stand apart from the form's own end.
            let indent = if index + 1 == head && !body_on_head_line { inner } else { indent };
            self.node(item, indent, after + 2 * usize::from(body_on_head_line));
        }
        if body_on_head_line {
            self.out.push(' ');
            self.node(&items[head], indent, trailing + 1);
        } else if head < items.len() {
            for (index, item) in items.iter().enumerate().skip(head) {
                if self.keeps_blank_line(items, index, (layout, head)) {
                    self.out.push('\n');
                }
                match layout {
                    Layout::If if index % 2 == 1 => self.out.push(' '),
                    _ => self.new_line(inner),
                }
                match layout {
                    Layout::Clauses => self.clause(item, inner),
                    _ => self.node(item, inner, 0),
                }
            }
            self.new_line(indent);
        }
        self.out.push(close);
    }
}
