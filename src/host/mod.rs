//! Hardware profiles, and the host that they describe.
