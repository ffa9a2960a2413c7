//! An AF_XDP socket on one of a card's queues: Ethernet frames in and out.

use std::{
    io,
    os::fd::{AsFd, BorrowedFd, OwnedFd},
    slice, thread,
    time::Duration,
};

use memmap2::{MmapOptions, MmapRaw};
use rustix::{
    io::Errno,
    net::{
        AddressFamily, RecvFlags, SendFlags, SocketFlags, SocketType, socket_with, sockopt,
        xdp::{
            self, SocketAddrXdp, SocketAddrXdpFlags, XdpDesc, XdpDescOptions, XdpUmemReg, XdpUmemRegFlags,
        },
    },
};

use super::{
    card::Card,
    ring::{ENTRIES, Ring},
};

pub(super) const FRAME_BYTES: usize = 2048;
/// The kernel frees a closed socket's queue a little later.
const BIND_ATTEMPTS: usize = 100;

/// The first half of the frames are for receiving and the rest for sending. A frame is either on a
/// ring or with the driver, and so the kernel's, or else ours.
pub(super) struct Queue {
    received: Ring<XdpDesc>,
    to_fill: Ring<u64>,
    to_send: Ring<XdpDesc>,
    sent: Ring<u64>,
    socket: OwnedFd,
    frames: MmapRaw,
    spare: Vec<u64>,
    pub(super) is_zero_copy: bool,
}

impl Queue {
    pub(super) fn bind(card: &Card, number: u32) -> io::Result<Self> {
        for _ in 1..BIND_ATTEMPTS {
            match Self::try_bind(card, number) {
                Err(error) if error.kind() == io::ErrorKind::ResourceBusy => {
                    thread::sleep(Duration::from_millis(20))
                }
                result => return result,
            }
        }
        Self::try_bind(card, number)
    }

    fn try_bind(card: &Card, number: u32) -> io::Result<Self> {
        let mut queue = Self::unbound()?;
        let mut addresses = (0..2 * u64::from(ENTRIES)).map(|frame| frame * FRAME_BYTES as u64);
        addresses.by_ref().take(ENTRIES as usize).for_each(|address| queue.to_fill.push(address));
        queue.spare = addresses.collect();
        // With neither mode named, the kernel takes zero-copy if the driver has it.
        let address = SocketAddrXdp::new(SocketAddrXdpFlags::XDP_USE_NEED_WAKEUP, card.index, number);
        rustix::net::bind(&queue.socket, &address).map_err(|error| match error {
            Errno::INVAL => io::Error::other(format!(
                "it has no queue {number}; each gateway and each feed needs one, which `ethtool -L` adds"
            )),
            error => error.into(),
        })?;
        queue.is_zero_copy = !sockopt::xdp_options(&queue.socket)?.is_empty();
        Ok(queue)
    }

    fn unbound() -> io::Result<Self> {
        let socket = socket_with(AddressFamily::XDP, SocketType::RAW, SocketFlags::CLOEXEC, None)?;
        let frames = MmapRaw::from(MmapOptions::new().len(2 * ENTRIES as usize * FRAME_BYTES).map_anon()?);
        let registration = XdpUmemReg {
            addr: frames.as_ptr() as u64,
            len: frames.len() as u64,
            chunk_size: FRAME_BYTES as u32,
            headroom: 0,
            flags: XdpUmemRegFlags::empty(),
            tx_metadata_len: 0,
        };
        sockopt::set_xdp_umem_reg(&socket, registration)?;
        sockopt::set_xdp_umem_fill_ring_size(&socket, ENTRIES)?;
        sockopt::set_xdp_umem_completion_ring_size(&socket, ENTRIES)?;
        sockopt::set_xdp_rx_ring_size(&socket, ENTRIES)?;
        sockopt::set_xdp_tx_ring_size(&socket, ENTRIES)?;
        let layout = sockopt::xdp_mmap_offsets(&socket)?;
        // SAFETY: the rings were sized above, and these are their pages, layouts and types.
        unsafe {
            Ok(Self {
                received: Ring::map(&socket, xdp::XDP_PGOFF_RX_RING, layout.rx)?,
                to_fill: Ring::map(&socket, xdp::XDP_UMEM_PGOFF_FILL_RING, layout.fr)?,
                to_send: Ring::map(&socket, xdp::XDP_PGOFF_TX_RING, layout.tx)?,
                sent: Ring::map(&socket, xdp::XDP_UMEM_PGOFF_COMPLETION_RING, layout.cr)?,
                socket,
                frames,
                spare: Vec::new(),
                is_zero_copy: false,
            })
        }
    }

    /// # Safety
    /// The frame must be ours.
    #[inline]
    unsafe fn frame(&mut self, address: u64, len: usize) -> &mut [u8] {
        assert!(len <= FRAME_BYTES && address as usize + len <= self.frames.len());
        // SAFETY: the range is in the mapping, and the kernel is not using it.
        unsafe { slice::from_raw_parts_mut(self.frames.as_mut_ptr().add(address as usize), len) }
    }

    /// Copies out the next frame that has arrived.
    #[inline]
    pub(super) fn receive<'a>(&mut self, copy: &'a mut [u8; FRAME_BYTES]) -> Option<&'a [u8]> {
        let Some(XdpDesc { addr, len, .. }) = self.received.pop() else {
            if self.to_fill.needs_wakeup() {
                let _ = rustix::net::recv(&self.socket, &mut [0; 0], RecvFlags::DONTWAIT);
            }
            return None;
        };
        let copy = &mut copy[..len as usize];
        // SAFETY: the kernel has just handed the frame over.
        copy.copy_from_slice(unsafe { self.frame(addr, copy.len()) });
        self.to_fill.push(addr - addr % FRAME_BYTES as u64);
        Some(copy)
    }

    /// Whether [`send`](Self::send) has a frame to write in.
    #[inline]
    pub(super) fn can_send(&mut self) -> bool {
        if self.spare.is_empty() {
            self.flush();
        }
        while let Some(address) = self.sent.pop() {
            self.spare.push(address);
        }
        !self.spare.is_empty()
    }

    /// Queues a frame of `len` bytes for the next flush.
    ///
    /// # Panics
    /// Unless [`can_send`](Self::can_send).
    #[inline]
    pub(super) fn send<R>(&mut self, len: usize, write: impl FnOnce(&mut [u8]) -> R) -> R {
        let addr = self.spare.pop().expect("a spare frame");
        // SAFETY: spare frames are ours.
        let result = write(unsafe { self.frame(addr, len) });
        self.to_send.push(XdpDesc { addr, len: len as u32, options: XdpDescOptions::empty() });
        result
    }

    /// Has the driver take the queued frames. False if some still wait for another flush.
    #[inline]
    pub(super) fn flush(&mut self) -> bool {
        let mut waiting = self.to_send.len();
        while waiting > 0 && self.to_send.needs_wakeup() {
            // In copy mode each call takes one batch. A failure shows as no progress.
            let _ = rustix::net::send(&self.socket, &[], SendFlags::DONTWAIT);
            if std::mem::replace(&mut waiting, self.to_send.len()) == waiting {
                return false;
            }
        }
        true
    }
}

impl AsFd for Queue {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}
