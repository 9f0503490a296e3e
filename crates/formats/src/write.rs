//! The writers, and the replacing of a file in one step.

mod atomic;
mod ising;
mod pace;
mod qasm;

use std::io::{self, BufWriter, Write};

use crate::Error;

pub use atomic::AtomicFile;
pub use ising::{write_ising_json, write_ising_text};
pub use pace::{write_pace_decomposition, write_pace_graph};
pub use qasm::{Qasm, write_qasm, write_qasm_with};

/// Runs `write` on a buffer in front of `out`, and flushes it.
fn buffered<W: Write>(
    out: W,
    write: impl FnOnce(&mut BufWriter<W>) -> io::Result<()>,
) -> Result<(), Error> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    write(&mut out).and_then(|()| out.flush()).map_err(|error| Error::io("output", "write", &error))
}
