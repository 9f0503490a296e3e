//! What a reader assumed, and what it found suspect.

use crate::error::{counted, quote};

/// Collects remarks while a file is read. Each is kept once.
#[derive(Debug, Default)]
pub(crate) struct Notes {
    assumed: Vec<String>,
    warnings: Vec<String>,
    /// The first title and its line, and the number of titles.
    titles: Option<(String, usize, usize)>,
}

/// A file with more remarks than this has them all through, and the first ones tell the story.
const MOST: usize = 20;

impl Notes {
    pub(crate) fn assume(&mut self, clause: impl Into<String>) {
        keep(&mut self.assumed, clause.into());
    }

    /// Records a line above the data that is skipped.
    pub(crate) fn title(&mut self, line: usize, text: &str) {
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
    pub(crate) fn finish(mut self) -> (Option<String>, Vec<String>) {
        if let Some((text, line, count)) = self.titles {
            let rest = if count > 1 { format!(" of {count} lines") } else { String::new() };
            self.assumed.insert(0, format!("line {line}, {text}, is a title{rest}"));
        }
        ((!self.assumed.is_empty()).then(|| self.assumed.join("; ")), self.warnings)
    }
}

fn keep(list: &mut Vec<String>, remark: String) {
    if list.len() < MOST && !list.contains(&remark) {
        list.push(remark);
    }
}
