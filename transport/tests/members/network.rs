//! Where a venue stands: on loopback, or for AF_XDP in a namespace of its own, behind a veth pair.

use std::{
    net::Ipv4Addr,
    sync::atomic::{AtomicU8, Ordering::Relaxed},
    thread,
};

use outcry_transport::net::{Backend, XdpDevice};

use crate::namespace::{enter_new_namespace, ip};

/// The members' own address.
pub fn interface(backend: Backend) -> Ipv4Addr {
    if backend == Backend::AfXdp { Ipv4Addr::new(192, 0, 2, 1) } else { Ipv4Addr::LOCALHOST }
}

/// Moves the calling thread to a new namespace, with a switch for venues to join.
pub fn enter() {
    enter_new_namespace();
    let switch = "link add switch address 02:00:00:00:00:01 up type bridge mcast_snooping 0";
    ip(&["link set lo up", switch, "addr add 192.0.2.1/24 dev switch"]);
}

/// Opens a venue's sockets, which then keep its namespace alive.
pub fn at_venue<T: Send>(backend: Backend, open: impl FnOnce(Ipv4Addr, Option<XdpDevice>) -> T + Send) -> T {
    static HOSTS: AtomicU8 = AtomicU8::new(2);
    if backend != Backend::AfXdp {
        return open(Ipv4Addr::LOCALHOST, None);
    }
    let (host, members) = (HOSTS.fetch_add(1, Relaxed), rustix::thread::gettid().as_raw_nonzero());
    let venue = move || {
        enter_new_namespace();
        let peer = format!("peer name port{host} numrxqueues 1 numtxqueues 1 netns {members}");
        let pair = format!("link add venue numrxqueues 2 numtxqueues 2 type veth {peer}");
        ip(&[&pair, &format!("addr add 192.0.2.{host}/24 dev venue"), "link set venue up"]);
        open(Ipv4Addr::new(192, 0, 2, host), Some(XdpDevice::new("venue", 1)))
    };
    let opened = thread::scope(|scope| scope.spawn(venue).join().unwrap());
    ip(&[&format!("link set port{host} master switch up")]);
    opened
}

/// Makes a test of each case for each back end. `scripts/check-xdp.sh` runs those on AF_XDP.
macro_rules! on_back_ends {
    ($($module:ident: $backend:ident),*; $cases:tt) => {
        $($crate::network::on_back_ends!(@one $module, $backend, [], (), $cases);)*
        $crate::network::on_back_ends!(@one af_xdp, AfXdp, [ignore = "needs root"], $crate::network::enter(), $cases);
    };
    (@one $module:ident, $backend:ident, $ignore:tt, $prepare:expr, {$($case:ident,)*}) => {
        mod $module {
            $($crate::network::on_back_ends!(@case $case, $backend, $ignore, $prepare);)*
        }
    };
    (@case $case:ident, $backend:ident, [$($ignore:meta)?], $prepare:expr) => {
        #[test]
        $(#[$ignore])?
        fn $case() {
            $prepare;
            let backend = outcry_transport::net::Backend::$backend;
            super::$case($crate::venue::Setup { backend, ..Default::default() });
        }
    };
}
pub(crate) use on_back_ends;
