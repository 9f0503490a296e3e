//! Transforms, estimators, samplers, planarity and readers, timed through library calls on one thread.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;

use forrelation::{Accuracy, Complex64, graph, oracle};
use forrelation_formats::{Input, Reader};
use forrelation_graph::{Graph, generate};
use forrelation_statevec::walsh_hadamard;
use forrelation_tensor::sampler::{Problem, Sampler};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::Target::{AtLeast, AtMost};
use super::timing::{Call, call, in_turns, median, on_threads, once};
use super::{Bench, Comparison, Row, check_agreement};
use crate::tool::number;
use crate::{Result, workspace};

pub(super) const COMPARISONS: &[Comparison] = &[
    // This comes first, since it reads the peak memory of the whole process.
    ("lattice", lattice),
    ("transform", transform),
    ("oracle/36", thirty_six_bits),
    ("oracle/scaling", oracle_scaling),
    ("sampler", sampler),
    ("planarity", planarity),
    ("reading", reading),
];

fn rng() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(0)
}

/// The seconds and the name of the fastest installed peer of `wht.py`.
fn fastest_transform(bench: &Bench, bits: usize, precision: &str) -> Result<(f64, String)> {
    let time = |peer: &str| {
        let arguments = [&bits.to_string(), "--dtype", precision, "--peer", peer];
        number(&bench.peers.run(1, "wht.py", &arguments)?, "seconds")
    };
    let mut timed = vec![(time("fht_cpu")?, "fht_cpu")];
    timed.extend(
        ["ffht-unofficial", "pyfwht"].into_iter().filter_map(|peer| Some((time(peer).ok()?, peer))),
    );
    timed.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok((timed[0].0, format!("{} (fastest of {})", timed[0].1, timed.len())))
}

/// As in the driver, the table starts on a cache line and is filled afresh before each transform.
fn transform(bench: &Bench) -> Result<Vec<Row>> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let row = |bits: usize| {
        let (theirs, peer) = fastest_transform(bench, bits, "float64")?;
        let source: Vec<f64> = rng().random_iter().take(1 << bits).collect();
        let mut storage = vec![0.0; source.len() + 8];
        let start = storage.as_ptr().align_offset(64).min(8);
        let table = &mut storage[start..][..source.len()];
        let ours = median(|| {
            let (seconds, done) = pool.install(|| {
                table.copy_from_slice(&source);
                once(|| walsh_hadamard(table))
            });
            Ok(done.map(|()| seconds)?)
        })?;
        check_agreement(table[0], source.iter().sum())?;
        Ok(Row::ratio(format!("2^{bits} doubles: {peer} over ours"), theirs, ours, AtLeast(1.2)))
    };
    [12, 20, 26].into_iter().map(row).collect()
}

fn thirty_six_bits(bench: &Bench) -> Result<Vec<Row>> {
    let (theirs, peer) = fastest_transform(bench, 26, "float32")?;
    let [f, g] =
        ["cases/oracle36_1.anf", "cases/oracle36_2.anf"].map(|case| bench.peers.input(case));
    let arguments = ["oracle", &f, &g, "--bits", "36", "--epsilon", "0.05", "--threads", "1"];
    let ours = median(|| number(&bench.tool.json(&arguments)?, "seconds"))?;
    let what = format!("our whole estimate over one transform of 2^26 floats by {peer}");
    Ok(vec![Row::ratio(what, ours, theirs, AtMost(5.0))])
}

fn oracle_scaling(_: &Bench) -> Result<Vec<Row>> {
    let (sizes, mut calls) = ((24..=44).step_by(4), Vec::new());
    for bits in sizes.clone() {
        let (functions, accuracy) = (oracle::planted(bits, 3, &mut rng())?, Accuracy::new(0.2)?);
        calls.push(call(move || {
            oracle::Estimator::new(&functions).accuracy(accuracy).run(&mut rng())
        }));
    }
    let unit = |(bits, seconds): (usize, f64)| seconds / (bits << (bits / 2)) as f64;
    let mut units: Vec<f64> = sizes.zip(in_turns(calls)?).map(unit).collect();
    units.sort_by(f64::total_cmp);
    let what = "time for each n·2^(n/2) from 24 to 44 bits: most over least";
    Ok(vec![Row::ratio(what, units[units.len() - 1], units[0], AtMost(3.0))])
}

/// An estimate on a triangular lattice, and its samples times its qubits. The phases of g undo those of f,
/// and the operators are so near I that Φ stays near e^(−½), which an underflow would lose.
fn lattice_run(side: usize) -> Result<(Call<'static>, f64)> {
    let (qubits, draws) = (side * side, &mut rng());
    let mut builder = graph::Problem::builder(qubits);
    for (u, v) in generate::triangular(side, side)?.edges() {
        let phase = Complex64::cis(draws.random_range(-3.0..3.0));
        let gate = |phase: Complex64| [phase, phase.conj(), phase.conj(), phase];
        builder.f(&[u, v], &gate(phase)).g(&[u, v], &gate(phase.conj()));
    }
    let turn = Complex64::cis(1.0 / side as f64);
    (0..qubits)
        .for_each(|qubit| _ = builder.operator(qubit, [[turn.re, -turn.im], [turn.im, turn.re]]));
    let problem = builder.build()?;
    drop(builder);

    let estimator = graph::Estimator::new(&problem).method(graph::Method::Forrelation);
    let plan = estimator.accuracy(Accuracy::new(0.3)?).plan()?;
    let estimate = plan.run(&mut rng())?;
    if (estimate.value - (-0.5_f64).exp()).norm() > estimate.error {
        return Err("the estimate misses its known value".into());
    }
    Ok((call(move || plan.run(&mut rng())), qubits as f64 * estimate.samples as f64))
}

