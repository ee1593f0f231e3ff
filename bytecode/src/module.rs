//! A module: one whole, monomorphised program.

use crate::prim::Scalar;
use crate::{
    Capability, ClassId, FileId, FuncId, GlobalId, Id, ImportId, IndexVec, Inst, Pc, Reg,
    Signature, TextId, Type, TypeId, Types,
};

/// The most registers that a function may have.
pub const MAX_REGISTERS: usize = 30_000;
/// The most parameters that a function may have, the closure itself included.
pub const MAX_PARAMETERS: usize = 255;
/// The most fields of a class, and the most captures of a closure.
pub const MAX_FIELDS: usize = 1_000;
/// The most types, and the most functions, in a module.
pub const MAX_DEFINITIONS: usize = 1 << 22;

#[derive(Clone, Default, PartialEq, Debug)]
pub struct Module {
    pub types: Types,
    pub classes: IndexVec<ClassId, Class>,
    pub texts: IndexVec<TextId, Text>,
    pub globals: IndexVec<GlobalId, Global>,
    pub imports: IndexVec<ImportId, Import>,
    pub functions: IndexVec<FuncId, Function>,
    /// What hosts and C may look up by name. The overloads of a function share one name.
    pub exports: Vec<Export>,
    /// The program's `main`, of type `<to i5 from <array s3>>`.
    pub entry: Option<FuncId>,
    /// The names of the source files, without directories.
    pub files: IndexVec<FileId, String>,
}

#[derive(Clone, PartialEq, Debug)]
pub struct Class {
    pub name: String,
    pub fields: Vec<Field>,
    /// Objects may exist before all their fields are set, so reading a reference is checked.
    pub late: bool,
    /// The methods that a host may call. Each takes the object first.
    pub methods: Vec<Method>,
}

#[derive(Clone, PartialEq, Debug)]
pub struct Field {
    pub name: String,
    pub ty: TypeId,
    /// Whether a host may use it.
    pub public: bool,
}

#[derive(Clone, PartialEq, Debug)]
pub struct Method {
    pub name: String,
    pub func: FuncId,
}

/// A string constant.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Text {
    pub character: Scalar,
    /// The code units, little-endian.
    pub bytes: Vec<u8>,
}

#[derive(Clone, PartialEq, Debug)]
pub struct Global {
    pub name: String,
    pub ty: TypeId,
    /// A value of type `ty` or, if that is a union, of one of its members.
    pub initial: Constant,
}

/// A primitive value known before the program starts.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Constant {
    Scalar {
        ty: Scalar,
        bits: u128,
    },
    /// The read-only string itself, or a writable copy of it.
    Text {
        text: TextId,
        writable: bool,
    },
    Complex {
        part: Scalar,
        real: u128,
        imaginary: u128,
    },
}

/// A function that the runtime, the embedding host or a C library provides.
#[derive(Clone, PartialEq, Debug)]
pub struct Import {
    /// The package that declares it.
    pub module: String,
    /// What a host binds: the middle part of the declared name, such as `iw_gc_collect`.
    pub name: String,
    /// The revision of the contract behind `name`; [`Import::VERSION`] for all of today's.
    pub version: u32,
    /// The declared name in full, which is the C symbol.
    pub symbol: String,
    pub signature: Signature,
}

impl Import {
    pub const VERSION: u32 = 1;
}

#[derive(Clone, PartialEq, Debug)]
pub struct Export {
    /// The qualified name, such as `app@score`.
    pub name: String,
    pub item: Item,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Item {
    Function(FuncId),
    Global(GlobalId),
}

#[derive(Clone, PartialEq, Debug)]
pub struct Function {
    /// The qualified name, for backtraces and profiles.
    pub name: String,
    pub file: FileId,
    /// Made by the compiler, like the wrapper of a method value: backtraces leave it out.
    pub synthetic: bool,
    /// The first `params` registers receive the arguments.
    pub params: u16,
    pub result: TypeId,
    /// Present if this is the body of a closure. Its first parameter is then the closure itself,
    /// which it never assigns, and only `call_closure` can call it.
    pub captures: Option<Box<[TypeId]>>,
    /// A register of type `unit` holds no bits, so it may be read without being assigned.
    pub registers: IndexVec<Reg, TypeId>,
    pub code: IndexVec<Pc, Inst>,
    /// Where each instruction comes from.
    pub positions: IndexVec<Pc, Position>,
}

/// A line and a column, both counted from 1.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl Function {
    pub fn param_types(&self) -> &[TypeId] {
        self.registers.split_at(usize::from(self.params)).0
    }

