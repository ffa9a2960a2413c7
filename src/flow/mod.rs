//! Recorded order flow.
