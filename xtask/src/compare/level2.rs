//! Training, gradients and hubs at level 2, and the jobs that must be refused or planned quickly.

use forrelation_formats::{Input, Reader};
use forrelation_qaoa::{Angles, Options, Simulator};

use super::Target::{AtLeast, AtMost};
use super::qaoa::{LEVEL_2, energy, memory};
use super::release::{RELEASE, side_by_side};
use super::timing::{call, in_turns, once, show};
use super::{Bench, Comparison, Row, check_agreement};
use crate::Result;

pub(super) const COMPARISONS: &[Comparison] = &[
    ("level2/optimize", training),
    ("level2/gradient", gradients),
    ("level2/wheel", wheels),
    ("level2/cliffs", cliffs),
];

fn gaussian(bench: &Bench, kind: &str, size: &str) -> Result<String> {
    bench.tool.generate(&[kind, size, "--weights", "gauss"])
}

/// The time of one command over that of another, on one thread.
fn over(bench: &Bench, what: &str, runs: [&[&str]; 2], most: f64) -> Result<Row> {
    let [above, below] = side_by_side(runs.map(|run| (&bench.tool, run)), "1", "energy")?;
    Ok(Row::ratio(what, above.0, below.0, AtMost(most)))
}

fn training(bench: &Bench) -> Result<Vec<Row>> {
    let release = bench.tool.at_commit(RELEASE)?;
    let row = |(name, file): (&str, String)| {
        let run: &[&str] = &["optimize", &file, "--level", "2"];
        let [before, now] = side_by_side([(&release, run), (&bench.tool, run)], "1", "energy")?;
        check_agreement(now.1, before.1)?;
        Ok(Row::ratio(
            format!("{name}: the release's time over ours"),
            before.0,
            now.0,
            AtLeast(2.0),
        ))
    };
    let delaunay = bench.peers.input("cases/delaunay200.txt");
    let files =
        [("Gaussian 30×30 grid", gaussian(bench, "grid", "30")?), ("delaunay200", delaunay)];
    files.into_iter().map(row).collect()
}

fn gradients(bench: &Bench) -> Result<Vec<Row>> {
    let (mut rows, angles) = (Vec::new(), Angles::new([0.4, 0.7], [0.5, 0.3])?);
    for (name, most) in [("delaunay200", 3.5), ("wheel150", 6.0)] {
        let file = bench.peers.input(&format!("cases/{name}.txt"));
        let cost = Reader::new().cost(Input::path(&file))?.value.ising;
        let plan =
            |gradient| Simulator::with_options(&cost, 2, Options::default().gradient(gradient));
        let times = in_turns(vec![
            call(|| plan(true)?.gradient(&angles)),
            call(|| plan(false)?.energy(&angles)),
        ])?;
        rows.push(Row::ratio(
            format!("{name}, with planning: a gradient over an energy"),
            times[0],
            times[1],
            AtMost(most),
        ));
        // The file is read a second time.
        let runs = [energy(&file, LEVEL_2, &["--observe", &file]), energy(&file, LEVEL_2, &[])];
        rows.push(over(
            bench,
            "`--observe` of its own file over an energy",
            [&runs[0], &runs[1]],
            1.2,
        )?);
    }
    Ok(rows)
}

fn wheels(bench: &Bench) -> Result<Vec<Row>> {
    let files = [gaussian(bench, "wheel", "100000")?, gaussian(bench, "wheel", "10000")?];
    let [large, small] = files.each_ref().map(|file| energy(file, LEVEL_2, &[]));
    Ok(vec![
        over(bench, "an energy of a wheel of 100,000 over that of 10,000", [&large, &small], 15.0)?,
        memory(bench, "the larger", &large, 1000.0)?,
    ])
}

fn cliffs(bench: &Bench) -> Result<Vec<Row>> {
    let (small, large) = (gaussian(bench, "complete", "24")?, gaussian(bench, "complete", "1000")?);
    let mut dense = bench.tool.command(&energy(&large, LEVEL_2, &["--threads", "1"]));
    let (seconds, refusal) = once(|| dense.output());
    if refusal?.status.success() {
        return Err("a complete graph of 1,000 spins was not refused at level 2".into());
    }
    let ramp = "0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1";
    let [auto, named] = ["auto", "statevector"]
        .map(|method| energy(&small, ["--gamma", ramp, "--beta", ramp], &["--method", method]));
    let [pairs, terms] = ["--pairs", "--terms"]
        .map(|flag| energy(&large, ["--gamma", "0.02", "--beta", "0.3"], &[flag]));
    Ok(vec![
        Row::new("K1000, level 2: the seconds to its refusal", show(seconds), seconds, AtMost(1.0)),
        over(
            bench,
            "K24, level 10: `auto` over the state vector that it takes",
            [&auto, &named],
            1.3,
        )?,
        over(bench, "K1000, level 1: `--pairs` over `--terms`", [&pairs, &terms], 2.0)?,
    ])
}
