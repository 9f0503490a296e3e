//! The exact optimum of planar problems beside PyMatching, and the local search alone.

use forrelation_formats::{Input, Reader};
use forrelation_qaoa::{Ising, Polisher, Solver};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::Target::{AtLeast, AtMost};
use super::timing::{call, in_turns, on_threads, show};
use super::{Bench, Comparison, Row, check_agreement};
use crate::Result;
use crate::tool::number;
use crate::verify::SUITE;

pub(super) const COMPARISONS: &[Comparison] = &[
    ("planar-matching", matching),
    ("planar-memory", memory),
    ("planar-check", check),
    ("search", search),
    ("polish-components", components),
];

fn read(file: &str) -> Result<Ising> {
    Ok(Reader::new().cost(Input::path(file))?.value.ising)
}

fn matching(bench: &Bench) -> Result<Vec<Row>> {
    let row = |weights| {
        let file = bench.tool.generate(&["grid", "316", "--weights", weights])?;
        let (cost, peer) = (read(&file)?, bench.peers.run(1, "planar_matching.py", &[&file])?);
        check_agreement(Solver::new(&cost).run()?.value, number(&peer, "value")?)?;
        let what = format!("316×316 grid, {weights}, one thread: our time over PyMatching's");
        let ours = on_threads(1, || Solver::new(&cost).run())?;
        Ok(Row::ratio(what, ours, number(&peer, "seconds")?, AtMost(2.0)))
    };
    ["pm1", "gauss"].into_iter().map(row).collect()
}

fn memory(bench: &Bench) -> Result<Vec<Row>> {
    let file = bench.tool.generate(&["grid", "1000", "--weights", "gauss"])?;
    let megabytes = bench.peers.megabytes(&bench.tool.command(&["solve", &file]))?;
    let from =
        format!("solved in {}", show(number(&bench.tool.json(&["solve", &file])?, "seconds")?));
    Ok(vec![Row::new("Gaussian 1000×1000 grid: peak MB", from, megabytes, AtMost(2500.0))])
}

fn check(bench: &Bench) -> Result<Vec<Row>> {
    let file = bench.tool.generate(&["triangular", "316", "--weights", "gauss"])?;
    let seconds = |command| number(&bench.tool.json(&[command, &file])?, "seconds");
    let what = "Gaussian 316×316 triangular lattice: the exact optimum over the recursion";
    Ok(vec![Row::ratio(what, seconds("solve")?, seconds("rqaoa")?, AtMost(1.0))])
}

fn search(bench: &Bench) -> Result<Vec<Row>> {
    let row = |(name, best): (&str, f64)| {
        let (file, problem) = (bench.peers.input(name), if best < 0.0 { "qubo" } else { "maxcut" });
        let found = bench.tool.json(&["solve", &file, "--problem", problem, "--search"])?;
        let (value, seconds) = (number(&found, "value")?, number(&found, "seconds")?);
        let from = format!("{value} in {}", show(seconds));
        Ok(Row::new(format!("{name}: share of {best}"), from, value / best, AtLeast(0.99)))
    };
    SUITE.into_iter().map(row).collect()
}

fn components(_: &Bench) -> Result<Vec<Row>> {
    let polish = |spins: usize| {
        let edges = (0..spins).map(|spin| (spin, spin / 3 * 3 + (spin + 1) % 3, 1.0));
        let (cost, start) = (Ising::weighted_maxcut(spins, edges)?, vec![1; spins]);
        Ok(call(move || {
            Polisher::new(&cost).run(&start, &mut Xoshiro256PlusPlus::seed_from_u64(0))
        }))
    };
    let times = in_turns([99_990, 9_999].into_iter().map(polish).collect::<Result<_>>()?)?;
    Ok(vec![Row::ratio(
        "polishing 10⁵ spins in triangles over 10⁴",
        times[0],
        times[1],
        AtMost(12.0),
    )])
}
