//! Energies and Recursive QAOA, timed through the command. Our times include reading the file and
//! planning, and each is that of a fresh process.

use std::fmt::Write;

use forrelation_formats::{Input, Reader};
use forrelation_qaoa::{Angles, Simulator};

use super::Target::{AtLeast, AtMost};
use super::timing::{call, in_turns, median, once, show};
use super::{Bench, Comparison, Row, check_agreement};
use crate::Result;
use crate::tool::number;

pub(super) const COMPARISONS: &[Comparison] = &[
    ("energy/grid15", |bench| level_two(bench, "cases/grid15.txt")),
    ("energy/delaunay200", |bench| level_two(bench, "cases/delaunay200.txt")),
    ("energy/regular3_200", regular_level_three),
    ("energy/grid6", grid_level_three),
    ("energy/statevector", state_vector),
    ("energy/gradient", gradients),
    ("energy/million", million_spins),
    ("rqaoa/grid15", papers_run),
    ("rqaoa/openqaoa", openqaoa),
    ("rqaoa/annealing", annealing),
    ("rqaoa/threads", threads),
    ("rqaoa/scaling", scaling),
];

pub(super) const LEVEL_2: [&str; 4] = ["--gamma", "0.4,0.7", "--beta", "0.5,0.3"];
pub(super) const LEVEL_3: [&str; 4] = ["--gamma", "0.2,0.4,0.5", "--beta", "0.5,0.4,0.2"];
pub(super) const LEVEL_6: [&str; 4] =
    ["--gamma", "0.1,0.2,0.3,0.4,0.5,0.6", "--beta", "0.6,0.5,0.4,0.3,0.2,0.1"];
const G81_BEST_CUT: f64 = 14_060.0;

/// The median seconds of a subcommand, and one number of its result.
pub(super) fn ours(
    bench: &Bench,
    threads: &str,
    arguments: &[&str],
    key: &str,
) -> Result<(f64, f64)> {
    let (arguments, mut value) = ([arguments, &["--threads", threads]].concat(), 0.0);
    let seconds = median(|| {
        let result = bench.tool.json(&arguments)?;
        value = number(&result, key)?;
        number(&result, "seconds")
    })?;
    Ok((seconds, value))
}

pub(super) fn energy<'a>(file: &'a str, angles: [&'a str; 4], more: &[&'a str]) -> Vec<&'a str> {
    [&["energy", file][..], &angles, more].concat()
}

/// The seconds of our energy, of quimb's warm evaluation, and of its contraction alone.
fn beside_quimb(bench: &Bench, case: &str, angles: [&str; 4]) -> Result<[f64; 3]> {
    let file = bench.peers.input(case);
    let arguments = energy(&file, angles, &[]);
    let peer = bench.peers.run(1, "quimb_energy.py", &arguments[1..])?;
    let (seconds, value) = ours(bench, "1", &arguments, "energy")?;
    check_agreement(value, number(&peer, "value")?)?;
    Ok([seconds, number(&peer, "seconds")?, number(&peer, "contract_seconds")?])
}

fn level_two(bench: &Bench, case: &str) -> Result<Vec<Row>> {
    let [ours, warm, contraction] = beside_quimb(bench, case, LEVEL_2)?;
    Ok(vec![
        Row::ratio(
            "level 2, one thread: quimb's warm evaluation over ours",
            warm,
            ours,
            AtLeast(3000.0),
        ),
        Row::ratio("its contraction alone over ours", contraction, ours, AtLeast(150.0)),
    ])
}

fn regular_level_three(bench: &Bench) -> Result<Vec<Row>> {
    let [ours, warm, _] = beside_quimb(bench, "cases/regular3_200.txt", LEVEL_3)?;
    Ok(vec![Row::ratio(
        "level 3, one thread: quimb's warm evaluation over ours",
        warm,
        ours,
        AtLeast(500.0),
    )])
}

fn grid_level_three(bench: &Bench) -> Result<Vec<Row>> {
    let [ours, _, contraction] = beside_quimb(bench, "cases/grid6.txt", LEVEL_3)?;
    Ok(vec![Row::ratio(
        "level 3, one thread: quimb's contraction alone over ours",
        contraction,
        ours,
        AtLeast(5.0),
    )])
}

