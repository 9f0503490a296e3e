//! Walks JSON without building a tree, so that memory follows the data and errors know their line.

mod object;

use std::borrow::Cow;
use std::fmt;

use num_complex::Complex64;
use serde::de::{Deserializer, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::Decimal;
use crate::error::{Fault, Parsed, counted, quote};
use crate::text::line_of;
use crate::values::literal::{CALL, ENTRIES};
use crate::values::number::{complex, integer, natural, real};

/// One valid JSON value, as a slice of its document.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Json<'a> {
    document: &'a str,
    raw: &'a str,
    /// The key under which it, or the list around it, stands.
    key: &'static str,
}

impl<'a> Json<'a> {
    /// Checks the syntax of a document that [`strict`](super::literal::strict) has respelled.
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

    pub(crate) fn is_string(self) -> bool {
        self.raw.starts_with('"')
    }

    pub(crate) fn is_object(self) -> bool {
        self.raw.starts_with('{')
    }

    /// The first item of a list.
    pub(crate) fn first(self) -> Option<Self> {
        let mut values =
            serde_json::Deserializer::from_str(self.raw.strip_prefix('[')?).into_iter();
        values.next()?.ok().map(|first: &RawValue| Self { raw: first.get(), ..self })
    }

    /// The name and the arguments of a Python call.
    pub(crate) fn call(self) -> Option<(String, Vec<Self>)> {
        let mut parts = self.marked(CALL)?.list(Ok).ok()?.into_iter();
        Some((parts.next()?.label(), parts.collect()))
    }

    /// The pairs `[key, value]` of a Python dictionary whose keys are not all strings.
    pub(crate) fn entries(self) -> Option<Self> {
        self.marked(ENTRIES)
    }

    fn marked(self, mark: &'static str) -> Option<Self> {
        self.raw.strip_prefix("{\"")?.strip_prefix(mark)?;
        Some(Self { key: self.key, ..self.object().ok()?.optional(mark)? })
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

    /// `[re, im]`, a plain number, or a string such as `(1+0j)`.
    pub(crate) fn complex(self) -> Parsed<Complex64> {
        if !self.is_list() {
            let spelled = || complex(self.numeral().ok().filter(|text| text.contains('j'))?);
            return spelled()
                .filter(|z| z.is_finite())
                .map_or_else(|| self.real().map(Complex64::from), Ok);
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
