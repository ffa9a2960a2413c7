//! Hardware profiles and the threads that they lay out.

mod profiles;
mod threads;
