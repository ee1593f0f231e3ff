//! Rejects a class that must contain itself, and so can have no value.
//!
//! A class is finite once all its properties are, and a union once one member is; every other
//! type is. Finiteness spreads from each type to those that wait for it, in linear time.

use hashbrown::{HashMap, HashSet};

use super::Checker;
use crate::diagnostic::Code;
use crate::types::{Ty, TyKind, TyList};

struct Node {
    parts: TyList,
    /// How many more parts must turn out finite.
    missing: usize,
}

impl Checker<'_, '_> {
    pub(super) fn check_finiteness(&mut self) {
        let program = &mut self.program;
        let instances: HashSet<Ty> = program.class_instances.iter().copied().collect();
        let (mut nodes, mut waiting) = (HashMap::new(), HashMap::<Ty, Vec<Ty>>::new());
        let (mut unvisited, mut finite) = (program.class_instances.clone(), Vec::new());
        while let Some(ty) = unvisited.pop() {
            if nodes.contains_key(&ty) {
                continue;
            }
            let node = match program.types.kind(ty) {
                TyKind::Class(class, arguments) if instances.contains(&ty) => {
                    let properties = program.classes[class].properties.iter();
                    let parts: TyList = properties
                        .filter_map(|it| program.types.substitute(it.ty, arguments).ok())
                        .collect();
                    Node { missing: parts.len(), parts }
                }
                TyKind::Union(members) => Node { parts: members.into(), missing: 1 },
                _ => Node { parts: TyList::new(), missing: 0 },
            };
            for &part in &node.parts {
                waiting.entry(part).or_default().push(ty);
                unvisited.push(part);
            }
            finite.extend((node.missing == 0).then_some(ty));
            nodes.insert(ty, node);
        }
        while let Some(ty) = finite.pop() {
            for whole in waiting.remove(&ty).unwrap_or_default() {
                let node = nodes.get_mut(&whole).expect("only nodes wait");
                finite.extend((node.missing == 1).then_some(whole));
                node.missing = node.missing.saturating_sub(1);
            }
        }

        // Each walk along infinite parts ends on a cycle; a class that only leads to one is spared.
        let is_infinite = |ty: &Ty| nodes[ty].missing > 0;
        let next = |ty: Ty| {
            nodes[&ty].parts.iter().copied().find(is_infinite).expect("it waits for a part")
        };
        let mut walked = HashMap::new();
        for &start in program.class_instances.iter().filter(|ty| is_infinite(ty)) {
            let mut ty = start;
            let mut is_new = false;
            while !walked.contains_key(&ty) {
                walked.insert(ty, start);
                (ty, is_new) = (next(ty), true);
            }
            if !is_new || walked[&ty] != start {
                continue;
            }
            let class = loop {
                match program.types.kind(ty) {
                    TyKind::Class(class, _) => break &program.classes[class],
                    _ => ty = next(ty),
                }
            };
            let name = program.types.show(ty);
            let message = format!("`{name}` must contain itself, so no value of it can be made");
            let report = self.session.report(Code::InfiniteClass, class.header.name.span, message);
            report.hint(format!("end the chain with a property of type `<union unit {name}>`"));
        }
    }
}
