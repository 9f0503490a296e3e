//! Ctrl-C, SIGTERM and SIGHUP end the run at once, after saving what there is to save.
//!
//! The saving is done on the signal's own thread, so it does not wait for a long step to end.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;

static LAST_ACT: OnceLock<Box<dyn Fn() -> String + Send + Sync>> = OnceLock::new();

/// Takes over the signals. It must come before any other thread starts, since those inherit the mask.
#[cfg(unix)]
pub(crate) fn listen() {
    use nix::sys::signal::{SigSet, Signal};

    // A signal that `nohup` or a shell has set aside stays so. Only Linux would deliver it to `wait`.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = ignored.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    let is_heeded = |signal: &Signal| ignored.unwrap_or(0) >> (*signal as i32 - 1) & 1 == 0;
    let signals: SigSet =
        [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP].into_iter().filter(is_heeded).collect();
    let listener = move || signals.wait().map(|signal| end(signal as i32));
    // Without a listener a signal still ends the process, and checkpoints are still written.
    if signals.thread_block().is_ok() && std::thread::Builder::new().spawn(listener).is_err() {
        _ = signals.thread_unblock();
    }
}

/// Takes over Ctrl-C.
#[cfg(not(unix))]
pub(crate) fn listen() {
    const SIGINT: i32 = 2;
    _ = ctrlc::set_handler(|| end(SIGINT));
}

fn end(signal: i32) {
    let outcome = LAST_ACT.get().map_or(String::new(), |act| format!(": {}", act()));
    let erase_line = if io::stderr().is_terminal() { "\r\x1b[2K" } else { "" };
    _ = writeln!(io::stderr(), "{erase_line}interrupted{outcome}");
    std::process::exit(128 + signal);
}

/// Has a signal run `act` and show what it returns. A run has one such act.
pub(crate) fn before_exit(act: impl Fn() -> String + Send + Sync + 'static) {
    LAST_ACT.get_or_init(|| Box::new(act));
}
