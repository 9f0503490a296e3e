//! The progress bar.

use std::ops::ControlFlow;

use forrelation::Progress;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A bar on standard error, drawn only on a terminal and erased when dropped.
pub(crate) struct Bar(ProgressBar);

impl Bar {
    pub(crate) fn new(label: &'static str, is_wanted: bool) -> Self {
        let template = "{prefix} [{bar:32}] {percent:>3}% {elapsed} {wide_msg}";
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let bar = if is_wanted { ProgressBar::new(1) } else { ProgressBar::hidden() };
        Self(
            bar.with_style(style.progress_chars("=> "))
                .with_prefix(label)
                .with_finish(ProgressFinish::AndClear),
        )
    }

    /// Moves the bar. The result suits a library's observer: `|progress| bar.show(progress)`.
    pub(crate) fn show(&self, progress: Progress) -> ControlFlow<()> {
        self.0.update(|state| {
            state.set_len(progress.total);
            state.set_pos(progress.done);
        });
        ControlFlow::Continue(())
    }

    /// Sets the text after the bar.
    pub(crate) fn describe(&self, text: String) {
        self.0.set_message(text);
    }

    /// Takes the bar away while something else is written to standard error.
    pub(crate) fn suspend(&self, write: impl FnOnce()) {
        self.0.suspend(write);
    }
}