fn lattice(_: &Bench) -> Result<Vec<Row>> {
    let what = "time for each sample and qubit: 10^6 qubits over 10^3";
    let ((large, many), (small, few)) = (lattice_run(1000)?, lattice_run(32)?);
    let times = in_turns(vec![large, small])?;
    let mut rows = vec![Row::ratio(what, times[0] / many, times[1] / few, AtMost(2.0))];
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    match status.split_whitespace().skip_while(|&word| word != "VmHWM:").nth(1) {
        Some(kibibytes) => {
            let megabytes = kibibytes.parse::<f64>()? * 1024.0 / 1e6;
            rows.push(Row::new(
                "10^6 qubits: peak memory in MB",
                "this process",
                megabytes,
                AtMost(2000.0),
            ));
        }
        None => eprintln!("lattice: the peak memory is measured only on Linux"),
    }
    Ok(rows)
}

/// The peer gets the better of its two orders, and its planning is not counted. Ours is.
fn sampler(bench: &Bench) -> Result<Vec<Row>> {
    let file = bench.tool.generate(&["grid", "200x10"])?;
    let cost = Reader::new().cost(Input::path(&file))?.value.ising;
    let mut log_norm = 0.0;
    let ours = on_threads(1, || {
        let mut field = Problem::markov(vec![2; cost.spins()]);
        for term in cost.terms() {
            field.factor(term.on, &[-1.0, 1.0, 1.0, -1.0].map(|sign| f64::exp(sign * term.weight)));
        }
        let sampler = Sampler::new(&field.build()?)?;
        log_norm = sampler.log_norm();
        sampler.run(1000, &mut rng())
    })?;
    let mut theirs = f64::INFINITY;
    for arguments in [&[&file, "--file-order"][..], &[&file]] {
        let peer = bench.peers.run(1, "tree_sample.py", arguments)?;
        check_agreement(log_norm, number(&peer, "value")?)?;
        theirs = theirs.min(number(&peer, "seconds")?);
    }
    Ok(vec![Row::ratio(
        "1,000 samples of a 10×200 grid: dwave-samplers over ours",
        theirs,
        ours,
        AtLeast(5.0),
    )])
}

fn planarity(bench: &Bench) -> Result<Vec<Row>> {
    let code =
        "from planarity import delaunay_edges; print([list(e) for e in delaunay_edges(100000, 1)])";
    let edges: Vec<(usize, usize)> = serde_json::from_str(&bench.peers.evaluate(code, &[])?)?;
    let graph = Graph::new(100_000, edges)?;
    let theirs = number(&bench.peers.run(1, "planarity.py", &["100000"])?, "seconds")?;
    let what = "10^5 vertices: rustworkx's verdict over our embedding";
    Ok(vec![Row::ratio(what, theirs, on_threads(1, || graph.embedding())?, AtLeast(1.5))])
}

/// Prints the seconds that reading a file takes.
pub(crate) fn time_reading(path: &Path) -> Result {
    let (seconds, loaded) = once(|| Reader::new().cost(Input::path(path)));
    loaded?;
    println!("{seconds}");
    Ok(())
}

/// Each reading is the first of its process. In repeats, the allocator would keep the pages of the
/// small file and return those of the large one, so only one of them would pay for fresh memory.
fn reading(bench: &Bench) -> Result<Vec<Row>> {
    let read = |edges: usize| -> Result<(f64, String)> {
        let (path, spins, draws) =
            (bench.tool.scratch(&format!("edges{edges}.txt"))?, edges / 5, &mut rng());
        let mut out = BufWriter::new(std::fs::File::create(&path)?);
        writeln!(out, "{spins} {edges}")?;
        for _ in 0..edges {
            let [u, v] = [(); 2].map(|()| draws.random_range(1..=spins));
            writeln!(out, "{u} {v} {:.6}", draws.random_range(-1.0..1.0))?;
        }
        out.flush()?;
        let seconds = median(|| {
            let mut child = Command::new(std::env::current_exe()?);
            Ok(workspace::output(child.args(["time-reading", &path]))?.trim().parse()?)
        })?;
        Ok((seconds, path))
    };
    let ((small, _), (large, path)) = (read(1_000_000)?, read(10_000_000)?);
    let code = "import numpy, sys, timeit
print(min(timeit.repeat(lambda: numpy.loadtxt(sys.argv[1], skiprows=1), number=1, repeat=2)))";
    let theirs: f64 = bench.peers.evaluate(code, &[&path])?.trim().parse()?;
    std::fs::remove_file(path)?;
    Ok(vec![
        Row::ratio("edges in random order: 10^7 over 10^6", large, small, AtMost(12.0)),
        Row::ratio(
            "10^7 edges: numpy.loadtxt over our whole cost function",
            theirs,
            large,
            AtLeast(1.0),
        ),
    ])
}
