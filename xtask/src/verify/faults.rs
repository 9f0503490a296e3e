//! Files that are easy to get wrong. `answers.json` gives each one's value, note or refusal.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use regex_lite::Regex;
use serde_json::Value;

use super::{Checks, Pace, Program, close, items, number};
use crate::Result;

pub(super) fn check(checks: &mut Checks, program: &Program, folder: &Path) -> Result {
    let path = folder.join("answers.json");
    if !checks.unchecked.remove(&path) {
        return Ok(());
    }
    for case in items(&serde_json::from_slice(&fs::read(path)?)?)? {
        let file =
            case["file"].as_str().ok_or_else(|| format!("this case names no file: {case}"))?;
        let words = items(&case["args"])?.iter().filter_map(Value::as_str);
        let words: Vec<&str> = words.map(|word| if word == "FILE" { file } else { word }).collect();
        let paths: Vec<PathBuf> =
            [file].iter().chain(&words).map(|word| folder.join(word)).collect();
        let files: Vec<&Path> = paths.iter().map(PathBuf::as_path).collect();
        let mut command = Command::new(&program.0);
        command.current_dir(folder).args(&words).arg("--json");
        checks.run(words.first().unwrap_or(&""), &files, Pace::Quick, || {
            answers(&mut command, file, case)
        });
    }
    Ok(())
}

fn answers(command: &mut Command, file: &str, case: &Value) -> Result<String> {
    let output = command.output()?;
    let said = String::from_utf8_lossy(&output.stderr).replace(file, "FILE");
    let said = said.split_whitespace().collect::<Vec<_>>().join(" ");
    if output.status.code() != Some(case.get("refused").is_some().into()) {
        return Err(format!("{}: {said}", output.status).into());
    }
    if let Some(pattern) = case["refused"].as_str().or(case["note"].as_str()) {
        return match Regex::new(pattern)?.is_match(&said) {
            true => Ok(format!("it says {pattern}")),
            false => Err(format!("`{said}` does not match {pattern}").into()),
        };
    }
    let (key, wanted) = (case["key"].as_str().unwrap_or("value"), number(&case["value"])?);
    let least = if key == "value" { 0.0 } else { 1e-9 };
    let tolerance = (case["tolerance"].as_f64().unwrap_or(1e-9) * wanted.abs()).max(least);
    close(number(&serde_json::from_slice::<Value>(&output.stdout)?[key])?, wanted, tolerance)
}
