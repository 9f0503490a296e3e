//! Reads a stream to its end, within a limit.

use std::io::{self, Read};

const CHUNK: usize = 1 << 16;

/// Reads a stream of about `size` bytes to its end, or gives `None` if it passes the limit.
///
/// One that starts like no text is read no further, unless that start `is_packed`.
pub(super) fn drain(
    mut stream: impl Read,
    size: u64,
    limit: u64,
    is_packed: fn(&[u8]) -> bool,
) -> io::Result<Option<Vec<u8>>> {
    if size > limit {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    stream.by_ref().take(CHUNK as u64).read_to_end(&mut bytes)?;
    // No text has eight zero bytes in a row, in any encoding. The decoder will say so.
    let binary = !is_packed(&bytes) && bytes.windows(8).any(|run| run == [0; 8]);
    if bytes.len() == CHUNK && !binary {
        let rest = usize::try_from(size).unwrap_or(usize::MAX).saturating_sub(CHUNK);
        bytes.try_reserve_exact(rest).map_err(|_| io::ErrorKind::OutOfMemory)?;
        stream.take(limit + 1 - CHUNK as u64).read_to_end(&mut bytes)?;
    }
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}
