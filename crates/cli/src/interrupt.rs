//! Ctrl-C ends the run at once, after saving what there is to save.
//!
//! The saving is done on the signal's own thread, so it does not wait for a long step to end.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;

const INTERRUPTED: i32 = 130;

static LAST_ACT: OnceLock<Box<dyn Fn() -> String + Send + Sync>> = OnceLock::new();

pub(crate) fn listen() {
    // Without a handler the signal still ends the process, and checkpoints are still written.
    _ = ctrlc::set_handler(|| {
        let outcome = LAST_ACT.get().map_or(String::new(), |act| format!(": {}", act()));
        let erase_line = if io::stderr().is_terminal() { "\r\x1b[2K" } else { "" };
        _ = writeln!(io::stderr(), "{erase_line}interrupted{outcome}");
        std::process::exit(INTERRUPTED);
    });
}

/// Has Ctrl-C run `act` and show what it returns. A run has one such act.
pub(crate) fn before_exit(act: impl Fn() -> String + Send + Sync + 'static) {
    LAST_ACT.get_or_init(|| Box::new(act));
}
