//! The public files: optima, treewidths, partition functions with marginals, and fixed angles.

use std::fs;
use std::path::{Path, PathBuf};

use forrelation_formats::{Input, Reader};
use serde_json::Value;

use super::published::{OPTIMA, Optimum, SUITE, TREEWIDTHS};
use super::{Checks, Pace, Program, angle_flags, close, items, number, numbers};
use crate::{Result, workspace};

/// A decomposition that we find may be this much wider than the best.
const SPARE_WIDTH: usize = 2;

pub(super) fn check(checks: &mut Checks, program: &Program, folder: &Path) -> Result {
    for known in OPTIMA {
        let file = folder.join(known.file);
        if known.pace == Pace::Slow {
            checks.run("loads", &[&file], Pace::Quick, || loads(&file));
        }
        checks.run(known.words, &[&file], known.pace, || optimum(program, &file, &known));
    }
    for (name, width) in TREEWIDTHS {
        let [graph, given] = ["gr", "td"].map(|end| folder.join(format!("treewidth/{name}.{end}")));
        checks.run("decompose", &[&graph], Pace::Quick, || {
            decomposes(
                Input::bytes(&program.text("decompose", &[&graph])?),
                &graph,
                width,
                SPARE_WIDTH,
            )
        });
        checks.run("is optimal", &[&given], Pace::Quick, || {
            decomposes(Input::path(&given), &graph, width, 0)
        });
    }
    let is_network = |path: &&PathBuf| {
        path.extension().is_some_and(|extension| extension == "uai")
            && path.with_added_extension("MAR").exists()
    };
    for file in checks.unchecked.iter().filter(is_network).cloned().collect::<Vec<_>>() {
        let [evidence, sum, marginals] =
            ["evid", "PR", "MAR"].map(|end| file.with_added_extension(end));
        let files = [&*file, &evidence, &sum, &marginals];
        checks.run("sample", &files, Pace::Quick, || network(program, files));
    }
    angles(checks, program, &folder.join("angles/angles_regular_graphs.json"))
}

/// Far from a lattice, the polished recursion comes within 1% of the best known.
pub(super) fn suite(checks: &mut Checks, program: &Program, folder: &Path) {
    for (file, value) in SUITE {
        let words = if value < 0.0 {
            "rqaoa --polish --problem qubo"
        } else {
            "rqaoa --polish --problem maxcut"
        };
        let (path, known) =
            (folder.join(file), Optimum { file, words, value, share: 0.99, pace: Pace::Quick });
        checks.run(words, &[&path], known.pace, || optimum(program, &path, &known));
    }
}

/// Checks that a value has this share of the best one, and does not beat it.
pub(super) fn reaches(value: f64, best: f64, share: f64) -> Result<String> {
    let ratio = value / best;
    if (share - 1e-12..=1.0 + 1e-12).contains(&ratio) {
        return Ok(format!("{value}, which is {ratio:.4} of {best}"));
    }
    Err(format!("{value} is {ratio:.4} of {best}, and should be {share} to 1").into())
}

/// The rows `u v w` under a header, split at white space with no help from the readers under test.
fn plain_rows(file: &Path) -> Result<Vec<(usize, usize, f64)>> {
    let text = fs::read_to_string(file)?;
    let rows =
        text.lines().filter(|line| !line.starts_with('#') && !line.trim().is_empty()).skip(1);
    let row = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [u, v, weight] => Ok((u.parse::<usize>()? - 1, v.parse::<usize>()? - 1, weight.parse()?)),
        _ => Err(format!("`{line}` is not a row").into()),
    };
    rows.map(row).collect()
}

fn loads(file: &Path) -> Result<String> {
    let ising = Reader::new().cost(Input::path(file))?.value.ising;
    let mut rows = plain_rows(file)?;
    rows.retain(|row| row.2 != 0.0);
    rows.sort_by_key(|&(u, v, _)| (u.min(v), u.max(v)));
    let wanted = rows.iter().map(|&(u, v, weight)| (vec![u.min(v), u.max(v)], weight));
    if !ising.terms().map(|term| (term.on.to_vec(), term.weight)).eq(wanted) {
        return Err("its terms are not its rows".into());
    }
    Ok(format!("{} spins, {} terms", ising.spins(), rows.len()))
}

