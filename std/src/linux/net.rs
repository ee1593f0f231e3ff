//! `sys_net_*`: TCP over IPv4, and socket pairs.

use std::net::Ipv4Addr;
use std::ptr::null_mut;

use super::descriptors::{self, Fd, NewFd};
use super::files::{receive, scatter, transmit};
use super::{filled, retry};
use crate::binding::{Binding, Call, Result, blocking, direct, natural};

pub(super) fn find(name: &str) -> Option<Binding> {
    let switch = |level, option| direct(move |_: Call, fd: Fd| switch_on(fd, level, option));
    let binder =
        |ip| direct(move |_: Call, fd: Fd, port: i32| use_address(libc::bind, fd, ip, port));
    Some(match name.strip_prefix("net_")? {
        "socket_tcp4" => {
            direct(|_: Call| NewFd::of(syscall!(socket(libc::AF_INET, libc::SOCK_STREAM, 0))))
        }
        "socketpair_stream" => direct(socket_pair),
        "setsockopt_reuseaddr" => switch(libc::SOL_SOCKET, libc::SO_REUSEADDR),
        "setsockopt_reuseport" => switch(libc::SOL_SOCKET, libc::SO_REUSEPORT),
        "setsockopt_tcp_nodelay" => switch(libc::IPPROTO_TCP, libc::TCP_NODELAY),
        "getsockopt_error" => direct(pending_error),
        "bind_ipv4_loopback" => binder(Ipv4Addr::LOCALHOST),
        "bind_ipv4_any" => binder(Ipv4Addr::UNSPECIFIED),
        "getsockname_ipv4_port" => direct(local_port),
        "listen" => {
            direct(|_: Call, fd: Fd, backlog: i32| Ok(syscall!(listen(fd.raw, backlog)).map(drop)?))
        }
        "accept" => blocking(|call: Call, fd: Fd| accept(call, fd, 0)),
        "accept4" => blocking(accept),
        "connect_ipv4_loopback" => blocking(|_: Call, fd: Fd, port: i32| {
            use_address(libc::connect, fd, Ipv4Addr::LOCALHOST, port)
        }),
        "send_s3" => blocking(|call: Call, fd: i32, bytes: Vec<u8>| send(call, fd, &bytes, 0)),
        "sendmsg_s3" => blocking(|call: Call, fd: i32, chunks: Vec<Vec<u8>>, flags: i32| {
            send(call, fd, &chunks.concat(), flags)
        }),
        "recv_s3" => blocking(|call: Call, fd: i32, size: i32| {
            receive(call, natural(size)? as usize, |buffer| recv(call, fd, buffer, 0))
        }),
        "recvmsg_s3" => blocking(|call: Call, fd: i32, sizes: Vec<i32>, flags: i32| {
            scatter(call, &sizes, |buffer| recv(call, fd, buffer, flags))
        }),
        "shutdown" => {
            direct(|_: Call, fd: Fd, how: i32| Ok(syscall!(shutdown(fd.raw, how)).map(drop)?))
        }
        _ => return None,
    })
}

fn length_of<T>() -> libc::socklen_t {
    size_of::<T>() as libc::socklen_t
}

fn socket_pair(call: Call) -> Result<Vec<i32>> {
    // SAFETY: the call fills in two integers.
    let pair = unsafe {
        filled::<[i32; 2]>(|it| libc::socketpair(libc::AF_UNIX, libc::SOCK_STREAM, 0, it.cast()))
    };
    descriptors::grant_pair(call, pair?)
}

fn switch_on(fd: Fd, level: i32, option: i32) -> Result {
    let on = 1i32;
    // SAFETY: the pointer and the length are those of `on`.
    retry(|| unsafe {
        libc::setsockopt(fd.raw, level, option, (&raw const on).cast(), length_of::<i32>())
    })?;
    Ok(())
}

fn pending_error(_: Call, fd: Fd) -> Result<i32> {
    let mut length = length_of::<i32>();
    // SAFETY: the call fills in at most `length` bytes of an integer.
    Ok(unsafe {
        filled::<i32>(|it| {
            libc::getsockopt(fd.raw, libc::SOL_SOCKET, libc::SO_ERROR, it.cast(), &mut length)
        })
    }?)
}

fn local_port(_: Call, fd: Fd) -> Result<i32> {
    let mut length = length_of::<libc::sockaddr_in>();
    // SAFETY: the call fills in at most `length` bytes of an address, which is all integers.
    let address = unsafe {
        filled::<libc::sockaddr_in>(|it| libc::getsockname(fd.raw, it.cast(), &mut length))
    }?;
    Ok(u16::from_be(address.sin_port).into())
}

type BindOrConnect = unsafe extern "C" fn(i32, *const libc::sockaddr, libc::socklen_t) -> i32;

fn use_address(action: BindOrConnect, fd: Fd, ip: Ipv4Addr, port: i32) -> Result {
    let address = libc::sockaddr_in {
        sin_family: libc::AF_INET as libc::sa_family_t,
        sin_port: (port as u16).to_be(),
        sin_addr: libc::in_addr { s_addr: ip.to_bits().to_be() },
        sin_zero: [0; 8],
    };
    // SAFETY: the pointer and the length are those of `address`.
    retry(|| unsafe {
        action(fd.raw, (&raw const address).cast(), length_of::<libc::sockaddr_in>())
    })?;
    Ok(())
}

fn accept(call: Call, fd: Fd, flags: i32) -> Result<NewFd> {
    fd.await_ready(call, libc::POLLIN)?;
    // SAFETY: null pointers drop the peer's address.
    NewFd::of(retry(|| unsafe { libc::accept4(fd.raw, null_mut(), null_mut(), flags) }))
}

fn send(call: Call, fd: i32, bytes: &[u8], flags: i32) -> Result<i32> {
    // An embedding host must not die of its guest's closed socket.
    let flags = if call.host.owns_process() { flags } else { flags | libc::MSG_NOSIGNAL };
    transmit(bytes, |rest| {
        let fd = Fd::new(call, fd)?;
        let rest = if flags & libc::MSG_DONTWAIT == 0 { fd.await_room(call, rest)? } else { rest };
        // SAFETY: the pointer and the length are those of `rest`.
        Ok(retry(|| unsafe { libc::send(fd.raw, rest.as_ptr().cast(), rest.len(), flags) })?
            as usize)
    })
}

fn recv(call: Call, fd: i32, buffer: &mut [u8], flags: i32) -> Result<usize> {
    let fd = Fd::new(call, fd)?;
    if flags & libc::MSG_DONTWAIT == 0 {
        fd.await_ready(call, libc::POLLIN)?;
    }
    // SAFETY: the pointer and the length are those of `buffer`.
    Ok(retry(|| unsafe { libc::recv(fd.raw, buffer.as_mut_ptr().cast(), buffer.len(), flags) })?
        as usize)
}
