//! Bringing a closed journal into line with a primary's. Nothing is deleted: it goes to `cut/`.

use std::sync::Arc;

use crate::{
    Cut, Position, Result,
    cursor::Cursor,
    disk::{self, Disk, SharedDisk},
    mark::{self, Mark},
    recovery::{self, CUT_FOLDER, Tail},
    segment::{self, ARCHIVE, Segments},
    snapshot,
};

/// While this file exists the journal is being replaced, and whatever is there counts for nothing.
const REPLACING: &str = "replacing";

/// The last entry up to `settled` that is beyond `bound` in neither sequence nor epoch. `None` if the journal
/// begins later.
pub(crate) fn last_within(
    segments: &Arc<Segments>,
    settled: u64,
    bound: Position,
) -> Result<Option<Position>> {
    let within = |position: Position| position.sequence <= bound.sequence && position.epoch <= bound.epoch;
    let mut cursor = Cursor::near(segments, settled, within)?;
    let mut last = None;
    while within(cursor.position) {
        last = Some(cursor.position);
        if cursor.position.sequence >= settled.min(bound.sequence) {
            break;
        }
        cursor.advance()?;
    }
    Ok(last)
}

/// Cuts off the entries beyond `bound`. If that reaches into the archive or before the start, the whole
/// journal is set aside.
pub(crate) fn rewind(disk: &SharedDisk, bound: Position, segment_bytes: usize) -> Result<Option<Cut>> {
    let segments = Segments::new(disk.clone());
    let end = recovery::recover(&segments, segment_bytes)?.end.position.sequence;
    if let Some(last) = last_within(&segments, end, bound)? {
        let mut cursor = Cursor::near(&segments, end, |start| start.sequence <= last.sequence)?;
        while cursor.position.sequence < last.sequence {
            cursor.advance()?;
        }
        if segment::list(&**disk, "")?.contains(&cursor.place.segment.index) {
            Mark::reset(&**disk, last)?;
            return Tail::after(&cursor)?.cut(&**disk);
        }
    }
    replace(&**disk, None, segment_bytes).map(|()| None)
}

/// Sets the whole journal aside, and begins anew: after a snapshot, or else from nothing.
pub(crate) fn replace(
    disk: &dyn Disk,
    snapshot: Option<(Position, &[u8])>,
    segment_bytes: usize,
) -> Result<()> {
    disk.allocate(REPLACING, 1)?;
    set_aside(disk)?;
    if let Some((position, payload)) = snapshot {
        snapshot::save(disk, position, payload)?;
        recovery::begin(disk, position, segment_bytes)?;
        Mark::reset(disk, position)?;
    }
    disk.remove(REPLACING)
}

/// Leaves an empty journal where a crash interrupted [`replace`].
pub(crate) fn finish_interrupted(disk: &dyn Disk) -> Result<()> {
    if disk.open(REPLACING)?.is_none() {
        return Ok(());
    }
    set_aside(disk)?;
    disk.remove(REPLACING)
}

fn set_aside(disk: &dyn Disk) -> Result<()> {
    let mut files: Vec<String> = segment::list(disk, "")?.into_iter().map(segment::name).collect();
    for folder in [ARCHIVE, snapshot::FOLDER] {
        files.extend(disk.list(folder)?.iter().map(|name| format!("{folder}/{name}")));
    }
    let serial = recovery::next_cut_serial(disk)?;
    disk::replace(disk, &format!("{CUT_FOLDER}/{serial:06}.bin"), &[b"The whole journal was set aside.\n"])?;
    for file in files {
        disk.rename(&file, &format!("{CUT_FOLDER}/{serial:06}-{}.old", file.replace('/', "-")))?;
    }
    if disk.open(mark::NAME)?.is_some() {
        disk.remove(mark::NAME)?;
    }
    Ok(())
}
