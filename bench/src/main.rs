//! Outcry's benchmarks.
fn main() {}
