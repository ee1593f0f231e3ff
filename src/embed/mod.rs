//! The embedding API.
//!
//! Its traits are sealed: their methods are in supertraits that cannot be named outside the crate.

/// Declares a public enum with the variants of an internal one, so that the two can change apart.
macro_rules! mirror {
    ($(#[$doc:meta])* $name:ident of $inner:path { $($(#[$variant_doc:meta])* $variant:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl $name {
            pub(crate) fn of(inner: $inner) -> $name {
                use $inner as Inner;
                match inner { $(Inner::$variant => $name::$variant,)* }
            }

            pub(crate) fn inner(self) -> $inner {
                use $inner as Inner;
                match self { $($name::$variant => Inner::$variant,)* }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.pad(self.inner().name())
            }
        }
    };
}

const MAX_TUPLE: usize = 10;

/// Invokes a macro for each number of parameters from two to [`MAX_TUPLE`].
macro_rules! for_each_tuple {
    ($implement:ident) => {
        $implement!(A a, B b);
        $implement!(A a, B b, C c);
        $implement!(A a, B b, C c, D d);
        $implement!(A a, B b, C c, D d, E e);
        $implement!(A a, B b, C c, D d, E e, F f);
        $implement!(A a, B b, C c, D d, E e, F f, G g);
        $implement!(A a, B b, C c, D d, E e, F f, G g, H h);
        $implement!(A a, B b, C c, D d, E e, F f, G g, H h, I i);
        $implement!(A a, B b, C c, D d, E e, F f, G g, H h, I i, J j);
    };
}

pub mod buffer;
pub mod convert;
pub mod error;
pub mod func;
pub mod handles;
pub mod instance;
pub mod linker;
pub mod module;
pub mod sandbox;
mod session;
pub mod value;
