//! Repeating groups.

use std::fmt;

use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::frame::{DecodeError, put, read_block};

/// A struct with a fixed layout: a composite, or an entry of a group.
pub trait Fixed: Copy {
    type Raw: FromBytes + IntoBytes + Immutable;
    fn to_raw(&self) -> Self::Raw;
    fn from_raw(raw: &Self::Raw) -> Result<Self, DecodeError>;
}

/// The length of an entry, then their number, as two little-endian `u16`s.
const DIMENSIONS: usize = 4;

/// The entries of a repeating group. To send some, convert a slice with `into()`.
#[derive(Clone, Copy)]
pub struct Group<'a, T>(Entries<'a, T>);

#[derive(Clone, Copy)]
enum Entries<'a, T> {
    Given(&'a [T]),
    /// Every entry has been checked.
    Received {
        bytes: &'a [u8],
        stride: usize,
    },
}

impl<'a, T> From<&'a [T]> for Group<'a, T> {
    fn from(entries: &'a [T]) -> Self {
        Self(Entries::Given(entries))
    }
}

impl<'a, T: Fixed> Group<'a, T> {
    /// The entries, in order.
    pub fn iter(self) -> impl ExactSizeIterator<Item = T> + 'a {
        let count = match self.0 {
            Entries::Given(entries) => entries.len(),
            Entries::Received { bytes, stride } => bytes.len() / stride,
        };
        (0..count).map(move |index| match self.0 {
            Entries::Given(entries) => entries[index],
            Entries::Received { bytes, stride } => {
                entry(&bytes[index * stride..]).expect("checked when read")
            }
        })
    }

    pub(crate) fn read(rest: &mut &'a [u8]) -> Result<Self, DecodeError> {
        let (&[a, b, c, d], after) = rest.split_first_chunk::<DIMENSIONS>().ok_or(DecodeError::Truncated)?;
        let (stride, count) =
            (usize::from(u16::from_le_bytes([a, b])), usize::from(u16::from_le_bytes([c, d])));
        let (bytes, after) = after.split_at_checked(stride * count).ok_or(DecodeError::Truncated)?;
        *rest = after;
        for index in 0..count {
            entry::<T>(&bytes[index * stride..][..stride])?;
        }
        Ok(Self(Entries::Received { bytes, stride: stride.max(1) }))
    }

    pub(crate) fn encoded_len(self) -> usize {
        DIMENSIONS + self.iter().len() * size_of::<T::Raw>()
    }

    pub(crate) fn write(self, out: &mut &mut [u8]) {
        put(out, &(size_of::<T::Raw>() as u16).to_le_bytes());
        put(out, &(self.iter().len() as u16).to_le_bytes());
        self.iter().for_each(|entry| put(out, entry.to_raw().as_bytes()));
    }
}

fn entry<T: Fixed>(block: &[u8]) -> Result<T, DecodeError> {
    T::from_raw(&read_block(block)?)
}

impl<T: Fixed + PartialEq> PartialEq for Group<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl<T: Fixed + Eq> Eq for Group<'_, T> {}

impl<T: Fixed + fmt::Debug> fmt::Debug for Group<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.iter()).finish()
    }
}

impl<T: Fixed + serde::Serialize> serde::Serialize for Group<'_, T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}
