//! The console's port: the web page, its data, `outcry admin`, metrics and health.
//!
//! All of it reads shadow engines and journals, and acts through the [`Desk`], so it never touches a matcher.

mod access;
mod assets;
mod enrolment;
mod failure;
mod market;
mod metrics;
mod routes;
mod samples;
mod server;
mod tape;
mod views;

use std::{collections::BTreeMap, sync::Mutex};

pub(crate) use enrolment::{Enrolment, Grant};
pub(crate) use server::start;

use crate::venue::Desk;

struct Console {
    desk: Desk,
    access: access::Access,
    samples: Mutex<samples::Samples>,
    /// By partition.
    tapes: BTreeMap<u16, Mutex<tape::Tape>>,
    /// Held by a search through the journals.
    searching: Mutex<()>,
}

impl Console {
    fn new(desk: Desk) -> Self {
        let tapes = desk.partitions().into_iter().map(|partition| (partition, Mutex::default())).collect();
        Self {
            access: access::Access::new(&desk),
            desk,
            samples: Mutex::default(),
            tapes,
            searching: Mutex::default(),
        }
    }
}
