//! The mean of any Z-string at any level, as a sum over the histories of its light cone.
//!
//! Write ⟨ψ|Z…Z|ψ⟩ as a sum over each spin's value in each cost layer, once for the ket and once for
//! the bra. A spin at distance r is mixed in the first m = p − r layers only; later mixers cancel, so
//! its two histories meet in one last bit. That makes 2m + 1 bits. Every factor but the mixers of
//! another ansatz is a function of the parity of its bits. The lanes take the eight values of the three bits that cost most.

use std::array;

use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{LANES, Lanes, Network, Plan, Scratch, Table};
use smallvec::SmallVec;

use super::light_cone::LightCone;
use super::workers::grown;
use super::{
    Algorithm, Estimates, Method, MethodPlan, Model, Point, Query, Request, Slopes, Worker,
};
use crate::circuit::{Circuit, Matrix};
use crate::cost::parity::{MAX_SCOPE, chain_parities};
use crate::cost::picks::Pick;
use crate::observer::{Tick, go_on};
use crate::{Error, Work};

const LANE_BITS: usize = LANES.ilog2() as usize;

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// `exp(−iγw·Z…Z)`, with `side` −1 for the bra.
    Phase { layer: usize, term: usize, side: f64 },
    /// `exp(−iβX)` between two bits of one history.
    Mixer { layer: usize, spin: usize, side: f64 },
    /// Any other mixer. The first one also holds the start.
    Turn { layer: usize, spin: usize, side: f64 },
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
        factors.fill(run.tables(), self, point.circuit());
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
        Ok(factors.gradient(self, point.circuit(), scratch, tick)?.scaled(picks[0].weight))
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
        self.list(query.model, cone, on, level);
        Ok(())
    }

    fn list(
        &mut self,
        Model { cost, ansatz, .. }: &Model,
        cone: &LightCone,
        on: &[usize],
        level: usize,
    ) {
        self.network.clear();
        self.factors.clear();
        self.histories.clear();
        self.unclaimed.clear();
        self.symmetric = ansatz.is_plain()
            && on.len().is_multiple_of(2)
            && cone
                .contacts
                .iter()
                .all(|contact| cost.term(contact.term as usize).on.len().is_multiple_of(2));
        for place in 0..cone.spins.len() {
            let mixed = level - cone.distance(place);
            self.histories.push((self.unclaimed.len(), mixed));
            for bit in 0..=2 * mixed {
                self.add_bit(if bit == 0 && ansatz.is_plain() { 0.5 } else { 1.0 });
            }
            if mixed == 0 && !ansatz.is_plain() {
                let chances =
                    ansatz.start(cone.spins[place] as usize).map(|amplitude| amplitude.norm_sqr());
                self.add_factor(Kind::Constant(chances), &[self.histories[place].0]);
            }
        }
        for side in [1.0, -1.0] {
            for (place, spin) in cone.spins.iter().map(|&spin| spin as usize).enumerate() {
                for layer in 0..self.histories[place].1 {
                    let scope = [layer, layer + 1].map(|layer| self.bit(place, layer, side));
                    let kind = match ansatz.is_plain() {
                        true => Kind::Mixer { layer, spin, side },
                        false => Kind::Turn { layer, spin, side },
                    };
                    self.add_factor(kind, &scope);
                }
            }
            for contact in &cone.contacts {
                let term = cost.term(contact.term as usize);
                for layer in 0..self.histories[contact.from as usize].1 {
                    let bits = term.on.iter().map(|&spin| self.bit(cone.place(spin), layer, side));
                    let kind = Kind::Phase { layer, term: contact.term as usize, side };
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
        circuit: Circuit,
        scratch: &mut Scratch,
        tick: Tick,
    ) -> Result<Slopes, Error> {
        let mut run = sliced.plan.start_reversible(scratch);
        self.fill(run.tables(), sliced, circuit);
        let (sum, derivatives) = run
            .differentiate(Lanes::splat(self.lane_weight(sliced).into()), &mut |operations| {
                go_on(tick(operations))
            })
            .ok_or(Error::Cancelled)?;
        let (mut gradient, angles) = (Slopes::zero(circuit.angles), circuit.angles);
        gradient.energy = self.total(sliced, &sum);
        for (factor, table) in self.factors.iter().zip(derivatives) {
            let [even, odd] = factor.values(circuit);
            let by_parity = |change: [Complex64; 2], rate: f64| {
                let change =
                    self.by_parity(factor, sliced, change.map(|z| z * Complex64::I * rate));
                real_dot(table.entries, |entry| change[entry.count_ones() as usize % 2])
            };
            match factor.kind {
                Kind::Phase { layer, term, side } => {
                    let slope = by_parity([-even, odd], side * circuit.cost.term(term).weight);
                    gradient.add_gamma(angles.gamma_index(layer, term), slope);
                }
                Kind::Mixer { layer, spin, side } => {
                    gradient
                        .add_beta(angles.beta_index(layer, spin), by_parity([odd, even], -side));
                }
                Kind::Turn { layer, spin, side } => {
                    let change =
                        turn(circuit, (layer, spin, side), circuit.mixer_slope(layer, spin));
                    let slope = real_dot(
                        table.entries,
                        self.by_bits(factor, sliced, table.strides, change),
                    );
                    gradient.add_beta(angles.beta_index(layer, spin), slope);
                }
                Kind::Constant(_) => {}
            }
        }
        Ok(gradient)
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

    /// The entries of a mixer's table, which has a row for the later bit and a column for the earlier.
    fn by_bits(
        &self,
        factor: &Factor,
        sliced: &SlicedPlan,
        strides: &[usize],
        gate: Matrix,
    ) -> impl Fn(usize) -> Lanes {
        // A bit is read from the lane's number, which stands lowest, or from the entry's.
        let masks = [0, 1].map(|end| {
            let fixed = self.lane_bits(sliced).iter().position(|&bit| bit == factor.scope[end]);
            fixed.map_or(strides[end] << LANE_BITS, |place| 1 << place)
        });
        move |entry| {
            let bit = |lane: usize, end: usize| {
                usize::from((entry << LANE_BITS | lane) & masks[end] != 0)
            };
            Lanes::from_array(array::from_fn(|lane| gate[bit(lane, 1)][bit(lane, 0)]))
        }
    }

    fn fill<'a>(
        &self,
        tables: impl Iterator<Item = Table<'a>>,
        sliced: &SlicedPlan,
        circuit: Circuit,
    ) {
        for (factor, Table { entries, strides, .. }) in self.factors.iter().zip(tables) {
            let entries = entries.iter_mut().enumerate();
            if let Kind::Turn { layer, spin, side } = factor.kind {
                let gate = turn(circuit, (layer, spin, side), circuit.mixer(layer, spin));
                let value = self.by_bits(factor, sliced, strides, gate);
                entries.for_each(|(entry, lanes)| *lanes = value(entry));
            } else {
                let values = self.by_parity(factor, sliced, factor.values(circuit));
                entries.for_each(|(entry, lanes)| *lanes = values[entry.count_ones() as usize % 2]);
            }
        }
    }
}

/// A mixer or its derivative as a [`Kind::Turn`] holds it.
fn turn(circuit: Circuit, (layer, spin, side): (usize, usize, f64), gate: Matrix) -> Matrix {
    let gate = if layer == 0 { circuit.started(spin, gate) } else { gate };
    gate.map(|row| row.map(|z| Complex64::new(z.re, side * z.im)))
}

/// The real part of the sum of the products, over all entries and lanes.
fn real_dot(slopes: &[Lanes], change: impl Fn(usize) -> Lanes) -> f64 {
    let mut sum = [0.0; LANES];
    for (entry, slope) in slopes.iter().enumerate() {
        let change = change(entry);
        for (lane, sum) in sum.iter_mut().enumerate() {
            *sum += slope.re[lane] * change.re[lane] - slope.im[lane] * change.im[lane];
        }
    }
    sum.iter().sum()
}

impl Factor {
    /// At even and at odd parity.
    fn values(&self, circuit: Circuit) -> [Complex64; 2] {
        let values = match self.kind {
            Kind::Phase { layer, term, side } => {
                let phase = Complex64::cis(side * circuit.phase(layer, term));
                [phase.conj(), phase]
            }
            Kind::Mixer { layer, spin, side } => {
                let (sin, cos) =
                    circuit.angles.beta[circuit.angles.beta_index(layer, spin)].sin_cos();
                [cos.into(), Complex64::new(0.0, -side * sin)]
            }
            Kind::Turn { .. } => [Complex64::ZERO; 2],
            Kind::Constant(values) => values.map(Complex64::from),
        };
        values.map(|value| value * self.scale)
    }
}
