//! A running venue: the roles, wired together.
//!
//! Hot: a [`Matcher`] for each partition, whose [`Gate`] feeds the gateways and the feed. Cold: a shadow
//! engine for each partition, reached through the [`Desk`] by the console, `admin` and the market's agents.

mod batch;
mod config;
mod credentials;
mod crew;
mod desk;
mod directory;
pub(crate) mod enrol;
mod gate;
mod gauges;
mod history;
mod interrupt;
mod launch;
pub mod log;
mod matcher;
mod operator;
mod partition;
mod plan;
pub(crate) mod ports;
pub mod record;
mod remote;
mod replica;
mod roles;
mod running;
pub mod search;
pub(crate) mod secret;
mod setup;
mod shadow;
pub mod snapshots;
mod steward;
mod tally;

pub use config::Config;
pub(crate) use config::{MAX_PARTITIONS, Within, check_version};
pub use credentials::{Credentials, Login};
pub(crate) use crew::Crew;
pub use desk::Desk;
pub(crate) use directory::replace_file;
pub use directory::{Addresses, Directory};
pub use gate::Gate;
pub use gauges::Gauges;
pub use history::History;
pub use interrupt::Interrupt;
pub use matcher::{Matcher, wall_clock};
pub(crate) use operator::hex;
pub use operator::{Operator, OperatorName, Rights};
pub use partition::Partition;
pub(crate) use partition::open_journal;
pub use plan::Plan;
pub use record::Record;
pub use remote::Remote;
pub use replica::Replica;
pub use running::Venue;
pub use setup::{Setup, init};
pub use shadow::State;
pub(crate) use shadow::lock;
pub use tally::Tally;
