//! Limits the nesting of JSON, and mends what Python and editors add to it. Lines stay in place.

use std::borrow::Cow;

use crate::error::{Fault, Parsed};
use crate::limits::NESTING;
use crate::notes::Notes;
use crate::text::line_at;

/// What Python writes for numbers that JSON lacks. As strings, they fail only where a number is read.
const NOT_FINITE: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

/// The text without comments, trailing commas and Unicode minus signs.
pub(crate) fn tidy<'a>(text: &'a str, notes: &mut Notes) -> Parsed<Cow<'a, str>> {
    let bytes = text.as_bytes();
    let (mut mended, mut copied) = (String::new(), 0);
    let (mut at, mut depth) = (0, 0_usize);
    while let Some(&byte) = bytes.get(at) {
        let mut mend = |length: usize, with: &str| {
            mended.push_str(&text[copied..at]);
            mended.push_str(with);
            copied = at + length;
            length
        };
        at += match byte {
            b'"' => string_length(&bytes[at..]),
            b'[' | b'{' if depth == NESTING => {
                let cause = format!("brackets are nested deeper than the limit of {NESTING}");
                return Err(Fault::at(line_at(bytes, at), cause));
            }
            b'[' | b'{' => {
                depth += 1;
                1
            }
            b']' | b'}' => {
                depth = depth.saturating_sub(1);
                1
            }
            b',' if is_trailing(text, at) => {
                notes.assume("a comma before a closing bracket is ignored");
                mend(1, " ")
            }
            b'#' | b'%' | b'/' => comment_length(&text[at..]).map_or(1, |length| {
                mend(length, &"\n".repeat(text[at..at + length].matches('\n').count()))
            }),
            b'N' | b'I' | b'-' => {
                let word = NOT_FINITE.iter().find(|word| text[at..].starts_with(**word));
                word.map_or(1, |word| mend(word.len(), &format!("\"{word}\"")))
            }
            0xe2 if text[at..].starts_with(['−', '–']) => mend('−'.len_utf8(), "-"),
            _ => 1,
        };
    }
    Ok(if copied == 0 { text.into() } else { (mended + &text[copied..]).into() })
}

/// The text from its first character that is not space or comment.
pub(crate) fn significant(mut text: &str) -> &str {
    loop {
        text = text.trim_ascii_start();
        match comment_length(text) {
            Some(length) => text = &text[length..],
            None => return text,
        }
    }
}

fn is_trailing(text: &str, comma: usize) -> bool {
    significant(&text[comma + 1..]).starts_with([']', '}'])
        && !text[..comma].trim_ascii_end().ends_with([',', '[', '{'])
}

fn comment_length(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b'#' | b'%', ..] | [b'/', b'/', ..] => Some(text.find('\n').unwrap_or(text.len())),
        [b'/', b'*', ..] => Some(text[2..].find("*/").map_or(text.len(), |end| end + 4)),
        _ => None,
    }
}

fn string_length(bytes: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = bytes.get(at) {
        at += if byte == b'\\' { 2 } else { 1 };
        if byte == b'"' {
            break;
        }
    }
    at
}
