//! The flags that all subcommands share, and the services that follow from them.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::time::Instant;

use forrelation_qaoa::{Accuracy, default_memory, parse_memory};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use serde::Serialize;

use crate::failure::Failure;
use crate::interrupt;
use crate::progress::Bar;
use crate::report::Report;

#[derive(clap::Args)]
#[command(next_help_heading = "Global options")]
pub(crate) struct GlobalFlags {
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    json: bool,
    /// Seed of all random choices
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Threads to use; results do not depend on it [default: all]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Refuse a job that needs more memory than this, such as 500M or 16G [default: 4G, or what the
    /// system allows if that is less]
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_memory)]
    memory: Option<u64>,
    /// Probability with which an error bound holds
    #[arg(
        long,
        global = true,
        value_name = "P",
        default_value_t = 0.99,
        allow_negative_numbers = true
    )]
    confidence: f64,
    /// Show no progress bar, notes or warnings
    #[arg(long, short, global = true)]
    quiet: bool,
    /// Report the time taken
    #[arg(long, global = true)]
    timings: bool,
}

/// What a subcommand needs besides its own flags.
pub(crate) struct Context {
    flags: GlobalFlags,
    memory: u64,
    started: Instant,
}

/// A report with the time added to its own keys.
#[derive(Serialize)]
struct Timed<'a, R> {
    #[serde(flatten)]
    report: &'a R,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<f64>,
}

impl Context {
    /// Starts the threads and the clock, and takes over the signals.
    pub(crate) fn new(flags: GlobalFlags) -> Result<Self, Failure> {
        Accuracy::default().with_confidence(flags.confidence)?;
        interrupt::listen();
        // With this thread as a worker, a parallel loop starts without waking another one first.
        let threads = flags.threads.map_or(0, usize::from);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
        pool.build_global().map_err(|error| {
            Failure::refused(format!("cannot start threads: {error}")).advise("try fewer --threads")
        })?;
        Ok(Self {
            memory: flags.memory.unwrap_or_else(|| default_memory(rayon::current_num_threads())),
            flags,
            started: Instant::now(),
        })
    }

    /// The value of `--seed`.
    pub(crate) fn seed(&self) -> u64 {
        self.flags.seed
    }

    /// A fresh generator, seeded by `--seed`.
    pub(crate) fn rng(&self) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.seed())
    }

    /// The memory limit in bytes.
    pub(crate) fn memory(&self) -> u64 {
        self.memory
    }

    /// The value of `--confidence`.
    pub(crate) fn confidence(&self) -> f64 {
        self.flags.confidence
    }

    /// An error of `epsilon` at the level of `--confidence`.
    pub(crate) fn accuracy(&self, epsilon: f64) -> Result<Accuracy, Failure> {
        Ok(Accuracy::new(epsilon)?.with_confidence(self.flags.confidence)?)
    }

    /// The seconds since the start, if `--timings` asks for times.
    pub(crate) fn seconds(&self) -> Option<f64> {
        self.flags.timings.then(|| self.started.elapsed().as_secs_f64())
    }

    /// A progress bar on standard error, drawn only on a terminal and erased when dropped.
    pub(crate) fn progress(&self, label: &'static str) -> Bar {
        Bar::new(label, !self.flags.quiet)
    }

    /// Says on standard error what was assumed.
    pub(crate) fn note(&self, message: impl Display) {
        self.remark("note", message);
    }

    /// Says on standard error what the user may not have meant.
    pub(crate) fn warn(&self, message: impl Display) {
        self.remark("warning", message);
    }

    fn remark(&self, kind: &str, message: impl Display) {
        if !self.flags.quiet {
            // A closed standard error must not cost the result.
            _ = writeln!(io::stderr(), "{kind}: {message}");
        }
    }

    /// Whether `--json` was given.
    pub(crate) fn wants_json(&self) -> bool {
        self.flags.json
    }

    /// Prints the result, as text or as one line of JSON.
    pub(crate) fn print(&self, report: &impl Report) -> Result<(), Failure> {
        if self.flags.json {
            return self.print_json(report);
        }
        self.stream(|mut out| report.write_text(&mut out).map_err(Failure::standard_output))
    }

    /// Prints a text in some file format, or with `--json` an object that has it under `key`.
    pub(crate) fn print_document(
        &self,
        key: &str,
        write: impl FnOnce(&mut dyn Write) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if !self.flags.json {
            return self.stream(write);
        }
        let mut document = Vec::new();
        write(&mut document)?;
        self.print_json(&BTreeMap::from([(key, String::from_utf8_lossy(&document))]))
    }

    /// Lets `write` fill standard output. A file format has no place for the time, so that goes to
    /// standard error.
    pub(crate) fn stream(
        &self,
        write: impl FnOnce(&mut dyn Write) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut out = standard_output();
        write(&mut out)?;
        out.flush().map_err(Failure::standard_output)?;
        if let Some(seconds) = self.seconds() {
            _ = writeln!(io::stderr(), "time: {seconds:.3} s");
        }
        Ok(())
    }

    fn print_json(&self, report: &impl Serialize) -> Result<(), Failure> {
        let mut out = standard_output();
        let written = serde_json::to_writer(&mut out, &Timed { report, seconds: self.seconds() });
        let ended = written
            .map_err(io::Error::from)
            .and_then(|()| writeln!(out))
            .and_then(|()| out.flush());
        ended.map_err(Failure::standard_output)
    }
}

fn standard_output() -> impl Write {
    BufWriter::with_capacity(1 << 16, io::stdout().lock())
}
