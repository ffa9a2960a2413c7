//! All that the journal asks of a file system, so that a simulator can stand in for it.

mod directory;
mod mapping;

use std::{path::Path, sync::Arc};

pub use directory::Directory;
pub use mapping::{Backing, Mapping};

use crate::Result;

/// One journal's folder. A name may have one subfolder in front, such as `archive/`.
pub trait Disk: Send + Sync {
    fn path(&self) -> &Path;
    /// The names in a subfolder, or in the folder itself for `""`. A missing folder is empty.
    fn list(&self, folder: &str) -> Result<Vec<String>>;
    /// Maps a file for reading, if it exists.
    fn open(&self, name: &str) -> Result<Option<Mapping>>;
    /// Maps a file for writing. It is first created or extended, durably, to at least `bytes` of real space.
    fn allocate(&self, name: &str, bytes: usize) -> Result<Mapping>;
    /// Renames a file, atomically and durably.
    fn rename(&self, from: &str, to: &str) -> Result<()>;
    /// Removes a file, durably.
    fn remove(&self, name: &str) -> Result<()>;
}

pub type SharedDisk = Arc<dyn Disk>;

/// Writes a whole file, so that after a crash it is either complete or as it was.
pub fn replace(disk: &dyn Disk, name: &str, parts: &[&[u8]]) -> Result<()> {
    let draft = format!("{name}.tmp");
    if disk.open(&draft)?.is_some() {
        disk.remove(&draft)?;
    }
    let mut file = disk.allocate(&draft, parts.iter().map(|part| part.len()).sum())?;
    let mut offset = 0;
    for part in parts {
        file.write_exclusive(offset, part);
        offset += part.len();
    }
    file.sync(0..offset)?;
    disk.rename(&draft, name)
}

/// The numbers of the files in `folder` that are named `NUMBER` + `suffix`, in rising order.
pub(crate) fn numbered(disk: &dyn Disk, folder: &str, suffix: &str) -> Result<Vec<u64>> {
    let names = disk.list(folder)?;
    let mut numbers: Vec<u64> =
        names.iter().filter_map(|name| name.strip_suffix(suffix)?.parse().ok()).collect();
    numbers.sort_unstable();
    Ok(numbers)
}
