//! `sys_fd_*`: opening files, and reading and writing any descriptor.

use std::ffi::{CStr, CString};
use std::io;

use super::descriptors::{self, Fd, NewFd};
use super::{filled, paths, retry};
use crate::binding::{Binding, Call, Failure, Result, blocking, direct, natural};

const WRITE: i32 = libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC;
const APPEND: i32 = libc::O_WRONLY | libc::O_CREAT | libc::O_APPEND;

pub(super) fn find(name: &str) -> Option<Binding> {
    let opener =
        |flags| blocking(move |call: Call, path: CString| open(call, libc::AT_FDCWD, &path, flags));
    let relative_opener = |flags| {
        blocking(move |call: Call, directory: i32, path: CString| {
            let held =
                (directory != libc::AT_FDCWD).then(|| Fd::new(call, directory)).transpose()?;
            open(call, held.as_ref().map_or(directory, |fd| fd.raw), &path, flags)
        })
    };
    Some(match name.strip_prefix("fd_")? {
        "open_read_s3" => opener(libc::O_RDONLY),
        "open_write_s3" | "creat_s3" => opener(WRITE),
        "open_append_s3" => opener(APPEND),
        "openat_read_s3" => relative_opener(libc::O_RDONLY),
        "openat_write_s3" => relative_opener(WRITE),
        "close" => blocking(descriptors::close),

        "read_s3" => blocking(|call: Call, fd: i32, size: i32| {
            receive(call, natural(size)? as usize, |buffer| read(call, fd, buffer))
        }),
        "readv_s3" => blocking(|call: Call, fd: i32, sizes: Vec<i32>| {
            scatter(call, &sizes, |buffer| read(call, fd, buffer))
        }),
        "pread_s3" => blocking(pread),
        "write_s3" => blocking(write),
        "writev_s3" => {
            blocking(|call: Call, fd: i32, chunks: Vec<Vec<u8>>| write(call, fd, chunks.concat()))
        }
        "pwrite_s3" => blocking(pwrite),
        "sendfile" => blocking(sendfile),

        "lseek" => blocking(|_: Call, fd: Fd, offset: i32, whence: i32| {
            Ok(syscall!(lseek(fd.raw, libc::off_t::from(offset), whence))? as i32)
        }),
        "fsync" => blocking(|_: Call, fd: Fd| Ok(syscall!(fsync(fd.raw)).map(drop)?)),
        "fdatasync" => blocking(|_: Call, fd: Fd| Ok(syscall!(fdatasync(fd.raw)).map(drop)?)),
        "fstat" => blocking(|_: Call, fd: Fd| {
            // SAFETY: the call fills in a `stat`, which is all integers.
            Ok(paths::stat_fields(&unsafe { filled(|stat| libc::fstat(fd.raw, stat)) }?))
        }),
        "pipe2" => direct(|call: Call| {
            // SAFETY: the call fills in two integers.
            descriptors::grant_pair(call, unsafe {
                filled::<[i32; 2]>(|it| libc::pipe(it.cast()))
            }?)
        }),
        "dup" => direct(|_: Call, fd: Fd| NewFd::of(syscall!(dup(fd.raw)))),
        "dup2" => blocking(|call: Call, fd: Fd, target: i32| match fd.raw == target {
            true => Ok(syscall!(dup2(target, target))?),
            false => descriptors::duplicate_onto(call, fd, target, 0),
        }),
        "dup3" => blocking(descriptors::duplicate_onto),
        "fcntl" => direct(fcntl),
        _ => return None,
    })
}

fn open(call: Call, directory: i32, path: &CStr, flags: i32) -> Result<NewFd> {
    let plain = |flags| {
        // SAFETY: the path ends in a NUL.
        retry(|| unsafe { libc::openat(directory, path.as_ptr(), flags, 0o666) })
    };
    if !call.host.is_confined() {
        return NewFd::of(plain(flags).map_err(paths::about(path)));
    }
    // `/dev/stdout` and `/proc/self/fd/N` are descriptor numbers in disguise.
    let mode = if flags & libc::O_CREAT == 0 { 0 } else { 0o666 };
    let how: [u64; 3] = [flags as u64, mode, libc::RESOLVE_NO_MAGICLINKS];
    // SAFETY: the path ends in a NUL, and `how` is laid out as `struct open_how`.
    let opened = retry(|| unsafe {
        libc::syscall(libc::SYS_openat2, directory, path.as_ptr(), &how, size_of_val(&how)) as i32
    });
    let opened = match opened {
        Err(error) if error.raw_os_error() == Some(libc::ENOSYS) => plain(flags | libc::O_NOFOLLOW),
        opened => opened,
    };
    let file = NewFd::of(opened.map_err(paths::about(path)))?;
    // The other files of `/proc` hold the environment and the memory of this very process.
    // SAFETY: the call fills in a `statfs`, which is all integers.
    let system = unsafe { filled::<libc::statfs>(|it| libc::fstatfs(file.raw(), it)) }?;
    if i128::from(system.f_type) == i128::from(libc::PROC_SUPER_MAGIC) {
        return Err(paths::about(path)(io::Error::from_raw_os_error(libc::EACCES)).into());
    }
    Ok(file)
}

