//! The XDP program that picks out our segments. It is assembled here, so that building needs no
//! BPF compiler.

use std::{
    io,
    net::SocketAddrV4,
    os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd},
};

use super::card::Card;

// From the kernel's `linux/bpf.h`.
const MAP_CREATE: i32 = 0;
const MAP_UPDATE_ELEM: i32 = 2;
const PROG_LOAD: i32 = 5;
const LINK_CREATE: i32 = 28;
const MAP_TYPE_XSKMAP: u32 = 17;
const PROG_TYPE_XDP: u32 = 6;
const ATTACH_XDP: u32 = 37;
const XDP_PASS: i32 = 2;
const REDIRECT_MAP: i32 = 51;

/// It is detached when this is dropped, or the process dies.
#[derive(Debug)]
pub(super) struct Program {
    pub(super) address: SocketAddrV4,
    sockets: OwnedFd,
    _link: OwnedFd,
}

impl Program {
    /// The kernel runs it in the driver if it can, and otherwise just above.
    pub(super) fn attach(card: &Card, address: SocketAddrV4, queues: u32) -> io::Result<Self> {
        // SAFETY: these attributes (type, key size, value size, entries) hold no address.
        let sockets = unsafe { create(MAP_CREATE, &[MAP_TYPE_XSKMAP, 4, 4, queues])? };
        let (code, licence) = (assemble(address, &sockets), c"Dual MIT/GPL");
        let head = [PROG_TYPE_XDP, code.len() as u32];
        let load = [zerocopy::transmute!(head), code.as_ptr() as u64, licence.as_ptr() as u64];
        // SAFETY: the code and the licence outlive the call.
        let program = unsafe { create(PROG_LOAD, &load)? };
        // SAFETY: these attributes hold no address.
        let link = unsafe { create(LINK_CREATE, &[program.as_raw_fd() as u32, card.index, ATTACH_XDP])? };
        Ok(Self { address, sockets, _link: link })
    }

    /// Gives `socket` our segments that arrive on a queue.
    pub(super) fn redirect(&self, queue: u32, socket: &impl AsFd) -> io::Result<()> {
        let (map, value) = ([self.sockets.as_raw_fd(), 0], socket.as_fd().as_raw_fd());
        let update = [zerocopy::transmute!(map), &raw const queue as u64, &raw const value as u64];
        // SAFETY: the key and the value outlive the call.
        unsafe { bpf(MAP_UPDATE_ELEM, &update).map(drop) }
    }
}

/// # Safety
/// Every address in `attributes` must be valid for `command`.
unsafe fn bpf<T>(command: i32, attributes: &T) -> io::Result<i32> {
    // SAFETY: the caller's promise. The kernel takes the attributes that are left out as zero.
    let result = unsafe { libc::syscall(libc::SYS_bpf, command, attributes, size_of::<T>()) };
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result as i32) }
}

/// # Safety
/// As for [`bpf`], and `command` must return a new descriptor.
unsafe fn create<T>(command: i32, attributes: &T) -> io::Result<OwnedFd> {
    // SAFETY: the caller's promises.
    unsafe { Ok(OwnedFd::from_raw_fd(bpf(command, attributes)?)) }
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Instruction {
    code: u8,
    registers: u8,
    offset: i16,
    value: i32,
}

const LOAD_32: u8 = 0x61;
const LOAD_16: u8 = 0x69;
const LOAD_8: u8 = 0x71;
const LOAD_WIDE: u8 = 0x18;
const COPY: u8 = 0xbf;
const SET: u8 = 0xb7;
const ADD: u8 = 0x07;
const AND: u8 = 0x57;
const PASS_IF_ABOVE: u8 = 0x2d;
const PASS_UNLESS_EQUAL: u8 = 0x56;
const CALL: u8 = 0x85;
const EXIT: u8 = 0x95;

/// Redirects whole IPv4 segments for `address` to the socket of their queue, and passes all else.
fn assemble(address: SocketAddrV4, sockets: &OwnedFd) -> Vec<Instruction> {
    let op = |code, to: u8, from: u8, offset, value| Instruction {
        code,
        registers: from << 4 | to,
        offset,
        value,
    };
    let as_loaded = |value: u16| i32::from(value.to_be());
    // Register 1 is the context, 2 the frame, 3 its end and 4 is scratch.
    let mut code = vec![
        op(LOAD_32, 2, 1, 0, 0),
        op(LOAD_32, 3, 1, 4, 0),
        op(COPY, 4, 2, 0, 0),
        op(ADD, 4, 0, 0, 54),
        op(PASS_IF_ABOVE, 4, 3, 0, 0),
    ];
    let fields = [
        (LOAD_16, 12, -1, as_loaded(0x0800)), // IPv4,
        (LOAD_8, 14, -1, 0x45),               // with no options,
        (LOAD_16, 20, as_loaded(0x3fff), 0),  // not a fragment,
        (LOAD_8, 23, -1, libc::IPPROTO_TCP),
        (LOAD_32, 30, -1, i32::from_ne_bytes(address.ip().octets())),
        (LOAD_16, 36, -1, as_loaded(address.port())),
    ];
    for (load, at, mask, value) in fields {
        code.extend([op(load, 4, 2, at, 0), op(AND, 4, 0, 0, mask), op(PASS_UNLESS_EQUAL, 4, 0, 0, value)]);
    }
    code.extend([
        op(LOAD_32, 2, 1, 16, 0),
        op(LOAD_WIDE, 1, 1, 0, sockets.as_raw_fd()),
        op(0, 0, 0, 0, 0),
        op(SET, 3, 0, 0, XDP_PASS),
        op(CALL, 0, 0, 0, REDIRECT_MAP),
        op(EXIT, 0, 0, 0, 0),
    ]);
    for (to_the_end, step) in (0..).zip(code.iter_mut().rev()) {
        if matches!(step.code, PASS_IF_ABOVE | PASS_UNLESS_EQUAL) {
            step.offset = to_the_end;
        }
    }
    code.extend([op(SET, 0, 0, 0, XDP_PASS), op(EXIT, 0, 0, 0, 0)]);
    code
}