    pub fn param_registers(&self) -> impl Iterator<Item = Reg> + use<> {
        (0..self.params).map(Reg)
    }
}

impl Module {
    /// The field types of a class or complex type; `None` for any other type.
    pub fn field_types(&self, record: TypeId) -> Option<impl ExactSizeIterator<Item = TypeId>> {
        let count = match self.types[record] {
            Type::Class(class) => self.classes[class].fields.len(),
            Type::Complex(_) => 2,
            _ => return None,
        };
        Some((0..count).map(move |field| self.field_type(record, field as u16).expect("in range")))
    }

    pub fn field_type(&self, record: TypeId, field: u16) -> Option<TypeId> {
        match self.types[record] {
            Type::Class(class) => Some(self.classes[class].fields.get(usize::from(field))?.ty),
            Type::Complex(part) if field < 2 => Some(TypeId::scalar(part)),
            _ => None,
        }
    }

    /// Whether reading a `field_type` from a `record` must check that the field has been set.
    pub fn may_be_unset(&self, record: TypeId, field_type: TypeId) -> bool {
        matches!(self.types[record], Type::Class(class) if self.classes[class].late)
            && field_type.is_reference()
            && !self.types.has_member(field_type, TypeId::UNIT)
    }

    pub fn constant_type(&self, constant: Constant) -> TypeId {
        match constant {
            Constant::Scalar { ty, .. } => TypeId::scalar(ty),
            Constant::Text { text, .. } => TypeId::string(self.texts[text].character),
            Constant::Complex { part, .. } => TypeId::complex(part),
        }
    }

    /// The capabilities that the imports need, in their fixed order.
    pub fn capabilities(&self) -> Vec<Capability> {
        let mut needed: Vec<_> =
            self.imports.iter().filter_map(|import| Capability::needed_by(&import.name)).collect();
        needed.sort_unstable();
        needed.dedup();
        needed
    }

    /// For each global, whether an instruction or a host may assign it.
    pub fn assigned_globals(&self) -> IndexVec<GlobalId, bool> {
        let mut assigned = IndexVec::filled(false, self.globals.len());
        for inst in self.functions.iter().flat_map(|function| function.code.iter()) {
            if let Inst::SetGlobal { global, .. } = *inst {
                assigned[global] = true;
            }
        }
        for export in &self.exports {
            if let Item::Global(global) = export.item {
                assigned[global] = true;
            }
        }
        assigned
    }

    /// A type as Ironwall spells it. A very large one is cut short.
    pub fn type_name(&self, ty: TypeId) -> String {
        let mut name = String::new();
        self.write_type(ty, &mut name);
        name
    }

    fn write_type(&self, ty: TypeId, out: &mut String) {
        const LONGEST: usize = 400;
        if out.len() > LONGEST {
            return out.push('…');
        }
        let list = |head: &str, types: &[TypeId], out: &mut String| {
            out.push_str(head);
            for &ty in types {
                if out.ends_with('…') {
                    break;
                }
                out.push(' ');
                self.write_type(ty, out);
            }
        };
        match self.types.get(ty) {
            None => return out.push_str(&format!("unknown type {}", ty.index())),
            Some(Type::Scalar(scalar)) => return out.push_str(scalar.name()),
            Some(Type::String(character)) => {
                return out.push_str(&character.name().replace('c', "s"));
            }
            Some(Type::Complex(part)) => return out.push_str(&part.name().replace('f', "z")),
            Some(Type::Class(class)) => return out.push_str(&self.classes[*class].name),
            Some(Type::Array(element)) => list("<array", &[*element], out),
            Some(Type::Union(members)) => list("<union", members, out),
            Some(Type::Function(signature)) => {
                list("<to", &[signature.result], out);
                list(" from", &signature.params, out);
            }
        }
        out.push('>');
    }
}
