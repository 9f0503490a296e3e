//! Belief propagation on the network ⟨ψ|ψ⟩, for levels beyond any exact method.
//!
//! Both forms are exact on a tree: [`histories`] truncates nothing and costs 4^level, and [`bonds`] costs
//! little more at any level. [`loops`] corrects for short loops, and estimates what is left.

mod bonds;
mod eigen;
mod histories;
mod loops;
mod matrix;
mod network;
mod sampling;

use forrelation_graph::parts::DEFAULT_MEMORY;

pub(crate) use bonds::Bonds;
pub(crate) use network::Network;

use super::{
    Algorithm, Estimates, Method, MethodPlan, Point, Query, Request, Slopes, Uncertainty, Worker,
};
use crate::circuit::Circuit;
use crate::cost::picks::Pick;
use crate::observer::{Tasks, Tick, relay};
use crate::{Error, Gradient, Ising, Options, Progress, Work};
use loops::Loops;

/// Whole histories are taken up to this many operations, a second or two, if bonds could stand in.
const AFFORDABLE: f64 = 4e9;

/// Bonds stand in only if they can grow to this size.
const USEFUL_BOND: usize = 16;

/// Truncation stops mattering at this share of the error from loops, or of a fiftieth of the total weight
/// if that is less: where loops spoil the estimate, it is still the value on a tree.
const BESIDE_LOOPS: [f64; 2] = [0.25, 0.02];

/// The step of a central difference, in radians of a gate. Its error is about the square.
const STEP: f64 = 1e-4;

#[derive(Debug)]
pub(super) struct Belief;

/// ⟨Z⟩ of each spin, and the mean of each term.
#[derive(Clone, Debug)]
struct Means {
    spins: Vec<f64>,
    terms: Vec<f64>,
}

#[derive(Clone, Debug)]
enum Form {
    Histories(Work),
    Bonds(Bonds),
}

impl Form {
    fn plan(cost: &Ising, level: usize, options: &Options, affordable: f64) -> Result<Self, Error> {
        let bonds = Bonds::plan(cost, level, options);
        if options.bond.is_some() {
            return bonds.map(Self::Bonds);
        }
        let work = histories::work(cost, level);
        let is_cheap = work.operations <= affordable && work.bytes <= DEFAULT_MEMORY as f64;
        match bonds {
            Ok(bonds)
                if work.bytes > options.memory as f64
                    || !is_cheap && bonds.largest >= USEFUL_BOND =>
            {
                Ok(Self::Bonds(bonds))
            }
            _ if work.bytes <= options.memory as f64 => Ok(Self::Histories(work)),
            _ => Err(Error::too_large(
                format!("belief propagation at level {level}"),
                work.bytes,
                options.memory,
            )),
        }
    }

    fn work(&self) -> Work {
        match self {
            Self::Histories(work) => *work,
            Self::Bonds(bonds) => bonds.work,
        }
    }

    /// The means, with the bond and the error of truncation. An error below `floor` is good enough.
    fn means(
        &self,
        circuit: Circuit,
        floor: f64,
        tick: Tick,
    ) -> Result<(Means, Option<usize>, f64), Error> {
        match self {
            Self::Histories(_) => Ok((histories::means(circuit, tick)?, None, 0.0)),
            Self::Bonds(bonds) => {
                let mut network = bonds.state(circuit, floor, tick)?;
                Ok((network.means(circuit.cost, tick)?, Some(network.bond), network.error))
            }
        }
    }
}

#[derive(Debug)]
struct Plan {
    form: Form,
    loops: Loops,
    /// For each pick, its term in the cost. Without one it is a single spin.
    terms: Vec<Option<usize>>,
    level: usize,
}

impl Algorithm for Belief {
    fn method(&self) -> Method {
        Method::Belief
    }

    fn objection(&self, _: &Request) -> Option<String> {
        None
    }

    fn is_whole(&self) -> bool {
        true
    }

    fn plan(
        &self,
        query: &Query,
        picks: &[Pick],
        _: &mut Worker,
        tick: Tick,
    ) -> Result<Box<dyn MethodPlan>, Error> {
        let (cost, Request { level, options, .. }) = (&*query.model.cost, *query.request);
        let find = |pick: &Pick| match *query.on(pick) {
            [_] => Ok(None),
            ref on => {
                let mut terms =
                    query.model.incidence.terms_at(on[0]).iter().map(|&term| term as usize);
                let cause = || {
                    format!(
                        "it gives only single spins and the cost's own terms, and {on:?} is neither"
                    )
                };
                terms
                    .find(|&term| cost.term(term).on == on)
                    .map(Some)
                    .ok_or_else(|| Error::invalid("method belief", cause()))
            }
        };
        let terms = picks.iter().map(find).collect::<Result<_, _>>()?;
        let form = Form::plan(cost, level, &options, AFFORDABLE)?;
        let loops = Loops::plan(query.model, level, &options, form.work().operations, tick)?;
        Ok(Box::new(Plan { form, loops, terms, level }))
    }
}

