//! FIX 4.4 for an acceptor: framing, fields and the session layer. There is no I/O here: bytes and
//! the time go in, and [`Action`]s come out.
//!
//! It is our own because sequence numbers and output must wait for the journal's commit, and pass to
//! a standby. `easyfix`'s acceptor runs its own sockets and timers on tokio.

mod body;
mod dictionary;
mod fault;
mod fields;
mod logon;
mod message;
mod resend;
mod session;
pub mod tag;

pub use body::{Body, Day, Parties, Stamp};
pub use fault::{Fault, Reason};
pub use fields::Fields;
pub use logon::Logon;
pub use message::{Frame, MAX_MESSAGE, Message};
pub use resend::Resend;
pub use session::{Action, Numbers, Session};
