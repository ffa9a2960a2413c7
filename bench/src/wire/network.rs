//! Network namespaces, which keep the benchmark's traffic away from the host's.

use std::{
    fs::File,
    io,
    net::{Ipv4Addr, UdpSocket},
    os::fd::AsRawFd,
    process::Command,
};

use anyhow::{Context, Result, ensure};

pub const VENUE: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);

fn checked(result: i32) -> io::Result<()> {
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Moves the calling thread to a new namespace that has only loopback. It needs root.
pub fn isolate() -> io::Result<()> {
    // SAFETY: a new network namespace changes nothing in this process's memory.
    checked(unsafe { libc::unshare(libc::CLONE_NEWNET) })?;
    let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?;
    // SAFETY: all zeroes is a valid request, and it outlives the call.
    checked(unsafe {
        let mut request: libc::ifreq = std::mem::zeroed();
        request.ifr_name[..2].copy_from_slice(&b"lo".map(|letter| letter as _));
        request.ifr_ifru.ifru_flags = libc::IFF_UP as _;
        libc::ioctl(socket.as_raw_fd(), libc::SIOCSIFFLAGS as _, &request)
    })
}

/// A pair of namespaces, joined by veth. The calling thread is in the member's until this is dropped.
pub struct Veth {
    outside: File,
    member: File,
    venue: File,
}

impl Veth {
    pub fn new() -> Result<Self> {
        let current = || File::open("/proc/thread-self/ns/net");
        let fresh = || isolate().and_then(|()| current()).context("cannot make a network namespace");
        let pair = Self { outside: current()?, member: fresh()?, venue: fresh()? };
        let member = format!("/proc/{}/fd/{}", std::process::id(), pair.member.as_raw_fd());
        // The member's end has one queue, so that all it sends arrives on the gateway's.
        let peer = format!("peer name member numrxqueues 1 numtxqueues 1 netns {member}");
        ip(&format!("link add venue numrxqueues 2 numtxqueues 2 type veth {peer}"))?;
        ip(&format!("addr add {VENUE}/24 dev venue"))?;
        ip("link set venue up")?;
        enter(&pair.member)?;
        ip("addr add 192.0.2.2/24 dev member")?;
        ip("link set member up")?;
        Ok(pair)
    }

    pub fn at_venue<T>(&self, act: impl FnOnce() -> Result<T>) -> Result<T> {
        enter(&self.venue)?;
        let result = act();
        enter(&self.member)?;
        result
    }
}

impl Drop for Veth {
    fn drop(&mut self) {
        let _ = enter(&self.outside);
    }
}

fn enter(namespace: &File) -> io::Result<()> {
    // SAFETY: a change of network namespace changes nothing in this process's memory.
    checked(unsafe { libc::setns(namespace.as_raw_fd(), libc::CLONE_NEWNET) })
}

fn ip(command: &str) -> Result<()> {
    let output = Command::new("ip").args(command.split(' ')).output().context("cannot run `ip`")?;
    ensure!(output.status.success(), "ip {command}: {}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(())
}