impl Plan {
    fn values(&self, query: &Query, picks: &[Pick], means: &Means) -> Vec<f64> {
        let value = |(pick, term): (&Pick, &Option<usize>)| {
            term.map_or_else(|| means.spins[query.on(pick)[0]], |term| means.terms[term])
        };
        picks.iter().zip(&self.terms).map(value).collect()
    }

    /// The weighted sum of the means at a fixed bond, without an estimate of its error. So many `callers` share
    /// the memory.
    fn bare_energy(
        &self,
        form: &Form,
        point: &Point,
        picks: &[Pick],
        callers: usize,
        tick: Tick,
    ) -> Result<f64, Error> {
        let mut means = form.means(point.circuit(), 0.0, tick)?.0;
        self.loops.changes(point, false, callers, tick)?.add_to(&mut means);
        Ok(Estimates::exact(self.values(&point.query, picks, &means)).total(picks).0)
    }
}

impl MethodPlan for Plan {
    /// At the largest bond that may be tried.
    fn work(&self) -> Work {
        self.form.work().then(self.loops.work)
    }

    fn gradient_work(&self) -> Option<Work> {
        Some(Work::new(self.work().operations * (4 * self.level + 1) as f64, self.work().bytes))
    }

    fn means(
        &self,
        point: &Point,
        picks: &[Pick],
        _: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<f64>, Error> {
        let (cost, changes) = (&point.query.model.cost, self.loops.changes(point, true, 1, tick)?);
        let (mut spins, mut terms) = (vec![0.0; cost.spins()], vec![0.0; cost.terms().len()]);
        for (pick, term) in picks.iter().zip(&self.terms) {
            *term.map_or_else(|| &mut spins[point.query.on(pick)[0]], |term| &mut terms[term]) =
                pick.weight;
        }
        // The errors are those of the cost, in proportion to the observable's weight.
        let weight: f64 = picks.iter().map(|pick| pick.weight.abs()).sum();
        let scale = weight / cost.total_weight().max(f64::MIN_POSITIVE);
        let loops = self.loops.error(&changes, &Means { spins, terms }).min(weight);
        let (mut means, bond, truncation) = self.form.means(
            point.circuit(),
            BESIDE_LOOPS[0] * loops.min(BESIDE_LOOPS[1] * weight) / scale,
            tick,
        )?;
        changes.add_to(&mut means);
        let truncation = if truncation > 0.0 { (truncation * scale).min(weight) } else { 0.0 };
        let uncertainty =
            Some(Uncertainty { truncation, loops, bond, longest_loop: self.loops.longest });
        Ok(Estimates { uncertainty, ..Estimates::exact(self.values(&point.query, picks, &means)) })
    }

    fn gradient(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Slopes, Error> {
        let (angles, options) = (point.angles, point.query.request.options);
        let centre = self.means(point, picks, worker, tick)?;
        let bond = centre.uncertainty.and_then(|parts| parts.bond);
        let form = Form::plan(
            &point.query.model.cost,
            self.level,
            &Options { bond, ..options },
            AFFORDABLE,
        )?;
        let (gammas, largest) =
            (angles.gamma.len(), point.query.model.cost.weight_range()[1].max(f64::MIN_POSITIVE));
        let (count, each) = (gammas + angles.beta.len(), form.work().then(self.loops.work));
        let abreast =
            point.query.workers.abreast(each.bytes).min(count).min(rayon::current_num_threads());
        let slope = |(): &mut (), place: usize, tick: Tick| {
            let step = if place < gammas { STEP / largest } else { STEP };
            let mut energy = |step: f64| {
                let mut angles = angles.clone();
                *angles.gamma.iter_mut().chain(&mut angles.beta).nth(place).unwrap_or(&mut 0.0) +=
                    step;
                self.bare_energy(&form, &Point { angles: &angles, ..*point }, picks, abreast, tick)
            };
            Ok::<_, Error>((energy(step)? - energy(-step)?) / (2.0 * step))
        };
        let operations = 2.0 * count as f64 * each.operations;
        let tasks = Tasks { count, abreast, progress: Progress::new(0, operations as u64) };
        let mut gamma = tasks.run(&mut relay(tick, operations), || (), slope)?;
        let beta = gamma.split_off(gammas);
        Ok(Gradient { energy: centre.total(picks).0, gamma, beta }.into())
    }
}
