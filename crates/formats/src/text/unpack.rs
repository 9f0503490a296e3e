//! Unpacks gzip and xz data, and refuses what grows out of all proportion.

use std::io::{self, Read};

use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;

use super::drain::drain;
use crate::limits::{FILE_BYTES, UNPACKED_ALLOWANCE, UNPACKED_RATIO};

/// A way of packing a file.
#[derive(Clone, Copy, Debug)]
pub(super) enum Packing {
    Gzip,
    Xz,
}

impl Packing {
    /// The packing of data that starts with these bytes.
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            _ => None,
        }
    }

    pub(super) fn unpack(self, packed: &[u8]) -> Result<Vec<u8>, String> {
        let name = match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
        };
        let failure = |error: io::Error| match error.kind() {
            io::ErrorKind::OutOfMemory => "there is not enough memory to unpack it".to_owned(),
            _ => format!("the {name} data is damaged or cut short: {error}"),
        };
        let whole = |size, limit| drain(Decoder::new(self, packed), size, limit, |_| false);
        if let Some(bytes) = whole(0, UNPACKED_ALLOWANCE).map_err(failure)? {
            return Ok(bytes);
        }
        // Data that expands beyond the allowance is measured first, without being kept.
        let (mut decoder, mut size) = (Decoder::new(self, packed), 0);
        while let more @ 1.. =
            io::copy(&mut decoder.by_ref().take(1 << 20), &mut io::sink()).map_err(failure)?
        {
            size += more;
            let used = (packed.len() - decoder.rest().len()) as u64;
            let limit = FILE_BYTES.min(UNPACKED_ALLOWANCE + UNPACKED_RATIO * used);
            if size > limit {
                return Err(format!(
                    "{used} bytes of {name} data unpack to more than their limit of {limit}; if \
                     that is intended, unpack the file first"
                ));
            }
        }
        Ok(whole(size, size).map_err(failure)?.unwrap_or_default())
    }
}

/// The members of packed data, one after another. As gzip(1) and xz(1) do, it ignores zeros after a
/// member, with which tapes and archives fill a block.
enum Decoder<'a> {
    Gzip(Box<GzDecoder<&'a [u8]>>),
    Xz(Box<XzReader<&'a [u8]>>),
}

impl<'a> Decoder<'a> {
    fn new(packing: Packing, packed: &'a [u8]) -> Self {
        match packing {
            Packing::Gzip => Self::Gzip(Box::new(GzDecoder::new(packed))),
            Packing::Xz => Self::Xz(Box::new(XzReader::new(packed, false))),
        }
    }

    /// The packed bytes that have not been read.
    fn rest(&self) -> &'a [u8] {
        match self {
            Self::Gzip(decoder) => decoder.get_ref(),
            Self::Xz(decoder) => decoder.inner(),
        }
    }
}

impl Read for Decoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (count, packing) = match self {
                Self::Gzip(decoder) => (decoder.read(buffer)?, Packing::Gzip),
                Self::Xz(decoder) => (decoder.read(buffer)?, Packing::Xz),
            };
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = self.rest();
            let Some(next) = rest.iter().position(|&byte| byte != 0) else { return Ok(0) };
            *self = Self::new(packing, &rest[next..]);
        }
    }
}
