//! Functions that compiled code calls as C would. None of them collects, traps or needs a thread.

use crate::ssa::Access;
use iwvm_bytecode::Operation;

/// A helper takes four words and an immediate.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Helper {
    pub address: u64,
    pub immediate: u32,
}

impl Helper {
    pub fn primitive(operation: Operation) -> Helper {
        Helper { address: primitive as *const () as u64, immediate: operation.pack() }
    }

    pub fn fill(access: Access) -> Helper {
        let function = match access.bytes {
            1 => fill::<1> as *const (),
            2 => fill::<2> as *const (),
            4 => fill::<4> as *const (),
            _ => fill::<8> as *const (),
        };
        Helper { address: function as u64, immediate: access.offset }
    }
}

/// A 128-bit value, as C returns it in two registers.
#[repr(C)]
struct Words(u64, u64);

/// An operation that has no instruction. The caller has checked any divisor.
extern "C" fn primitive(a_low: u64, a_high: u64, b_low: u64, b_high: u64, operation: u32) -> Words {
    let join = |low: u64, high: u64| u128::from(high) << 64 | u128::from(low);
    let result =
        Operation::unpack(operation).apply(join(a_low, a_high), join(b_low, b_high)).unwrap_or(0);
    Words(result as u64, (result >> 64) as u64)
}

unsafe extern "C" fn fill<const BYTES: usize>(
    base: *mut [u8; BYTES],
    first: u32,
    count: u32,
    bits: u64,
    offset: u32,
) {
    let element = std::array::from_fn(|byte| bits.to_le_bytes()[byte]);
    // SAFETY: the caller has checked that these elements lie in the array.
    unsafe {
        std::slice::from_raw_parts_mut(
            base.byte_add(offset as usize).add(first as usize),
            count as usize,
        )
    }
    .fill(element);
}
