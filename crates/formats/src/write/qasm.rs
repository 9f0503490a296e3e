//! Writes the QAOA circuit of a cost function in OpenQASM.

use std::io::Write;

use forrelation_qaoa::{Angles, Ising};

use crate::Error;
use crate::write::buffered;

/// A version of OpenQASM.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Qasm {
    /// OpenQASM 2.0, with the gates of `qelib1.inc`.
    V2,
    /// OpenQASM 3.0, with the gates of `stdgates.inc`.
    #[default]
    V3,
}

/// Writes the circuit that prepares `e^{-iβ_p B} e^{-iγ_p C} … e^{-iβ_1 B} e^{-iγ_1 C} |+⟩`, up to a
/// global phase, and measures every qubit.
///
/// Spin `k` is `q[k]`, and bit 0 is spin +1. Only `h`, `cx`, `rz` and `rx` occur, which every reader
/// of either version knows. Within a layer, terms on disjoint spins stand together, which keeps the
/// circuit shallow.
///
/// # Errors
/// If there are no spins or a rotation overflows; nothing is written then. Or if writing fails.
pub fn write_qasm(
    cost: &Ising,
    angles: &Angles,
    version: Qasm,
    out: impl Write,
) -> Result<(), Error> {
    let spins = cost.spins();
    if spins == 0 {
        return Err(Error::invalid("cost", "it has no spins, and a circuit needs a qubit"));
    }
    let heaviest = cost.terms().fold(0.0_f64, |most, term| most.max(term.weight.abs()));
    let layers = || angles.gamma().iter().zip(angles.beta());
    if layers()
        .any(|(gamma, beta)| !(2.0 * gamma * heaviest).is_finite() || !(2.0 * beta).is_finite())
    {
        return Err(Error::invalid(
            "angles",
            "a rotation overflows; use smaller angles or weights",
        ));
    }
    let mut terms: Vec<_> = rounds(cost).into_iter().zip(cost.terms()).collect();
    terms.sort_by_key(|&(round, _)| round);
    buffered(out, |out| {
        match version {
            Qasm::V2 => {
                writeln!(out, "OPENQASM 2.0;\ninclude \"qelib1.inc\";")?;
                writeln!(out, "qreg q[{spins}];\ncreg c[{spins}];")?;
            }
            Qasm::V3 => {
                writeln!(out, "OPENQASM 3.0;\ninclude \"stdgates.inc\";")?;
                writeln!(out, "qubit[{spins}] q;\nbit[{spins}] c;")?;
            }
        }
        (0..spins).try_for_each(|spin| writeln!(out, "h q[{spin}];"))?;
        for (layer, (&gamma, &beta)) in layers().enumerate() {
            writeln!(
                out,
                "// layer {}: gamma = {}, beta = {}",
                layer + 1,
                real(gamma),
                real(beta)
            )?;
            for (_, term) in &terms {
                // The ladder gathers the parity of the term on its last spin.
                let ladder = term.on.array_windows();
                let last = term.on[term.on.len() - 1];
                ladder.clone().try_for_each(|[a, b]| writeln!(out, "cx q[{a}], q[{b}];"))?;
                writeln!(out, "rz({}) q[{last}];", real(2.0 * gamma * term.weight))?;
                ladder.rev().try_for_each(|[a, b]| writeln!(out, "cx q[{a}], q[{b}];"))?;
            }
            let angle = real(2.0 * beta);
            (0..spins).try_for_each(|spin| writeln!(out, "rx({angle}) q[{spin}];"))?;
        }
        writeln!(out, "{}", if version == Qasm::V2 { "measure q -> c;" } else { "c = measure q;" })
    })
}

/// A greedy colouring of the terms: for each, the first round in which its spins are all free.
///
/// Terms that find none among 128 rounds share the last one, and run one after another.
fn rounds(cost: &Ising) -> Vec<u32> {
    let used = cost.terms().flat_map(|term| term.on.last()).max().map_or(0, |last| last + 1);
    let mut busy = vec![0_u128; used];
    let take_round = |term: forrelation_qaoa::Term| {
        let round = term.on.iter().fold(0, |taken, &spin| taken | busy[spin]).trailing_ones();
        term.on.iter().for_each(|&spin| busy[spin] |= 1_u128.unbounded_shl(round));
        round
    };
    cost.terms().map(take_round).collect()
}

/// The shortest exact spelling that has a decimal point, as the grammar of OpenQASM 2 demands.
fn real(number: f64) -> String {
    let text = format!("{number:?}");
    if text.contains('.') { text } else { text.replace('e', ".0e") }
}
