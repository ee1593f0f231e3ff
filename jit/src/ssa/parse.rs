//! Reads the [text form](super::text) back, so that a pass can be tested as text in, text out.

use super::text::Attribute;
use super::{Access, Block, End, Graph, Op, Origin, Record, Terminator, Type, Value};
use hashbrown::HashMap;

impl std::str::FromStr for Graph {
    type Err = String;

    /// The graph that comes back has passed the verifier.
    fn from_str(text: &str) -> Result<Graph, String> {
        let mut parser = Parser::default();
        // Names are declared on the first reading, since a use may come before its definition.
        for pass in [Parser::declare, Parser::define] {
            for (number, line) in (1..).zip(text.lines()) {
                let words: Vec<&str> = line.split_whitespace().collect();
                if !words.is_empty() && pass(&mut parser, &words).is_none() {
                    return Err(format!("line {number}: cannot read `{}`", line.trim()));
                }
            }
        }
        parser.graph.verify()?;
        Ok(parser.graph)
    }
}

#[derive(Default)]
struct Parser<'a> {
    graph: Graph,
    values: HashMap<&'a str, Value>,
    blocks: HashMap<&'a str, Block>,
    current: Option<Block>,
}

fn is_label(word: &str) -> bool {
    word.strip_prefix('b').is_some_and(|number| number.parse::<u32>().is_ok())
}

fn typed(word: &str) -> Option<(&str, Type)> {
    let (name, ty) = word.rsplit_once(':')?;
    let types = [Type::I32, Type::I64, Type::F32, Type::F64, Type::Ref];
    Some((name, types.into_iter().find(|it| it.name() == ty)?))
}

fn number(text: &str) -> Option<u64> {
    match text.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => text.parse::<i64>().ok().map(i64::cast_unsigned),
    }
}

impl<'a> Parser<'a> {
    fn declare(&mut self, words: &[&'a str]) -> Option<()> {
        match *words {
            ["record", header, bytes, ref fields @ ..] => {
                let field =
                    |word: &&str| Access::parse(&mut word.strip_prefix("field.")?.split('.'));
                let fields = fields.iter().map(field).collect::<Option<_>>()?;
                self.graph.records.push(Record {
                    header: number(header)?,
                    bytes: bytes.parse().ok()?,
                    fields,
                });
            }
            [label, ref params @ ..] if is_label(label) => {
                let block = self.graph.new_block();
                self.blocks.insert(label, block).is_none().then_some(())?;
                for param in params {
                    let value = self.new_value(param)?;
                    self.graph[block].params.push(value);
                }
            }
            [result, "=", ..] => _ = self.new_value(result)?,
            _ => {}
        }
        Some(())
    }

    fn new_value(&mut self, word: &'a str) -> Option<Value> {
        let (name, ty) = typed(word)?;
        let value = self.graph.new_node(Op::Param, ty, &[], Origin(0));
        self.values.insert(name, value).is_none().then_some(value)
    }

    fn define(&mut self, words: &[&'a str]) -> Option<()> {
        match *words {
            ["record", ..] => Some(()),
            [label, ..] if is_label(label) => {
                self.current = Some(self.blocks[label]);
                Some(())
            }
            [result, "=", op, ref operands @ ..] => {
                self.instruction(*self.values.get(typed(result)?.0)?, Op::parse(op)?, operands)
            }
            [head, ref operands @ ..] => match Op::parse(head) {
                Some(op) => {
                    let inst = self.graph.new_node(op, Type::Void, &[], Origin(0));
                    self.instruction(inst, op, operands)
                }
                None => self.terminator(head, operands),
            },
            [] => None,
        }
    }

    fn instruction(&mut self, inst: Value, op: Op, operands: &[&str]) -> Option<()> {
        self.graph[inst].op = op;
        self.graph[inst].args =
            operands.iter().map(|word| self.operand(word)).collect::<Option<_>>()?;
        self.graph[self.current?].insts.push(inst);
        Some(())
    }

    fn operand(&mut self, word: &str) -> Option<Value> {
        let Some((text, ty)) = typed(word) else { return self.values.get(word).copied() };
        match number(text) {
            Some(bits) => Some(self.graph.constant(ty, bits)),
            None => Some(self.graph.floating(Op::parse(text).filter(|op| op.floats())?, ty)),
        }
    }

    fn terminator(&mut self, head: &str, operands: &[&str]) -> Option<()> {
        let parts = &mut head.split('.');
        let kind = match parts.next()? {
            "jump" => End::Jump,
            "branch" => End::Branch { odds: u8::parse(parts)? },
            "switch" => End::Switch(parts.map(|case| case.parse().ok()).collect::<Option<_>>()?),
            "return" => End::Return,
            "exit" => End::Exit(Attribute::parse(parts)?),
            "trap" => End::Trap(Attribute::parse(parts)?, Origin(0)),
            _ => return None,
        };
        let (args, targets) =
            operands.split_at(operands.iter().take_while(|word| !is_label(word)).count());
        self.graph[self.current.take()?].end = Terminator {
            kind,
            args: args.iter().map(|word| self.operand(word)).collect::<Option<_>>()?,
            targets: targets
                .iter()
                .map(|label| self.blocks.get(label).copied())
                .collect::<Option<_>>()?,
        };
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::Graph;
    use quickcheck::{Gen, QuickCheck};

    #[test]
    fn shuffled_text_is_refused_or_reads_back() {
        fn property(case: usize, edits: Vec<(usize, usize)>) -> bool {
            let text = concat!(
                include_str!("../opt/cases/escape.ssa"),
                include_str!("../opt/cases/bounds.ssa")
            );
            let graphs: Vec<&str> = text
                .split("---")
                .flat_map(|it| it.split("==="))
                .filter_map(|it| Some(it.split_once('\n')?.1))
                .collect();
            let words: Vec<&str> =
                graphs[case % graphs.len()].split_inclusive([' ', '\n']).collect();
            edits.into_iter().all(|(to, from)| {
                let mut edited = words.clone();
                edited[to % words.len()] = words[from % words.len()];
                let printed = edited.concat().parse::<Graph>().map(|graph| graph.to_string());
                printed.is_err()
                    || printed.as_ref().unwrap().parse::<Graph>().map(|graph| graph.to_string())
                        == printed
            })
        }
        QuickCheck::new()
            .rng(Gen::from_size_and_seed(50, 7))
            .tests(200)
            .quickcheck(property as fn(_, _) -> _);
    }
}
