//! The experiments, each run through the command with fixed seeds.

use serde_json::Value;

use super::Flags;
use super::chart::{Axis, Chart, Series, Style};
use crate::tool::{Tool, number};
use crate::{Result, workspace};

type Experiment = fn(&Tool, &Flags) -> Result<Chart>;

pub(super) const FIGURES: [(&str, Experiment); 8] = [
    ("belief-error", super::belief::estimated_against_true),
    ("error-against-epsilon", error_against_epsilon),
    ("grids-against-optima", grids_against_optima),
    ("share-against-size", share_against_size),
    ("time-by-step", time_by_step),
    ("forrelation-calls", forrelation_calls),
    ("gset-levels", gset_levels),
    ("time-against-size", time_against_size),
];

/// The triangular lattice of §5.2 of the paper, numbered by rows, and its angles.
const POSITIVE: [(u8, u8); 9] =
    [(1, 3), (2, 4), (2, 5), (3, 5), (3, 6), (5, 6), (5, 8), (6, 10), (7, 8)];
const NEGATIVE: [(u8, u8); 9] =
    [(1, 2), (2, 3), (4, 5), (4, 7), (4, 8), (5, 9), (6, 9), (8, 9), (9, 10)];
const ANGLES: [&str; 4] = ["--gamma", "0.937498,4.93861", "--beta", "1.44433,3.56786"];

/// The toroidal Gset graphs, and their best-known cuts.
const TORI: [(&str, f64); 5] =
    [("G11", 564.0), ("G13", 582.0), ("G32", 1410.0), ("G48", 6000.0), ("G81", 14060.0)];

fn error_against_epsilon(tool: &Tool, _: &Flags) -> Result<Chart> {
    let file = tool.scratch("triangle.txt")?;
    let rows =
        |edges: [(u8, u8); 9], weight| edges.map(|(u, v)| format!("{u} {v} {weight}\n")).concat();
    std::fs::write(&file, format!("10 18\n{}{}", rows(POSITIVE, 1), rows(NEGATIVE, -1)))?;
    let energy = |flags: &[&str]| {
        number(&tool.json(&[&["energy", &file][..], &ANGLES, flags].concat())?, "energy")
    };
    let exact = energy(&[])?;

    let mut errors = Series::new("mean of 10 trials, ± one deviation", Style::Dots);
    for epsilon in (1..=10).map(|step| f64::from(step) / 100.0) {
        let trial = |seed: u8| {
            let flags = [
                "--method",
                "forrelation",
                "--epsilon",
                &epsilon.to_string(),
                "--seed",
                &seed.to_string(),
            ];
            Ok((energy(&flags)? - exact).abs())
        };
        let trials = (0..10).map(trial).collect::<Result<Vec<f64>>>()?;
        let (mean, deviation) = mean_and_deviation(&trials);
        errors.points.push((epsilon, mean));
        errors.spreads.push(deviation);
    }
    let slope = errors.points.iter().map(|(x, y)| y / x).sum::<f64>() / 10.0;
    let mut fit = Series::new(format!("{slope:.1}·ε"), Style::Line);
    fit.points = vec![(0.0, 0.0), (0.1, 0.1 * slope)];
    Ok(Chart {
        title: format!("Sampled level-2 energy of the 10-qubit lattice (exactly {exact:.5})"),
        x: Axis::Linear("ε".into()),
        y: Axis::Linear("error of the energy".into()),
        series: vec![errors, fit],
    })
}

/// One series for each level, of `value(position, level)`.
fn by_level(count: usize, value: impl Fn(usize, &str) -> Result<f64>) -> Result<Vec<Series>> {
    let series = |level| {
        let mut series = Series::new(format!("level {level}"), Style::Dots);
        for position in 0..count {
            series.points.push((position as f64, value(position, level)?));
        }
        Ok(series)
    };
    ["2", "1"].into_iter().map(series).collect()
}

/// The share of a problem's exact optimum that RQAOA reaches.
fn share(tool: &Tool, file: &str, level: &str) -> Result<f64> {
    let result = tool.json(&["rqaoa", file, "--level", level, "--check"])?;
    Ok(number(&result, "value")? / number(&result, "optimum")?)
}

/// The mean of some trials, and their standard deviation.
fn mean_and_deviation(trials: &[f64]) -> (f64, f64) {
    let mean = trials.iter().sum::<f64>() / trials.len() as f64;
    let squares: f64 = trials.iter().map(|trial| (trial - mean).powi(2)).sum();
    (mean, (squares / (trials.len() - 1).max(1) as f64).sqrt())
}

fn share_against_size(tool: &Tool, _: &Flags) -> Result<Chart> {
    let mut all = Vec::new();
    for (kind, name) in [("grid", "square"), ("triangular", "triangular")] {
        for level in ["2", "1"] {
            let mut series = Series::new(format!("{name}, level {level}"), Style::DottedLine);
            // A large lattice averages over its own parts, so it needs fewer seeds.
            for (side, seeds) in [(10, 10), (32, 5), (100, 2), (316, 1)] {
                let trial = |seed: u8| {
                    let [side, seed] = [side.to_string(), seed.to_string()];
                    let file =
                        tool.generate(&[kind, &side, "--weights", "gauss", "--seed", &seed])?;
                    share(tool, &file, level)
                };
                let trials = (0..seeds).map(trial).collect::<Result<Vec<f64>>>()?;
                let (mean, deviation) = mean_and_deviation(&trials);
                series.points.push((f64::from(side * side), mean));
                series.spreads.push(deviation / f64::from(seeds).sqrt());
            }
            all.push(series);
        }
    }
    Ok(Chart {
        title: "Recursive QAOA on lattices with Gaussian couplings, ± one standard error".into(),
        x: Axis::Logarithmic("spins (means of 10, 5, 2 and 1 lattices)".into()),
        y: Axis::Linear("value / exact optimum".into()),
        series: all,
    })
}

