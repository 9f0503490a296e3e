//! The couplings of one hub, in time linear in its degree.
//!
//! The probes of a hub's couplings differ only near their other ends. So the cone is summed once with the
//! hub's letter alone, forwards and backwards. Each coupling then amends a few one-spin tables.
//!
//! A σ at the other end also turns the hub, by θ. That would amend a table which all others meet. Instead, a Z
//! on the hub takes two lanes, since `Z·exp(iθZ) = cos θ·Z + i·sin θ·I`.

use std::f64::consts::FRAC_PI_2;

use fearless_simd::{dispatch, f64x8, prelude::*};
use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{Amendable, AmendableRun, LANES, Plan};

use super::pass::{Pass, Stretch};
use super::plan::build;
use super::{FirstLayer, PairCone};
use crate::cost::Couplings;
use crate::cost::picks::Pick;
use crate::methods::expansion::{COUPLING, Letter, Probe, RAISE, Readout};
use crate::methods::moments::Moments;
use crate::methods::workers::grown;
use crate::methods::{Estimates, MethodPlan, Point, Query, Worker};
use crate::observer::{Tick, go_on};
use crate::{Error, Work};

#[derive(Debug)]
pub(super) struct SpokesPlan {
    plan: Amendable,
    hub: usize,
    work: Work,
}

/// One probe, with the hub as its first spin, at one γ₂.
#[derive(Clone, Copy)]
struct Lane {
    probe: Probe,
    gamma: usize,
    /// Whether it is the part with I on the hub.
    is_idle: bool,
}

fn lanes(gammas: usize) -> Vec<Lane> {
    let mut lanes = vec![Lane { probe: COUPLING[0], gamma: 0, is_idle: false }];
    for (gamma, &probe) in
        (0..gammas).flat_map(|gamma| COUPLING[1..].iter().map(move |probe| (gamma, probe)))
    {
        lanes.push(Lane { probe, gamma, is_idle: false });
        if probe.0[0] == Letter::Z {
            lanes.push(Lane { probe, gamma, is_idle: true });
        }
    }
    lanes
}

/// The places of the spins whose tables a coupling amends, each with its coupling to the far end.
fn amended<'a>(
    cone: &'a PairCone,
    couplings: &'a Couplings,
    [hub, end]: [usize; 2],
) -> impl Iterator<Item = (usize, f64)> + Clone + 'a {
    let others =
        couplings.neighbors(end).iter().map(|neighbor| (neighbor.spin as usize, neighbor.weight));
    let spins = others.filter(move |&(spin, _)| spin != hub).chain([(end, 0.0)]);
    spins.map(|(spin, weight)| (cone.cone.place(spin), weight))
}

impl SpokesPlan {
    /// `None` unless the picks are couplings with a spin in common, and the plan can be amended.
    pub(super) fn new(plan: &Plan, cone: &PairCone, query: &Query, picks: &[Pick]) -> Option<Self> {
        let is_common = |spin: &usize| {
            picks.iter().all(|pick| matches!(query.on(pick), on @ [_, _] if on.contains(spin)))
        };
        let hub = query.on(&picks[0]).iter().copied().find(is_common)?;
        let (plan, couplings) = (plan.amendable()?, query.model.couplings.as_ref()?);
        let Work { mut operations, bytes, .. } = plan.work();
        for pick in picks {
            let end = query.on(pick).iter().sum::<usize>() - hub;
            operations +=
                plan.operations(amended(cone, couplings, [hub, end]).map(|(place, _)| place));
        }
        let passes = lanes(query.request.gammas()).len().div_ceil(LANES);
        Some(Self { plan, hub, work: Work::new(operations * passes as f64, bytes) })
    }

    /// Adds what the lanes of one pass give to the moments of one coupling.
    fn add_spoke(
        &self,
        (cone, layer): (&PairCone, &FirstLayer),
        (lanes, pass): (&[Lane], &Pass),
        (end, weight): (usize, f64),
        run: &mut AmendableRun,
        moments: &mut [Moments],
    ) {
        let signs: [f64; LANES] =
            std::array::from_fn(|k| lanes.get(k).map_or(0.0, |lane| lane.probe.0[1].sign()));
        let tables = amended(cone, layer.couplings, [self.hub, end]).map(|(place, weight)| {
            let mut operator = pass.operators[place];
            for (k, sign) in signs.into_iter().enumerate() {
                operator.rate[k] += 2.0 * sign * weight;
                if place == cone.cone.place(end) {
                    (operator.flip[k], operator.turn[k]) = (sign, (sign.abs() - 1.0) * FRAC_PI_2);
                }
            }
            let table = dispatch!(layer.level, simd => {
                operator.table(f64x8::load_array(simd, pass.gammas), layer.mixer, cone.values.damping[place])
            });
            (place, table)
        });
        let sums = run.sum_with_tables(tables).to_array();
        for (k, lane) in lanes.iter().enumerate() {
            let (letters, turn) = (lane.probe.0, 2.0 * signs[k] * pass.gammas[k]);
            let mut value = sums[k] * lane.probe.coefficient([Readout::MOMENTS; 2]);
            value *=
                Complex64::cis(pass.rates[k] * pass.gammas[k] + turn * layer.couplings.fields[end]);
            // A Z was put in as a rotation, which is −iZ.
            letters
                .iter()
                .filter(|&&letter| letter == Letter::Z)
                .for_each(|_| value *= Complex64::I);
            if letters[0] == Letter::Z {
                value *= if lane.is_idle { (turn * weight).sin() } else { (turn * weight).cos() };
            }
            match lane.probe.flips() {
                0 => moments.iter_mut().for_each(|moments| *moments.part(0) = value.re),
                flips => *moments[lane.gamma].part(flips) += value.re,
            }
        }
    }
}

impl MethodPlan for SpokesPlan {
    fn takes_own_angles(&self) -> bool {
        false
    }

    fn work(&self) -> Work {
        self.work
    }

    fn size(&self) -> usize {
        self.plan.size()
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
        build(&point.query, picks, worker);
        let mut run = self.plan.start(grown(&mut worker.scratch, self.work.bytes)?);
        let (cone, mut pass) = (worker.own.get::<PairCone>(), Pass::default());
        let mut moments = vec![Moments::new(2, [0.0; 3]); picks.len() * gammas.len()];
        point.with_layer(|layer| {
            cone.fill_fixed(layer, &mut run);
            for lanes in lanes(gammas.len()).chunks(LANES) {
                let base = lanes.iter().enumerate().map(|(k, lane)| {
                    let letters: &[Letter] = match lane.probe.0[0] {
                        _ if lane.is_idle => &[],
                        Letter::Z => &[Letter::Z],
                        Letter::Outer(..) => &[RAISE],
                    };
                    Stretch::lane(k, self.hub, Probe(letters), lane.gamma)
                });
                pass.load(cone, layer, &base.collect::<Vec<_>>(), gammas, &mut run);
                run.prepare(&mut |operations| go_on(tick(operations))).ok_or(Error::Cancelled)?;
                for (pick, moments) in picks.iter().zip(moments.chunks_mut(gammas.len())) {
                    let term = layer.cost.term(pick.term);
                    let spoke = (term.on.iter().sum::<usize>() - self.hub, term.weight);
                    self.add_spoke((cone, layer), (lanes, &pass), spoke, &mut run, moments);
                    tick(run.last_operations())?;
                }
            }
            Ok::<_, Error>(())
        })?;
        Ok(Estimates::exact(moments))
    }
}
