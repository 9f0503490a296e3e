//! Shots and belief propagation, timed through the command.

use std::fmt::Write;

use super::Target::{AtLeast, AtMost};
use super::qaoa::{LEVEL_6, ours};
use super::{Bench, Comparison, Row};
use crate::Result;
use crate::angles::heavy_hex;
use crate::tool::number;

pub(super) const COMPARISONS: &[Comparison] = &[
    ("shots/heavy-hex", heavy_hex_shots),
    ("shots/statevector", dense_shots),
    ("shots/strip", strips),
    ("belief/energy", energy),
    ("belief/training", training),
];

const HEAVY_HEX: &str = "deep/ibm_washington_0_quadratic.txt";
const BOND_16: [&str; 6] = ["--method", "belief", "--bond", "16", "--loops", "0"];

fn heavy_hex_shots(bench: &Bench) -> Result<Vec<Row>> {
    let file = bench.peers.input(HEAVY_HEX);
    let row = |(level, target)| {
        let [gamma, beta] = heavy_hex(level);
        let peer = bench.peers.run(1, "aer_shots.py", &[&file, &gamma, &beta, "--bond", "32"])?;
        let (seconds, _) = ours(bench, "1", &["shots", &file, &gamma, &beta], "mean")?;
        let what = format!(
            "1,000 shots of 127 qubits, level {level}, one thread: Aer at bond 32 over our exact ones"
        );
        Ok(Row::ratio(what, number(&peer, "seconds")?, seconds, AtLeast(target)))
    };
    [(2, 100.0), (3, 10.0)].into_iter().map(row).collect()
}

fn dense_shots(bench: &Bench) -> Result<Vec<Row>> {
    let file = bench.tool.generate(&["regular", "24", "--weights", "gauss", "--fields"])?;
    let arguments = [&["shots", &file, "--shots", "100000"][..], &LEVEL_6].concat();
    let (peer, (seconds, _)) = (
        bench.peers.run(2, "aer_shots.py", &arguments[1..])?,
        ours(bench, "2", &arguments, "mean")?,
    );
    let what = "100,000 shots of 24 qubits with fields, level 6, two threads: Aer over ours";
    Ok(vec![Row::ratio(what, number(&peer, "seconds")?, seconds, AtLeast(10.0))])
}

fn strips(bench: &Bench) -> Result<Vec<Row>> {
    let seconds = |size| -> Result<f64> {
        let file = bench.tool.generate(&["grid", size])?;
        Ok(ours(
            bench,
            "2",
            &["shots", &file, "--gamma", "0.3", "--beta", "0.4", "--shots", "64"],
            "mean",
        )?
        .0)
    };
    Ok(vec![Row::ratio(
        "64 shots at level 1: a 10×10,000 strip over 10×1,000",
        seconds("10x10000")?,
        seconds("10x1000")?,
        AtMost(13.0),
    )])
}

/// The seconds and the value of the peer's level-10 energy at bond 16.
fn peer_energy(bench: &Bench) -> Result<(f64, f64)> {
    let (file, [gamma, beta]) = (bench.peers.input(HEAVY_HEX), heavy_hex(10));
    let peer = bench.peers.run(1, "peps_energy.py", &[&file, &gamma, &beta, "--bond", "16"])?;
    Ok((number(&peer, "seconds")?, number(&peer, "value")?))
}

fn energy(bench: &Bench) -> Result<Vec<Row>> {
    let (file, [gamma, beta], (peer_seconds, peer_value)) =
        (bench.peers.input(HEAVY_HEX), heavy_hex(10), peer_energy(bench)?);
    let run = |file: &str| {
        ours(bench, "1", &[&["energy", file, &gamma, &beta][..], &BOND_16].concat(), "energy")
    };
    let (mut copies, large) = (String::new(), bench.tool.scratch("ten-heavy-hexes.txt")?);
    for line in std::fs::read_to_string(&file)?.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [u, v, weight] => {
                for shift in (0..1270).step_by(127) {
                    writeln!(
                        copies,
                        "{} {} {weight}",
                        u.parse::<usize>()? + shift,
                        v.parse::<usize>()? + shift
                    )?;
                }
            }
            [_, terms] => writeln!(copies, "1270 {terms}0")?,
            _ => {}
        }
    }
    std::fs::write(&large, copies)?;
    let ((seconds, value), (large_seconds, _)) = (run(&file)?, run(&large)?);
    Ok(vec![
        Row::ratio(
            "127 qubits, level 10, bond 16, one thread: quimb over ours",
            peer_seconds,
            seconds,
            AtLeast(15.0),
        ),
        Row::new(
            "the difference of the energies",
            format!("{value:.4} and {peer_value:.4}"),
            (value - peer_value).abs(),
            AtMost(0.05),
        ),
        Row::ratio("ten copies over one", large_seconds, seconds, AtMost(12.0)),
    ])
}

fn training(bench: &Bench) -> Result<Vec<Row>> {
    let (file, angles) = (bench.peers.input(HEAVY_HEX), bench.tool.scratch("trained.json")?);
    let trained = bench.tool.json(&[
        "optimize",
        &file,
        "--minimize",
        "--level",
        "10",
        "--method",
        "belief",
        "--threads",
        "1",
    ])?;
    std::fs::write(&angles, trained.to_string())?;
    let at_angles = |words: &[&str]| {
        bench.tool.json(&[words, &[&file, "--angles", &angles, "--method", "belief"]].concat())
    };
    let (energy, mean) = (
        number(&at_angles(&["energy", "--bond", "32", "--loops", "0"])?, "energy")?,
        number(&at_angles(&["shots"])?, "mean")?,
    );
    Ok(vec![
        Row::new(
            "level 10: minus the trained energy",
            "judged at bond 32",
            -energy,
            AtLeast(168.6),
        ),
        Row::ratio(
            "one thread: that training over one of quimb's energies",
            number(&trained, "seconds")?,
            peer_energy(bench)?.0,
            AtMost(50.0),
        ),
        Row::new(
            "the mean of 1,000 shots is off the energy by, in %",
            format!("{mean:.2} and {energy:.2}"),
            100.0 * (mean / energy - 1.0).abs(),
            AtMost(1.0),
        ),
    ])
}
