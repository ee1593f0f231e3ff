//! The names by which a manifest knows generic instances. They are the reference compiler's.

use hashbrown::HashMap;

use crate::foreign::hash_text;
use crate::sir::{Header, Program};
use crate::types::{Spelling, Ty, TyKind};

/// Computes type hashes, each once.
#[derive(Default)]
pub(crate) struct Hashes(HashMap<Ty, String>);

/// The two names of a generic class or function with its arguments.
pub(crate) struct Monomorph {
    pub instance_hash: String,
    pub concrete_name: String,
}

fn tagged(tag: &str, parts: &[String]) -> String {
    format!("{tag}:{:016x}", hash_text(&format!("{tag}<{}>", parts.join("|"))))
}

impl Hashes {
    pub fn of_type(&mut self, program: &Program<'_>, ty: Ty) -> String {
        if let Some(hash) = self.0.get(&ty) {
            return hash.clone();
        }
        let own_name = || [program.types.name(ty, Spelling::Qualified).to_owned()];
        let hash = match program.types.kind(ty) {
            TyKind::Class(class, arguments)
                if program.classes[class].header.type_params.is_some() =>
            {
                self.applied(
                    program,
                    "GenericClass",
                    program.classes[class].header.qualified,
                    arguments,
                )
            }
            TyKind::Array(element) => self.applied(program, "GenericClass", "array", &[element]),
            TyKind::Function { params, result } => {
                let parts: Vec<_> =
                    params.iter().chain([&result]).map(|&it| self.of_type(program, it)).collect();
                tagged("Function", &parts)
            }
            TyKind::Class(..) => tagged("Class", &own_name()),
            TyKind::Union(_) => tagged("Union", &own_name()),
            _ => tagged("Primitive", &own_name()),
        };
        self.0.insert(ty, hash.clone());
        hash
    }

    fn applied(
        &mut self,
        program: &Program<'_>,
        tag: &str,
        name: &str,
        arguments: &[Ty],
    ) -> String {
        let mut parts = vec![name.to_owned()];
        parts.extend(arguments.iter().map(|&it| self.of_type(program, it)));
        tagged(tag, &parts)
    }

    pub fn monomorph(
        &mut self,
        program: &Program<'_>,
        generic: Header<'_>,
        is_class: bool,
        arguments: &[Ty],
    ) -> Monomorph {
        let (tag, kind) =
            if is_class { ("GenericClass", "class") } else { ("GenericFunction", "fn") };
        let instance_hash = self.applied(program, tag, generic.qualified, arguments);
        let concrete_name =
            format!("__iw_mono_{kind}_{}_{}", generic.qualified, &instance_hash[tag.len() + 1..]);
        Monomorph { instance_hash, concrete_name }
    }
}
