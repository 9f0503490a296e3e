//! `cargo xtask verify DIR`: runs the command on every file under the folders of `DIR`, and
//! compares the result with the answer that was published or computed by other means.

mod cases;
mod data;
mod deep;
mod faults;
mod published;
pub(crate) mod wild;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

pub(crate) use published::SUITE;
use serde_json::Value;

use crate::tool::Tool;
use crate::{Result, workspace};

/// Checks every file under a folder of cases and public data against its known answer.
#[derive(Debug, clap::Args)]
pub(crate) struct Flags {
    /// The folder that holds `cases`, `data`, `deep`, `faults`, `suite` and `wild`
    folder: PathBuf,
    /// Skip the checks that take more than a second or two; their files are still loaded
    #[arg(long)]
    quick: bool,
    /// Run only the checks whose names hold this text
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// Check this build of the command, such as an installed one [default: a release build]
    #[arg(long, value_name = "PATH")]
    program: Option<PathBuf>,
}

impl Flags {
    pub(crate) fn run(self) -> Result {
        let mut files = BTreeSet::new();
        for part in ["cases", "data", "deep", "faults", "suite", "wild"] {
            list(&self.folder.join(part), &mut files)?;
        }
        if files.is_empty() {
            return Err(format!(
                "{} has no files in `cases`, `data`, `deep`, `faults`, `suite` or `wild`",
                self.folder.display()
            )
            .into());
        }
        let built = || Tool::build().map(|tool| tool.command(&[]).get_program().into());
        let program = Program(
            self.program.as_ref().map_or_else(built, |path| Ok(std::fs::canonicalize(path)?))?,
        );
        let mut checks =
            Checks { flags: &self, unchecked: files, passed: 0, skipped: 0, failed: 0 };
        cases::check(&mut checks, &program, &self.folder.join("cases"))?;
        // These take their files first, since a network among the data has answers beside it.
        for part in ["faults/files", "faults/reported"] {
            faults::check(&mut checks, &program, &self.folder.join(part))?;
        }
        data::check(&mut checks, &program, &self.folder.join("data"))?;
        data::suite(&mut checks, &program, &self.folder);
        wild::check(&mut checks, &program, &self.folder.join("wild"))?;
        deep::check(&mut checks, &program, &self.folder)?;

        let Checks { unchecked, passed, skipped, failed, .. } = checks;
        unchecked
            .iter()
            .for_each(|path| println!("warning {}: no answer is known", path.display()));
        println!(
            "verify: {passed} passed, {skipped} skipped, {failed} failed, {} unknown",
            unchecked.len()
        );
        if failed > 0 || passed == 0 {
            return Err("the answers are not confirmed".into());
        }
        Ok(())
    }
}

/// Adds the files under a folder, apart from notes, scripts and licences.
fn list(folder: &Path, files: &mut BTreeSet<PathBuf>) -> Result {
    if !folder.is_dir() || folder.ends_with("licences") {
        return Ok(());
    }
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            list(&path, files)?;
        } else if path.extension().is_none_or(|extension| extension != "md" && extension != "py") {
            files.insert(path);
        }
    }
    Ok(())
}

/// Whether `--quick` runs a check.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Pace {
    Quick,
    Slow,
}

impl Pace {
    fn quick_if(quick: bool) -> Self {
        if quick { Self::Quick } else { Self::Slow }
    }
}

/// The tally of checks, and the files that none has touched.
#[derive(Debug)]
struct Checks<'a> {
    flags: &'a Flags,
    unchecked: BTreeSet<PathBuf>,
    passed: usize,
    skipped: usize,
    failed: usize,
}

impl Checks<'_> {
    /// Runs a check of some files if the first exists, and prints what it found.
    fn run(
        &mut self,
        what: &str,
        files: &[&Path],
        pace: Pace,
        check: impl FnOnce() -> Result<String>,
    ) {
        if !files[0].exists() {
            return;
        }
        for file in files {
            self.unchecked.remove(*file);
        }
        let name = format!(
            "{} {what}",
            files[0].strip_prefix(&self.flags.folder).unwrap_or(files[0]).display()
        );
        let is_chosen = self.flags.only.as_ref().is_none_or(|text| name.contains(text));
        if !is_chosen || (self.flags.quick && pace == Pace::Slow) {
            self.skipped += 1;
            return;
        }
        let clock = Instant::now();
        let (verdict, count, found) = match check() {
            Ok(found) => ("ok", &mut self.passed, found),
            Err(error) => ("FAILED", &mut self.failed, error.to_string()),
        };
        *count += 1;
        println!("{verdict:7} {name}: {found} ({:.1} s)", clock.elapsed().as_secs_f64());
    }
}

/// The command under test.
#[derive(Debug)]
struct Program(PathBuf);

impl Program {
    /// What it prints for a subcommand with flags, parted by spaces, and then some paths.
    fn text(&self, words: &str, paths: &[&Path]) -> Result<String> {
        workspace::output(
            Command::new(&self.0).arg("--quiet").args(words.split_whitespace()).args(paths),
        )
    }

    fn json(&self, words: &str, paths: &[&Path]) -> Result<Value> {
        Ok(serde_json::from_str(&self.text(&format!("--json {words}"), paths)?)?)
    }
}

fn number(value: &Value) -> Result<f64> {
    Ok(value.as_f64().ok_or_else(|| format!("{value} is not a number"))?)
}

fn items(value: &Value) -> Result<&[Value]> {
    Ok(value.as_array().ok_or_else(|| format!("{value} is not a list"))?)
}

fn numbers(value: &Value) -> Result<Vec<f64>> {
    items(value)?.iter().map(number).collect()
}

/// The flags `--gamma` and `--beta` for the angles in an entry.
fn angle_flags(entry: &Value) -> Result<String> {
    let list = |key| {
        Ok::<_, Box<dyn std::error::Error>>(
            numbers(&entry[key])?.iter().map(f64::to_string).collect::<Vec<_>>().join(","),
        )
    };
    Ok(format!("--gamma={} --beta={}", list("gamma")?, list("beta")?))
}

fn close(found: f64, wanted: f64, tolerance: f64) -> Result<String> {
    if (found - wanted).abs() <= tolerance {
        return Ok(format!("{found}, within {tolerance:.1e} of {wanted}"));
    }
    Err(format!("{found} is further than {tolerance:.1e} from {wanted}").into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_or_missing_number_is_not_close() {
        assert!(close(1.0, 1.05, 0.1).is_ok());
        assert!(close(1.0, 1.2, 0.1).is_err());
        assert!(close(f64::NAN, 1.0, 0.1).is_err());
        assert!(number(&Value::Null).is_err());
    }
}
