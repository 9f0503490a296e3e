//! Where bytes come from: a path, a stream or a slice, gzipped or not.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::bufread::GzDecoder;

use crate::Error;
use crate::limits::{FILE_BYTES, GZIP_ALLOWANCE, GZIP_RATIO};

/// Bytes to be read, and the name by which errors refer to them.
pub struct Input<'a> {
    name: String,
    origin: Origin<'a>,
}

enum Origin<'a> {
    Path(PathBuf),
    Stream(Box<dyn Read + 'a>),
}

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
const CHUNK: usize = 1 << 16;

impl<'a> Input<'a> {
    /// A file, which is opened when it is read.
    pub fn path(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref();
        Self { name: path.display().to_string(), origin: Origin::Path(path.to_owned()) }
    }

    /// A stream, such as standard input. It needs no buffer.
    pub fn reader(reader: impl Read + 'a) -> Self {
        Self { name: "input".to_owned(), origin: Origin::Stream(Box::new(reader)) }
    }

    /// Bytes or a string in memory.
    pub fn bytes(bytes: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self::reader(bytes.as_ref())
    }

    /// Sets the name that errors give.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// The name, and all the bytes, unpacked.
    pub(crate) fn load(self) -> Result<(String, Vec<u8>), Error> {
        let Self { name, origin } = self;
        let bytes = match origin {
            Origin::Stream(stream) => drain(stream, 0, FILE_BYTES),
            Origin::Path(path) => {
                let file = File::open(path).map_err(|error| Error::io(&name, "open", &error))?;
                let size = file.metadata().map_or(0, |metadata| metadata.len());
                drain(file, size, FILE_BYTES)
            }
        };
        let mut bytes =
            bytes.map_err(|error| Error::io(&name, "read", &error))?.ok_or_else(|| {
                Error::invalid(&name, format!("it is larger than the limit of {FILE_BYTES} bytes"))
            })?;
        if bytes.starts_with(&GZIP_MAGIC) {
            bytes = unpack(&bytes).map_err(|cause| Error::invalid(&name, cause))?;
        }
        Ok((name, bytes))
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}

/// The members of gzip data, one after another. As gzip(1) does, it ignores zeros after a member, with
/// which tapes and archives fill a block.
struct Members<'a>(GzDecoder<&'a [u8]>);

impl<'a> Members<'a> {
    fn new(packed: &'a [u8]) -> Self {
        Self(GzDecoder::new(packed))
    }
}

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (count, rest) = (self.0.read(buffer)?, *self.0.get_ref());
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let Some(next) = rest.iter().position(|&byte| byte != 0) else { return Ok(0) };
            *self = Self::new(&rest[next..]);
        }
    }
}

fn unpack(packed: &[u8]) -> Result<Vec<u8>, String> {
    let failure = |error: io::Error| match error.kind() {
        io::ErrorKind::OutOfMemory => "there is not enough memory to unpack it".to_owned(),
        _ => format!("the gzip data is damaged or cut short: {error}"),
    };
    if let Some(bytes) = drain(Members::new(packed), 0, GZIP_ALLOWANCE).map_err(failure)? {
        return Ok(bytes);
    }
    // Data that expands beyond the allowance is measured first, without being kept.
    let (mut decoder, mut size) = (Members::new(packed), 0);
    while let more @ 1.. =
        io::copy(&mut decoder.by_ref().take(1 << 20), &mut io::sink()).map_err(failure)?
    {
        size += more;
        let used = (packed.len() - decoder.0.get_ref().len()) as u64;
        let limit = FILE_BYTES.min(GZIP_ALLOWANCE + GZIP_RATIO * used);
        if size > limit {
            return Err(format!(
                "{used} bytes of gzip data unpack to more than their limit of {limit}; if that is \
                 intended, unpack the file first"
            ));
        }
    }
    Ok(drain(Members::new(packed), size, size).map_err(failure)?.unwrap_or_default())
}

/// Reads a stream of about `size` bytes to its end, or gives `None` if it passes the limit.
fn drain(mut stream: impl Read, size: u64, limit: u64) -> io::Result<Option<Vec<u8>>> {
    if size > limit {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    stream.by_ref().take(CHUNK as u64).read_to_end(&mut bytes)?;
    // No text has eight zero bytes in a row, in any encoding. The decoder will say so.
    let binary = !bytes.starts_with(&GZIP_MAGIC) && bytes.windows(8).any(|run| run == [0; 8]);
    if bytes.len() == CHUNK && !binary {
        let rest = usize::try_from(size).unwrap_or(usize::MAX).saturating_sub(CHUNK);
        bytes.try_reserve_exact(rest).map_err(|_| io::ErrorKind::OutOfMemory)?;
        stream.take(limit + 1 - CHUNK as u64).read_to_end(&mut bytes)?;
    }
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}
