//! An output stream and its buffer.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;

use crate::linux::Standard;

const BUFFER_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq)]
enum Buffering {
    /// By line for a terminal, else full. Asking costs a system call, so the first write does it.
    Undecided,
    Full,
    Line,
    None,
}

pub(crate) struct Output {
    pub is_redirected: bool,
    /// Spares the lock to an embedder that flushes after each of many short calls.
    was_used: AtomicBool,
    state: Mutex<State>,
}

struct State {
    buffer: Vec<u8>,
    buffering: Buffering,
    sink: Box<dyn Write + Send>,
}

impl Output {
    pub fn stdout(sink: Option<Box<dyn Write + Send>>) -> Self {
        let buffering = if sink.is_some() { Buffering::Full } else { Buffering::Undecided };
        Self::new(sink, Standard::STDOUT, buffering)
    }

    pub fn stderr(sink: Option<Box<dyn Write + Send>>) -> Self {
        Self::new(sink, Standard::STDERR, Buffering::None)
    }

    fn new(sink: Option<Box<dyn Write + Send>>, default: Standard, buffering: Buffering) -> Self {
        let is_redirected = sink.is_some();
        let sink = sink.unwrap_or_else(|| Box::new(default));
        let state = Mutex::new(State { buffer: Vec::new(), buffering, sink });
        Output { is_redirected, was_used: AtomicBool::new(false), state }
    }

    /// Takes the bytes if that needs no waiting and no allocation.
    #[inline(always)]
    pub fn try_buffer(&self, bytes: &[u8], end_line: bool) -> bool {
        let Some(mut state) = self.state.try_lock() else { return false };
        let room = state.buffer.capacity() - state.buffer.len();
        let fits = state.buffering == Buffering::Full && bytes.len() < room;
        if fits {
            state.append(bytes, end_line);
        }
        fits
    }

    pub fn write(&self, bytes: &[u8], end_line: bool) -> io::Result<()> {
        self.was_used.store(true, Ordering::Relaxed);
        let mut state = self.state.lock();
        if state.buffering == Buffering::Undecided {
            let terminal = io::stdout().is_terminal();
            state.buffering = if terminal { Buffering::Line } else { Buffering::Full };
        }
        if state.buffering == Buffering::Full && state.buffer.capacity() == 0 {
            state.buffer.reserve_exact(BUFFER_BYTES);
        }
        if state.buffer.len() + bytes.len() >= BUFFER_BYTES {
            state.drain()?;
        }
        if bytes.len() < BUFFER_BYTES {
            state.append(bytes, end_line);
        } else {
            state.sink.write_all(bytes)?;
            state.append(&[], end_line);
        }
        match state.buffering {
            Buffering::None => state.flush(),
            Buffering::Line if end_line || bytes.contains(&b'\n') => state.flush(),
            _ => Ok(()),
        }
    }

    /// Writes past the buffer, as a write to the descriptor would.
    pub fn overtake(&self, bytes: &[u8]) -> io::Result<()> {
        self.was_used.store(true, Ordering::Relaxed);
        self.state.lock().sink.write_all(bytes)
    }

    #[inline]
    pub fn was_used(&self) -> bool {
        self.was_used.load(Ordering::Relaxed)
    }

    #[inline]
    pub fn flush(&self) -> io::Result<()> {
        if self.was_used() { self.state.lock().flush() } else { Ok(()) }
    }

    /// Shows a person at a terminal the prompt that they are about to answer.
    pub fn flush_prompt(&self) -> io::Result<()> {
        match self.state.try_lock() {
            Some(mut state) if state.buffering == Buffering::Line => state.flush(),
            _ => Ok(()),
        }
    }
}

impl State {
    #[inline(always)]
    fn append(&mut self, bytes: &[u8], end_line: bool) {
        self.buffer.extend_from_slice(bytes);
        if end_line {
            self.buffer.push(b'\n');
        }
    }

    /// Empties the buffer even on failure, so that no byte is ever written twice.
    fn drain(&mut self) -> io::Result<()> {
        let written = self.sink.write_all(&self.buffer);
        self.buffer.clear();
        written
    }

    fn flush(&mut self) -> io::Result<()> {
        self.drain()?;
        self.sink.flush()
    }
}