fn optimum(program: &Program, file: &Path, known: &Optimum) -> Result<String> {
    let result = program.json(known.words, &[file])?;
    let value = number(&result["value"])?;
    if known.words.contains("maxcut") {
        let sides = numbers(&result["assignment"])?;
        let cut = plain_rows(file)?.into_iter().filter(|&(u, v, _)| sides.get(u) != sides.get(v));
        close(cut.map(|row| row.2).sum(), value, 1e-6)?;
    }
    reaches(value, known.value, known.share)
}

fn decomposes(decomposition: Input, graph: &Path, best: usize, spare: usize) -> Result<String> {
    let decomposition = Reader::new().decomposition(decomposition)?.value;
    decomposition.validate(&Reader::new().graph(Input::path(graph))?.value.graph)?;
    let report = format!("width {}, and the treewidth is {best}", decomposition.width());
    if (best..=best + spare).contains(&decomposition.width()) {
        Ok(report)
    } else {
        Err(report.into())
    }
}

/// The answers are printed with six digits: log₁₀ Z, and each variable's size and marginal.
fn network(program: &Program, [file, evidence, sum, marginals]: [&Path; 4]) -> Result<String> {
    let published = |path| -> Result<Vec<f64>> {
        fs::read_to_string(path)?.split_whitespace().skip(1).map(|word| Ok(word.parse()?)).collect()
    };
    let result = program.json("sample --shots 0 --marginals --evidence", &[evidence, file])?;
    let variables = items(&result["marginals"])?;
    let mut found = vec![variables.len() as f64];
    for marginal in variables {
        found.push(items(marginal)?.len() as f64);
        found.extend(numbers(marginal)?);
    }
    let wanted = published(marginals)?;
    close(found.len() as f64, wanted.len() as f64, 0.0)?;
    found
        .iter()
        .zip(wanted)
        .try_for_each(|(&found, wanted)| close(found, wanted, 1e-5).map(drop))?;
    let log = *published(sum)?.first().ok_or("the partition function is missing")?;
    let report =
        close(number(&result["log_norm"])? / std::f64::consts::LN_10, log, 1e-5 * log.abs())?;
    Ok(format!("{} marginals agree, and log10 Z is {report}", variables.len()))
}

/// Each set of angles gives its cut fraction on the central edge of a regular tree.
fn angles(checks: &mut Checks, program: &Program, file: &Path) -> Result {
    if !file.exists() {
        return Ok(());
    }
    let table: Value = serde_json::from_slice(&fs::read(file)?)?;
    for (degree, levels) in table.as_object().into_iter().flatten() {
        for (level, entry) in levels.as_object().into_iter().flatten() {
            let (degree, level): (usize, usize) = (degree.parse()?, level.parse()?);
            if level <= 5 {
                let pace = Pace::quick_if(level <= 2 || (degree, level) == (3, 3));
                let what = format!("degree {degree} at level {level}");
                checks.run(&what, &[file], pace, || cut_fraction(program, degree, level, entry));
            }
        }
    }
    Ok(())
}

fn cut_fraction(program: &Program, degree: usize, level: usize, entry: &Value) -> Result<String> {
    let (mut rows, mut leaves) = (String::from("0 1 1\n"), 0..2);
    for _ in 0..level {
        let mut next = leaves.end;
        for parent in leaves.clone().flat_map(|leaf| std::iter::repeat_n(leaf, degree - 1)) {
            rows += &format!("{parent} {next} 1\n");
            next += 1;
        }
        leaves = leaves.end..next;
    }
    let folder = workspace::root().join("target").join("xtask");
    fs::create_dir_all(&folder)?;
    let tree = folder.join(format!("tree-{degree}-{level}.txt"));
    fs::write(&tree, rows)?;
    let result = program
        .json(&format!("energy --problem maxcut --terms {}", angle_flags(entry)?), &[&tree])?;
    let central =
        items(&result["terms"])?.iter().find(|term| term["on"] == serde_json::json!([0, 1]));
    let mean = number(&central.ok_or("the central edge is missing")?["mean"])?;
    // The published fractions are only good to about 10⁻⁵, and that of degree 4 at level 5 is just
    // beyond it.
    close((1.0 - mean) / 2.0, number(&entry["AR"])?, if degree == 3 { 1e-5 } else { 2e-5 })
}
