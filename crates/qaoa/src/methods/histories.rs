//! The mean of any Z-string at any level, as a sum over the histories of its light cone.
//!
//! Write ⟨ψ|Z…Z|ψ⟩ as a sum over each spin's value in each cost layer, once for the ket and once for
//! the bra. A spin at distance r is mixed in the first m = p − r layers only; later mixers cancel, so
//! its two histories meet in one last bit. That makes 2m + 1 bits. Every factor is a function of the
//! parity of its bits. The lanes take the eight values of the three bits that cost most.

use std::array;

use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{LANES, Lanes, Network, Plan, Scratch, Table};
use smallvec::SmallVec;

use super::light_cone::LightCone;
use super::workers::grown;
use super::{Algorithm, Estimates, Method, MethodPlan, Point, Query, Request, Slopes, Worker};
use crate::cost::parity::{MAX_SCOPE, chain_parities};
use crate::cost::picks::Pick;
use crate::observer::{Tick, go_on};
use crate::{Angles, Error, Ising, Work};

const LANE_BITS: usize = LANES.ilog2() as usize;

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// `exp(−iγw·Z…Z)`, with the weight negated for the bra.
    Phase { layer: usize, weight: f64 },
    /// `exp(−iβX)` between two bits of one history, with `side` −1 for the bra.
    Mixer { layer: usize, side: f64 },
    /// Values at even and odd parity that depend on no angle.
    Constant([f64; 2]),
}

#[derive(Debug)]
struct Factor {
    kind: Kind,
    scope: SmallVec<[usize; MAX_SCOPE]>,
    /// ½ for each spin that this factor is the first to hold: the amplitudes of |+⟩ and ⟨+|.
    scale: f64,
}

/// A plan for one cone, and the bits that it holds fixed.
#[derive(Debug)]
struct SlicedPlan {
    plan: Plan,
    fixed: Vec<usize>,
}

/// The factors of one cone. It is reused from term to term.
#[derive(Debug, Default)]
pub(super) struct Factors {
    network: Network,
    factors: Vec<Factor>,
    /// The first bit of each spin's history, and how many layers mix it.
    histories: Vec<(usize, usize)>,
    /// For each bit, the factor of |+⟩⟨+| that no table has yet taken up.
    unclaimed: Vec<f64>,
    /// Whether flipping all bits changes nothing, so that half of the sum is enough.
    symmetric: bool,
}

#[derive(Debug)]
pub(super) struct Histories;

impl Algorithm for Histories {
    fn method(&self) -> Method {
        Method::Contraction
    }

    fn objection(&self, _: &Request) -> Option<String> {
        None
    }

    fn plan(
        &self,
        query: &Query,
        picks: &[Pick],
        worker: &mut Worker,
        _: Tick,
    ) -> Result<Box<dyn MethodPlan>, Error> {
        let (Worker { factors, light_cone, planners, .. }, request) = (worker, query.request);
        factors.build(query, &picks[0], light_cone)?;
        factors.network.vary(0, request.uses);
        let count = LANE_BITS + usize::from(factors.symmetric);
        let found = planners.limited_to(request.table_room).plan_sliced(&factors.network, count);
        let (plan, fixed) = found.map_err(|error| query.refusal(&picks[0], error))?;
        Ok(Box::new(SlicedPlan { plan, fixed }))
    }
}

impl MethodPlan for SlicedPlan {
    fn work(&self) -> Work {
        self.plan.work()
    }

    fn gradient_work(&self) -> Option<Work> {
        Some(self.plan.reversible_work())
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
        let Worker { factors, light_cone, scratch, .. } = worker;
        factors.build(&point.query, &picks[0], light_cone)?;
        let mut run = self.plan.start(grown(scratch, self.plan.work().bytes)?);
        factors.fill(run.tables(), self, point.angles);
        let sum =
            run.sum_with(&mut |operations| go_on(tick(operations))).ok_or(Error::Cancelled)?;
        Ok(Estimates::exact(vec![factors.total(self, &sum)]))
    }

