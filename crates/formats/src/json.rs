//! Walks JSON without building a tree, so that memory follows the data and errors know their line.

mod tidy;

use std::borrow::Cow;
use std::fmt;

use num_complex::Complex64;
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::Decimal;
use crate::error::{Fault, Parsed, counted, quote};
use crate::notes::Notes;
use crate::number::{integer, natural, real};
use crate::text::line_of;

pub(crate) use tidy::{significant, tidy};

/// Keys that describe a file and never change its meaning.
const DESCRIPTIVE: [&str; 8] =
    ["name", "title", "description", "comment", "comments", "metadata", "info", "$schema"];

/// One valid JSON value, as a slice of its document.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Json<'a> {
    document: &'a str,
    raw: &'a str,
    /// The key under which it, or the list around it, stands.
    key: &'static str,
}

/// The members of an object that have not been taken yet.
#[derive(Debug)]
pub(crate) struct Object<'a> {
    whole: Json<'a>,
    members: Vec<(Cow<'a, str>, Json<'a>)>,
    /// The optional keys that were asked for in vain.
    absent: Vec<&'static str>,
}

impl<'a> Json<'a> {
    /// Checks the syntax of a document that [`tidy`] has prepared.
    pub(crate) fn parse(document: &'a str) -> Parsed<Self> {
        let raw: &RawValue = serde_json::from_str(document).map_err(|error| {
            let message = error.to_string();
            let (message, _) = message.rsplit_once(" at line ").unwrap_or((&message, ""));
            let guess = if error.is_eof() { "; the file is probably cut short" } else { "" };
            let cause =
                format!("it is not valid JSON: {message} at column {}{guess}", error.column());
            Fault::at(error.line().max(1), cause)
        })?;
        Ok(Self { document, raw: raw.get(), key: "" })
    }

    /// The value as it is spelled.
    pub(crate) fn raw(self) -> &'a str {
        self.raw
    }

    pub(crate) fn line(self) -> usize {
        line_of(self.document, self.raw)
    }

    pub(crate) fn fault(self, cause: impl fmt::Display) -> Fault {
        let key =
            if self.key.is_empty() { String::new() } else { format!("in \"{}\", ", self.key) };
        Fault::at(self.line(), format!("{key}{cause}"))
    }

    pub(crate) fn is_list(self) -> bool {
        self.raw.starts_with('[')
    }

    /// Calls `visit` on each item of a list, up to the first fault.
    pub(crate) fn each(self, visit: impl FnMut(Self) -> Parsed<()>) -> Parsed<()> {
        let mut walk = Items { list: self, visit, fault: None };
        let walked = serde_json::Deserializer::from_str(self.raw).deserialize_seq(&mut walk);
        walk.fault.map_or_else(|| walked.map_err(|_| self.unexpected("a list")), Err)
    }

    /// Converts each item of a list.
    pub(crate) fn list<T>(self, mut convert: impl FnMut(Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        self.each(|item| crate::limits::push(&mut items, convert(item)?))?;
        Ok(items)
    }

    /// Converts each item of a list that must have one for each of `count` things.
    pub(crate) fn list_of<T>(
        self,
        count: usize,
        convert: impl FnMut(Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let items = self.list(convert)?;
        if items.len() != count {
            let found = counted(items.len(), "item");
            return Err(self.fault(format!("the list has {found} where it needs {count}")));
        }
        Ok(items)
    }

    pub(crate) fn object(self) -> Parsed<Object<'a>> {
        let members = serde_json::Deserializer::from_str(self.raw).deserialize_map(Members(self));
        let mut members = members.map_err(|_| self.unexpected("an object"))?;
        members.sort_by(|a, b| a.0.cmp(&b.0));
        if let Some([_, (key, value)]) = members.array_windows().find(|[a, b]| a.0 == b.0) {
            return Err(value.fault(format!("the key {} occurs twice", quote(key))));
        }
        Ok(Object { whole: self, members, absent: Vec::new() })
    }

    pub(crate) fn string(self) -> Parsed<Cow<'a, str>> {
        unescape(self.raw).ok_or_else(|| self.unexpected("a string"))
    }

    /// The value as the name of a spin: a string's content, an integer's digits, or else the JSON.
    pub(crate) fn label(self) -> String {
        if let Some(string) = unescape(self.raw) {
            return string.into_owned();
        }
        if self.is_list() {
            // Python's tuples become lists in JSON.
            return format!(
                "({})",
                self.list(|item| Ok(item.label())).unwrap_or_default().join(", ")
            );
        }
        integer(self.raw, Decimal::Point).map_or_else(|| self.raw.into(), |whole| whole.to_string())
    }

    pub(crate) fn boolean(self) -> Parsed<bool> {
        self.raw.parse().map_err(|_| self.unexpected("true or false"))
    }

    /// A finite number, which may be in quotes.
    pub(crate) fn real(self) -> Parsed<f64> {
        real(self.numeral()?, Decimal::Point).map_err(|cause| self.fault(cause))
    }

    /// A count or an index, which may be spelled `3.0`.
    pub(crate) fn natural(self) -> Parsed<usize> {
        natural(self.numeral()?).map_err(|cause| self.fault(cause))
    }

    /// An index below `count`.
    pub(crate) fn index(self, count: usize, noun: &str) -> Parsed<usize> {
        let index = self.natural()?;
        if index >= count {
            let among = counted(count, noun);
            return Err(self.fault(format!("{index} is out of range for {among} counted from 0")));
        }
        Ok(index)
    }

    /// A count of spins, qubits or vertices.
    pub(crate) fn spins(self) -> Parsed<usize> {
        crate::limits::spins(self.natural()?, self.line())
    }

    /// `[re, im]`, or a plain number.
    pub(crate) fn complex(self) -> Parsed<Complex64> {
        if !self.is_list() {
            return self.real().map(Complex64::from);
        }
        match self.list(Self::real)?[..] {
            [re, im] => Ok(Complex64::new(re, im)),
            _ => Err(self.unexpected("a number or [re, im]")),
        }
    }

    pub(crate) fn unexpected(self, wanted: &str) -> Fault {
        self.fault(format!("{} is not {wanted}", quote(self.raw)))
    }

    fn numeral(self) -> Parsed<&'a str> {
        let numeral = self.raw.trim_matches('"').trim();
        // One string is too little to tell a decimal comma from a mark between thousands.
        if numeral.contains(',') { Err(self.unexpected("a number")) } else { Ok(numeral) }
    }
}

