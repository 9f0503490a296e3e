//! The one tolerant parser: JSON with comments, Python's literals and what NumPy prints.
//!
//! It respells them as strict JSON, with every value on the line that it came from. A tuple or a
//! `frozenset` becomes a list. A dictionary whose keys are not all strings becomes `{"$entries": [[key, value], …]}`. A call
//! that only wraps a value becomes that value, and any other `{"$call": [name, argument, …]}`.

use std::borrow::Cow;

use serde::de::IgnoredAny;

use crate::error::{Fault, Parsed, quote};
use crate::limits::NESTING;
use crate::notes::Notes;
use crate::text::line_at;
use crate::values::number::complex;
use crate::values::rows::bracketed;

pub(crate) const ENTRIES: &str = "$entries";
pub(crate) const CALL: &str = "$call";

/// Keyword arguments that say how a value is stored, and not what it is.
const STORAGE: [&str; 5] = ["dtype", "shape", "device", "requires_grad", "copy"];

/// The last parts of the names of calls that only wrap their argument, without any digits at the end.
const WRAPPERS: [&str; 21] = [
    "array",
    "asarray",
    "matrix",
    "tensor",
    "float",
    "int",
    "uint",
    "complex",
    "str_",
    "longdouble",
    "list",
    "tuple",
    "dict",
    "defaultdict",
    "OrderedDict",
    "Counter",
    "dict_items",
    "EdgeView",
    "EdgeDataView",
    "OutEdgeView",
    "OutEdgeDataView",
];

/// Whether a text is a literal. A table starts with a bracket too if its ids are such as `(0, 1)`, but
/// then more follows on the line.
pub(crate) fn matches(text: &str) -> bool {
    let text = unassigned(significant(text));
    let opens = |text: &str| text.is_empty() || text.starts_with(['[', ']', '{', '(', '<']);
    let line = text.lines().next().unwrap_or_default();
    let is_alone = |end| significant(line[end..].trim_start_matches([',', ';', ' '])).is_empty();
    match text.split_at(name_length(text)) {
        ("", rest) if rest.starts_with('[') && opens(significant(&rest[1..])) => true,
        ("", rest) if rest.starts_with(['[', '(']) => {
            bracketed(line).is_none_or(is_alone) && line.contains([',', '{'])
        }
        ("", rest) => rest.starts_with('{'),
        (_, rest) => rest.strip_prefix('(').is_some_and(|rest| opens(significant(rest))),
    }
}

/// Whether the rows of a literal are tuples, as edges are and the rows of a matrix are not.
pub(crate) fn has_tuples(text: &str) -> bool {
    let text = unassigned(significant(text));
    let name = name_length(text);
    let inside = if name > 0 { text[name..].trim_start_matches('(') } else { text };
    significant(inside.strip_prefix('[').unwrap_or(inside)).starts_with('(')
}

/// The text as strict JSON.
pub(crate) fn strict<'a>(text: &'a str, notes: &mut Notes) -> Parsed<Cow<'a, str>> {
    if depth(text) <= NESTING && serde_json::from_str::<IgnoredAny>(text).is_ok() {
        return Ok(text.into());
    }
    let mut parser = Parser { text, rest: text, notes };
    let mut json = String::new();
    json.try_reserve(text.len())
        .map_err(|_| Fault::whole("there is not enough memory to read it"))?;
    parser.skip(&mut json);
    parser.advance(parser.rest.len() - unassigned(parser.rest).len(), &mut json);
    let mut count = 0;
    while count == 0 || !parser.rest.is_empty() {
        if count > 0 && !(parser.rest.starts_with(['(', '[']) && json.trim_end().ends_with(']')) {
            return Err(parser.fault(format!("{} is trailing text", quote(parser.rest))));
        }
        json.extend((count > 0).then_some(','));
        parser.value(0, &mut json)?;
        while parser.take(",", &mut json) || parser.take(";", &mut json) {}
        count += 1;
    }
    // Several rows, one to a line, are a list without its brackets.
    Ok(if count > 1 { format!("[{json}]") } else { json }.into())
}

/// The deepest nesting of a text that is JSON.
fn depth(text: &str) -> usize {
    let (mut bytes, mut in_string, mut depth, mut deepest) = (text.bytes(), false, 0_usize, 0);
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => in_string = !in_string,
            b'[' | b'{' if !in_string => (depth, deepest) = (depth + 1, deepest.max(depth + 1)),
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    deepest
}

/// The text from its first character that is not space or comment.
fn significant(mut text: &str) -> &str {
    loop {
        text = text.trim_ascii_start();
        text = match text.as_bytes() {
            [b'#' | b'%', ..] | [b'/', b'/', ..] => text.find('\n').map_or("", |end| &text[end..]),
            [b'/', b'*', ..] => text[2..].split_once("*/").map_or("", |(_, rest)| rest),
            _ => return text,
        }
    }
}