    fn gradient(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Slopes, Error> {
        let Worker { factors, light_cone, scratch, .. } = worker;
        factors.build(&point.query, &picks[0], light_cone)?;
        let scratch = grown(scratch, self.plan.reversible_work().bytes)?;
        Ok(factors.gradient(self, point.angles, scratch, tick)?.scaled(picks[0].weight))
    }
}

impl Factors {
    /// Lists the factors of a pick's cone, unless even their tables would not fit in memory.
    fn build(&mut self, query: &Query, pick: &Pick, cone: &mut LightCone) -> Result<(), Error> {
        let (cost, on, Request { level, options, .. }) =
            (&*query.model.cost, query.on(pick), *query.request);
        cone.collect(query.model, on.iter().copied(), level);
        let bits = cone.contacts.iter().map(|contact| {
            cost.term(contact.term as usize).on.len()
                * (level - cone.distance(contact.from as usize))
        });
        let bytes = 2.0 * bits.sum::<usize>() as f64 * size_of::<Lanes>() as f64;
        if bytes > options.memory as f64 {
            let job = query.describe(pick, "listing its factors");
            return Err(Error::too_large(job, bytes, options.memory));
        }
        self.list(cost, cone, on, level);
        Ok(())
    }

    fn list(&mut self, cost: &Ising, cone: &LightCone, on: &[usize], level: usize) {
        self.network.clear();
        self.factors.clear();
        self.histories.clear();
        self.unclaimed.clear();
        self.symmetric = cone
            .contacts
            .iter()
            .all(|contact| cost.term(contact.term as usize).on.len().is_multiple_of(2));
        for place in 0..cone.spins.len() {
            let mixed = level - cone.distance(place);
            self.histories.push((self.unclaimed.len(), mixed));
            for bit in 0..=2 * mixed {
                self.add_bit(if bit == 0 { 0.5 } else { 1.0 });
            }
        }
        for side in [1.0, -1.0] {
            for spin in 0..cone.spins.len() {
                for layer in 0..self.histories[spin].1 {
                    let scope = [layer, layer + 1].map(|layer| self.bit(spin, layer, side));
                    self.add_factor(Kind::Mixer { layer, side }, &scope);
                }
            }
            for contact in &cone.contacts {
                let term = cost.term(contact.term as usize);
                for layer in 0..self.histories[contact.from as usize].1 {
                    let bits = term.on.iter().map(|&spin| self.bit(cone.place(spin), layer, side));
                    let kind = Kind::Phase { layer, weight: side * term.weight };
                    self.add_parity(kind, &bits.collect::<SmallVec<[usize; 8]>>());
                }
            }
        }
        for &spin in on {
            self.add_factor(Kind::Constant([1.0, -1.0]), &[self.bit(cone.place(spin), level, 1.0)]);
        }
    }

    fn gradient(
        &self,
        sliced: &SlicedPlan,
        angles: &Angles,
        scratch: &mut Scratch,
        tick: Tick,
    ) -> Result<Slopes, Error> {
        let mut run = sliced.plan.start_reversible(scratch);
        self.fill(run.tables(), sliced, angles);
        let (sum, derivatives) = run
            .differentiate(Lanes::splat(self.lane_weight(sliced).into()), &mut |operations| {
                go_on(tick(operations))
            })
            .ok_or(Error::Cancelled)?;
        let mut gradient = crate::Gradient::zero(angles);
        gradient.energy = self.total(sliced, &sum);
        for (factor, slopes) in self.factors.iter().zip(derivatives) {
            let [even, odd] = factor.values(angles);
            let (target, change) = match factor.kind {
                Kind::Phase { layer, weight } => (
                    &mut gradient.gamma[layer],
                    [-weight * even, weight * odd].map(|z| z * Complex64::I),
                ),
                Kind::Mixer { layer, side } => {
                    (&mut gradient.beta[layer], [odd, even].map(|z| -side * z * Complex64::I))
                }
                Kind::Constant(_) => continue,
            };
            let change = self.by_parity(factor, sliced, change);
            let mut sum = [0.0; LANES];
            for (entry, slope) in slopes.entries.iter().enumerate() {
                let change = &change[entry.count_ones() as usize % 2];
                for (lane, sum) in sum.iter_mut().enumerate() {
                    *sum += slope.re[lane] * change.re[lane] - slope.im[lane] * change.im[lane];
                }
            }
            *target += sum.iter().sum::<f64>();
        }
        Ok(gradient.into())
    }

