//! The primitive types and the operations on them.

/// Declares an enum together with the list of its variants and their printed names.
macro_rules! named_enum {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u8)]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl $name {
            /// Every variant, in discriminant order.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}

named_enum! {
    /// A type whose values are plain bits. The digit in a name is the log2 of the width.
    Scalar {
        Unit = "unit",
        Bool = "bool",
        C3 = "c3",
        C4 = "c4",
        C5 = "c5",
        I5 = "i5",
        I6 = "i6",
        I7 = "i7",
        U5 = "u5",
        U6 = "u6",
        U7 = "u7",
        F5 = "f5",
        F6 = "f6",
        F7 = "f7",
    }
}

impl Scalar {
    /// The size of a value in a field or an array.
    #[inline(always)]
    pub const fn bytes(self) -> u32 {
        match self {
            Self::Unit | Self::Bool | Self::C3 => 1,
            Self::C4 => 2,
            Self::C5 | Self::I5 | Self::U5 | Self::F5 => 4,
            Self::I6 | Self::U6 | Self::F6 => 8,
            Self::I7 | Self::U7 | Self::F7 => 16,
        }
    }

    /// [`Self::bytes`] in bits, so 8 for `unit` and `bool`.
    #[inline(always)]
    pub const fn bits(self) -> u32 {
        self.bytes() * 8
    }

    /// The bits that a valid value may have set.
    #[inline(always)]
    pub const fn mask(self) -> u128 {
        match self {
            Self::Unit => 0,
            Self::Bool => 1,
            _ => u128::MAX >> (128 - self.bits()),
        }
    }

    #[inline(always)]
    pub const fn is_integer(self) -> bool {
        self.is_signed() || matches!(self, Self::U5 | Self::U6 | Self::U7)
    }

    /// Whether this is a signed *integer* type.
    #[inline(always)]
    pub const fn is_signed(self) -> bool {
        matches!(self, Self::I5 | Self::I6 | Self::I7)
    }

    #[inline(always)]
    pub const fn is_float(self) -> bool {
        matches!(self, Self::F5 | Self::F6 | Self::F7)
    }

    #[inline(always)]
    pub const fn is_char(self) -> bool {
        matches!(self, Self::C3 | Self::C4 | Self::C5)
    }

    #[inline(always)]
    pub const fn is_number(self) -> bool {
        self.is_integer() || self.is_float()
    }
}

named_enum! {
    /// Why a program was stopped.
    TrapKind {
        Bounds = "bounds",
        DivZero = "div-zero",
        Precondition = "precondition",
        Abort = "abort",
        StackOverflow = "stack-overflow",
        OutOfMemory = "out-of-memory",
        Interrupted = "interrupted",
    }
}

named_enum! {
    /// An operation whose operands and result all have one type.
    BinaryOp {
        Add = "add",
        Sub = "sub",
        Mul = "mul",
        /// Truncates toward zero on integers.
        Div = "div",
        /// The remainder, with the sign of the dividend.
        Mod = "mod",
        And = "and",
        Or = "or",
        Xor = "xor",
        /// Shift counts are taken modulo the width.
        Shl = "shl",
        /// Arithmetic on signed types, logical on unsigned ones.
        Shr = "shr",
    }
}

impl BinaryOp {
    pub const fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::And | Self::Or | Self::Xor)
    }

    pub const fn accepts(self, ty: Scalar) -> bool {
        match self {
            Self::Add | Self::Sub | Self::Mul | Self::Div | Self::Mod => ty.is_number(),
            Self::And | Self::Or | Self::Xor => ty.is_integer() || matches!(ty, Scalar::Bool),
            Self::Shl | Self::Shr => ty.is_integer(),
        }
    }
}

named_enum! {
    /// A comparison. With a NaN operand only `Ne` holds.
    CompareOp {
        Lt = "lt",
        Le = "le",
        Gt = "gt",
        Ge = "ge",
        Eq = "eq",
        Ne = "ne",
    }
}

impl CompareOp {
    pub const fn accepts(self, ty: Scalar) -> bool {
        ty.is_number() || ty.is_char()
    }

    /// The comparison that gives the same answer with the operands exchanged.
    pub const fn swapped(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            Self::Eq | Self::Ne => self,
        }
    }

    /// The comparison that gives the opposite answer, provided that no operand is a NaN.
    pub const fn negated(self) -> Self {
        match self {
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
        }
    }
}

named_enum! {
    /// A function from floats to a float of the same type. None of them traps.
    Intrinsic {
        Sqrt = "sqrt",
        Floor = "floor",
        Ceil = "ceil",
        Trunc = "trunc",
        /// To the nearest integer, ties away from zero.
        Round = "round",
        Sin = "sin",
        Cos = "cos",
        Exp = "exp",
        Log = "log",
        Atan2 = "atan2",
        /// As in C: the intermediate squares cannot overflow.
        Hypot = "hypot",
    }
}

impl Intrinsic {
    pub const fn arity(self) -> usize {
        match self {
            Self::Atan2 | Self::Hypot => 2,
            _ => 1,
        }
    }

    /// Recognises the middle name of a `declare`, such as `iw_math_sqrt_f6`.
    pub fn from_symbol(symbol: &str) -> Option<(Intrinsic, Scalar)> {
        let (name, ty) = symbol.strip_prefix("iw_math_")?.split_once('_')?;
        let intrinsic = Self::ALL.iter().find(|it| it.name() == name)?;
        let ty = Scalar::ALL.iter().find(|it| it.is_float() && it.name() == ty)?;
        Some((*intrinsic, *ty))
    }
}
