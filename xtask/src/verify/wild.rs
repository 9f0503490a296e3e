//! Problems from other fields, on which the recursion is held to the best known values and to the release.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{Checks, Pace, Program, items, number};
use crate::Result;

/// A family's mean share of the best known may fall this far below that of the release.
pub(crate) const LOSS: f64 = 0.005;

/// The mean share that eight runs must reach in a family, unpolished.
pub(crate) const EIGHT_RUNS: [(&str, f64); 4] =
    [("SK", 0.945), ("random with fields", 0.96), ("chimera", 0.988), ("independent set", 0.92)];

/// The share that one run must reach on a file that the release was too slow for.
const SLOW_SHARE: f64 = 0.9;

/// An entry of `answers.json`.
#[derive(Debug)]
pub(crate) struct Wild {
    pub(crate) file: PathBuf,
    pub(crate) family: String,
    pub(crate) flags: Vec<String>,
    pub(crate) best: f64,
    /// The value of the release's default run.
    pub(crate) released: Option<f64>,
}

/// The entries of a folder by their families, with whole paths.
pub(crate) fn families(folder: &Path) -> Result<Vec<Vec<Wild>>> {
    let (mut families, text) = (Vec::<Vec<Wild>>::new(), fs::read(folder.join("answers.json"))?);
    for entry in items(&serde_json::from_slice(&text)?)? {
        let word = |word: &Value| word.as_str().unwrap_or_default().to_owned();
        let entry = Wild {
            file: folder.join(word(&entry["file"])),
            family: word(&entry["family"]),
            flags: items(&entry["flags"])?.iter().map(word).collect(),
            best: number(&entry["best"])?,
            released: entry["released"].as_f64(),
        };
        match families.iter_mut().find(|family| family[0].family == entry.family) {
            Some(family) => family.push(entry),
            None => families.push(vec![entry]),
        }
    }
    Ok(families)
}

pub(super) fn check(checks: &mut Checks, program: &Program, folder: &Path) -> Result {
    if !checks.unchecked.remove(&folder.join("answers.json")) {
        return Ok(());
    }
    for family in families(folder)? {
        let mut check = |files: &[Wild], words: &str, least: f64, pace| {
            let paths: Vec<&Path> = files.iter().map(|entry| entry.file.as_path()).collect();
            checks.run(words, &paths, pace, || mean_share(program, files, words, least));
        };
        let released: Option<f64> =
            family.iter().map(|entry| Some(entry.released? / entry.best)).sum();
        match released {
            Some(sum) => check(&family, "rqaoa", sum / family.len() as f64 - LOSS, Pace::Quick),
            None => family.chunks(1).for_each(|file| check(file, "rqaoa", SLOW_SHARE, Pace::Quick)),
        }
        if let Some(&(_, least)) = EIGHT_RUNS.iter().find(|entry| entry.0 == family[0].family) {
            check(&family, "rqaoa --runs 8", least, Pace::Slow);
        }
    }
    Ok(())
}

fn mean_share(program: &Program, files: &[Wild], words: &str, least: f64) -> Result<String> {
    let mut mean = 0.0;
    for Wild { file, flags, best, .. } in files {
        let found = program.json(&format!("{words} {}", flags.join(" ")), &[file])?;
        mean += number(&found["value"])? / best / files.len() as f64;
    }
    let said =
        format!("{mean:.4} of the best known over {} files, for at least {least:.4}", files.len());
    if mean >= least { Ok(said) } else { Err(said.into()) }
}
