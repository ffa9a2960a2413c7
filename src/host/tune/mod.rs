//! Compares a host with a hardware profile, and changes it to match.

mod change;
mod kernel;
mod machine;
mod nic;
mod processors;
mod suggest;
mod topology;

use std::fmt::Display;

pub use change::{Change, Outcome, apply, revert};
pub use machine::Machine;
pub use suggest::suggest;

use super::Profile;

/// The result of one check.
pub struct Finding {
    /// What was checked.
    pub check: String,
    /// What the host has.
    pub found: String,
    /// What to do about it, unless all is well.
    pub remedy: Option<String>,
    /// The changes that carry out the remedy. There are none if it takes a person or a reboot.
    pub changes: Vec<Change>,
}

impl Finding {
    fn new(check: &str, found: impl Display) -> Self {
        Self { check: check.into(), found: found.to_string(), remedy: None, changes: Vec::new() }
    }

    fn unless(mut self, is_well: bool, remedy: impl Display) -> Self {
        self.remedy = (!is_well).then(|| remedy.to_string());
        self
    }

    fn mended_by(mut self, changes: impl IntoIterator<Item = Change>) -> Self {
        self.changes = changes.into_iter().filter(|change| change.from != change.to).collect();
        self.remedy = match &self.changes[..] {
            [] => None,
            [only] => Some(only.to_string()),
            [first, rest @ ..] => {
                Some(format!("{first}, and {} more that `outcry tune plan` lists", rest.len()))
            }
        };
        self
    }
}

/// Runs every check that the profile calls for.
pub fn check(profile: &Profile, machine: &Machine) -> Vec<Finding> {
    let mut findings = kernel::check(profile, machine);
    // Changing the number of queues renumbers interrupts, so it comes before they are placed.
    findings.extend(nic::check(profile, machine));
    findings.extend(processors::check(profile, machine));
    findings
}
