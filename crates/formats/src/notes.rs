//! What a reader assumed, and what it found suspect.

/// Collects remarks while a file is read. Each is kept once.
#[derive(Debug, Default)]
pub(crate) struct Notes {
    assumed: Vec<String>,
    warnings: Vec<String>,
}

/// A file with more remarks than this has them all through, and the first ones tell the story.
const MOST: usize = 20;

impl Notes {
    pub(crate) fn assume(&mut self, clause: impl Into<String>) {
        keep(&mut self.assumed, clause.into());
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        keep(&mut self.warnings, warning.into());
    }

    /// The assumptions as one note, and the warnings.
    pub(crate) fn finish(self) -> (Option<String>, Vec<String>) {
        ((!self.assumed.is_empty()).then(|| self.assumed.join("; ")), self.warnings)
    }
}

fn keep(list: &mut Vec<String>, remark: String) {
    if list.len() < MOST && !list.contains(&remark) {
        list.push(remark);
    }
}