/// The length of a name such as `np.float64` at the start of the text.
fn name_length(text: &str) -> usize {
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.".contains(byte);
    let starts = text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    if starts { text.bytes().take_while(is_part).count() } else { 0 }
}

/// The text without a leading `name =`.
fn unassigned(text: &str) -> &str {
    let name = name_length(text);
    let value = text[name..].trim_start_matches(' ').strip_prefix('=').filter(|_| name > 0);
    value.map_or(text, significant)
}

struct Parser<'a, 'n> {
    text: &'a str,
    rest: &'a str,
    notes: &'n mut Notes,
}

impl Parser<'_, '_> {
    fn fault(&self, cause: String) -> Fault {
        Fault::at(
            line_at(self.text.trim_end().as_bytes(), self.text.len() - self.rest.len()),
            cause,
        )
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        self.fault(match self.rest {
            "" => format!("it ends where {wanted} should be, so it is probably cut short"),
            rest if rest.starts_with("...") => "NumPy has left entries out here; call \
                numpy.set_printoptions(threshold=sys.maxsize) first, or use numpy.savetxt"
                .into(),
            rest => format!(
                "it is not valid JSON or Python: {} stands where {wanted} should",
                quote(rest)
            ),
        })
    }

    /// Moves on by so many bytes and past any space, and copies only the line ends.
    fn advance(&mut self, length: usize, json: &mut String) {
        let after = significant(&self.rest[length..]);
        json.extend(self.rest[..self.rest.len() - after.len()].matches('\n'));
        self.rest = after;
    }

    fn skip(&mut self, json: &mut String) {
        self.advance(0, json);
    }

    fn take(&mut self, mark: &str, json: &mut String) -> bool {
        self.rest.starts_with(mark).then(|| self.advance(mark.len(), json)).is_some()
    }

    fn value(&mut self, depth: usize, json: &mut String) -> Parsed<()> {
        let name = name_length(self.rest);
        let is_call = name > 0 && self.rest[name..].starts_with('(');
        if depth == NESTING && (is_call || self.rest.starts_with(['[', '(', '{'])) {
            return Err(
                self.fault(format!("brackets are nested deeper than the limit of {NESTING}"))
            );
        }
        match self.rest.chars().next() {
            Some('{') => self.dictionary(depth + 1, json),
            Some('(') if self.number(json) => Ok(()),
            Some('(') => self.list(")", depth + 1, json),
            Some('[') => self.list("]", depth + 1, json),
            Some(mark @ ('"' | '\'')) => self.string(mark, json),
            _ if self.rest.starts_with("frozenset(") => self.set(depth + 1, json),
            _ if is_call => self.call(name, depth + 1, json),
            _ if self.number(json) => Ok(()),
            _ => {
                *json += match &self.rest[..name] {
                    "true" | "True" => "true",
                    "false" | "False" => "false",
                    "null" | "None" => "null",
                    _ => return Err(self.unexpected("a value")),
                };
                self.advance(name, json);
                Ok(())
            }
        }
    }

    /// Calls `item` until the closing mark. NumPy parts the items of a list by spaces alone.
    fn items(
        &mut self,
        close: &str,
        json: &mut String,
        mut item: impl FnMut(&mut Self, bool, &mut String) -> Parsed<()>,
    ) -> Parsed<()> {
        self.advance(1, json);
        let mut is_first = true;
        // A list has commas everywhere or nowhere, so that `[1, 2 000]` is not three numbers.
        let mut has_commas = (close != "]").then_some(true);
        while !self.rest.starts_with(close) {
            item(self, std::mem::take(&mut is_first), json)?;
            let has_comma = self.take(",", json);
            if !self.rest.starts_with(close) && *has_commas.get_or_insert(has_comma) != has_comma {
                return Err(self.unexpected(&format!("a comma or `{close}`")));
            }
            if has_comma && close != ")" && self.rest.starts_with(close) {
                self.notes.assume("a comma before a closing bracket is ignored");
            }
        }
        Ok(())
    }

    fn list(&mut self, close: &str, depth: usize, json: &mut String) -> Parsed<()> {
        json.push('[');
        self.items(close, json, |parser, is_first, json| {
            json.extend((!is_first).then_some(','));
            parser.value(depth, json)
        })?;
        json.push(']');
        self.advance(1, json);
        Ok(())
    }

    /// `frozenset({0, 1})`, or `frozenset()`.
    fn set(&mut self, depth: usize, json: &mut String) -> Parsed<()> {
        self.advance("frozenset(".len(), json);
        match self.rest.chars().next() {
            Some('{') => self.list("}", depth, json)?,
            Some(')') => *json += "[]",
            _ => self.value(depth, json)?,
        }
        if self.take(")", json) { Ok(()) } else { Err(self.unexpected("`)`")) }
    }