fn grids_against_optima(tool: &Tool, _: &Flags) -> Result<Chart> {
    let share = |seed: usize, level: &str| {
        share(tool, &tool.generate(&["grid", "10", "--seed", &seed.to_string()])?, level)
    };
    Ok(Chart {
        title: "Recursive QAOA on ten 10×10 grids with ±1 couplings".into(),
        x: Axis::Named("seed of the grid".into(), (0..10).map(|seed| seed.to_string()).collect()),
        y: Axis::Linear("value / exact optimum".into()),
        series: by_level(10, share)?,
    })
}

/// The series of one figure for each step of a run.
fn by_step(name: &str, run: &Value, figure: impl Fn(&Value) -> Result<f64>) -> Result<Series> {
    let mut series = Series::new(name, Style::Line);
    for (number, step) in (1..).zip(run["steps"].as_array().ok_or("the run has no steps")?) {
        series.points.push((f64::from(number), figure(step)?));
    }
    Ok(series)
}

/// The run on a seeded grid, and a phrase that gives its result.
fn solve_grid(tool: &Tool, side: usize, flags: &[&str]) -> Result<(Value, String)> {
    let file = tool.generate(&["grid", &side.to_string()])?;
    let run = tool.json(&[&["rqaoa", &file, "--check"], flags].concat())?;
    let (value, optimum) = (number(&run, "value")?, number(&run, "optimum")?);
    let result = format!("{side}×{side} grid: value {value}, optimum {optimum}");
    Ok((run, result))
}

fn time_by_step(tool: &Tool, _: &Flags) -> Result<Chart> {
    let (run, result) = solve_grid(tool, 15, &[])?;
    Ok(Chart {
        title: format!("Exact level-2 RQAOA on a {result}, in {:.1} s", number(&run, "seconds")?),
        x: Axis::Linear("step".into()),
        y: Axis::Linear("milliseconds".into()),
        series: vec![by_step("time of the step", &run, |step| Ok(1e3 * number(step, "seconds")?))?],
    })
}

fn forrelation_calls(tool: &Tool, flags: &Flags) -> Result<Chart> {
    let (run, result) = solve_grid(tool, flags.paper_side, &["--method", "paper"])?;
    let series = |(method, name)| {
        by_step(name, &run, |step| Ok(step["methods"][method].as_f64().unwrap_or(0.0)))
    };
    let methods =
        [("forrelation", "by forrelation"), ("schrodinger", "by A′"), ("heisenberg", "by A″")];
    Ok(Chart {
        title: format!("The paper's methods on a {result}"),
        x: Axis::Linear("step".into()),
        y: Axis::Linear("couplings, each at 30 values of γ₂".into()),
        series: methods.into_iter().map(series).collect::<Result<_>>()?,
    })
}

fn gset_levels(tool: &Tool, flags: &Flags) -> Result<Chart> {
    let folder = flags.gset.clone().unwrap_or(workspace::root().join("../shared/data/gset"));
    let share = |position: usize, level: &str| {
        let (name, best) = TORI[position];
        let file = folder.join(format!("{name}.txt"));
        let run = tool.json(&[
            "rqaoa",
            &file.to_string_lossy(),
            "--problem",
            "maxcut",
            "--level",
            level,
        ])?;
        Ok(number(&run, "value")? / best)
    };
    Ok(Chart {
        title: "Recursive QAOA for MaxCut on the Gset tori".into(),
        x: Axis::Named("graph".into(), TORI.map(|(name, _)| name.into()).into()),
        y: Axis::Linear("cut / best-known cut".into()),
        series: by_level(TORI.len(), share)?,
    })
}

fn time_against_size(tool: &Tool, _: &Flags) -> Result<Chart> {
    let jobs = [
        ("RQAOA at level 2", &["rqaoa", "--level", "2"][..]),
        ("RQAOA at level 1", &["rqaoa", "--level", "1"]),
        ("one level-2 energy", &["energy", "--gamma", "0.4,0.7", "--beta", "0.5,0.3"]),
    ];
    let mut series = jobs.map(|(name, _)| Series::new(name, Style::DottedLine));
    for side in [6, 10, 15, 20, 32, 56, 100, 178, 316] {
        let file = tool.generate(&["grid", &side.to_string()])?;
        for (series, (_, job)) in series.iter_mut().zip(jobs) {
            let seconds = number(&tool.json(&[job, &[&file]].concat())?, "seconds")?;
            series.points.push((f64::from(side * side), seconds));
        }
    }
    Ok(Chart {
        title: format!(
            "Square grids with ±1 couplings, on {} threads",
            std::thread::available_parallelism()?
        ),
        x: Axis::Logarithmic("spins (RQAOA eliminates in batches above 300)".into()),
        y: Axis::Logarithmic("seconds".into()),
        series: series.into(),
    })
}
