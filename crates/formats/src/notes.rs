//! What a reader assumed, and what it found suspect.

use crate::error::{Fault, Parsed, counted, quote};

/// Collects remarks while a file is read. Each is kept once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    assumed: Vec<String>,
    warnings: Vec<String>,
    /// The first title and its line, and the number of titles.
    titles: Option<(String, usize, usize)>,
    /// Why a line that was taken for a title cannot be one.
    misfit: Option<Fault>,
}

/// A file with more remarks than this has them all through, and the first ones tell the story.
const MOST: usize = 20;

impl Notes {
    pub(crate) fn assume(&mut self, clause: impl Into<String>) {
        keep(&mut self.assumed, clause.into());
    }

    /// Records a line above the data that is skipped. One that looks like data fails the file.
    pub(crate) fn title(&mut self, line: usize, text: &str) {
        let words = || text.split([' ', '\t', ',', ';', '"']).filter(|word| !word.is_empty());
        let number = |word: &str| {
            let is_numeral = word.contains(|c: char| c.is_ascii_digit());
            word.replace(['−', '–'], "-").parse::<f64>().ok().filter(|_| is_numeral)
        };
        let is_prose = |word: &str| {
            word.chars().filter(|c| c.is_alphabetic() && !"IXYZ".contains(*c)).count() > 1
        };
        let has_prose = words().any(is_prose);
        match words().next().and_then(number).filter(|_| words().count() > 1) {
            Some(first) if !has_prose || first < 0.0 || first.fract() != 0.0 => {
                let cause = format!(
                    "{} looks like data, but not like the rows below it; start it with # if it is a title",
                    quote(text.trim())
                );
                self.misfit.get_or_insert(Fault::at(line, cause));
            }
            _ if !has_prose && words().any(|word| number(word).is_some()) => {
                self.warn(format!("line {line}, {}, is skipped as a title", quote(text.trim())));
            }
            _ => {}
        }
        self.titles.get_or_insert_with(|| (quote(text.trim()), line, 0)).2 += 1;
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        keep(&mut self.warnings, warning.into());
    }

    /// Warns if some of so many edges have a weight and the others have none.
    pub(crate) fn unweighted(&mut self, without: usize, edges: usize) {
        if (1..edges).contains(&without) {
            self.warn(format!("weight 1 is given to {} with none", counted(without, "edge")));
        }
    }

    /// The assumptions as one note, and the warnings.
    pub(crate) fn finish(mut self) -> Parsed<(Option<String>, Vec<String>)> {
        self.misfit.map_or(Ok(()), Err)?;
        if let Some((text, line, count)) = self.titles {
            let rest = if count > 1 { format!(" of {count} lines") } else { String::new() };
            self.assumed.insert(0, format!("line {line}, {text}, is a title{rest}"));
        }
        Ok(((!self.assumed.is_empty()).then(|| self.assumed.join("; ")), self.warnings))
    }
}

fn keep(list: &mut Vec<String>, remark: String) {
    if list.len() < MOST && !list.contains(&remark) {
        list.push(remark);
    }
}