    fn add_bit(&mut self, scale: f64) -> usize {
        self.unclaimed.push(scale);
        self.network.variable(2)
    }

    /// The bit that a spin has in a cost layer, counted from 0.
    fn bit(&self, spin: usize, layer: usize, side: f64) -> usize {
        let (first, mixed) = self.histories[spin];
        first + if layer >= mixed { 2 * mixed } else { 2 * layer + usize::from(side < 0.0) }
    }

    fn add_factor(&mut self, kind: Kind, scope: &[usize]) {
        let scale =
            scope.iter().map(|&bit| std::mem::replace(&mut self.unclaimed[bit], 1.0)).product();
        self.network.factor(scope);
        self.factors.push(Factor { kind, scope: scope.into(), scale });
    }

    fn add_parity(&mut self, kind: Kind, bits: &[usize]) {
        let scope = chain_parities(bits, |[a, b, c]| {
            let parity = self.add_bit(1.0);
            self.add_factor(Kind::Constant([1.0, 0.0]), &[a, b, c, parity]);
            parity
        });
        self.add_factor(kind, &scope);
    }

    /// The fixed bits that take their values from the lane's number. With the flip symmetry, the
    /// first fixed bit is simply 0.
    fn lane_bits<'a>(&self, sliced: &'a SlicedPlan) -> &'a [usize] {
        &sliced.fixed[usize::from(self.symmetric)..]
    }

    /// A tiny cone has fewer than three bits to spare, and its lanes then repeat each other.
    fn lane_weight(&self, sliced: &SlicedPlan) -> f64 {
        (1 << sliced.fixed.len()) as f64 / LANES as f64
    }

    fn total(&self, sliced: &SlicedPlan, sum: &Lanes) -> f64 {
        self.lane_weight(sliced) * sum.re.iter().sum::<f64>()
    }

    /// A factor's entries at even and at odd parity of the bits that are not fixed.
    fn by_parity(
        &self,
        factor: &Factor,
        sliced: &SlicedPlan,
        values: [Complex64; 2],
    ) -> [Lanes; 2] {
        let bits = self.lane_bits(sliced).iter().enumerate();
        let mask: usize =
            bits.filter(|(_, bit)| factor.scope.contains(bit)).map(|(i, _)| 1 << i).sum();
        if mask == 0 {
            return values.map(Lanes::splat);
        }
        [0, 1].map(|parity| {
            Lanes::from_array(array::from_fn(|lane| {
                values[((lane & mask).count_ones() as usize + parity) % 2]
            }))
        })
    }

    fn fill<'a>(
        &self,
        tables: impl Iterator<Item = Table<'a>>,
        sliced: &SlicedPlan,
        angles: &Angles,
    ) {
        for (factor, table) in self.factors.iter().zip(tables) {
            let values = self.by_parity(factor, sliced, factor.values(angles));
            for (entry, lanes) in table.entries.iter_mut().enumerate() {
                *lanes = values[entry.count_ones() as usize % 2];
            }
        }
    }
}

impl Factor {
    fn values(&self, angles: &Angles) -> [Complex64; 2] {
        let values = match self.kind {
            Kind::Phase { layer, weight } => {
                let phase = Complex64::cis(angles.gamma[layer] * weight);
                [phase.conj(), phase]
            }
            Kind::Mixer { layer, side } => {
                let (sin, cos) = angles.beta[layer].sin_cos();
                [cos.into(), Complex64::new(0.0, -side * sin)]
            }
            Kind::Constant(values) => values.map(Complex64::from),
        };
        values.map(|value| value * self.scale)
    }
}
