//! CRC32C, which for a short record must cost little more than reading it.

/// The library's three interleaved streams win from about here.
#[cfg(target_arch = "x86_64")]
const LONG: usize = 1024;

/// Continues a checksum over more bytes.
#[inline]
pub(crate) fn extend(checksum: u32, bytes: &[u8]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if bytes.len() < LONG && std::is_x86_feature_detected!("sse4.2") {
        // SAFETY: the processor has just said that it has the instructions.
        return unsafe { extend_short(checksum, bytes) };
    }
    crc32c::crc32c_append(checksum, bytes)
}

/// Unlike the library, it does not step bytewise to a word boundary first.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "sse4.2")]
fn extend_short(checksum: u32, bytes: &[u8]) -> u32 {
    use std::arch::x86_64::{_mm_crc32_u8, _mm_crc32_u32, _mm_crc32_u64};

    let (words, rest) = bytes.as_chunks();
    let (halves, rest) = rest.as_chunks();
    let sum =
        words.iter().fold(u64::from(!checksum), |sum, &word| _mm_crc32_u64(sum, u64::from_le_bytes(word)));
    let sum = halves.iter().fold(sum as u32, |sum, &half| _mm_crc32_u32(sum, u32::from_le_bytes(half)));
    !rest.iter().fold(sum, |sum, &byte| _mm_crc32_u8(sum, byte))
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_the_library_at_every_length_and_alignment() {
        let bytes: Vec<_> = (0..100u8).map(|at| at.wrapping_mul(167)).collect();
        for (start, end) in (0..9).flat_map(|start| (start..100).map(move |end| (start, end))) {
            let (before, piece) = (end as u32 * 0x0101_0107, &bytes[start..end]);
            assert_eq!(super::extend(before, piece), crc32c::crc32c_append(before, piece), "{start}..{end}");
        }
    }
}
