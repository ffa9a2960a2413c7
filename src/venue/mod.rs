//! A running venue: the roles, wired together.
