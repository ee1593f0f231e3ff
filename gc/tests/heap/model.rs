//! Random programs run on the heap and on a model that never collects must build the same graph.

use crate::thread::*;
use iwvm_gc::{StaticSpace, aux, header, header_of, is_pointer, layout_id};
use quickcheck::{Arbitrary, Gen, QuickCheck};
use std::collections::HashMap;

const ROOTS: usize = 6;
const IMMEDIATE: u64 = 0xFFFF_0000_0000_0008;

#[derive(Clone, Debug)]
struct Step {
    kind: u8,
    target: usize,
    source: usize,
    amount: u32,
}

impl Arbitrary for Step {
    fn arbitrary(g: &mut Gen) -> Step {
        // quickcheck favours extreme integers, which would make most choices the same.
        let mut uniform = |bound: usize| *g.choose(&Vec::from_iter(0..bound)).unwrap();
        let amount = (uniform(256) << 8 | uniform(256)) as u32;
        Step { kind: uniform(24) as u8, target: uniform(ROOTS), source: uniform(ROOTS), amount }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Value {
    /// An immediate or a static object, which never changes.
    Word(u64),
    Object(usize),
}

#[derive(Clone)]
struct Object {
    layout: u32,
    aux: u32,
    references: Vec<Value>,
    /// What the last word of an object with numbers holds.
    number: u64,
}

impl Object {
    fn field_of(&self, reference: usize) -> usize {
        if self.layout == WIDE { reference * 89 } else { reference }
    }

    fn number_field(&self) -> Option<usize> {
        match self.layout {
            NODE => Some(2),
            WIDE => Some(98),
            WORDS => (self.aux as usize).checked_sub(1),
            _ => None,
        }
    }
}

struct Both {
    thread: Box<Thread>,
    roots: [Value; ROOTS],
    objects: Vec<Object>,
    literal: u64,
}

impl Both {
    fn add(&mut self, root: usize, word: u64, object: Object) {
        self.thread.set(root, word);
        self.roots[root] = Value::Object(self.objects.len());
        self.objects.push(object);
    }

    /// The model of the object in `root`, if it has references.
    fn holder(&self, root: usize) -> Option<usize> {
        let Value::Object(id) = self.roots[root] else { return None };
        (!self.objects[id].references.is_empty()).then_some(id)
    }

    fn array(&self, root: usize) -> Option<usize> {
        self.holder(root).filter(|&id| self.objects[id].layout == REFERENCES)
    }

    fn step(&mut self, &Step { kind, target, source, amount }: &Step) {
        let thread = &self.thread;
        let number = u64::from(amount) * 8;
        let length = if amount % 8 == 0 { amount / 16 } else { amount % 12 };
        let nulls = vec![Value::Word(0); 2];
        match (kind, self.holder(source), self.array(target), self.array(source)) {
            (0..=2, ..) => {
                let word = thread.node(number).unwrap();
                self.add(target, word, Object { layout: NODE, aux: 0, references: nulls, number });
            }
            (3, ..) => {
                let word = unsafe { thread.mutator.allocate_zeroed(header(WIDE, amount)) }.unwrap();
                unsafe { *slot(word, 98) = number };
                let object = Object { layout: WIDE, aux: amount, references: nulls, number };
                self.add(target, word, object);
            }
            (4 | 5, ..) => {
                let word = thread.array(REFERENCES, length, thread.get(source).into()).unwrap();
                let references = vec![self.roots[source]; length as usize];
                let object = Object { layout: REFERENCES, aux: length, references, number };
                self.add(target, word, object);
            }
            (6, ..) => {
                let word = thread.array(WORDS, length, number.into()).unwrap();
                let object = Object { layout: WORDS, aux: length, references: vec![], number };
                self.add(target, word, object);
            }
            (7, ..) => {
                let word = [0, IMMEDIATE, self.literal][amount as usize % 3];
                thread.set(target, word);
                self.roots[target] = Value::Word(word);
            }
            (8..=15, Some(id), ..) => {
                let object = &mut self.objects[id];
                let index = amount as usize % object.references.len();
                thread.store(thread.get(source), object.field_of(index), thread.get(target));
                object.references[index] = self.roots[target];
            }
            (16 | 17, Some(id), ..) => {
                let object = &self.objects[id];
                let index = amount as usize % object.references.len();
                thread.set(target, field(thread.get(source), object.field_of(index)));
                self.roots[target] = object.references[index];
            }
            (18, _, _, Some(id)) => {
                let word = unsafe { thread.mutator.clone_array(thread.get(source)) }.unwrap();
                self.add(target, word, self.objects[id].clone());
            }
            (19 | 20, _, Some(to), Some(from)) => {
                let start = amount as usize % self.objects[from].references.len();
                let at = amount as usize / 7 % self.objects[to].references.len();
                let values = self.objects[from].references[start..].to_vec();
                let slots = &mut self.objects[to].references[at..];
                let count = values.len().min(slots.len());
                slots[..count].copy_from_slice(&values[..count]);
                let (to, from) = (thread.get(target), thread.get(source));
                unsafe { thread.mutator.copy_elements(to, at, from, start, count) };
            }
            (21, ..) if amount % 4 == 0 => _ = thread.collect(),
            (22, ..) if amount % 16 == 0 => thread.churn(amount as usize * 4),
            _ => _ = thread.node(0),
        }
    }

    /// Whether the graphs are the same, sharing included.
    fn agree(&self) -> bool {
        let mut pending = Vec::from_iter((0..ROOTS).map(|i| (self.roots[i], self.thread.get(i))));
        let (mut addresses, mut ids) = (HashMap::new(), HashMap::new());
        while let Some((value, word)) = pending.pop() {
            let id = match value {
                Value::Word(expected) if word == expected => continue,
                Value::Object(id) if is_pointer(word) => id,
                _ => return false,
            };
            match (addresses.insert(id, word), ids.insert(word, id)) {
                (None, None) => {}
                seen if seen == (Some(word), Some(id)) => continue,
                _ => return false,
            }
            let object = &self.objects[id];
            let header = unsafe { header_of(word) };
            if (layout_id(header), aux(header)) != (object.layout, object.aux)
                || object.number_field().is_some_and(|index| field(word, index) != object.number)
            {
                return false;
            }
            let references = object.references.iter().enumerate();
            pending.extend(references.map(|(i, &value)| (value, field(word, object.field_of(i)))));
        }
        true
    }
}

fn agrees_with_the_model(steps: Vec<Step>, stress: u8) -> bool {
    let mut statics = StaticSpace::new();
    let literal = statics.allocate(header(BYTES, 2), b"hi");
    let thread = Thread::start(&heap(None, [0, 0, 1, 3, 20][stress as usize % 5]), ROOTS);
    let mut both = Both { thread, roots: [Value::Word(0); ROOTS], objects: vec![], literal };
    steps.chunks(200).all(|steps| {
        steps.iter().for_each(|step| both.step(step));
        both.agree()
    })
}

#[test]
fn random_graphs_agree_with_a_model() {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(1500, 0x1207))
        .tests(150)
        .quickcheck(agrees_with_the_model as fn(_, _) -> _);
}
