//! The rulebook of the Outcry exchange, as a pure function of commands.
