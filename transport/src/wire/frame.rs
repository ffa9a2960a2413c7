//! Framing: the Simple Open Framing Header, then SBE's message header, then the message.

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, big_endian, little_endian::U16};

use super::{Fixed, Request, RequestHeader, SCHEMA_ID, SCHEMA_VERSION};

/// The longest frame, headers included.
pub const MAX_FRAME: usize = 8192;
pub(crate) const HEADERS: usize = size_of::<Headers>();
/// The framing header's code for little-endian SBE 1.0.
const ENCODING: u16 = 0xEB50;

/// The framing header is big-endian whatever the payload's order is.
#[derive(FromBytes, IntoBytes, KnownLayout, Immutable)]
#[repr(C)]
struct Headers {
    frame_length: big_endian::U32,
    encoding: big_endian::U16,
    block_length: U16,
    template: U16,
    schema: U16,
    version: U16,
}

/// Why bytes are not a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    #[error("encoding type {0:#06x} is not little-endian SBE, {ENCODING:#06x}")]
    Encoding(u16),
    #[error("frame length {0} is outside {HEADERS} to {MAX_FRAME}")]
    FrameLength(u32),
    #[error("schema id {0} is not {SCHEMA_ID}")]
    Schema(u16),
    #[error("template id {0} is unknown here")]
    UnknownTemplate(u16),
    #[error("block length {found} is less than {needed}")]
    ShortBlock { found: u16, needed: u16 },
    #[error("the frame ends inside a block or a group")]
    Truncated,
    #[error("field {0} has a value that it cannot take")]
    Field(&'static str),
}

/// One whole frame with sound headers.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a>(&'a [u8]);

impl<'a> Frame<'a> {
    /// The frame at the start of `bytes`, or `None` if it has not all arrived.
    #[inline]
    pub fn first(bytes: &'a [u8]) -> Result<Option<Self>, DecodeError> {
        // Six bytes are enough to tell a stranger's protocol, which may never send fourteen.
        let Some(&[a, b, c, d, e, f]) = bytes.first_chunk() else { return Ok(None) };
        let (length, encoding) = (u32::from_be_bytes([a, b, c, d]), u16::from_be_bytes([e, f]));
        if encoding != ENCODING {
            return Err(DecodeError::Encoding(encoding));
        }
        if !(HEADERS..=MAX_FRAME).contains(&(length as usize)) {
            return Err(DecodeError::FrameLength(length));
        }
        let Some(frame) = bytes.get(..length as usize).map(Self) else { return Ok(None) };
        match frame.headers().schema.get() {
            SCHEMA_ID => Ok(Some(frame)),
            other => Err(DecodeError::Schema(other)),
        }
    }

    /// The frames of a datagram, up to the first that is cut short or unsound.
    pub fn all(mut bytes: &'a [u8]) -> impl Iterator<Item = Self> + Clone {
        std::iter::from_fn(move || {
            let frame = Self::first(bytes).ok()??;
            bytes = &bytes[frame.0.len()..];
            Some(frame)
        })
    }

    /// Which message it holds.
    #[inline]
    pub fn template(self) -> u16 {
        self.headers().template.get()
    }

    /// The whole frame, headers included.
    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        self.0
    }

    /// The same frame, in the start of `buffer`.
    #[inline]
    pub(crate) fn copy_to(self, buffer: &mut [u8]) -> Frame<'_> {
        let copy = &mut buffer[..self.0.len()];
        copy.copy_from_slice(self.0);
        Frame(copy)
    }

    /// The header of a request whose other fields may be unsound.
    pub(crate) fn request_header(self) -> Option<RequestHeader> {
        let (raw, _) = self.block().ok().filter(|_| Request::TEMPLATES.contains(&self.template()))?;
        RequestHeader::from_raw(&raw).ok()
    }

    #[inline]
    fn headers(self) -> &'a Headers {
        Headers::ref_from_prefix(self.0).expect("a frame holds its headers").0
    }

    /// The root block, and what follows it. Fields that a later version appended are skipped.
    #[inline]
    pub(crate) fn block<T: FromBytes>(self) -> Result<(T, &'a [u8]), DecodeError> {
        let found = self.headers().block_length.get();
        let (block, rest) = self.0[HEADERS..].split_at_checked(found.into()).ok_or(DecodeError::Truncated)?;
        Ok((read_block(block)?, rest))
    }
}

#[inline]
pub(crate) fn read_block<T: FromBytes>(block: &[u8]) -> Result<T, DecodeError> {
    let short = DecodeError::ShortBlock { found: block.len() as u16, needed: size_of::<T>() as u16 };
    T::read_from_prefix(block).map(|(raw, _)| raw).map_err(|_| short)
}

/// Writes the headers and the root block of a frame that fills `out`, and moves `out` past them.
#[inline]
pub(crate) fn write_block<T: IntoBytes + Immutable>(out: &mut &mut [u8], template: u16, block: &T) {
    let headers = Headers {
        frame_length: (out.len() as u32).into(),
        encoding: ENCODING.into(),
        block_length: (size_of::<T>() as u16).into(),
        template: template.into(),
        schema: SCHEMA_ID.into(),
        version: SCHEMA_VERSION.into(),
    };
    put(out, headers.as_bytes());
    put(out, block.as_bytes());
}

#[inline]
pub(crate) fn put(out: &mut &mut [u8], bytes: &[u8]) {
    out.split_off_mut(..bytes.len()).expect("the buffer is frame_len bytes long").copy_from_slice(bytes);
}

/// Anything that is sent as one frame.
pub trait Message {
    /// The length of its frame.
    fn frame_len(&self) -> usize;

    /// Writes its frame to `out`, which must be exactly [`frame_len`](Self::frame_len) bytes long.
    fn write(&self, out: &mut [u8]);

    /// Adds its frame to the end of `out`.
    #[inline]
    fn append_to(&self, out: &mut Vec<u8>) {
        let start = out.len();
        out.resize(start + self.frame_len(), 0);
        self.write(&mut out[start..]);
    }

    /// Its frame, in a new buffer.
    fn to_frame(&self) -> Vec<u8> {
        let mut frame = Vec::new();
        self.append_to(&mut frame);
        frame
    }
}

/// A frame is passed on as it is.
impl Message for Frame<'_> {
    #[inline]
    fn frame_len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn write(&self, out: &mut [u8]) {
        out.copy_from_slice(self.0);
    }
}