    fn dictionary(&mut self, depth: usize, json: &mut String) -> Parsed<()> {
        // Where each entry starts in `inside`, and where its colon stands.
        let (mut inside, mut places, mut has_names) = (String::new(), Vec::new(), true);
        self.items("}", &mut inside, |parser, is_first, inside| {
            inside.extend((!is_first).then_some(','));
            let start = inside.len();
            parser.value(depth, inside)?;
            has_names &= inside[start..].trim_start().starts_with('"');
            places.push((start, inside.len()));
            inside.push(':');
            if !parser.take(":", inside) {
                return Err(parser.unexpected("a colon"));
            }
            parser.value(depth, inside)
        })?;
        if has_names {
            json.extend(["{", &inside, "}"]);
        } else {
            json.extend(["{\"", ENTRIES, "\":[", &inside[..places[0].0]]);
            let ends = places[1..].iter().map(|next| next.0 - 1).chain([inside.len()]);
            for (&(start, colon), end) in places.iter().zip(ends) {
                json.extend(["[", &inside[start..colon], ",", &inside[colon + 1..end], "]"]);
                json.extend((end < inside.len()).then_some(','));
            }
            *json += "]}";
        }
        self.advance(1, json);
        Ok(())
    }

    fn call(&mut self, length: usize, depth: usize, json: &mut String) -> Parsed<()> {
        let name;
        (name, self.rest) = self.rest.split_at(length);
        let (mut inside, mut count) = (String::new(), 0);
        self.items(")", &mut inside, |parser, _, inside| {
            let (keyword, rest) =
                (&parser.rest[..name_length(parser.rest)], unassigned(parser.rest));
            let is_storage = rest.len() < parser.rest.len() && STORAGE.contains(&keyword);
            parser.advance(parser.rest.len() - rest.len(), inside);
            // A `defaultdict` is printed with its type first.
            if is_storage || rest.starts_with('<') {
                let end = bracketed(rest).filter(|_| rest.starts_with('('));
                parser.advance(end.or(rest.find([',', ')'])).unwrap_or(rest.len()), inside);
                return Ok(());
            }
            inside.extend((count > 0).then_some(','));
            count += 1;
            parser.value(depth, inside)
        })?;
        let last =
            name.rsplit('.').next().unwrap_or(name).trim_end_matches(|c: char| c.is_ascii_digit());
        match count {
            1 if WRAPPERS.contains(&last) => *json += &inside,
            _ => json.extend([
                "{\"",
                CALL,
                "\":[\"",
                name,
                "\"",
                &","[..count.min(1)],
                &inside,
                "]}",
            ]),
        }
        self.advance(1, json);
        Ok(())
    }

    fn string(&mut self, mark: char, json: &mut String) -> Parsed<()> {
        let mut characters = self.rest[1..].chars();
        json.push('"');
        loop {
            match characters.next() {
                Some(character) if character == mark => break,
                Some('\\') => match characters.next() {
                    Some('\'') => json.push('\''),
                    Some('x') => *json += "\\u00",
                    other => json.extend(['\\'].into_iter().chain(other)),
                },
                Some('"') => *json += "\\\"",
                Some('\t') => *json += "\\t",
                Some('\n') => return Err(self.fault("a string is not closed on its line".into())),
                Some(character) => json.push(character),
                None => {
                    self.rest = "";
                    return Err(self.unexpected("a closing quote"));
                }
            }
        }
        json.push('"');
        self.advance(self.rest.len() - characters.as_str().len(), json);
        Ok(())
    }

    /// Takes a number if one stands here. It may be complex, as `(1+0j)` or as `1.  +0.j`.
    fn number(&mut self, json: &mut String) -> bool {
        let word = |text: &str| {
            let is_part = |c: char| c.is_alphanumeric() || ".+-−–".contains(c);
            text.find(|c| !is_part(c)).unwrap_or(text.len())
        };
        let open = usize::from(self.rest.starts_with('('));
        let mut end = open + word(&self.rest[open..]);
        let next = self.rest[end..].trim_start_matches(' ');
        let has_tail = next.starts_with(['+', '-']) && next[..word(next)].ends_with('j');
        if has_tail
            && complex(&self.rest[open..self.rest.len() - next.len() + word(next)]).is_some()
        {
            end = self.rest.len() - next.len() + word(next);
        }
        let numeral = self.rest[open..end].replace(['−', '–'], "-");
        let is_closed = open == 0 || self.rest[end..].starts_with(')');
        let Some(number) = complex(&numeral).filter(|_| is_closed) else { return false };
        let is_lost = number.re == 0.0 && numeral.contains(['e', 'E']);
        *json += &match () {
            _ if serde_json::from_str::<IgnoredAny>(&numeral).is_ok() => numeral,
            // As a string, it fails only where a number is read, and with its cause.
            _ if !number.is_finite() || is_lost && number.im == 0.0 && !numeral.ends_with('j') => {
                format!("\"{numeral}\"")
            }
            _ if number.im == 0.0 => format!("{:?}", number.re),
            _ => format!("[{:?},{:?}]", number.re, number.im),
        };
        self.advance(end + open, json);
        true
    }
}
