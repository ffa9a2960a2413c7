//! Outcry's wire: SBE codecs, rings, sockets, sessions, the feed and a client.
//!
//! A member's program needs only [`client`] and the messages in [`wire`]. The hidden modules are the
//! venue's side, and change freely.

pub mod client;
#[doc(hidden)]
pub mod feed;
#[doc(hidden)]
pub mod fix;
#[doc(hidden)]
pub mod gateway;
#[doc(hidden)]
pub mod net;
#[doc(hidden)]
pub mod ring;
#[doc(hidden)]
pub mod session;
pub mod wire;