fn state_vector(bench: &Bench) -> Result<Vec<Row>> {
    let row = |(flags, name): (&[&str], &str)| {
        let file =
            bench.tool.generate(&[&["regular", "24", "--weights", "gauss"], flags].concat())?;
        let peer = &energy(&file, LEVEL_6, &["--peer", "qiskit-aer"])[1..];
        let peer = bench.peers.run(2, "statevector_energy.py", peer)?;
        let (seconds, value) =
            ours(bench, "2", &energy(&file, LEVEL_6, &["--method", "statevector"]), "energy")?;
        check_agreement(value, number(&peer, "value")?)?;
        let what = format!("24 qubits{name}, level 6, two threads: Qiskit Aer over ours");
        Ok(Row::ratio(what, number(&peer, "seconds")?, seconds, AtLeast(10.0)))
    };
    [(&[][..], ""), (&["--fields"][..], " with fields")].into_iter().map(row).collect()
}

/// These are library calls on a simulator that is already planned. Planning would hide the ratio.
fn gradients(bench: &Bench) -> Result<Vec<Row>> {
    let case = |name: &'static str| (name, bench.peers.input(&format!("cases/{name}.txt")));
    let cases = [
        (case("grid15"), 1),
        (case("delaunay200"), 2),
        (case("wheel150"), 2),
        (case("regular3_200"), 3),
        (case("grid6"), 3),
        (("8×8 grid", bench.tool.generate(&["grid", "8", "--weights", "gauss"])?), 3),
        (
            (
                "8-regular graph on 100 spins",
                bench.tool.generate(&["regular", "100", "--degree", "8", "--weights", "gauss"])?,
            ),
            2,
        ),
        (("complete graph on 18 spins", bench.tool.generate(&["complete", "18"])?), 6),
        (("3-regular graph on 24 spins", bench.tool.generate(&["regular", "24"])?), 6),
    ];
    let row = |((name, file), level): ((&str, String), usize)| {
        let cost = Reader::new().cost(Input::path(file))?.value.ising;
        let angles = Angles::new(vec![0.3; level], vec![0.2; level])?;
        let simulator = Simulator::new(&cost, level)?;
        let times = in_turns(vec![
            call(|| simulator.gradient(&angles)),
            call(|| simulator.energy(&angles)),
        ])?;
        let what = format!("{name}, level {level}: a gradient over an energy");
        Ok(Row::ratio(what, times[0], times[1], AtMost(4.0)))
    };
    cases.into_iter().map(row).collect()
}

pub(super) fn memory(bench: &Bench, what: &str, arguments: &[&str], limit: f64) -> Result<Row> {
    // Python is set up first, outside the time.
    bench.peers.evaluate("", &[])?;
    let (seconds, megabytes) =
        once(|| bench.peers.megabytes(bench.tool.command(arguments).args(["--threads", "2"])));
    Ok(Row::new(
        format!("{what}: peak memory in MB"),
        format!("a run of {}", show(seconds)),
        megabytes?,
        AtMost(limit),
    ))
}

fn million_spins(bench: &Bench) -> Result<Vec<Row>> {
    let row = |weights| {
        let file = bench.tool.generate(&["grid", "1000", "--weights", weights])?;
        memory(
            bench,
            &format!("1000×1000 grid, {weights}, level 2"),
            &energy(&file, LEVEL_2, &[]),
            2000.0,
        )
    };
    ["pm1", "gauss"].into_iter().map(row).collect()
}

fn papers_run(bench: &Bench) -> Result<Vec<Row>> {
    let file = bench.peers.input("cases/grid15.txt");
    let peer = bench.peers.run(1, "quimb_energy.py", &energy(&file, LEVEL_2, &[])[1..])?;
    let (seconds, _) = ours(bench, "1", &["rqaoa", &file], "value")?;
    let what = "one thread: one quimb energy over our whole level-2 run";
    Ok(vec![
        Row::ratio(what, number(&peer, "seconds")?, seconds, AtLeast(6.0)),
        memory(bench, "that run", &["rqaoa", &file], 100.0)?,
    ])
}

