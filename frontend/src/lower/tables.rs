//! Fills the module's tables on demand: types, classes, texts, globals, imports and files.

use iwvm_bytecode::prim::Scalar;
use iwvm_bytecode::{
    self as bytecode, Class, Constant, Field, Signature, Text, TextId, Type, TypeId,
};

use super::{Fields, Lowering};
use crate::sir::{FnId, GlobalId, Initial};

use crate::types::{Spelling, Ty, TyKind};

impl Lowering<'_, '_> {
    pub(super) fn ty(&mut self, ty: Ty) -> TypeId {
        let kind = self.program.types.kind(ty);
        if let TyKind::Prim(prim) = kind {
            return prim.id();
        }
        if let Some(&id) = self.types.get(&ty) {
            return id;
        }
        let lowered = match kind {
            TyKind::Array(element) => Type::Array(self.ty(element)),
            TyKind::Union(members) => Type::Union(members.iter().map(|&it| self.ty(it)).collect()),
            TyKind::Function { params, result } => Type::Function(self.signature(params, result)),
            TyKind::Class(..) => {
                let class = self.add_class(
                    self.program.types.name(ty, Spelling::Qualified).to_owned(),
                    Vec::new(),
                );
                self.hollow_classes.push((Fields::Source(ty), class));
                Type::Class(class)
            }
            _ => unreachable!("a checked instance has only concrete types"),
        };
        let id = self.module.types.intern(lowered);
        self.types.insert(ty, id);
        id
    }

    /// The bytecode type of `ty` in an instance with these arguments.
    pub(super) fn ty_in(&mut self, ty: Ty, arguments: &[Ty]) -> TypeId {
        let ty = self.program.types.concrete(ty, arguments);
        self.ty(ty)
    }

    fn signature(&mut self, params: &[Ty], result: Ty) -> Signature {
        Signature {
            params: params.iter().map(|&it| self.ty(it)).collect(),
            result: self.ty(result),
        }
    }

    pub(super) fn add_class(&mut self, name: String, fields: Vec<Field>) -> bytecode::ClassId {
        self.module.classes.push(Class { name, fields, late: false, methods: Vec::new() })
    }

    pub(super) fn fields(&mut self, ty: Ty) -> Vec<Field> {
        let TyKind::Class(class, arguments) = self.program.types.kind(ty) else {
            unreachable!("only classes are hollow")
        };
        let properties = self.program.classes[class].properties.clone().into_iter();
        let field = |it: crate::sir::Property| Field {
            name: self.session.text(it.name.sym).to_owned(),
            ty: self.ty_in(it.ty, arguments),
            public: it.public,
        };
        properties.map(field).collect()
    }

    /// The one-field class in which a variable of type `ty` is shared with closures.
    pub(super) fn cell(&mut self, ty: TypeId, name: &str) -> TypeId {
        if let Some(&cell) = self.cells.get(&ty) {
            return cell;
        }
        let field = Field { name: "value".to_owned(), ty, public: false };
        let class = self.add_class(format!("<cell {name}>"), vec![field]);
        let cell = self.module.types.intern(Type::Class(class));
        self.cells.insert(ty, cell);
        cell
    }

    pub(super) fn text(&mut self, character: Scalar, units: &[u32]) -> TextId {
        let width = character.bytes() as usize;
        let bytes =
            units.iter().flat_map(|unit| unit.to_le_bytes().into_iter().take(width)).collect();
        self.add_text(Text { character, bytes })
    }

    pub(super) fn add_text(&mut self, text: Text) -> TextId {
        *self.texts.entry(text).or_insert_with_key(|text| self.module.texts.push(text.clone()))
    }

    pub(super) fn global(&mut self, id: GlobalId) -> bytecode::GlobalId {
        if let Some(&global) = self.globals.get(&id) {
            return global;
        }
        let header = self.program.globals[id].header;
        let initial = match &self.program.globals[id].initial {
            _ if self.is_extern(header) => self.stand_in_value(id),
            Some(initial) => initial.clone(),
            None => return self.global_by_symbol(header.qualified),
        };
        let initial = match initial {
            Initial::Scalar(ty, bits) => Constant::Scalar { ty, bits },
            Initial::Text { character, units, writable } => {
                Constant::Text { text: self.text(character, &units), writable }
            }
            Initial::Complex(part, [real, imaginary]) => {
                Constant::Complex { part, real, imaginary }
            }
        };
        let (name, ty) = (header.qualified.to_owned(), self.ty(self.program.globals[id].ty));
        let global = self.module.globals.push(bytecode::Global { name, ty, initial });
        self.globals.insert(id, global);
        if self.is_extern(header) {
            self.list_extern(header.qualified, bytecode::Item::Global(global));
        }
        global
    }

    pub(super) fn import(&mut self, id: FnId, name: &str) -> bytecode::ImportId {
        if let Some(&import) = self.imports.get(&id) {
            return import;
        }
        let function = self.program.functions[id];
        let import = bytecode::Import {
            module: self.session.text(self.program.units[function.header.unit].package).to_owned(),
            name: name.to_owned(),
            version: bytecode::Import::VERSION,
            symbol: self.session.text(function.header.name.sym).to_owned(),
            signature: self.signature(function.params, function.result),
        };
        let import = self.module.imports.push(import);
        self.imports.insert(id, import);
        import
    }

    pub(super) fn file(&mut self, name: &str) -> bytecode::FileId {
        *self.files.entry_ref(name).or_insert_with(|| self.module.files.push(name.to_owned()))
    }
}
