//! How large the bonds of a network may grow, and how large they need to.

use forrelation_graph::parts::DEFAULT_MEMORY;
use forrelation_tensor::engine::LANES;

use super::Network;
use crate::circuit::Circuit;
use crate::observer::Tick;
use crate::{Error, Ising, Options, Work};

/// The bond doubles from the first size to at most the second.
const BONDS: [usize; 2] = [8, 128];

/// Unless it is asked for, no bond is tried that takes more operations than this, some ten seconds, or
/// than so many for each gate.
const MOST_OPERATIONS: f64 = 6e10;
const MOST_FOR_A_GATE: f64 = 1e6;

#[derive(Clone, Debug)]
pub(crate) struct Bonds {
    smallest: usize,
    pub(super) largest: usize,
    /// The error of the energy that is good enough.
    tolerance: f64,
    /// At the largest bond.
    pub(crate) work: Work,
    pub(crate) shot_work: Work,
}

impl Bonds {
    pub(crate) fn plan(cost: &Ising, level: usize, options: &Options) -> Result<Self, Error> {
        if !cost.is_quadratic() {
            return Err(Error::invalid(
                "method belief",
                "bonds take only fields and couplings, and a term has more than two spins",
            ));
        }
        if options.bond == Some(0) {
            return Err(Error::invalid("bond", "it is 0, and a product state has 1"));
        }
        let mut degrees = vec![0; cost.spins()];
        cost.terms()
            .filter(|term| term.on.len() == 2)
            .flat_map(|term| term.on)
            .for_each(|&spin| degrees[spin] += 1);
        // A shot keeps a matrix at each end of each bond.
        let ends: f64 = degrees.iter().copied().map(f64::from).sum();
        let work = |bond: usize| {
            // A layer at most doubles a bond.
            let size = (bond as f64).min((level.min(60) as f64).exp2());
            let entries = |degree: i32| {
                2.0 * size.powi(degree - 1).max(1.0) * (size / LANES as f64).ceil() * LANES as f64
            };
            let each = |&degree: &i32| {
                f64::from(degree) * size * (2.0 * entries(degree) + 40.0 * size * size)
            };
            let (all, largest) = degrees
                .iter()
                .map(|&degree| entries(degree))
                .fold((0.0, 0.0), |sum, own| (sum.0 + own, own.max(sum.1)));
            let layer = degrees.iter().map(each).sum::<f64>().min(1e300);
            [
                Work::new(
                    layer * level as f64,
                    (16.0 * (all + 2.0 * largest + 32.0 * size * size)).min(1e300),
                ),
                Work::new(layer, (48.0 * largest + 16.0 * ends * entries(2) / 2.0).min(1e300)),
            ]
        };
        let most = MOST_OPERATIONS.max(MOST_FOR_A_GATE * (level * cost.terms().len()) as f64);
        let is_affordable = |&bond: &usize| {
            work(bond)[0].operations <= most
                && work(bond)[0].bytes <= options.memory.min(DEFAULT_MEMORY) as f64
        };
        let largest = options
            .bond
            .or((1..=BONDS[1].ilog2()).rev().map(|power| 1 << power).find(is_affordable))
            .unwrap_or(2);
        let [work, shot_work] = work(largest);
        if work.bytes > options.memory as f64 {
            return Err(Error::too_large(
                format!("a network of bond {largest}"),
                work.bytes,
                options.memory,
            ));
        }
        let smallest = options.bond.unwrap_or(BONDS[0].min(largest));
        Ok(Self {
            smallest,
            largest,
            tolerance: options.truncation * cost.total_weight(),
            work,
            shot_work,
        })
    }

    /// The state at the first bond whose error meets the tolerance, or is below `floor`.
    pub(crate) fn state(&self, circuit: Circuit, floor: f64, tick: Tick) -> Result<Network, Error> {
        let mut bond = self.smallest;
        loop {
            let network = Network::new(circuit, bond, tick)?;
            if bond >= self.largest || network.error <= self.tolerance.max(floor) {
                return Ok(network);
            }
            bond *= 2;
        }
    }
}