fn openqaoa(bench: &Bench) -> Result<Vec<Row>> {
    let file = bench.peers.input("cases/grid6.txt");
    let peer = number(&bench.peers.run(1, "openqaoa_rqaoa.py", &[&file])?, "seconds")?;
    let row = |(level, target)| {
        let (seconds, _) = ours(bench, "1", &["rqaoa", &file, "--level", level], "value")?;
        let what = format!("6×6 grid, one thread: OpenQAOA at level 1 over ours at level {level}");
        Ok(Row::ratio(what, peer, seconds, AtLeast(target)))
    };
    [("1", 3000.0), ("2", 300.0)].into_iter().map(row).collect()
}

/// The annealer gets single reads of ever more sweeps, and only the first to reach our cut is timed.
fn annealing(bench: &Bench) -> Result<Vec<Row>> {
    let file = bench.peers.input("data/gset/G81.txt");
    let (seconds, cut) = ours(bench, "2", &["rqaoa", &file, "--problem", "maxcut"], "value")?;

    // The driver maximises Σ w·ZZ. With the weights negated, that is twice the cut less Σ w.
    let (text, negated_file) =
        (std::fs::read_to_string(&file)?, bench.tool.scratch("G81-negated.txt")?);
    let (mut negated, mut total) = (String::new(), 0.0);
    for line in text.lines() {
        if let [u, v, weight] = line.split_whitespace().collect::<Vec<_>>()[..] {
            let weight: f64 = weight.parse()?;
            total += weight;
            writeln!(negated, "{u} {v} {}", -weight)?;
        } else {
            writeln!(negated, "{line}")?;
        }
    }
    std::fs::write(&negated_file, negated)?;

    let mut sweeps = 1000;
    let (peer_seconds, peer_cut) = loop {
        let arguments = [&negated_file, "--reads", "1", "--sweeps", &sweeps.to_string()];
        let peer = bench.peers.run(1, "anneal.py", &arguments)?;
        let reached = (number(&peer, "seconds")?, (number(&peer, "value")? + total) / 2.0);
        if reached.1 >= cut || reached.0 > 4.0 * seconds {
            break reached;
        }
        sweeps += sweeps / 2;
    };
    let short = if peer_cut < cut { ", still short of ours," } else { "" };
    let what = format!(
        "annealing to {peer_cut}{short} in {sweeps} sweeps on one thread, over ours on two"
    );
    Ok(vec![
        Row::new(
            "G81: share of the best-known cut",
            format!("{cut} / {G81_BEST_CUT}"),
            cut / G81_BEST_CUT,
            AtLeast(0.994),
        ),
        Row::ratio(what, peer_seconds, seconds, AtLeast(1.0)),
    ])
}

fn threads(bench: &Bench) -> Result<Vec<Row>> {
    let file = bench.tool.generate(&["grid", "100"])?;
    let arguments = ["rqaoa", &file];
    let (one, two) =
        (ours(bench, "1", &arguments, "value")?.0, ours(bench, "2", &arguments, "value")?.0);
    Ok(vec![Row::ratio("100×100 grid: one thread over two", one, two, AtLeast(1.7))])
}

fn scaling(bench: &Bench) -> Result<Vec<Row>> {
    let seconds = |file: &str| ours(bench, "2", &["rqaoa", file], "value").map(|run| run.0);
    let large_file = bench.tool.generate(&["grid", "316"])?;
    let (small, large) = (seconds(&bench.tool.generate(&["grid", "100"])?)?, seconds(&large_file)?);
    let wheel = seconds(&bench.tool.generate(&["wheel", "2000", "--weights", "gauss"])?)?;
    Ok(vec![
        Row::ratio("316×316 grid over 100×100", large, small, AtMost(15.0)),
        Row::ratio("wheel of 2,000 spins over 316×316 grid", wheel, large, AtMost(1.0)),
        memory(bench, "316×316 grid", &["rqaoa", &large_file], 500.0)?,
    ])
}
