//! The exact algorithms A′ and A″ for level 2 (Appendix D of the paper), extended to fields.
//!
//! Both take a quadratic cost and the one or two spins of an observable, and give its
//! [`Moments`](crate::methods::moments::Moments) for each γ₂. N₁ is those spins and their neighbours, and N₂
//! is N₁ and its neighbours.

pub(crate) mod heisenberg;
pub(crate) mod schrodinger;

use forrelation_statevec::Diagonal;

use crate::cost::Incidence;
use crate::methods::statevector::{check_qubits, refused};
use crate::{Error, Ising, Term};

/// The terms that hold any of these spins, each once.
fn terms_at<'a>(cost: &'a Ising, incidence: &Incidence, spins: &[usize]) -> Vec<Term<'a>> {
    let mut indices: Vec<u32> =
        spins.iter().flat_map(|&spin| incidence.terms_at(spin)).copied().collect();
    indices.sort_unstable();
    indices.dedup();
    indices.into_iter().map(|index| cost.term(index as usize)).collect()
}

/// These spins and their neighbours, in increasing order.
fn neighbourhood(cost: &Ising, incidence: &Incidence, spins: &[usize]) -> Vec<usize> {
    let terms = spins.iter().flat_map(|&spin| incidence.terms_at(spin));
    let reached = terms.flat_map(|&index| cost.term(index as usize).on);
    let mut reached: Vec<usize> = reached.chain(spins).copied().collect();
    reached.sort_unstable();
    reached.dedup();
    reached
}

/// The table of those terms that lie within `qubits`, which lists the spin of each bit.
fn tabulate(terms: &[Term], qubits: &[usize]) -> Result<Diagonal, Error> {
    check_qubits(qubits.len())?;
    let bit = |spin: &usize| qubits.iter().position(|qubit| qubit == spin).map(|bit| 1_u64 << bit);
    let string = |term: &Term| Some((term.on.iter().map(bit).sum::<Option<u64>>()?, term.weight));
    Diagonal::new(qubits.len(), &terms.iter().filter_map(string).collect::<Vec<_>>())
        .map_err(refused)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::Angles;
    use crate::methods::statevector::Dense;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::with_cases(48) })]

        #[test]
        fn both_algorithms_match_the_state_vector(
            terms in prop::collection::vec((0..11_usize, 0..11_usize, -2.0..2.0), 1..24),
            fields: bool,
            [gamma1, beta1, gamma2, beta2] in prop::array::uniform4(-2.0..2.0),
        ) {
            let mut builder = Ising::builder(11);
            for (u, v, weight) in terms {
                if u != v {
                    builder.coupling(u, v, weight);
                }
                if fields && weight > 0.0 {
                    builder.field(u, weight - 1.0);
                }
            }
            let cost = builder.build().unwrap();
            let (dense, incidence, scan) = (Dense::new(&cost).unwrap(), Incidence::new(&cost), [gamma2, 0.0]);
            let expected = scan.map(|gamma2| {
                dense.means(&cost, &Angles::new([gamma1, gamma2], [beta1, beta2]).unwrap()).unwrap()
            });
            for (index, term) in cost.terms().enumerate() {
                for algorithm in [schrodinger::moments, heisenberg::moments] {
                    let found = algorithm(&cost, &incidence, term.on, gamma1, beta1, &scan).unwrap();
                    prop_assert_eq!(found.len(), scan.len());
                    for (moments, means) in found.iter().zip(&expected) {
                        prop_assert!((moments.mean(beta2) - means[index]).abs() < 1e-10);
                    }
                }
            }
        }
    }

    #[test]
    fn a_hub_is_too_costly_for_both_and_is_refused() {
        let mut builder = Ising::builder(3000);
        for leaf in 1..3000 {
            builder.coupling(0, leaf, 1.0);
        }
        let cost = builder.build().unwrap();
        let incidence = Incidence::new(&cost);
        for work in
            [schrodinger::work, heisenberg::work].map(|work| work(&cost, &incidence, &[0, 1]))
        {
            assert!(work.bytes > 1e100 && work.operations.is_finite());
        }
        for algorithm in [schrodinger::moments, heisenberg::moments] {
            assert!(algorithm(&cost, &incidence, &[0, 1], 0.1, 0.2, &[0.3]).is_err());
        }
    }
}
