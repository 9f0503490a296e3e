//! Readers and writers for Ising, QUBO, graph, UAI and OpenQASM files.

mod atomic;
mod choices;
mod delimiter;
mod edges;
mod error;
mod input;
mod ising_json;
mod json;
mod labels;
pub mod limits;
mod notes;
mod number;
mod qasm;
mod reader;
mod rows;
mod table;
mod text;
mod write;

pub use atomic::AtomicFile;
pub use choices::{Decimal, Delimiter, Format, OffDiagonal, Problem};
pub use error::Error;
pub use input::Input;
pub use labels::Labels;
pub use qasm::{Qasm, write_qasm};
pub use reader::{Cost, Loaded, Reader};
pub use write::{write_ising_json, write_ising_text};
