//! Outcry's wire: SBE codecs, rings, sockets, sessions, the feed and a client.

pub mod client;
pub mod feed;
pub mod fix;
pub mod gateway;
pub mod net;
pub mod ring;
pub mod session;
pub mod wire;