/// Makes one call that reads at most `size` bytes, or none if that is zero.
pub(super) fn receive(
    call: Call,
    size: usize,
    read: impl FnOnce(&mut [u8]) -> Result<usize>,
) -> Result<Vec<u8>> {
    let mut buffer = vec![0; size.min(call.buffer_limit())];
    if size > 0 {
        let count = read(&mut buffer)?;
        buffer.truncate(count);
    }
    Ok(buffer)
}

/// As [`receive`], dealing the bytes out into one string for each size.
pub(super) fn scatter(
    call: Call,
    sizes: &[i32],
    read: impl FnOnce(&mut [u8]) -> Result<usize>,
) -> Result<Vec<Vec<u8>>> {
    let total = sizes.iter().map(|&size| Ok(natural(size)? as usize)).sum::<Result<usize>>()?;
    let bytes = receive(call, total, read)?;
    let mut rest = &bytes[..];
    let deal = |&size: &i32| {
        let (piece, after) = rest.split_at(rest.len().min(size as usize));
        rest = after;
        piece.to_vec()
    };
    Ok(sizes.iter().map(deal).collect())
}

/// Repeats `write`, which is given the bytes that are left, until there are none.
pub(super) fn transmit(bytes: &[u8], mut write: impl FnMut(&[u8]) -> Result<usize>) -> Result<i32> {
    let mut rest = bytes;
    while !rest.is_empty() {
        match write(rest)? {
            0 => return Err(Failure::new("the system accepted no bytes")),
            count => rest = &rest[count..],
        }
    }
    Ok(bytes.len() as i32)
}

fn read(call: Call, fd: i32, buffer: &mut [u8]) -> Result<usize> {
    if fd == 0 && call.host.redirects(fd) {
        return Ok(call.host.streams.stdin.overtake(buffer)?);
    }
    let fd = Fd::new(call, fd)?;
    fd.await_ready(call, libc::POLLIN)?;
    Ok(descriptors::read(fd.raw, buffer)?)
}

fn write(call: Call, fd: i32, bytes: Vec<u8>) -> Result<i32> {
    transmit(&bytes, |rest| {
        if fd != 0 && call.host.redirects(fd) {
            let streams = &call.host.streams;
            if fd == 1 { &streams.stdout } else { &streams.stderr }.overtake(rest)?;
            return Ok(rest.len());
        }
        let fd = Fd::new(call, fd)?;
        Ok(descriptors::write(fd.raw, fd.await_room(call, rest)?)?)
    })
}

impl Fd {
    /// Waits for room, and returns as much of `bytes` as can be written without waiting again.
    pub(super) fn await_room<'a>(&self, call: Call, bytes: &'a [u8]) -> Result<&'a [u8]> {
        self.await_ready(call, libc::POLLOUT)?;
        let most = if call.host.never_interrupted { usize::MAX } else { libc::PIPE_BUF };
        Ok(&bytes[..bytes.len().min(most)])
    }
}

fn pread(call: Call, fd: i32, size: i32, offset: i32) -> Result<Vec<u8>> {
    receive(call, natural(size)? as usize, |buffer| {
        let fd = Fd::new(call, fd)?;
        let (start, size) = (buffer.as_mut_ptr().cast(), buffer.len());
        // SAFETY: the pointer and the length are those of `buffer`.
        Ok(retry(|| unsafe { libc::pread(fd.raw, start, size, offset.into()) })? as usize)
    })
}

fn pwrite(call: Call, fd: i32, bytes: Vec<u8>, offset: i32) -> Result<i32> {
    transmit(&bytes, |rest| {
        let fd = Fd::new(call, fd)?;
        let at = libc::off_t::from(offset) + (bytes.len() - rest.len()) as libc::off_t;
        // SAFETY: the pointer and the length are those of `rest`.
        Ok(retry(|| unsafe { libc::pwrite(fd.raw, rest.as_ptr().cast(), rest.len(), at) })?
            as usize)
    })
}

fn sendfile(call: Call, target: Fd, source: Fd, count: i32) -> Result<i32> {
    let count = natural(count)? as usize;
    target.await_ready(call, libc::POLLOUT)?;
    // SAFETY: a null offset means that of `source`.
    Ok(retry(|| unsafe { libc::sendfile(target.raw, source.raw, std::ptr::null_mut(), count) })?
        as i32)
}

/// The commands that take a pointer, or that reach other processes, are refused.
fn fcntl(call: Call, fd: Fd, command: i32, argument: i32) -> Result<i32> {
    let run = || syscall!(fcntl(fd.raw, command, argument));
    match command {
        libc::F_GETFD..=libc::F_SETFL | libc::F_GETPIPE_SZ | libc::F_SETPIPE_SZ => Ok(run()?),
        libc::F_DUPFD | libc::F_DUPFD_CLOEXEC => NewFd::of(run())?.grant(call),
        _ => Err(Failure::new(format_args!("command {command} is not supported"))),
    }
}
