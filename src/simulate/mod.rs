//! Simulated members, who trade over real sockets on a fixed schedule.

mod crowd;
mod pit;
mod score;
mod stage;

pub use crowd::Crowd;
pub use pit::Pit;
pub use score::Score;
pub use stage::{Cue, Stage};
