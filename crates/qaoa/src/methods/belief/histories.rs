//! Belief propagation on whole histories (Basso and others, arXiv:2110.14206).
//!
//! A message is a function of one spin's values in the cost layers: bit 2k is the ket's in layer k, and
//! bit 2k + 1 the bra's. A term's phase depends on the exclusive or of its spins' histories, so it is a
//! product after a Walsh-Hadamard transform. By causality, round m needs only m layers, and the level's
//! number of rounds gives the means of the tree that the graph unrolls to.

use forrelation_statevec::walsh_hadamard;
use forrelation_tensor::Complex64;

use super::Means;
use crate::circuit::Circuit;
use crate::cost::Incidence;
use crate::methods::histories::spin::{Lone, multiply};
use crate::methods::statevector::refused;
use crate::observer::{Tasks, Tick, relay};
use crate::{Error, Ising, Progress, Work};

type Message = Vec<Complex64>;

pub(super) fn work(cost: &Ising, level: usize) -> Work {
    let mut degrees = vec![0_usize; cost.spins()];
    cost.terms()
        .filter(|term| term.on.len() > 1)
        .flat_map(|term| term.on)
        .for_each(|&spin| degrees[spin] += 1);
    let (ends, degree) =
        (degrees.iter().sum::<usize>() as f64, degrees.iter().copied().max().unwrap_or(0) as f64);
    let entries = 4_f64.powi(level.min(400) as i32);
    let operations = (ends * (2 * level + 12) as f64 + 4.0 * cost.spins() as f64) * entries;
    Work::new(operations, (2.0 * ends + 2.0 * degree + 8.0) * (16.0 * entries + 48.0))
}

pub(super) fn means(circuit: Circuit, tick: Tick) -> Result<Means, Error> {
    let (cost, level, incidence) =
        (circuit.cost, circuit.angles.level(), Incidence::new(circuit.cost));
    let total = work(cost, level).operations;
    // A task holds about four messages of its own. Beyond two tasks, they add at most an eighth to the memory.
    let abreast = 2 + cost.terms().filter(|term| term.on.len() > 1).count() / 8;
    let (observer, tasks) = (&mut relay(tick, total), |count| Tasks {
        count,
        abreast,
        progress: Progress::new(0, total as u64),
    });
    let links = |spin: usize| {
        incidence
            .terms_at(spin)
            .iter()
            .map(|&term| term as usize)
            .filter(|&term| cost.term(term).on.len() > 1)
    };
    let end = |term: usize, spin: usize| cost.term(term).on.partition_point(|&other| other < spin);
    // For each term, what it tells each of its spins.
    let mut inward: Vec<Vec<Message>> =
        cost.terms().map(|term| vec![vec![Complex64::ONE]; term.on.len()]).collect();
    for layers in 0..=level {
        let (is_last, size) = (layers == level, 1 << (2 * layers));
        let from_spin = |(): &mut (), spin: usize, tick: Tick| {
            let field = incidence
                .terms_at(spin)
                .iter()
                .map(|&term| term as usize)
                .find(|&term| cost.term(term).on.len() == 1);
            let mut table = room(2 * size)?;
            Lone { circuit, spin, field }.histories(layers, &mut table);
            if is_last {
                let (up, down) = table.split_at_mut(size);
                up.iter_mut().zip(down).for_each(|(up, down)| *up -= *down);
                table.truncate(size);
            }
            let heard: Vec<&[Complex64]> =
                links(spin).map(|term| &*inward[term][end(term, spin)]).collect();
            let (mut told, all) = all_but_one(table, &heard)?;
            for message in &mut told {
                message.chunks_mut(size).try_for_each(transform)?;
                tick((size * (layers + 8)) as f64)?;
                // The sum is 1 by unitarity, and rounding would grow with every round.
                let scale =
                    if is_last { Complex64::ONE } else { (message[0] + message[size]).inv() };
                message.iter_mut().for_each(|entry| *entry *= scale);
            }
            Ok::<_, Error>((told, all.iter().sum::<Complex64>().re))
        };
        let (outward, spins): (Vec<_>, Vec<f64>) =
            tasks(cost.spins()).run(observer, || (), from_spin)?.into_iter().unzip();
        inward.iter_mut().flatten().for_each(|message| *message = Vec::new());
        for (spin, told) in outward.into_iter().enumerate() {
            links(spin)
                .zip(told)
                .for_each(|(term, message)| inward[term][end(term, spin)] = message);
        }
        if is_last {
            let mean = |(): &mut (), term: usize, tick: Tick| {
                if let [spin] = *cost.term(term).on {
                    return Ok(spins[spin]);
                }
                let mut sum = phases(circuit, term, level)?;
                inward[term].iter().for_each(|message| multiply(&mut sum, message));
                tick(4.0 * size as f64).map(|()| sum.iter().sum::<Complex64>().re)
            };
            return Ok(Means { terms: tasks(inward.len()).run(observer, || (), mean)?, spins });
        }
        let from_term = |(): &mut (), term: usize, tick: Tick| {
            if cost.term(term).on.len() == 1 {
                return Ok(Vec::new());
            }
            // In the next layer the ket and the bra of the far spin agree.
            let widened = |message: &Message| -> Message {
                let pairs = || message[..size].iter().zip(&message[size..]);
                [1.0, -1.0, -1.0, 1.0]
                    .into_iter()
                    .flat_map(|sign| pairs().map(move |(up, down)| up + sign * down))
                    .collect()
            };
            let heard: Vec<Message> = inward[term].iter().map(widened).collect();
            let mut told = all_but_one(
                phases(circuit, term, layers + 1)?,
                &heard.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            )?
            .0;
            told.iter_mut().try_for_each(|message| transform(message))?;
            tick((4 * size * told.len() * (layers + 4)) as f64).map(|()| told)
        };
        inward = tasks(inward.len()).run(observer, || (), from_term)?;
    }
    Err(Error::invalid("level", "it is 0"))
}

