//! Outcry's wire: SBE codecs, rings, sockets, sessions, the feed and a client.

pub mod fix;
pub mod net;
pub mod ring;
