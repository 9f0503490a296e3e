//! Recursive QAOA far from a lattice: alone, polished, and beside an annealer.

use std::fmt::Write;

use forrelation_formats::{Input, Reader};
use forrelation_qaoa::Polisher;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::Target::AtLeast;
use super::timing::{on_threads, show};
use super::{Bench, Comparison, Row};
use crate::Result;
use crate::tool::number;
use crate::verify::SUITE;

pub(super) const COMPARISONS: &[Comparison] = &[("suite", suite)];

fn suite(bench: &Bench) -> Result<Vec<Row>> {
    let (mut rows, mut shares) = (Vec::new(), 0.0);
    for (name, best) in SUITE {
        let (file, problem, sign) = if best < 0.0 {
            (bench.peers.input(name), "qubo", -1.0)
        } else {
            (bench.peers.input(name), "maxcut", 1.0)
        };
        let own = bench.tool.json(&["rqaoa", &file, "--problem", problem])?;
        let polished = number(
            &bench.tool.json(&["rqaoa", &file, "--problem", problem, "--polish"])?,
            "value",
        )? / best;

        let cost = Reader::new().problem(problem.parse()?).cost(Input::path(&file))?.value.ising;
        let start: Vec<i8> = own["assignment"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|bit| if bit == 0 { 1 } else { -1 })
            .collect();
        let added = on_threads(1, || {
            Polisher::new(&cost).run(&start, &mut Xoshiro256PlusPlus::seed_from_u64(0))
        })?;

        // The driver maximises a sum of fields and couplings.
        let (mut text, plain) = (
            format!("{} {}\n", cost.spins(), cost.terms().len()),
            bench.tool.scratch(&name.replace('/', "-"))?,
        );
        for term in cost.terms() {
            writeln!(
                text,
                "{} {} {}",
                term.on[0] + 1,
                term.on[term.on.len() - 1] + 1,
                sign * term.weight
            )?;
        }
        std::fs::write(&plain, text)?;
        let peer = bench.peers.run(1, "anneal.py", &[&plain, "--reads", "10"])?;
        let annealed = (sign * number(&peer, "value")? + cost.constant()) / best;

        let name = name.rsplit('/').next().unwrap_or(name);
        let from = format!(
            "RQAOA's own {:.4} in {}; the annealer's {annealed:.4}",
            number(&own, "value")? / best,
            show(number(&own, "seconds")?)
        );
        rows.push(Row::new(
            format!("{name}: polished share of {best}"),
            from,
            polished,
            AtLeast(0.99),
        ));
        rows.push(Row::ratio(
            format!("{name}, one thread: ten reads of the annealer over polishing"),
            number(&peer, "seconds")?,
            added,
            AtLeast(1.0),
        ));
        shares += polished / SUITE.len() as f64;
    }
    rows.push(Row::new("mean polished share", "the rows above", shares, AtLeast(0.997)));
    Ok(rows)
}