impl<'a> Object<'a> {
    pub(crate) fn has(&self, key: &str) -> bool {
        self.members.iter().any(|(name, _)| name.trim().eq_ignore_ascii_case(key))
    }

    /// Takes a member, whatever the case of its key. One that is `null` is absent.
    pub(crate) fn optional(&mut self, key: &'static str) -> Option<Json<'a>> {
        let find =
            |test: &dyn Fn(&str) -> bool| self.members.iter().position(|(name, _)| test(name));
        let at =
            find(&|name| name == key).or_else(|| find(&|n| n.trim().eq_ignore_ascii_case(key)));
        let Some(at) = at else {
            self.absent.push(key);
            return None;
        };
        Some(Json { key, ..self.members.remove(at).1 }).filter(|value| value.raw != "null")
    }

    pub(crate) fn required(&mut self, key: &'static str) -> Parsed<Json<'a>> {
        self.optional(key).ok_or_else(|| self.whole.fault(format!("\"{key}\" is missing")))
    }

    /// The members that have not been taken.
    pub(crate) fn rest(self) -> impl Iterator<Item = (Cow<'a, str>, Json<'a>)> {
        self.members.into_iter()
    }

    /// Warns of the members that were not taken, and refuses one that may be a misspelled key.
    pub(crate) fn finish(self, notes: &mut Notes) -> Parsed<()> {
        for (name, value) in &self.members {
            let lower = name.to_lowercase();
            if let Some(key) = self.absent.iter().find(|key| resembles(&lower, key)) {
                return Err(
                    value.fault(format!("the key {} is not known; use \"{key}\"", quote(name)))
                );
            }
            if !DESCRIPTIVE.contains(&&*lower) && !name.starts_with('_') {
                notes.warn(format!("the key {} is not known, and is ignored", quote(name)));
            }
        }
        Ok(())
    }
}

/// Whether a name has nearly the letters of a key, or is what other tools call it.
fn resembles(name: &str, key: &str) -> bool {
    let mut surplus = [0_isize; 256];
    name.bytes().for_each(|byte| surplus[usize::from(byte)] += 1);
    key.bytes().for_each(|byte| surplus[usize::from(byte)] -= 1);
    let differences: isize = surplus.iter().map(|count| count.abs()).sum();
    (key.len() > 4 && differences <= 2)
        || (name.len() > 3 && key.starts_with(name))
        || matches!((name, key), ("offset", "constant") | ("ops", "operators"))
}

fn unescape(raw: &str) -> Option<Cow<'_, str>> {
    let inner = raw.strip_prefix('"')?.strip_suffix('"')?;
    if inner.contains('\\') {
        serde_json::from_str(raw).ok().map(Cow::Owned)
    } else {
        Some(inner.into())
    }
}

struct Items<'a, F> {
    list: Json<'a>,
    visit: F,
    fault: Option<Fault>,
}

impl<'a, F: FnMut(Json<'a>) -> Parsed<()>> Visitor<'a> for &mut Items<'a, F> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut items: A) -> Result<(), A::Error> {
        while self.fault.is_none()
            && let Some(item) = items.next_element::<&RawValue>()?
        {
            self.fault = (self.visit)(Json { raw: item.get(), ..self.list }).err();
        }
        Ok(())
    }
}

struct Members<'a>(Json<'a>);

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Vec<(Cow<'a, str>, Json<'a>)>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut members = Vec::new();
        while let Some((Key(key), value)) = map.next_entry::<Key, &RawValue>()? {
            members.push((key, Json { raw: value.get(), ..self.0 }));
        }
        Ok(members)
    }
}

/// A key that borrows from the document unless it has escapes.
struct Key<'a>(Cow<'a, str>);

impl<'a> Deserialize<'a> for Key<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        let raw = <&RawValue>::deserialize(deserializer)?.get();
        Ok(Self(unescape(raw).unwrap_or(raw.into())))
    }
}
