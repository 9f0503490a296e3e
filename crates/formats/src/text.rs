//! The first layer: bytes become text, whatever their source, packing and encoding.

mod decode;
mod drain;
mod input;
mod lines;
mod unpack;

pub(crate) use decode::decode;
pub use input::Input;
pub(crate) use lines::{
    data_lines, is_comment, is_failed_formula, leading_lines, line_at, line_of, uncommented, words,
};
