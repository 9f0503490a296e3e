//! Edge attributes as NetworkX writes them: `{'weight': 1.5, 'color': 'red'}`.

use std::borrow::Cow;

use crate::Reader;
use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::values::json::Json;
use crate::values::number::is_number;
use crate::values::rows::bracketed;

/// Picks the attribute that is the weight, and remembers the numbers that it passed over.
#[derive(Debug)]
pub(crate) struct WeightKey {
    chosen: Option<String>,
    found: bool,
    passed_over: Option<String>,
}

impl WeightKey {
    pub(crate) fn new(reader: &Reader) -> Self {
        Self { chosen: reader.weight.clone(), found: false, passed_over: None }
    }

    /// Whether an attribute is the weight.
    fn takes(&mut self, key: &str, value: &str) -> bool {
        let wanted = self.chosen.as_ref().map_or(key.eq_ignore_ascii_case("weight"), |k| k == key);
        self.found |= wanted;
        if !self.found && self.passed_over.is_none() && is_number(value) {
            self.passed_over = Some(quote(key));
        }
        wanted
    }

    /// The weight among the members of an object. Of `weight` and `Weight`, NetworkX uses the first.
    pub(crate) fn among<'a>(
        &mut self,
        members: impl Iterator<Item = (Cow<'a, str>, Json<'a>)>,
    ) -> Option<Json<'a>> {
        let weights =
            members.filter(|(name, value)| self.takes(name, value.raw().trim_matches('"')));
        weights.min_by_key(|(name, _)| name != "weight").map(|(_, value)| value)
    }

    /// Says what became of edges that have no weight at all.
    pub(crate) fn remark(&self, notes: &mut Notes) -> Parsed<()> {
        match (self.found, &self.chosen, &self.passed_over) {
            (false, Some(key), _) => {
                return Err(Fault::whole(format!("no edge has the attribute {}", quote(key))));
            }
            (false, None, Some(key)) => notes.warn(format!(
                "no edge has a `weight`, so all weigh 1 and {key} is ignored; <<weight>> names the \
                 attribute to use"
            )),
            _ => {}
        }
        Ok(())
    }

    /// The weight in a Python dictionary, as it is spelled.
    pub(super) fn find<'a>(&mut self, dictionary: &'a str) -> Result<Option<&'a str>, String> {
        let malformed = || format!("{} is not a dictionary of attributes", quote(dictionary));
        let inner = dictionary.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
        let mut rest = inner.ok_or_else(malformed)?.trim();
        let mut weight = None;
        while !rest.is_empty() {
            let (key, after) = literal(rest, ':').ok_or_else(malformed)?;
            let (value, after) = literal(after, ',').ok_or_else(malformed)?;
            if self.takes(key, value) && weight.replace(value).is_some() {
                return Err(format!("{} has two weights", quote(dictionary)));
            }
            rest = after.trim_start();
        }
        Ok(weight)
    }
}

/// The Python literal that starts the text, unquoted, and the text after the mark that ends it.
fn literal(text: &str, mark: char) -> Option<(&str, &str)> {
    let text = text.trim_start();
    let mut at = 0;
    while let Some(character) = text[at..].chars().next().filter(|&c| c != mark) {
        at += match character {
            '(' | '[' | '{' => bracketed(&text[at..])?,
            '\'' | '"' => string_length(&text[at..], character)?,
            ':' | ',' => return None,
            _ => character.len_utf8(),
        };
    }
    let value = text[..at].trim_end();
    let unquoted = value.trim_matches(['\'', '"']);
    (!value.is_empty()).then(|| (unquoted, text.get(at + 1..).unwrap_or_default()))
}

fn string_length(text: &str, quote: char) -> Option<usize> {
    let mut escaped = false;
    let closes = |character| {
        let closing = !escaped && character == quote;
        escaped = !escaped && character == '\\';
        closing
    };
    text[1..].find(closes).map(|at| at + 2)
}
