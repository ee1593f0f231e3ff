//! Makes a failing program as small as it can while it still fails.
//!
//! Three edits are tried from the outside in, until none helps: drop a run of optional parts,
//! replace an expression by the simplest of its type, and replace a part by one nested in it. An
//! edit may leave a name unbound; the caller's test then just says no.

use crate::program::{Part, Program, Role};

/// How many nested parts are tried in place of the one around them.
const MAX_HOISTS: usize = 12;

struct Shrinker<'a> {
    program: Program,
    still_fails: &'a mut dyn FnMut(&Program) -> Option<bool>,
    given_up: bool,
}

/// Returns the smallest variant of `program` found for which `still_fails` holds. That
/// ends the search by returning `None`.
pub fn shrink(program: Program, still_fails: &mut dyn FnMut(&Program) -> Option<bool>) -> Program {
    let mut shrinker = Shrinker { program, still_fails, given_up: false };
    // Dropping goes fastest, and frees the most, so expressions wait until it is exhausted.
    for expressions in [false, true] {
        loop {
            let before = shrinker.program.root.size();
            shrinker.visit(&mut Vec::new(), expressions);
            if shrinker.program.root.size() == before {
                break;
            }
        }
    }
    shrinker.program
}

impl Shrinker<'_> {
    fn part(&mut self, path: &[usize]) -> &mut Part {
        path.iter().fold(&mut self.program.root, |part, &index| &mut part.parts[index])
    }

    /// Keeps `parts` as the contents of the part at `path` if the program then still fails.
    fn attempt(&mut self, path: &[usize], parts: Vec<Part>) -> bool {
        let previous = std::mem::replace(&mut self.part(path).parts, parts);
        let verdict = (self.still_fails)(&self.program);
        self.given_up |= verdict.is_none();
        let kept = verdict == Some(true);
        if !kept {
            self.part(path).parts = previous;
        }
        kept
    }

    fn visit(&mut self, path: &mut Vec<usize>, expressions: bool) {
        if self.given_up {
            return;
        }
        if expressions && !path.is_empty() {
            self.replace(path);
        }
        self.drop_optional(path);
        // Later code goes first, since it is what keeps earlier definitions in use.
        for index in (0..self.part(path).parts.len()).rev() {
            path.push(index);
            self.visit(path, expressions);
            path.pop();
        }
    }

    fn drop_optional(&mut self, path: &[usize]) {
        let optional = |part: &Part| {
            Vec::from_iter((0..part.parts.len()).filter(|&i| part.parts[i].role == Role::Optional))
        };
        let mut run = optional(self.part(path)).len();
        while run > 0 {
            for doomed in optional(self.part(path)).rchunks(run) {
                let parts = self.part(path).parts.iter().enumerate();
                let kept = parts.filter(|(index, _)| !doomed.contains(index));
                let kept = kept.map(|(_, part)| part.clone()).collect();
                self.attempt(path, kept);
            }
            run = if run == 1 { 0 } else { run.div_ceil(4) };
        }
    }

    fn replace(&mut self, path: &[usize]) {
        let part = self.part(path).clone();
        let mut candidates = Vec::new();
        if let Role::Value { simplest } = &part.role {
            candidates.push(vec![Part::fixed(simplest)]);
        }
        candidates.extend(outermost(&part, |role| *role == part.role).map(|it| it.parts.clone()));
        if part.role == Role::Optional {
            // A statement may be an expression of any type.
            let values = |part| outermost(part, |role| matches!(role, Role::Value { .. }));
            let nested = values(&part).flat_map(|value| values(value).chain([value]));
            candidates.extend(nested.map(|value| vec![value.clone()]));
        }
        candidates.retain(|parts| parts.iter().map(Part::size).sum::<usize>() < part.size());
        candidates.into_iter().take(MAX_HOISTS).any(|parts| self.attempt(path, parts));
    }
}

/// The outermost parts inside `part` whose role is `wanted`.
fn outermost(part: &Part, wanted: impl Fn(&Role) -> bool) -> impl Iterator<Item = &Part> {
    let mut pending = Vec::from_iter(&part.parts);
    std::iter::from_fn(move || {
        loop {
            let inner = pending.pop()?;
            if wanted(&inner.role) {
                return Some(inner);
            }
            pending.extend(&inner.parts);
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::{optional, value};

    fn words(program: &Program) -> String {
        program.source().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn keeps_only_what_the_failure_needs() {
        let fault = value("0", &format!("(div {} {})", value("0", "(f x)"), value("0", "7")));
        let sum = value("0", &format!("(add {} {fault})", value("0", "(g y)")));
        let branch =
            optional(format!("(if c {} {})", optional("(a)"), optional(format!("(b {sum})"))));
        let program = Program::from_marked(&format!("{{{} {branch} step}}", optional("(c)")));
        let small = shrink(program, &mut |program| Some(program.source().contains("(div")));
        assert_eq!(words(&small), "{ (div 0 7) step}");
    }

    #[test]
    fn a_generated_program_shrinks_to_a_small_fraction() {
        let mentions = |program: &Program| program.source().contains("(bwxor");
        let program = crate::generate(1, crate::Size::Large);
        let small = shrink(program.clone(), &mut |program| Some(mentions(program)));
        assert!(mentions(&small) && small.source().len() < program.source().len() / 20);
    }
}
