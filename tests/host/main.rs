//! Hardware profiles and the threads that they lay out.

mod model;
mod profiles;
mod threads;
mod tuning;
