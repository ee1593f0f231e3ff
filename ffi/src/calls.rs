//! Ironwall calls C.

use std::sync::Arc;

use iwvm_bytecode::{Import, Signature};
use iwvm_vm::{HostFunction, Outcome, Thread};
use libffi::middle::{Arg, Cif, CodePtr, Type};
use smallvec::{SmallVec, smallvec};

use crate::values::{Scope, Word};
use crate::{Runtime, Symbols};

struct Declared {
    runtime: &'static Runtime,
    signature: Signature,
    cif: Cif,
    code: CodePtr,
}

// SAFETY: libffi only reads a prepared interface, and code is the same for every thread.
unsafe impl Send for Declared {}
// SAFETY: as above.
unsafe impl Sync for Declared {}

impl Runtime {
    /// The function for `import`, if `symbols` has one. It fulfils the contract of
    /// [`iwvm_vm::Instance::start`], as long as the C is sound.
    pub fn bind(&'static self, import: &Import, symbols: &Symbols) -> Option<HostFunction> {
        let declared = Declared {
            runtime: self,
            signature: import.signature.clone(),
            cif: Cif::new(import.signature.params.iter().map(|_| Type::i64()), Type::i64()),
            code: CodePtr(symbols.find(&import.symbol)?),
        };
        Some(Arc::new(move |thread, args| declared.call(thread, args)))
    }
}

impl Declared {
    fn call(&self, thread: &Thread, args: &[u64]) -> Outcome {
        let Signature { params, result } = &self.signature;
        let scope = Scope::new(thread, &self.runtime.values);
        let mut words: SmallVec<[Word; 8]> = smallvec![0; params.len()];
        // A character becomes a string, whose allocation would move the references.
        for references in [true, false] {
            let mut at = 0;
            for (word, &ty) in words.iter_mut().zip(params) {
                if ty.is_reference() == references {
                    let high = if ty.words() == 2 { u128::from(args[at + 1]) << 64 } else { 0 };
                    // SAFETY: a host function is running, and its arguments fit the signature.
                    *word = unsafe { scope.encode(ty, high | u128::from(args[at])) }?;
                }
                at += ty.words();
            }
        }
        let words: SmallVec<[Arg; 8]> = words.iter().map(Arg::new).collect();
        // SAFETY: a declared function takes one word for each parameter, and returns one.
        let word = self.runtime.leave(&scope, || unsafe { self.cif.call(self.code, &words) });
        self.runtime.values.decode(thread, *result, word)
    }
}
