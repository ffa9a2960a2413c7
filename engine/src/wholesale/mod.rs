//! Crosses, off-book trades and invalidation (TP 3.4, 3.5 and section 4).

mod protocol;

pub(crate) use crate::hooks::Wholesale;
pub use protocol::*;
