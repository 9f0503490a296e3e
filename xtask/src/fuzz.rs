//! `cargo xtask fuzz`: seeded mutations of each reader's samples, in search of a panic, a hang, a
//! large allocation or a result that does not survive being written and read again.
//!
//! Each reader runs in a process of its own, built with overflow checks, so that even an abort
//! leaves its input behind. An input joins the pool if it draws a message not seen before, which
//! leads the search into new branches with no instrumented build.

mod mutate;
mod targets;

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{Seek, Write};
use std::path::PathBuf;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use peak_alloc::PeakAlloc;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::{Result, workspace};
use targets::{TARGETS, Target};

/// Only the workers, which are debug builds, count their memory. Tasks that time things do not pay.
#[cfg_attr(debug_assertions, global_allocator)]
static HEAP: PeakAlloc = PeakAlloc;

/// Inputs have at most a few kilobytes, so this much memory or time is out of all proportion.
const LARGE_BYTES: usize = 8 << 20;
const SLOW: Duration = Duration::from_secs(2);
const HUNG: Duration = Duration::from_secs(120);

/// A result may take this much more for each variable that it has.
const BYTES_PER_VARIABLE: usize = 256;

const POOL: usize = 4000;

/// Fuzzes the readers of the formats crate.
#[derive(Debug, clap::Args)]
pub(crate) struct Flags {
    /// The readers to fuzz [default: all]
    #[arg(value_parser = TARGETS.map(|target| target.name))]
    readers: Vec<String>,
    /// The time for each reader: processor time on Linux, elapsed time elsewhere
    #[arg(long, default_value_t = 300)]
    seconds: u64,
    /// The seed of the mutations
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Fuzz in this process, and keep the current input in this file
    #[arg(long, hide = true)]
    worker: Option<PathBuf>,
}

impl Flags {
    pub(crate) fn run(self) -> Result {
        let is_chosen = |target: &&Target| {
            self.readers.is_empty() || self.readers.iter().any(|name| name == target.name)
        };
        let mut chosen = TARGETS.iter().filter(is_chosen);
        if let Some(path) = &self.worker {
            return chosen.try_for_each(|target| self.fuzz(target, File::create(path)?));
        }
        let folder = workspace::root().join("target").join("fuzz");
        fs::create_dir_all(&folder)?;
        let mut findings = Vec::new();
        for target in chosen {
            let path = folder.join(format!("{}-{}.input", target.name, self.seed));
            let mut worker =
                workspace::cargo(&["run", "--quiet", "--package", "xtask", "--", "fuzz"]);
            worker.args([target.name, "--seconds", &self.seconds.to_string()]);
            worker.args(["--seed", &self.seed.to_string(), "--worker"]).arg(&path);
            match workspace::run(&mut worker) {
                Ok(()) => fs::remove_file(path)?,
                Err(_) => findings.push(format!("{}: {}", target.name, path.display())),
            }
        }
        if findings.is_empty() {
            return Ok(());
        }
        Err(format!("these inputs broke their readers:\n  {}", findings.join("\n  ")).into())
    }

    fn fuzz(&self, target: &Target, mut current: File) -> Result {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut pool = target.samples()?;
        let (samples, mut seen) = (pool.len(), HashSet::new());
        let (clock, heartbeat) = (Instant::now(), watchdog());
        let (mut runs, mut accepted, mut spent) = (0_u64, 0_u64, Duration::ZERO);
        while spent.as_secs() < self.seconds {
            // Half of the mutants stay near a valid file, where the deeper checks lie.
            let among = if rng.random() { samples } else { pool.len() };
            let input = mutate::mutant(&pool[rng.random_range(..among)], &pool, &mut rng);
            current.rewind()?;
            current.write_all(&input)?;
            current.set_len(input.len() as u64)?;

            HEAP.reset_peak_usage();
            let (held, started) = (HEAP.current_usage(), Instant::now());
            let outcome = target.read(&input)?;
            let bytes = HEAP.peak_usage().saturating_sub(held);
            if bytes > LARGE_BYTES + BYTES_PER_VARIABLE * outcome.variables {
                return Err(format!("{} bytes of input took {bytes} of memory", input.len()).into());
            }
            runs += 1;
            accepted += u64::from(outcome.accepted);
            if runs.is_multiple_of(64) || started.elapsed() > SLOW {
                let before = std::mem::replace(&mut spent, processor_time(clock));
                if spent - before > SLOW && started.elapsed() > SLOW {
                    return Err(format!("one input took {:.1?}", spent - before).into());
                }
                heartbeat.send(())?;
            }
            if pool.len() < POOL && seen.insert(outcome.signature) {
                pool.push(input);
            }
        }
        let (name, kinds) = (target.name, seen.len());
        println!(
            "{name}: {runs} inputs in {spent:.0?}, {accepted} accepted, {kinds} kinds of outcome, no finding"
        );
        Ok(())
    }
}

/// Ends the process if nothing is sent for a long while.
fn watchdog() -> Sender<()> {
    let (heartbeat, beats) = channel();
    std::thread::spawn(move || {
        let silence =
            std::iter::repeat_with(|| beats.recv_timeout(HUNG)).find_map(|beat| beat.err());
        if silence == Some(RecvTimeoutError::Timeout) {
            eprintln!("error: the reader hangs");
            std::process::exit(1);
        }
    });
    heartbeat
}

/// The time that this thread has run, where the system tells; else the time since `clock`.
fn processor_time(clock: Instant) -> Duration {
    let statistics = fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    let nanoseconds = statistics.split(' ').next().and_then(|first| first.parse().ok());
    nanoseconds.map_or_else(|| clock.elapsed(), Duration::from_nanos)
}
