//! Speed against the last release, and the kernel against the processor's peak.

use std::convert::Infallible;
use std::time::Instant;

use forrelation_benches::{PEAK_OPERATIONS, cone, filled, peak};
use forrelation_tensor::engine::{Planner, Scratch};

use super::Target::{AtLeast, AtMost};
use super::qaoa::{LEVEL_3, LEVEL_6, energy, memory, ours};
use super::timing::{call, in_turns, middle};
use super::{Bench, Comparison, Row, check_agreement};
use crate::Result;
use crate::tool::{Tool, number};

pub(super) const RELEASE: &str = "6e91bbf";
const HEAVY_HEX: &str = "deep/ibm_washington_0_quadratic.txt";

/// Two programs take turns for so many seconds, and at least once.
const PATIENCE: f64 = 8.0;

pub(super) const COMPARISONS: &[Comparison] = &[
    ("release/grid15", |bench| {
        let files = [0, 1, 2].map(|k| bench.peers.input(&format!("cases/grid15_pm1_{k}.txt")));
        recursions(bench, "three 15×15 grids", &files, 2.5)
    }),
    ("release/grid200", |bench| {
        recursions(bench, "200×200 grid", &[bench.tool.generate(&["grid", "200"])?], 1.5)
    }),
    ("release/heavy-hex", heavy_hex),
    ("rqaoa/million", million),
    ("energy/slices", slices),
    ("energy/kernel", kernel),
];

/// For each of two commands, the median seconds and one number of its result.
pub(super) fn side_by_side(
    runs: [(&Tool, &[&str]); 2],
    threads: &str,
    key: &str,
) -> Result<[(f64, f64); 2]> {
    let (started, mut times, mut values) = (Instant::now(), [Vec::new(), Vec::new()], [0.0; 2]);
    while times[0].is_empty() || started.elapsed().as_secs_f64() < PATIENCE {
        for (side, (tool, arguments)) in runs.into_iter().enumerate() {
            let result = tool.json(&[arguments, &["--threads", threads]].concat())?;
            times[side].push(number(&result, "seconds")?);
            values[side] = number(&result, key)?;
        }
    }
    let [first, second] = times.map(middle);
    Ok([(first, values[0]), (second, values[1])])
}

/// The release and then the present command, on one thread.
fn beside_release(bench: &Bench, arguments: &[&str], key: &str) -> Result<[(f64, f64); 2]> {
    side_by_side([(&bench.tool.at_commit(RELEASE)?, arguments), (&bench.tool, arguments)], "1", key)
}

fn recursions(bench: &Bench, name: &str, files: &[String], target: f64) -> Result<Vec<Row>> {
    let mut sums = [(0.0, 0.0); 2];
    for file in files {
        let found = beside_release(bench, &["rqaoa", file], "value")?;
        sums = [0, 1].map(|side| (sums[side].0 + found[side].0, sums[side].1 + found[side].1));
    }
    let [(before, theirs), (now, value)] = sums;
    Ok(vec![
        Row::ratio(format!("{name}: the release's time over ours"), before, now, AtLeast(target)),
        Row::new(
            "our value over its",
            format!("{value:.0} / {theirs:.0}"),
            value / theirs,
            AtLeast(1.0),
        ),
    ])
}

fn million(bench: &Bench) -> Result<Vec<Row>> {
    let large = bench.tool.generate(&["grid", "1000"])?;
    Ok(vec![memory(
        bench,
        "1000×1000 grid, all steps at level 2",
        &["rqaoa", &large, "--strict"],
        1500.0,
    )?])
}

fn heavy_hex(bench: &Bench) -> Result<Vec<Row>> {
    let file = bench.peers.input(HEAVY_HEX);
    let [before, now] = beside_release(bench, &energy(&file, LEVEL_6, &[]), "energy")?;
    check_agreement(now.1, before.1)?;
    let shots = [&["shots", &file, "--shots", "1000"][..], &LEVEL_3].concat();
    let [drawn_before, drawn_now] = beside_release(bench, &shots, "mean")?;
    Ok(vec![
        Row::ratio(
            "127 qubits, level 6: the release's time over ours",
            before.0,
            now.0,
            AtLeast(1.7),
        ),
        Row::ratio(
            "1,000 shots at level 3: the release's time over ours",
            drawn_before.0,
            drawn_now.0,
            AtLeast(1.5),
        ),
    ])
}

fn slices(bench: &Bench) -> Result<Vec<Row>> {
    let file = bench.peers.input(HEAVY_HEX);
    let whole = ours(bench, "2", &energy(&file, LEVEL_6, &[]), "energy")?;
    let sliced = ours(bench, "2", &energy(&file, LEVEL_6, &["--memory", "2M"]), "energy")?;
    let what = "heavy hex, level 6: the difference of its energies under `--memory 2M` and without, in 10⁻⁹";
    let from = Row::ratio("", sliced.0, whole.0, AtMost(0.0)).from;
    Ok(vec![Row::new(what, from, 1e9 * (sliced.1 - whole.1).abs(), AtMost(1.0))])
}

/// A complex multiply-add is four real ones.
fn kernel(_: &Bench) -> Result<Vec<Row>> {
    let row = |(name, mirrored): (&str, bool)| {
        let (plan, mut scratch) = (Planner::new().plan(&cone(8, mirrored))?, Scratch::new());
        let mut run = filled(&plan, &mut scratch);
        let sums = || Ok::<_, Infallible>([(); 16].map(|()| run.sum()));
        let times = in_turns(vec![call(sums), call(|| Ok::<_, Infallible>(peak()))])?;
        let [rate, top] =
            [16.0 * 4.0 * plan.work().operations / times[0], PEAK_OPERATIONS as f64 / times[1]];
        let from = format!("{:.1} / {:.1} real multiply-adds a ns", rate / 1e9, top / 1e9);
        Ok(Row::new(
            format!("a level-2 cone{name}: the kernel's share of the peak"),
            from,
            rate / top,
            AtLeast(0.6),
        ))
    };
    [("", true), (" with fields", false)].into_iter().map(row).collect()
}
