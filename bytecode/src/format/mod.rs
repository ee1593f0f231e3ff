//! The `.iwbc` file: a fixed header, then the module's tables in order.
//!
//! | Bytes | Content |
//! |---|---|
//! | 4 | `IWBC` |
//! | 4 | format version |
//! | 4 | length of the body |
//! | 4 | CRC-32 of the body |

mod codec;
mod tables;

pub use codec::{Codec, Reader, Writer};

use crate::Module;
use std::fmt;

pub const MAGIC: &[u8; 4] = b"IWBC";
pub const VERSION: u32 = 1;
const HEADER_BYTES: usize = 16;

/// Why some bytes are not a module.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum DecodeError {
    NotBytecode,
    UnknownVersion(u32),
    Truncated { expected: usize, found: usize },
    Checksum,
    Malformed { offset: usize, problem: String },
}

impl DecodeError {
    /// The stable diagnostic code.
    pub fn code(&self) -> &'static str {
        match self {
            Self::NotBytecode => "B001",
            Self::UnknownVersion(_) => "B002",
            Self::Truncated { .. } => "B003",
            Self::Checksum => "B004",
            Self::Malformed { .. } => "B005",
        }
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotBytecode => write!(f, "not a bytecode file: it does not start with `IWBC`"),
            Self::UnknownVersion(version) => write!(
                f,
                "the file has format version {version}, and this iwvm reads version {VERSION}; \
                 use a newer iwvm, or rebuild the file from its sources"
            ),
            Self::Truncated { expected, found } => {
                write!(f, "the file is truncated: it has {found} of its {expected} bytes")
            }
            Self::Checksum => write!(f, "the file is corrupted: its checksum does not match"),
            Self::Malformed { offset, problem } => {
                write!(f, "the file is malformed at byte {offset}: {problem}")
            }
        }
    }
}

impl std::error::Error for DecodeError {}

impl Module {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = Writer::default();
        self.encode(&mut body);
        seal(&body.into_bytes())
    }

    /// Reads a module, which is not yet [verified](Module::verify).
    pub fn from_bytes(bytes: &[u8]) -> Result<Module, DecodeError> {
        if bytes.is_empty() || !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
            return Err(DecodeError::NotBytecode);
        }
        let truncated = |expected| DecodeError::Truncated { expected, found: bytes.len() };
        let (header, body) =
            bytes.split_first_chunk::<HEADER_BYTES>().ok_or(truncated(HEADER_BYTES))?;
        let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|byte| header[at + byte]));
        let (version, length, checksum) = (word(4), word(8) as usize, word(12));
        if version != VERSION {
            return Err(DecodeError::UnknownVersion(version));
        }
        if body.len() < length {
            return Err(truncated(HEADER_BYTES + length));
        }
        if body.len() > length || crc32fast::hash(body) != checksum {
            return Err(DecodeError::Checksum);
        }
        let mut input = Reader::new(bytes, HEADER_BYTES);
        let module = Module::decode(&mut input)?;
        input.finish().map(|()| module)
    }
}

/// Puts the header before an encoded module.
pub fn seal(body: &[u8]) -> Vec<u8> {
    let words = [VERSION, body.len() as u32, crc32fast::hash(body)].map(u32::to_le_bytes);
    [MAGIC, words.as_flattened(), body].concat()
}
