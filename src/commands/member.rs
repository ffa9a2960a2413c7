//! `outcry member`.

use anyhow::Result;
use outcry_engine::{Lots, MemberId, MemberTerms};

use super::trader::Target;
use crate::console::Enrolment;

/// Add a member to a live venue
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    job: Job,
}

#[derive(clap::Subcommand)]
enum Job {
    /// Add a member, which has no traders yet
    Add {
        #[command(flatten)]
        venue: Target,
        /// Its mnemonic: three capitals or digits
        member: MemberId,
        /// Its largest order, in lots
        #[arg(long, value_name = "LOTS")]
        max_order: Option<Lots>,
        /// The most that it could be long or short of one product
        #[arg(long, value_name = "LOTS")]
        max_position: Option<Lots>,
        /// The member that clears for it, and may see its drop copy
        #[arg(long, value_name = "MEMBER")]
        clearer: Option<MemberId>,
    },
}

pub fn run(args: Args, json: bool) -> Result<()> {
    let Job::Add { venue, member, max_order, max_position, clearer } = args.job;
    let terms = MemberTerms { max_order, max_position, clearer, ..MemberTerms::default() };
    venue.enrol(&Enrolment::Member { member, terms }, "Added member", json).map(drop)
}
