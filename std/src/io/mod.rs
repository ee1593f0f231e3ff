//! The host functions of `std~io`.
//!
//! Each has a fast path that only touches a buffer, and a slow one that blocks. A running thread
//! never *waits* for a stream's lock: its holder may be stuck in a system call.

mod input;
mod numbers;
mod output;

use std::io::{Read, Write};

use crate::binding::{Binding, Call, Result, direct};
use crate::marshal::{Line, Text};
pub(crate) use input::Input;
pub(crate) use output::Output;

pub(crate) struct Streams {
    pub stdin: Input,
    pub stdout: Output,
    pub stderr: Output,
}

impl Streams {
    pub fn new(
        stdin: Option<Box<dyn Read + Send>>,
        stdout: Option<Box<dyn Write + Send>>,
        stderr: Option<Box<dyn Write + Send>>,
    ) -> Self {
        Streams {
            stdin: Input::new(stdin),
            stdout: Output::stdout(stdout),
            stderr: Output::stderr(stderr),
        }
    }
}

pub(crate) fn find(name: &str) -> Option<Binding> {
    Some(match name.split_once('_')? {
        ("stdin", "read_i5") => direct(|call: Call| input::scan(call, numbers::scan_i5)),
        ("stdin", "read_f5") => direct(|call: Call| input::scan(call, numbers::scan_f5)),
        ("stdin", "read_line_s3") => direct(input::read_line),
        ("stdout", name) => return find_writer::<false>(name),
        ("stderr", name) => return find_writer::<true>(name),
        _ => return None,
    })
}

fn find_writer<const STDERR: bool>(name: &str) -> Option<Binding> {
    let line = name.starts_with("println");
    Some(match name {
        "write_s3" | "println_s3" => direct(move |call: Call, text: Text<u8>| {
            // SAFETY: `write` is done with the bytes before it blocks.
            write::<STDERR>(call, unsafe { text.units() }, line)
        }),
        "write_s4" | "println_s4" => direct(move |call: Call, text: Text<u16>| {
            // SAFETY: the units are encoded before anything blocks.
            let characters = char::decode_utf16(unsafe { text.units() }.iter().copied());
            write::<STDERR>(call, &utf8(characters.map(|it| it.ok())), line)
        }),
        "write_s5" | "println_s5" => direct(move |call: Call, text: Text<u32>| {
            // SAFETY: the units are encoded before anything blocks.
            let characters = unsafe { text.units() }.iter().copied().map(char::from_u32);
            write::<STDERR>(call, &utf8(characters), line)
        }),
        "write_c3" => direct(|call: Call, byte: u8| write::<STDERR>(call, &[byte], false)),
        "write_i5_ascii" => direct(|call: Call, value: i32| {
            write::<STDERR>(call, itoa::Buffer::new().format(value).as_bytes(), false)
        }),
        "write_f5_ascii" => direct(|call: Call, value: f32| {
            write::<STDERR>(call, numbers::format_f5(value).as_bytes(), false)
        }),
        "flush" => direct(|call: Call| flush(call, output::<STDERR>(call))),
        _ => return None,
    })
}

fn output<const STDERR: bool>(call: Call<'_>) -> &Output {
    if STDERR { &call.host.streams.stderr } else { &call.host.streams.stdout }
}

#[inline(always)]
fn write<const STDERR: bool>(call: Call, bytes: &[u8], end_line: bool) -> Result {
    let output = output::<STDERR>(call);
    if output.try_buffer(bytes, end_line) {
        return Ok(());
    }
    write_blocking(call, output, Line::from_slice(bytes), end_line)
}

#[cold]
fn write_blocking(call: Call, output: &Output, bytes: Line, end_line: bool) -> Result {
    Ok(call.thread.blocking(|| output.write(&bytes, end_line))?)
}

fn flush(call: Call, output: &Output) -> Result {
    Ok(call.thread.blocking(|| output.flush())?)
}

#[inline]
pub(crate) fn flush_stdout(call: Call) -> Result {
    let stdout = &call.host.streams.stdout;
    if stdout.was_used() { flush(call, stdout) } else { Ok(()) }
}

fn utf8(characters: impl Iterator<Item = Option<char>>) -> Line {
    let mut bytes = Line::new();
    for character in characters {
        let character = character.unwrap_or(char::REPLACEMENT_CHARACTER);
        bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
    }
    bytes
}
