//! A hash that is the same in every release and on every platform: 128-bit FNV-1a.
//!
//! It detects accidents, not forgery. Stored checkpoints depend on every detail of it.

use std::fmt;

const OFFSET_BASIS: u128 = 0x6c62_272e_07bb_0142_62b8_2175_6295_c58d;
const PRIME: u128 = (1 << 88) + 0x13b;

/// The hash of a sequence of numbers, each as eight little-endian bytes, and of texts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fingerprint(u128);

impl Fingerprint {
    pub(crate) fn new() -> Self {
        Self(OFFSET_BASIS)
    }

    pub(crate) fn count(&mut self, count: usize) -> &mut Self {
        self.bytes(&(count as u64).to_le_bytes())
    }

    pub(crate) fn real(&mut self, number: f64) -> &mut Self {
        self.bytes(&number.to_le_bytes())
    }

    pub(crate) fn counts(&mut self, counts: &[usize]) -> &mut Self {
        counts.iter().fold(self.count(counts.len()), |hash, &count| hash.count(count))
    }

    pub(crate) fn reals(&mut self, numbers: &[f64]) -> &mut Self {
        numbers.iter().fold(self.count(numbers.len()), |hash, &number| hash.real(number))
    }

    pub(crate) fn text(&mut self, text: &str) -> &mut Self {
        self.count(text.len()).bytes(text.as_bytes())
    }

    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.0 =
            bytes.iter().fold(self.0, |hash, &byte| (hash ^ u128::from(byte)).wrapping_mul(PRIME));
        self
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:032x}", self.0)
    }
}
