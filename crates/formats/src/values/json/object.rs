//! The members of a JSON object, taken by key, and what becomes of those that nobody takes.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Json, unescape};
use crate::error::{Parsed, quote};
use crate::notes::Notes;

/// Keys that describe a file and never change its meaning.
const DESCRIPTIVE: [&str; 8] =
    ["name", "title", "description", "comment", "comments", "metadata", "info", "$schema"];

/// The members of an object that have not been taken yet.
#[derive(Debug)]
pub(crate) struct Object<'a> {
    whole: Json<'a>,
    members: Vec<(Cow<'a, str>, Json<'a>)>,
    /// The optional keys that were asked for in vain.
    absent: Vec<&'static str>,
}

impl<'a> Json<'a> {
    pub(crate) fn object(self) -> Parsed<Object<'a>> {
        let members = serde_json::Deserializer::from_str(self.raw).deserialize_map(Members(self));
        let mut members = members.map_err(|_| self.unexpected("an object"))?;
        members.sort_by(|a, b| a.0.cmp(&b.0));
        if let Some([_, (key, value)]) = members.array_windows().find(|[a, b]| a.0 == b.0) {
            return Err(value.fault(format!("the key {} occurs twice", quote(key))));
        }
        Ok(Object { whole: self, members, absent: Vec::new() })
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
