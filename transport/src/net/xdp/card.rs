//! Looks up a network card in the calling thread's network namespace.

use std::{ffi::CStr, io, net::Ipv4Addr, ptr};

use smoltcp::wire::EthernetAddress;

pub(super) struct Card {
    pub(super) index: u32,
    pub(super) mac: EthernetAddress,
}

impl Card {
    /// The card of this name, which must have this address.
    pub(super) fn find(name: &str, address: Ipv4Addr) -> io::Result<Self> {
        let mut list = ptr::null_mut();
        // SAFETY: `list` is a place for the result.
        if unsafe { libc::getifaddrs(&mut list) } != 0 {
            return Err(io::Error::last_os_error());
        }
        let (mut card, mut has_address) = (None, false);
        // SAFETY: the list is whole until it is freed, after its last use. Each entry has a name,
        // and its address, if any, is of the type that its family names.
        unsafe {
            let entries = std::iter::successors(list.as_ref(), |entry| entry.ifa_next.as_ref());
            for entry in entries.filter(|entry| CStr::from_ptr(entry.ifa_name).to_bytes() == name.as_bytes())
            {
                match entry.ifa_addr.as_ref().map(|any| i32::from(any.sa_family)) {
                    Some(libc::AF_PACKET) => {
                        let link = entry.ifa_addr.cast::<libc::sockaddr_ll>().read_unaligned();
                        let mac = EthernetAddress::from_bytes(&link.sll_addr[..6]);
                        card = Some(Self { index: link.sll_ifindex as u32, mac });
                    }
                    Some(libc::AF_INET) => {
                        let inet = entry.ifa_addr.cast::<libc::sockaddr_in>().read_unaligned();
                        has_address |= inet.sin_addr.s_addr.to_ne_bytes() == address.octets();
                    }
                    _ => {}
                }
            }
            libc::freeifaddrs(list);
        }
        match card {
            Some(card) if has_address => Ok(card),
            Some(_) => Err(io::Error::other(format!("{address} is not one of its addresses"))),
            None => Err(io::Error::other("there is no such interface")),
        }
    }
}
