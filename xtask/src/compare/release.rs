//! Speed against the first release, and the kernel against the processor's peak.

use std::convert::Infallible;
use std::time::Instant;

use forrelation_benches::{PEAK_OPERATIONS, cone, filled, peak};
use forrelation_tensor::engine::{Planner, Scratch};

use super::Target::{AtLeast, AtMost};
use super::qaoa::{LEVEL_2, LEVEL_3, LEVEL_6, energy, memory, ours};
use super::timing::{call, in_turns, middle};
use super::{Bench, Comparison, Row, check_agreement};
use crate::Result;
use crate::tool::{Tool, number};

const RELEASE: &str = "44988b2";
const HEAVY_HEX: &str = "deep/ibm_washington_0_quadratic.txt";

/// Two programs take turns for so many seconds, and at least once.
const PATIENCE: f64 = 8.0;

pub(super) const COMPARISONS: &[Comparison] = &[
    ("release/grid15", |bench| {
        let files = [0, 1, 2].map(|k| bench.peers.input(&format!("cases/grid15_pm1_{k}.txt")));
        recursions(bench, "three 15×15 grids", &files, &[], 2.0)
    }),
    ("release/grid200", |bench| {
        recursions(bench, "200×200 grid", &[bench.tool.generate(&["grid", "200"])?], &[], 2.0)
    }),
    ("release/million", million),
    ("release/wheel", wheels),
    ("release/energy", energies),
    ("release/paper", |bench| by_method(bench, &["--method", "paper"])),
    // At the default ε the release would take two hours. Both times go as ε⁻².
    ("release/forrelation", |bench| {
        by_method(bench, &["--method", "forrelation", "--epsilon", "0.3"])
    }),
    ("energy/slices", slices),
    ("energy/kernel", kernel),
];

/// For each of two commands, the median seconds and one number of its result.
fn side_by_side(runs: [(&Tool, &[&str]); 2], threads: &str, key: &str) -> Result<[(f64, f64); 2]> {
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

fn recursions(
    bench: &Bench,
    name: &str,
    files: &[String],
    flags: &[&str],
    target: f64,
) -> Result<Vec<Row>> {
    let mut sums = [(0.0, 0.0); 2];
    for file in files {
        let found = beside_release(bench, &[&["rqaoa", file][..], flags].concat(), "value")?;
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

fn by_method(bench: &Bench, flags: &[&str]) -> Result<Vec<Row>> {
    let file = bench.peers.input("cases/grid10_pm1_0.txt");
    recursions(bench, &format!("10×10 grid, `{}`", flags.join(" ")), &[file], flags, 3.0)
}

fn million(bench: &Bench) -> Result<Vec<Row>> {
    let [large, small] =
        [bench.tool.generate(&["grid", "1000"])?, bench.tool.generate(&["grid", "316"])?];
    let (release, strict) = (bench.tool.at_commit(RELEASE)?, ["rqaoa", &large, "--strict"]);
    let [now, before] =
        side_by_side([(&bench.tool, &strict), (&release, &["rqaoa", &small])], "2", "value")?;
    Ok(vec![
        Row::ratio(
            "two threads, all steps at level 2: our 1000×1000 grid over its 316×316",
            now.0,
            before.0,
            AtMost(6.0),
        ),
        memory(bench, "that run", &strict, 1500.0)?,
    ])
}

fn wheels(bench: &Bench) -> Result<Vec<Row>> {
    let wheel = |spins| bench.tool.generate(&["wheel", spins, "--weights", "gauss"]);
    let (small, large) = (wheel("2000")?, wheel("20000")?);
    let energies = [&large, &small].map(|file| energy(file, LEVEL_2, &[]));
    let [above, below] =
        side_by_side(energies.each_ref().map(|run| (&bench.tool, &run[..])), "1", "energy")?;
    let mut rows = recursions(bench, "Gaussian wheel of 2,000", &[small], &[], 5.0)?;
    rows.push(Row::ratio(
        "our energy of a wheel of 20,000 over that of 2,000",
        above.0,
        below.0,
        AtMost(15.0),
    ));
    Ok(rows)
}

fn energies(bench: &Bench) -> Result<Vec<Row>> {
    let row = |(name, case, angles): (&str, &str, [&str; 4])| {
        let file = bench.peers.input(case);
        let [before, now] = beside_release(bench, &energy(&file, angles, &[]), "energy")?;
        check_agreement(now.1, before.1)?;
        Ok(Row::ratio(
            format!("{name}: the release's time over ours"),
            before.0,
            now.0,
            AtLeast(2.0),
        ))
    };
    let cases = [
        ("delaunay200, level 2", "cases/delaunay200.txt", LEVEL_2),
        ("regular3_200, level 3", "cases/regular3_200.txt", LEVEL_3),
        ("127-qubit heavy hex, level 6", HEAVY_HEX, LEVEL_6),
    ];
    cases.into_iter().map(row).collect()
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
