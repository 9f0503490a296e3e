//! The exact algorithms A′ and A″ for level 2 (Appendix D of the paper), extended to fields.
//!
//! Both take a quadratic cost and the one or two spins of an observable, and give its
//! [`Moments`](crate::methods::moments::Moments) for each γ₂. N₁ is those spins and their neighbours, and N₂
//! is N₁ and its neighbours.

mod heisenberg;
mod schrodinger;

use forrelation_statevec::Diagonal;

use super::light_cone::LightCone;
use super::moments::Moments;
use super::statevector::{check_qubits, refused};
use super::{Algorithm, Estimates, Method, MethodPlan, Model, Point, Query, Request, Worker};
use crate::cost::picks::Pick;
use crate::observer::Tick;
use crate::{Error, Term, Work};

#[derive(Clone, Copy, Debug)]
pub(super) enum Paper {
    Schrodinger,
    Heisenberg,
}

#[derive(Debug)]
struct Plan(Paper, Work);

impl Algorithm for Paper {
    fn method(&self) -> Method {
        match self {
            Self::Schrodinger => Method::Schrodinger,
            Self::Heisenberg => Method::Heisenberg,
        }
    }

    fn objection(&self, request: &Request) -> Option<String> {
        request.unless_as_in_paper()
    }

    fn plan(
        &self,
        query: &Query,
        picks: &[Pick],
        worker: &mut Worker,
        _: Tick,
    ) -> Result<Box<dyn MethodPlan>, Error> {
        let (near, on) = (&mut Near(query.model, &mut worker.light_cone), query.on(&picks[0]));
        let work = match self {
            Self::Schrodinger => schrodinger::work(near, on, query.request.gammas()),
            Self::Heisenberg => heisenberg::work(near, on),
        };
        Ok(Box::new(Plan(*self, work)))
    }
}

impl MethodPlan for Plan {
    fn work(&self) -> Work {
        self.1
    }

    fn means(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<f64>, Error> {
        self.means_by_scan(point, picks, worker, tick)
    }

    fn scan(
        &self,
        point: &Point,
        gammas: &[f64],
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<Moments>, Error> {
        let (near, on) =
            (&mut Near(point.query.model, &mut worker.light_cone), point.query.on(&picks[0]));
        let moments = match self.0 {
            Paper::Schrodinger => schrodinger::moments,
            Paper::Heisenberg => heisenberg::moments,
        };
        moments(near, on, [point.angles.gamma[0], point.angles.beta[0]], gammas, tick)
            .map(Estimates::exact)
    }
}

/// Lists what lies within some steps of a few spins, in increasing order.
struct Near<'a>(&'a Model<'a>, &'a mut LightCone);

impl<'a> Near<'a> {
    fn spins(&mut self, on: &[usize], steps: usize) -> Vec<usize> {
        self.1.collect(self.0, on.iter().copied(), steps);
        let mut spins: Vec<usize> = self.1.spins.iter().map(|&spin| spin as usize).collect();
        spins.sort_unstable();
        spins
    }

    fn terms(&mut self, on: &[usize], steps: usize) -> Vec<Term<'a>> {
        self.1.collect(self.0, on.iter().copied(), steps);
        let mut terms: Vec<u32> = self.1.contacts.iter().map(|contact| contact.term).collect();
        terms.sort_unstable();
        terms.into_iter().map(|term| self.0.cost.term(term as usize)).collect()
    }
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
    use crate::methods::statevector::plain_means;
    use crate::{Angles, Ising, Options, Simulator};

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
            let (cost, scan) = (builder.build().unwrap(), [gamma2, 0.0]);
            let expected = scan.map(|gamma2| plain_means(&cost, &Angles::new([gamma1, gamma2], [beta1, beta2]).unwrap()));
            let (model, mut cone) = (Model::new(&cost), LightCone::default());
            for (index, term) in cost.terms().enumerate() {
                for algorithm in [schrodinger::moments, heisenberg::moments] {
                    let near = &mut Near(&model, &mut cone);
                    let found = algorithm(near, term.on, [gamma1, beta1], &scan, &mut |_| Ok(())).unwrap();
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
        for method in [Method::Schrodinger, Method::Heisenberg] {
            let planned = Simulator::with_options(&cost, 2, Options::default().method(method));
            assert!(matches!(planned, Err(Error::TooLarge { needed, .. }) if needed > 1e100));
        }
    }
}
