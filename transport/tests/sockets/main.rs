//! Sockets. Where the host forbids io_uring, its cases run on epoll.

mod allocations;
mod multicast;
mod namespace;
mod server;
mod tcp;
mod xdp;

use std::{io::Write, net::SocketAddr};

use outcry_transport::net::{Backend, Event, Options, Sockets};
use server::Server;

fn start(backend: Backend, spinning: bool, change: fn(&mut Options)) -> Server {
    let mut options = Options::default();
    (options.backend, options.spinning) = (backend, spinning);
    change(&mut options);
    Server::start(&options)
}

mod io_uring {
    crate::tcp::cases!(|change| super::start(super::Backend::Auto, false, change));
}

mod io_uring_spinning {
    crate::tcp::cases!(|change| super::start(super::Backend::Auto, true, change));
}

mod epoll {
    crate::tcp::cases!(|change| super::start(super::Backend::Epoll, false, change));
}

fn any_port() -> SocketAddr {
    "127.0.0.1:0".parse().unwrap()
}

/// Makes `io_uring_setup` fail on this thread, as a container's default filter does.
fn forbid_io_uring() {
    let step = |code: u32, jf, k| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let mut filter = [
        step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
        step(libc::BPF_JMP | libc::BPF_JEQ, 1, libc::SYS_io_uring_setup as u32),
        step(libc::BPF_RET, 0, libc::SECCOMP_RET_ERRNO | libc::EPERM as u32),
        step(libc::BPF_RET, 0, libc::SECCOMP_RET_ALLOW),
    ];
    let program = libc::sock_fprog { len: 4, filter: filter.as_mut_ptr() };
    rustix::thread::set_no_new_privs(true).unwrap();
    // SAFETY: the program and its steps outlive the call, which copies them.
    assert_eq!(unsafe { libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program) }, 0);
}

#[test]
fn auto_falls_back_and_says_why_but_a_demand_fails() {
    let forbidden = std::thread::spawn(|| {
        forbid_io_uring();
        let mut options = Options::default();
        let mut server = Server::start(&options);
        assert_eq!(server.sockets.backend(), Backend::Epoll);
        assert!(server.sockets.fallback_reason().unwrap().contains("not permitted"));
        let (mut client, connection) = server.connect();
        client.write_all(b"x").unwrap();
        server.until_event(Event::Readable(connection));
        options.backend = Backend::IoUring;
        assert!(Sockets::listen(any_port(), &options).is_err());
    });
    forbidden.join().unwrap();
}

#[test]
fn auto_uses_io_uring_where_the_kernel_allows_it() {
    let is_allowed = ::io_uring::IoUring::builder()
        .setup_single_issuer()
        .build(2)
        .is_ok_and(|_: ::io_uring::IoUring| true);
    let sockets = Sockets::listen(any_port(), &Options::default()).unwrap();
    assert_eq!(sockets.backend() == Backend::IoUring, is_allowed, "{:?}", sockets.fallback_reason());
}

#[test]
fn a_port_is_shared_only_on_request_and_is_free_after_drop() {
    let mut server = start(Backend::Auto, false, |options| options.share_port = true);
    let (_client, _) = server.connect();
    let (address, mut options) = (server.sockets.local_addr(), Options::default());
    assert!(Sockets::listen(address, &options).err().unwrap().to_string().contains(&address.to_string()));
    options.share_port = true;
    Sockets::listen(address, &options).unwrap();
    drop(server);
    Sockets::listen(address, &Options::default()).unwrap();
}

#[test]
fn settings_out_of_range_are_named() {
    let mut options = Options::default();
    options.connections = usize::MAX;
    assert!(Sockets::listen(any_port(), &options).err().unwrap().to_string().starts_with("connections is"));
}
