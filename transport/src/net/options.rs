//! How a TCP server is set up.

use std::{fmt, io, str::FromStr};

/// The kernel interface under a [`Sockets`](super::Sockets).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// io_uring where the host allows it, and otherwise epoll.
    #[default]
    Auto,
    /// io_uring, which needs Linux 6.0.
    IoUring,
    /// epoll.
    Epoll,
    /// AF_XDP, which bypasses the kernel's TCP. Open it through an [`XdpDevice`](super::XdpDevice).
    AfXdp,
}

impl Backend {
    const NAMES: [(Self, &str); 4] =
        [(Self::Auto, "auto"), (Self::IoUring, "io_uring"), (Self::Epoll, "epoll"), (Self::AfXdp, "af_xdp")];

    /// Why this process cannot use io_uring, if it cannot.
    pub fn io_uring_refusal() -> Option<io::Error> {
        super::uring::probe().err()
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].1)
    }
}

impl FromStr for Backend {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::NAMES.iter().find(|(_, name)| *name == text).map(|&(backend, _)| backend).ok_or_else(|| {
            format!("unknown back end {text:?}; use one of {}", Self::NAMES.map(|(_, name)| name).join(", "))
        })
    }
}

/// The settings of a [`Sockets`](super::Sockets). Start from the default and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The kernel interface.
    pub backend: Backend,
    /// The most connections at once, up to 65,536. Any more are closed as they arrive.
    pub connections: usize,
    /// Each connection's room for unconsumed input, and so the longest message: 64 bytes to 64 MiB.
    pub input_bytes: usize,
    /// Each connection's room for output that the kernel has not taken: 64 bytes to 64 MiB.
    pub output_bytes: usize,
    /// How many 4 KiB receive buffers io_uring shares among connections: a power of two up to 32,768.
    pub receive_buffers: u16,
    /// A promise never to sleep on [`fd`](super::Sockets::fd), which lets the kernel do less.
    pub spinning: bool,
    /// Lets several servers of one user listen on one port; the kernel deals connections among them.
    pub share_port: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            backend: Backend::Auto,
            connections: 1024,
            input_bytes: 16 << 10,
            output_bytes: 256 << 10,
            receive_buffers: 256,
            spinning: false,
            share_port: false,
        }
    }
}

impl Options {
    /// Refuses a setting that is out of range, naming it.
    pub fn check(&self) -> io::Result<()> {
        let limits = [
            ("connections", self.connections, 1, 1 << 16),
            ("input_bytes", self.input_bytes, 64, 64 << 20),
            ("output_bytes", self.output_bytes, 64, 64 << 20),
        ];
        let fault = match limits.into_iter().find(|(_, value, least, most)| value < least || value > most) {
            Some((name, value, least, most)) => {
                format!("{name} is {value}; it must be from {least} to {most}")
            }
            None if self.receive_buffers.is_power_of_two() => return Ok(()),
            None => format!("receive_buffers is {}; it must be a power of two", self.receive_buffers),
        };
        Err(io::Error::new(io::ErrorKind::InvalidInput, fault))
    }
}
