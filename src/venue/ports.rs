//! Choosing the addresses that a venue listens and publishes on.

use std::net::{SocketAddr, SocketAddrV4, TcpListener};

use anyhow::{Context, Result};
use outcry_transport::feed::Channel;

use super::{Addresses, config::FeedConfig};

/// Binds `wanted`. Port 0 takes the port of the last run if it is free, so that members find the venue
/// again, and otherwise any.
pub(crate) fn listen(what: &str, wanted: SocketAddr, previous: Option<SocketAddr>) -> Result<TcpListener> {
    let again = previous.filter(|_| wanted.port() == 0).map(|previous| (wanted.ip(), previous.port()));
    match again.map(TcpListener::bind) {
        Some(Ok(listener)) => Ok(listener),
        _ => TcpListener::bind(wanted).with_context(|| {
            format!("cannot listen for {what} on {wanted}; change the address in venue.toml")
        }),
    }
}

/// An address for a server that binds by itself. Trying it first also keeps gateways that share a port
/// from joining those of another venue.
pub(crate) fn choose(what: &str, wanted: SocketAddr, previous: Option<SocketAddr>) -> Result<SocketAddr> {
    Ok(listen(what, wanted, previous)?.local_addr()?)
}

/// The channel's groups take the port of its TCP service, which no other venue on this host has.
pub(super) fn channel(config: &FeedConfig, partition: u16, previous: Option<&Addresses>) -> Result<Channel> {
    let wanted = (config.interface, if config.port == 0 { 0 } else { config.port + partition });
    let previous = previous.and_then(|last| last.feed.iter().find(|channel| channel.partition == partition));
    let recovery = choose("the feed's subscribers", wanted.into(), previous.map(|channel| channel.recovery))?;
    let [a, b, snapshot, depth] = [config.a, config.b, config.snapshot, config.depth]
        .map(|group| SocketAddrV4::new(group, recovery.port()));
    let copy = |to: &SocketAddrV4| SocketAddrV4::new(*to.ip(), to.port().saturating_add(partition));
    let unicast = config.unicast.iter().map(copy).collect();
    Ok(Channel {
        partition,
        interface: config.interface,
        ttl: config.ttl,
        a,
        b,
        snapshot,
        depth,
        unicast,
        recovery,
    })
}
