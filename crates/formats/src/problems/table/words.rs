//! The words of a row, for what has to look at it before the columns are known.

use crate::values::number::is_number;
use crate::values::rows::Row;

/// The words of a row. A lone cell is split at spaces, since `n m` may keep them in a CSV file.
pub(super) fn words_of<'r>(row: &'r Row) -> Vec<&'r str> {
    match row.words()[..] {
        [lone] if has_numeric_ids(&lone.split_whitespace().collect::<Vec<_>>()) => {
            lone.split_whitespace().collect()
        }
        ref words => words.to_vec(),
    }
}

pub(super) fn has_numeric_ids(words: &[&str]) -> bool {
    words.len() >= 2 && is_number(words[0]) && is_number(words[1])
}
