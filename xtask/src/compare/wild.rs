//! Recursive QAOA on problems from other fields: its time, its memory, and what several runs add.

use std::path::Path;

use super::Target::{AtLeast, AtMost};
use super::qaoa::memory;
use super::release::{RELEASE, side_by_side};
use super::{Bench, Comparison, Row};
use crate::Result;
use crate::tool::{Tool, number};
use crate::verify::SUITE;
use crate::verify::wild::{EIGHT_RUNS, LOSS, Wild, families};

pub(super) const COMPARISONS: &[Comparison] = &[
    ("wild/slow", slow),
    ("wild/chimera", chimera),
    ("wild/shares", shares),
    ("wild/suite", suite),
    ("wild/memory", held),
];

fn all(bench: &Bench) -> Result<Vec<Vec<Wild>>> {
    families(Path::new(&bench.peers.input("wild")))
}

fn family(bench: &Bench, name: &str) -> Result<Vec<Wild>> {
    Ok(all(bench)?.into_iter().flatten().filter(|entry| entry.family == name).collect())
}

fn name(entry: &Wild) -> String {
    entry.file.file_stem().unwrap_or_default().to_string_lossy().into()
}

fn words<'a>(entry: &'a Wild, more: &[&'a str]) -> Vec<&'a str> {
    let flags = entry.flags.iter().map(String::as_str).chain(more.iter().copied());
    ["rqaoa", entry.file.to_str().unwrap_or_default()].into_iter().chain(flags).collect()
}

/// The mean share of the best known.
fn share(tool: &Tool, files: &[Wild], more: &[&str]) -> Result<f64> {
    let one = |entry| {
        Ok(number(&tool.json(&words(entry, more))?, "value")? / entry.best / files.len() as f64)
    };
    files.iter().map(one).sum()
}

fn slow(bench: &Bench) -> Result<Vec<Row>> {
    let mut files = family(bench, "slow")?;
    for spins in (100..=1000).step_by(100) {
        let file = bench.tool.generate(&["regular", &spins.to_string()])?;
        let best = number(&bench.tool.json(&["rqaoa", &file, "--polish"])?, "value")?;
        files.push(Wild {
            file: file.into(),
            family: String::new(),
            flags: Vec::new(),
            best,
            released: None,
        });
    }
    let (release, grid) =
        (bench.tool.at_commit(RELEASE)?, bench.peers.input("cases/grid15_pm1_0.txt"));
    let mut rows = Vec::new();
    for entry in &files {
        let [ours, unit] = side_by_side(
            [(&bench.tool, &words(entry, &[])), (&release, &["rqaoa", &grid])],
            "1",
            "value",
        )?;
        rows.push(Row::ratio(
            format!("{}: its time over the release's 15×15 run", name(entry)),
            ours.0,
            unit.0,
            AtMost(10.0),
        ));
        rows.push(Row::new(
            "its share of the best known",
            format!("{} / {}", ours.1, entry.best),
            ours.1 / entry.best,
            AtLeast(0.9),
        ));
    }
    Ok(rows)
}

fn chimera(bench: &Bench) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for entry in &family(bench, "chimera")? {
        let runs = [words(entry, &[]), words(entry, &["--level", "1"])];
        let [own, lower] =
            side_by_side(runs.each_ref().map(|run| (&bench.tool, &run[..])), "1", "value")?;
        rows.push(Row::ratio(
            format!("{}: the default's time over level 1", name(entry)),
            own.0,
            lower.0,
            AtMost(2.0),
        ));
        rows.push(Row::new(
            "its value over that of level 1",
            format!("{:.2} / {:.2}", own.1, lower.1),
            own.1 / lower.1,
            AtLeast(1.0),
        ));
    }
    Ok(rows)
}

/// The default's share less the release's.
fn gain(bench: &Bench, files: &[Wild]) -> Result<Row> {
    let (ours, theirs) =
        (share(&bench.tool, files, &[])?, share(&bench.tool.at_commit(RELEASE)?, files, &[])?);
    let what = format!("{}: the mean share less the release's", files[0].family);
    Ok(Row::new(what, format!("{ours:.4} − {theirs:.4}"), ours - theirs, AtLeast(-LOSS)))
}

fn reached(bench: &Bench, what: &str, files: &[Wild], more: &[&str], least: f64) -> Result<Row> {
    let what = format!("{what}: the share of `rqaoa {}`", more.join(" "));
    Ok(Row::new(
        what,
        format!("{} files", files.len()),
        share(&bench.tool, files, more)?,
        AtLeast(least),
    ))
}

fn shares(bench: &Bench) -> Result<Vec<Row>> {
    let known = all(bench)?.into_iter().filter(|files| files[0].released.is_some());
    let mut rows = known.map(|files| gain(bench, &files)).collect::<Result<Vec<_>>>()?;
    for (name, least) in EIGHT_RUNS {
        rows.push(reached(bench, name, &family(bench, name)?, &["--runs", "8"], least)?);
    }
    Ok(rows)
}

fn suite(bench: &Bench) -> Result<Vec<Row>> {
    let chosen = |family: &str, is_chosen: &dyn Fn(&str, f64) -> bool| -> Vec<Wild> {
        let entry = |(file, best): (&str, f64)| Wild {
            file: bench.peers.input(file).into(),
            family: family.into(),
            flags: vec!["--problem".into(), if best < 0.0 { "qubo" } else { "maxcut" }.into()],
            best,
            released: None,
        };
        SUITE.into_iter().filter(|&(file, best)| is_chosen(file, best)).map(entry).collect()
    };
    let mut rows = vec![
        gain(bench, &chosen("Gset", &|file, _| file.contains("/G")))?,
        gain(bench, &chosen("Biq Mac cuts", &|file, best| best > 0.0 && !file.contains("/G")))?,
        gain(bench, &chosen("Biq Mac QUBOs", &|_, best| best < 0.0))?,
    ];
    let eight: &[&str] = &["--runs", "8"];
    for (name, more, least) in [
        ("bqp250-1", &[][..], 0.99),
        ("be200.8.2", &[], 0.99),
        ("G19", eight, 0.96),
        ("G7", eight, 0.91),
    ] {
        rows.push(reached(
            bench,
            name,
            &chosen(name, &|file, _| file.contains(name)),
            more,
            least,
        )?);
    }
    Ok(rows)
}

/// The limits are the least that are accepted, about. The process itself takes some 10 MB beside them.
fn held(bench: &Bench) -> Result<Vec<Row>> {
    let row = |(spins, megabytes): (&str, f64)| {
        let (file, limit) = (bench.tool.generate(&["regular", spins])?, format!("{megabytes}M"));
        let what = format!("3-regular graph of {spins} under `--memory {limit}`");
        memory(bench, &what, &["rqaoa", &file, "--memory", &limit], 1.05 * megabytes + 10.0)
    };
    [("10000", 10.0), ("50000", 50.0)].into_iter().map(row).collect()
}
