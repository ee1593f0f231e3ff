//! The input stream and the buffer that its readers share.

use std::io::Read;
use std::ops::Range;

use iwvm_bytecode::prim::TrapKind;
use parking_lot::Mutex;

use crate::binding::{Call, Failure, Result};
use crate::linux::Standard;
use crate::marshal::Line;

const BUFFER_BYTES: usize = 64 << 10;

pub(crate) struct Input {
    pub is_redirected: bool,
    state: Mutex<State>,
}

struct State {
    buffer: Vec<u8>,
    unread: Range<usize>,
    source: Box<dyn Read + Send>,
}

impl Input {
    pub fn new(source: Option<Box<dyn Read + Send>>) -> Self {
        let is_redirected = source.is_some();
        let source = source.unwrap_or_else(|| Box::new(Standard::STDIN));
        Input {
            is_redirected,
            state: Mutex::new(State { buffer: Vec::new(), unread: 0..0, source }),
        }
    }

    /// Reads past the buffer, as a read of the descriptor would.
    pub fn overtake(&self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.state.lock().source.read(buffer)
    }
}

/// The input as a parser sees it.
pub(super) struct Scanner<'a> {
    state: &'a mut State,
    /// Present if the thread is blocked, and so may wait for more input.
    waiting: Option<Call<'a>>,
    /// The parser wanted more than was buffered, and may not wait.
    ran_dry: bool,
}

impl Scanner<'_> {
    /// The buffered bytes; none at the end of the input.
    #[inline]
    fn available(&mut self) -> Result<&[u8]> {
        if self.state.unread.is_empty() {
            self.refill()?;
        }
        Ok(&self.state.buffer[self.state.unread.clone()])
    }

    #[cold]
    fn refill(&mut self) -> Result {
        let Some(call) = self.waiting else {
            self.ran_dry = true;
            return Ok(());
        };
        call.host.streams.stdout.flush_prompt()?;
        if !call.host.streams.stdin.is_redirected {
            Standard::STDIN.await_input(call)?;
        }
        let State { buffer, unread, source } = self.state;
        buffer.resize(BUFFER_BYTES, 0);
        *unread = 0..source.read(buffer)?;
        Ok(())
    }

    /// Consumes the next byte if it is `wanted`.
    #[inline]
    pub fn take_if(&mut self, wanted: impl FnOnce(u8) -> bool) -> Result<Option<u8>> {
        let byte = self.available()?.first().copied().filter(|&byte| wanted(byte));
        self.state.unread.start += usize::from(byte.is_some());
        Ok(byte)
    }
}

/// Runs `parse` on what is buffered and, if that is not enough, once more with the right to wait.
#[inline]
pub(super) fn scan<T>(call: Call, parse: impl Fn(&mut Scanner) -> Result<T>) -> Result<T> {
    let input = &call.host.streams.stdin.state;
    if let Some(mut state) = input.try_lock() {
        let start = state.unread.start;
        let mut scanner = Scanner { state: &mut state, waiting: None, ran_dry: false };
        let result = parse(&mut scanner);
        if !scanner.ran_dry {
            return result;
        }
        state.unread.start = start;
    }
    let waiting = Some(call);
    call.thread
        .blocking(|| parse(&mut Scanner { state: &mut input.lock(), waiting, ran_dry: false }))
}

pub(super) fn read_line(call: Call) -> Result<Line> {
    scan(call, |scanner| {
        let mut line = Line::new();
        loop {
            let bytes = scanner.available()?;
            let end = bytes.iter().position(|&byte| byte == b'\n');
            let piece = &bytes[..end.unwrap_or(bytes.len())];
            line.extend_from_slice(piece);
            let finished = end.is_some() || bytes.is_empty();
            scanner.state.unread.start += end.map_or(bytes.len(), |end| end + 1);
            if line.len() > call.buffer_limit() {
                return Err(Failure::Trap(TrapKind::OutOfMemory, "the line is too long".into()));
            }
            if finished {
                return Ok(line);
            }
        }
    })
}
