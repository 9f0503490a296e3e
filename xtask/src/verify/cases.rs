//! The generated problems, against `answers.json`: one list of entries for each subcommand.

use std::fs;
use std::path::{Path, PathBuf};

use forrelation_formats::{Input, Reader};
use serde_json::Value;

use super::{Checks, Pace, Program, angle_flags, close, items, number, numbers};
use crate::Result;

const EXACT: f64 = 1e-9;
const SHOTS: usize = 50_000;

/// The recursion is a heuristic. On a single grid it is held to this share of the optimum.
const RECURSION_SHARE: f64 = 0.95;

pub(super) fn check(checks: &mut Checks, program: &Program, folder: &Path) -> Result {
    let path = folder.join("answers.json");
    if !checks.unchecked.remove(&path) {
        return Ok(());
    }
    let answers: Value = serde_json::from_slice(&fs::read(path)?)?;
    for (kind, entries) in answers.as_object().ok_or("answers.json is not an object")? {
        for entry in items(entries)? {
            let names =
                entry.get("files").map_or(Ok(std::slice::from_ref(&entry["file"])), items)?;
            let paths: Vec<PathBuf> =
                names.iter().filter_map(Value::as_str).map(|name| folder.join(name)).collect();
            let files: Vec<&Path> = paths.iter().map(PathBuf::as_path).collect();
            if files.is_empty() || !files.iter().all(|file| file.exists()) {
                return Err(format!("a file of this entry is missing: {entry}").into());
            }
            let case = Case { program, entry, files: &files };
            match kind.as_str() {
                "energy" => {
                    let level = items(&entry["gamma"])?.len();
                    let pace = Pace::quick_if(entry.get("needs").is_none());
                    checks.run(&format!("energy at level {level}"), &files, pace, || case.energy());
                }
                "optimum" => {
                    checks.run("solve", &files, Pace::Quick, || case.optimum("solve", 1.0));
                    checks.run("rqaoa", &files, Pace::Slow, || {
                        case.optimum("rqaoa", RECURSION_SHARE)
                    });
                }
                "estimate" => {
                    checks.run("estimate", &files, Pace::Quick, || case.estimate("auto"));
                    checks.run("estimate by sampling", &files, Pace::Slow, || {
                        case.estimate("forrelation")
                    });
                }
                "sample" => checks.run("sample", &files, Pace::Quick, || case.sample()),
                "oracle" => checks.run("oracle", &files, Pace::Quick, || case.oracle()),
                other => return Err(format!("answers.json has the unknown list {other}").into()),
            }
        }
    }
    Ok(())
}

struct Case<'a> {
    program: &'a Program,
    entry: &'a Value,
    files: &'a [&'a Path],
}

impl Case<'_> {
    fn energy(&self) -> Result<String> {
        let result =
            self.program.json(&format!("energy {}", angle_flags(self.entry)?), self.files)?;
        let allowed =
            if self.entry.get("needs").is_some() { number(&result["error"])? } else { 0.0 };
        close(number(&result["energy"])?, number(&self.entry["energy"])?, allowed + EXACT)
    }

    fn optimum(&self, subcommand: &str, share: f64) -> Result<String> {
        let result = self.program.json(subcommand, self.files)?;
        let (value, maximum) = (number(&result["value"])?, number(&self.entry["maximum"])?);
        let spins: Vec<i8> =
            numbers(&result["assignment"])?.into_iter().map(|spin| spin as i8).collect();
        close(
            Reader::new().cost(Input::path(self.files[0]))?.value.ising.value(&spins)?,
            value,
            EXACT,
        )?;
        super::data::reaches(value, maximum, share)
    }

    fn estimate(&self, method: &str) -> Result<String> {
        let result =
            self.program.json(&format!("estimate --epsilon 0.03 --method {method}"), self.files)?;
        let (found, wanted) = (numbers(&result["value"])?, numbers(&self.entry["value"])?);
        let ([a, b], [c, d]) = (&found[..], &wanted[..]) else {
            return Err("a value is not [re, im]".into());
        };
        let distance = close((a - c).hypot(b - d), 0.0, number(&result["error"])? + EXACT)?;
        Ok(format!("the distance is {distance}"))
    }

    fn sample(&self) -> Result<String> {
        let result = self.program.json(&format!("sample --shots {SHOTS}"), self.files)?;
        close(number(&result["log_norm"])?, number(&self.entry["log_norm"])?, EXACT)?;
        let problem = Reader::new().sampling(Input::path(self.files[0]))?.value;
        let probabilities = numbers(&self.entry["probabilities"])?;
        let mut counts = vec![0.0; probabilities.len()];
        for shot in items(&result["samples"])? {
            let digits = numbers(shot)?.into_iter().zip(problem.dimensions());
            let index = digits.fold(0, |index, (digit, size)| index * size + digit as usize);
            *counts.get_mut(index).ok_or("a shot is out of range")? += 1.0;
        }
        // Outcomes that are expected fewer than five times share one bin.
        let bins = counts.into_iter().zip(probabilities.iter().map(|share| share * SHOTS as f64));
        let (rare, mut bins): (Vec<_>, Vec<_>) = bins.partition(|&(_, expected)| expected < 5.0);
        bins.push(rare.iter().fold((0.0, 1e-9), |sum, bin| (sum.0 + bin.0, sum.1 + bin.1)));
        let statistic: f64 =
            bins.iter().map(|(seen, expected)| (seen - expected).powi(2) / expected).sum();
        let freedom = bins.len() as f64 - 1.0;
        Ok(format!("chi-square is {}", close(statistic, freedom, 5.0 * (2.0 * freedom).sqrt())?))
    }

    fn oracle(&self) -> Result<String> {
        let bits = number(&self.entry["bits"])?;
        let (method, tolerance) =
            if bits <= 20.0 { ("--method exact", EXACT) } else { ("--epsilon 0.05", 0.05) };
        let result = self.program.json(&format!("oracle --bits {bits} {method}"), self.files)?;
        close(number(&result["value"])?, number(&self.entry["value"])?, tolerance)
    }
}
