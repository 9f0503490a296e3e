//! Where bytes come from: a path, a stream or a slice, packed or not.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::drain::drain;
use super::unpack::Packing;
use crate::Error;
use crate::limits::FILE_BYTES;

/// Bytes to be read, and the name by which errors refer to them.
pub struct Input<'a> {
    name: String,
    origin: Origin<'a>,
}

enum Origin<'a> {
    Path(PathBuf),
    Stream(Box<dyn Read + 'a>),
}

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
        let is_packed = |start: &[u8]| Packing::of(start).is_some();
        let bytes = match origin {
            Origin::Stream(stream) => drain(stream, 0, FILE_BYTES, is_packed),
            Origin::Path(path) => {
                let file = File::open(path).map_err(|error| Error::io(&name, "open", &error))?;
                let size = file.metadata().map_or(0, |metadata| metadata.len());
                drain(file, size, FILE_BYTES, is_packed)
            }
        };
        let mut bytes =
            bytes.map_err(|error| Error::io(&name, "read", &error))?.ok_or_else(|| {
                Error::invalid(&name, format!("it is larger than the limit of {FILE_BYTES} bytes"))
            })?;
        if let Some(packing) = Packing::of(&bytes) {
            bytes = packing.unpack(&bytes).map_err(|cause| Error::invalid(&name, cause))?;
        }
        Ok((name, bytes))
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}