fn room(entries: usize) -> Result<Message, Error> {
    forrelation_tensor::parts::reserved(entries).map_err(Error::from_tensor)
}

/// For each factor, the table times all others; and the table times all.
fn all_but_one(
    mut table: Message,
    factors: &[&[Complex64]],
) -> Result<(Vec<Message>, Message), Error> {
    let mut products = Vec::with_capacity(factors.len());
    for factor in factors {
        let mut copy = room(table.len())?;
        copy.extend_from_slice(&table);
        products.push(copy);
        multiply(&mut table, factor);
    }
    let mut later = factors.last().map_or(Vec::new(), |last| last.to_vec());
    for (index, product) in products.iter_mut().enumerate().rev().skip(1) {
        multiply(product, &later);
        if index > 0 {
            multiply(&mut later, factors[index]);
        }
    }
    Ok((products, table))
}

/// The transform of real numbers, less its step between the real and the imaginary parts.
fn transform(message: &mut [Complex64]) -> Result<(), Error> {
    walsh_hadamard(bytemuck::cast_slice_mut::<_, f64>(message)).map_err(refused)?;
    message
        .iter_mut()
        .for_each(|entry| *entry = Complex64::new(entry.re + entry.im, entry.re - entry.im) * 0.5);
    Ok(())
}

/// The transform of a term's phase over some layers, divided by its length.
fn phases(circuit: Circuit, term: usize, layers: usize) -> Result<Message, Error> {
    let mut table = room(1 << (2 * layers))?;
    table.push(Complex64::ONE);
    for bit in 0..2 * layers {
        let (sin, cos) = circuit.phase(bit / 2, term).sin_cos();
        table.extend_from_within(..);
        let (even, odd) = table.split_at_mut(1 << bit);
        even.iter_mut().for_each(|entry| *entry *= cos);
        let sin = if bit % 2 == 0 { -sin } else { sin };
        odd.iter_mut().for_each(|entry| *entry = Complex64::new(-entry.im, entry.re) * sin);
    }
    Ok(table)
}
