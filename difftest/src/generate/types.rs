//! The types of generated programs, and the palette that one program draws from.

use super::Generator;
use std::fmt;
use std::rc::Rc;

/// The digit in a primitive type's name is its `width`.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Type {
    Unit,
    Bool,
    Int {
        signed: bool,
        width: u8,
    },
    Float(u8),
    Char(u8),
    Text(u8),
    Complex(u8),
    Array(Rc<Type>),
    Class(Rc<Class>),
    /// `<union unit C>`, for the class with this name, which has a `next` property of that type.
    Link(Rc<str>),
    Union(Rc<[Type]>),
    Function(Rc<Signature>),
}

pub(super) const I5: Type = Type::Int { signed: true, width: 5 };

/// Every array and string in a variable has at least this many elements, and at most `MAX_LENGTH`.
pub(super) const MIN_LENGTH: usize = 4;
pub(super) const MAX_LENGTH: usize = 14;

#[derive(Debug, PartialEq)]
pub(super) struct Class {
    pub name: Rc<str>,
    pub properties: Vec<(String, Type)>,
}

#[derive(Debug, PartialEq)]
pub(super) struct Signature {
    pub parameters: Vec<Type>,
    pub result: Type,
    /// What any function of this type may cost. Calling one costs more, so none can reach itself.
    pub budget: usize,
}

pub(super) fn spaced<T: fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::Unit => write!(f, "unit"),
            Type::Bool => write!(f, "bool"),
            Type::Int { signed, width } => write!(f, "{}{width}", if *signed { 'i' } else { 'u' }),
            Type::Float(width) => write!(f, "f{width}"),
            Type::Char(width) => write!(f, "c{width}"),
            Type::Text(width) => write!(f, "s{width}"),
            Type::Complex(width) => write!(f, "z{width}"),
            Type::Array(element) => write!(f, "<array {element}>"),
            Type::Class(class) => write!(f, "{}", class.name),
            Type::Link(class) => write!(f, "<union unit {class}>"),
            Type::Union(members) => write!(f, "<union {}>", spaced(members.iter())),
            Type::Function(signature) => {
                write!(f, "<to {} from {}>", signature.result, spaced(&signature.parameters))
            }
        }
    }
}

impl Type {
    pub fn array(element: Type) -> Type {
        Type::Array(Rc::new(element))
    }

    pub fn is_int(&self) -> bool {
        matches!(self, Type::Int { .. })
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Type::Int { .. } | Type::Float(_))
    }

    pub fn is_primitive(&self) -> bool {
        use Type::*;
        matches!(self, Unit | Bool | Int { .. } | Float(_) | Char(_) | Text(_) | Complex(_))
    }

    pub fn is_mutable(&self) -> bool {
        matches!(self, Type::Text(_) | Type::Complex(_) | Type::Array(_) | Type::Class(_))
    }

    /// What an array or a string holds.
    pub fn element(&self) -> Option<Type> {
        match self {
            Type::Array(element) => Some((**element).clone()),
            Type::Text(width) => Some(Type::Char(*width)),
            _ => None,
        }
    }

    /// The start of the names of the `get`, `set` and `length` builtins of an array or a string.
    pub fn family(&self) -> String {
        if let Type::Array(_) = self { "array".into() } else { self.to_string() }
    }

    /// An expression of exactly this type that needs no variable.
    pub fn simplest(&self) -> String {
        match self {
            Type::Unit => "unit".into(),
            Type::Bool => "true".into(),
            Type::Int { .. } | Type::Float(_) => format!("$1^{self}"),
            Type::Char(_) => format!("$mid^{self}"),
            Type::Text(_) | Type::Complex(_) => format!("({self}_new)"),
            Type::Array(element) => {
                format!("(array_new {self} ${MIN_LENGTH}^i5 {})", element.simplest())
            }
            Type::Class(_) => format!("(class_new {self})"),
            Type::Link(_) => self.lift("unit"),
            Type::Union(members) => self.lift(&members[0].simplest()),
            Type::Function(signature) => {
                let parameters = signature.parameters.iter().enumerate();
                let parameters = spaced(parameters.map(|(i, ty)| format!("[unused{i} {ty}]")));
                let result = &signature.result;
                format!("(fn ({parameters}) to {result} in {})", result.simplest())
            }
        }
    }

    /// Gives a member's value this union type even where no type is expected.
    pub fn lift(&self, member: &str) -> String {
        format!("(let (([lifted {self}] {member})) in lifted)")
    }

    /// A bound on the steps that it takes to build or to observe a value.
    pub fn cost(&self) -> usize {
        match self {
            Type::Float(7) | Type::Complex(_) | Type::Link(_) => 12,
            Type::Text(_) => 6 * MAX_LENGTH,
            Type::Array(element) => MAX_LENGTH * (element.cost() + 3),
            Type::Class(class) => class.properties.iter().map(|(_, ty)| ty.cost() + 2).sum(),
            Type::Union(members) => members.iter().map(Type::cost).max().unwrap_or(0) + 3,
            Type::Function(signature) => {
                let values = signature.parameters.iter().chain([&signature.result]);
                signature.budget + values.map(Type::cost).sum::<usize>()
            }
            _ => 4,
        }
    }
}

