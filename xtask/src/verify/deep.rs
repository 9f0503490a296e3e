//! Belief propagation, against published values on regular trees and exact ones on the heavy hex.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use super::{Checks, Pace, Program, angle_flags, close, number, numbers};
use crate::angles::heavy_hex;
use crate::{Result, workspace};

pub(super) fn check(checks: &mut Checks, program: &Program, folder: &Path) -> Result {
    let table = |file: &Path| -> Result<Value> {
        Ok(if file.exists() { serde_json::from_slice(&fs::read(file)?)? } else { Value::Null })
    };
    let file = folder.join("deep/data_max_cut_qaoa_p17.json");
    for (level, entry) in table(&file)?.as_object().into_iter().flatten() {
        let gamma: Vec<f64> = numbers(&entry["gamma"])?.iter().map(|gamma| 2.0 * gamma).collect();
        let (tolerance, angles) = (
            if gamma.len() <= 8 { 5e-5 } else { 2e-3 },
            json!({"gamma": gamma, "beta": entry["beta"]}),
        );
        checks.run(&format!("belief at level {level}"), &[&file], Pace::Quick, || {
            close(tree(program, 3, &angles)?, number(&entry["energy"])?, tolerance)
        });
    }
    let file = folder.join("data/angles/angles_regular_graphs.json");
    for (degree, levels) in table(&file)?.as_object().into_iter().flatten() {
        for (level, entry) in levels.as_object().into_iter().flatten() {
            let tolerance = if level.parse::<usize>()? <= 8 { 5e-5 } else { 2e-3 };
            checks.run(
                &format!("belief at degree {degree} and level {level}"),
                &[&file],
                Pace::Quick,
                || close(tree(program, degree.parse()?, entry)?, number(&entry["AR"])?, tolerance),
            );
        }
    }
    for (name, level, pace) in [("washington", 5, Pace::Quick), ("geneva", 10, Pace::Slow)] {
        let file = folder.join(format!("deep/ibm_{name}_0_quadratic.txt"));
        checks.run(&format!("belief at level {level}"), &[&file], pace, || {
            let words = format!("energy {}", heavy_hex(level).join(" "));
            let (exact, found) = (
                number(&program.json(&words, &[&file])?["energy"])?,
                program.json(&format!("{words} --method belief"), &[&file])?,
            );
            close(number(&found["error"])?, 0.0, 5e-3 * exact.abs())?;
            close(number(&found["energy"])?, exact, 1e-3 * exact.abs())
        });
    }
    Ok(())
}

/// The cut fraction of a regular tree. Without corrections for loops, any regular graph gives it.
fn tree(program: &Program, degree: usize, angles: &Value) -> Result<f64> {
    let folder = workspace::root().join("target").join("xtask");
    fs::create_dir_all(&folder)?;
    let clique = folder.join(format!("clique-{degree}.txt"));
    fs::write(
        &clique,
        program.text(&format!("generate complete {} --weights one", degree + 1), &[])?,
    )?;
    let words =
        format!("energy --problem maxcut --method belief --loops 0 {}", angle_flags(angles)?);
    Ok(number(&program.json(&words, &[&clique])?["energy"])? / (degree * (degree + 1) / 2) as f64)
}
