//! `outcry archive`.

use std::path::PathBuf;

use anyhow::Result;
use outcry_journal::Snapshots;
use serde_json::json;

use crate::{exit::say, venue::Directory};

/// Move the journal files that a start no longer reads into archive/, where reports still find them
///
/// It deletes nothing, and is safe while the venue runs.
#[derive(clap::Args)]
pub struct Args {
    /// The venue's folder
    dir: PathBuf,
}

pub fn run(args: Args, json: bool) -> Result<()> {
    let directory = Directory::existing(&args.dir)?;
    let mut journals: Vec<_> =
        directory.journaled_partitions().iter().map(|&it| directory.journal(it)).collect();
    journals.extend(Some(directory.journals().join("fix")).filter(|path| path.is_dir()));
    if journals.is_empty() && !json {
        return say("There is no journal yet.");
    }
    for journal in journals {
        let moved = Snapshots::in_folder(&journal).archive()?;
        let bytes: u64 = moved.iter().flat_map(|path| path.metadata()).map(|file| file.len()).sum();
        let journal = journal.display().to_string();
        match moved.len() {
            files if json => say(json!({ "journal": journal, "files": files, "bytes": bytes }))?,
            0 => say(format!("{journal}: nothing to move; a start may still need every file"))?,
            files => say(format!("{journal}: moved {files} files ({} MiB) to archive/", bytes >> 20))?,
        }
    }
    Ok(())
}