impl Generator {
    /// Picks a few types for the whole program. With few, values meet often.
    pub(super) fn choose_palette(&mut self) {
        self.adopt(I5);
        self.adopt(Type::Bool);
        for _ in 0..self.random.between(1, 4) {
            let width = self.random.pick(&[5, 5, 6, 6, 6, 7]);
            let ty = match self.random.below(14) {
                0..=7 => Type::Int { signed: self.random.percent(50), width },
                8..=10 => Type::Float(width),
                11 => Type::Complex(width),
                12 => Type::Text(self.random.pick(&[3, 4, 5])),
                _ => self.random.pick(&[Type::Unit, Type::Char(3), Type::Char(4), Type::Char(5)]),
            };
            self.adopt(ty);
        }
        self.define_globals();
        for _ in 0..self.random.between(1, 7) {
            match self.random.below(9) {
                0..=1 => {
                    let element = self.light_type(60);
                    self.adopt(Type::array(element));
                }
                2..=4 => self.define_class(),
                5..=6 => self.choose_union(),
                _ => self.choose_signature(),
            }
        }
    }

    /// Adds a type, and those that its operations give, to the palette.
    pub(super) fn adopt(&mut self, ty: Type) {
        match ty {
            Type::Text(width) => self.adopt(Type::Char(width)),
            Type::Complex(width) => self.adopt(Type::Float(width)),
            _ => {}
        }
        // Two signatures that differ only in budget are one type to the compiler.
        if self.palette.iter().all(|known| known.to_string() != ty.to_string()) {
            self.palette.push(ty);
        }
    }

    pub(super) fn type_where(&mut self, wanted: impl Fn(&Type) -> bool) -> Option<Type> {
        self.random.choose(self.palette.iter().filter(|ty| wanted(ty))).cloned()
    }

    pub(super) fn light_type(&mut self, max_cost: usize) -> Type {
        self.type_where(|ty| ty.cost() <= max_cost).unwrap_or(I5)
    }

    pub(super) fn int_type(&mut self) -> Type {
        self.type_where(Type::is_int).unwrap_or(I5)
    }

    pub(super) fn number_type(&mut self) -> Type {
        self.type_where(Type::is_number).unwrap_or(I5)
    }

    pub(super) fn any_type(&mut self) -> Type {
        if self.random.percent(35) { self.number_type() } else { self.light_type(usize::MAX) }
    }

    /// A union's members; nothing for another type.
    pub(super) fn members(&self, ty: &Type) -> Vec<Type> {
        match ty {
            Type::Union(members) => members.to_vec(),
            Type::Link(name) => {
                let class = self.palette.iter().filter(|ty| ty.to_string() == **name);
                [Type::Unit].into_iter().chain(class.cloned()).collect()
            }
            _ => Vec::new(),
        }
    }

    fn choose_union(&mut self) {
        let mut members = vec![self.random.pick(&[Type::Unit, Type::Unit, I5, Type::Bool])];
        for _ in 0..self.random.pick(&[1, 1, 2, 3, 5]) {
            let member = self.light_type(200);
            if !members.contains(&member) {
                members.push(member);
            }
        }
        // The order of members does not tell unions apart, so one set must have one spelling.
        let same = |known: &Type| {
            let known = self.members(known);
            known.len() == members.len() && members.iter().all(|member| known.contains(member))
        };
        if !self.palette.iter().any(same) {
            let union = Type::Union(members.into());
            self.adopt(union.clone());
            self.define_global(union);
        }
    }

    fn choose_signature(&mut self) {
        let known = self.palette.iter().filter(|ty| matches!(ty, Type::Function(_))).count();
        let count = self.random.pick(&[0, 1, 1, 1, 2, 2, 3, 9]);
        let parameters = (0..count).map(|_| self.light_type(100)).collect();
        let result = self.light_type(100);
        self.adopt(Type::Function(Rc::new(Signature { parameters, result, budget: 40 << known })));
    }
}
