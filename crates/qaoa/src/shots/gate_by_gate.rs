//! Exact shots, gate by gate (Bravyi, Gosset and Liu, arXiv:2112.08499).
//!
//! A sample of the state stays one through a cost layer. A spin's mixer changes only that spin, whose
//! bit is drawn again from two amplitudes. In layer l an amplitude is a sum over l hidden bits a spin,
//! and the two differ in the table of that spin's last one. So a layer is one sweep, with a shot in
//! each lane.

use std::array;

use forrelation_tensor::Complex64;
use forrelation_tensor::engine::{LANES, Lanes, Network, Scratch, Sweep, SweepRun};
use rand::RngExt;

use super::Draft;
use crate::circuit::{Matrix, Piece};
use crate::cost::parity::chain_parities;
use crate::observer::{Tick, go_on};
use crate::{Error, Scaled, Work};

/// The search for an order is worth this many sums. A thousand shots take 400, but at the pace of main memory.
const USES: usize = 3200;

#[derive(Debug)]
pub(super) struct GateByGate {
    pub(super) piece: Piece,
    layers: Vec<Layer>,
    /// The operations of one shot, and the bytes of one thread.
    pub(super) work: Work,
}

/// The sweep of one layer, and its fixed factors. Before them stands one for each spin's last bit.
#[derive(Debug)]
struct Layer {
    sweep: Sweep,
    factors: Vec<Factor>,
}

#[derive(Debug)]
enum Factor {
    /// With the spin's field, and in the first layer its start.
    Mixer {
        layer: usize,
        spin: usize,
    },
    Phase {
        layer: usize,
        term: usize,
    },
    Parity,
}

impl GateByGate {
    /// Gives up beyond so many operations a shot.
    pub(super) fn plan(
        piece: Piece,
        memory: u64,
        allowance: f64,
        tick: Tick,
    ) -> Result<Self, Error> {
        let (mut layers, mut work) = (Vec::new(), Work::default());
        for level in 1..=piece.circuit().angles.level() {
            let layer = Layer::plan(&piece, level, memory, tick).map_err(|error| match error {
                Error::TooLarge { job, needed, limit, .. } => {
                    let fits = if level > 1 {
                        format!("level {} would fit", level - 1)
                    } else {
                        "no level fits".into()
                    };
                    Error::too_large(
                        format!("{fits}, but for exact shots at level {level}, {job}"),
                        needed,
                        limit,
                    )
                }
                other => other,
            })?;
            let own = layer.sweep.work();
            work = work.then(Work::new(own.operations / LANES as f64, own.bytes));
            if work.operations > allowance {
                return Err(Error::OverBudget { level });
            }
            layers.push(layer);
        }
        Ok(Self { piece, layers, work })
    }

    pub(super) fn draw(
        &self,
        drafts: &mut [Draft],
        scratch: &mut Scratch,
        tick: Tick,
    ) -> Result<(), Error> {
        let (circuit, spins) = (self.piece.circuit(), &self.piece.spins);
        for Draft { bits, rng, .. } in drafts.iter_mut() {
            let down = |place| circuit.ansatz.start(place)[1].norm_sqr();
            spins.iter().enumerate().for_each(|(place, &spin)| {
                bits[spin] = u8::from(rng.random::<f64>() < down(place))
            });
        }
        for layer in 0..self.layers.len() {
            let (mut run, own) = self.start(layer, scratch)?;
            let mixers: Vec<Matrix> =
                (0..spins.len()).map(|place| circuit.mixer(layer, place)).collect();
            for drafts in drafts.chunks_mut(LANES) {
                for (place, table) in run.varying_tables().enumerate() {
                    let bit = |lane: usize| drafts[lane % drafts.len()].bits[spins[place]] as usize;
                    for (hidden, entry) in table.entries.iter_mut().enumerate() {
                        *entry = Lanes::from_array(array::from_fn(|lane| {
                            own[place][hidden] * f64::from(bit(lane) == hidden)
                        }));
                    }
                }
                let mut visit = |place: usize, slopes: &[Lanes], table: &mut [Lanes]| {
                    let rows =
                        mixers[place].map(|row| [row[0] * own[place][0], row[1] * own[place][1]]);
                    for (lane, Draft { bits, rng, .. }) in drafts.iter_mut().enumerate() {
                        let rest = [0, 1].map(|hidden| {
                            Complex64::new(slopes[hidden].re[lane], slopes[hidden].im[lane])
                        });
                        let [up, down] = rows.map(|row| row[0] * rest[0] + row[1] * rest[1]);
                        let size = up.l1_norm().max(down.l1_norm()).max(f64::MIN_POSITIVE).recip();
                        let [up, down] = [up, down].map(|amplitude| (amplitude * size).norm_sqr());
                        let bit = usize::from(rng.random::<f64>() * (up + down) < down);
                        bits[spins[place]] = bit as u8;
                        for (entry, value) in table.iter_mut().zip(rows[bit]) {
                            (entry.re[lane], entry.im[lane]) = (value.re, value.im);
                        }
                    }
                };
                let amplitudes = run
                    .visit(&mut visit, &mut |operations| go_on(tick(operations)))
                    .ok_or(Error::Cancelled)?;
                if layer + 1 == self.layers.len() {
                    drafts.iter_mut().zip(amplitudes).for_each(|(draft, amplitude)| {
                        draft.log_probability += 2.0 * amplitude.ln_abs()
                    });
                }
            }
        }
        Ok(())
    }

    pub(super) fn amplitude(&self, assignment: &[i8]) -> Result<Scaled, Error> {
        let (last, scratch) = (self.layers.len() - 1, &mut Scratch::new());
        let (mut run, own) = self.start(last, scratch)?;
        for (place, table) in run.varying_tables().enumerate() {
            let row = self.piece.circuit().mixer(last, place)
                [usize::from(assignment[self.piece.spins[place]] < 0)];
            (0..2).for_each(|hidden| {
                table.entries[hidden] = Lanes::splat(row[hidden] * own[place][hidden])
            });
        }
        Ok(run.sum(&mut |_| go_on(Ok(()))).ok_or(Error::Cancelled)?[0])
    }

    /// Fills a layer's fixed tables. Also returns what each spin's last bit has beside its mixer.
    fn start<'a>(
        &'a self,
        last: usize,
        scratch: &'a mut Scratch,
    ) -> Result<(SweepRun<'a>, Vec<[Complex64; 2]>), Error> {
        let (circuit, Layer { sweep, factors }) = (self.piece.circuit(), &self.layers[last]);
        let spins = circuit.cost.spins();
        let start =
            |at: usize| if at < spins { circuit.ansatz.start(at) } else { [Complex64::ONE; 2] };
        let mut own: Vec<[Complex64; 2]> = (0..(last + 1) * spins).map(start).collect();
        let phases =
            |layer, term| [-1.0, 1.0].map(|sign| Complex64::cis(sign * circuit.phase(layer, term)));
        for (index, term) in circuit.cost.terms().enumerate().filter(|(_, term)| term.on.len() == 1)
        {
            for layer in 0..=last {
                own[layer * spins + term.on[0]]
                    .iter_mut()
                    .zip(phases(layer, index))
                    .for_each(|(own, phase)| *own *= phase);
            }
        }
        let bytes = sweep.work().bytes;
        let mut run = sweep
            .start(scratch.grow(bytes).map_err(|_| Error::out_of_memory("a contraction", bytes))?);
        for (factor, table) in factors.iter().zip(run.tables().skip(spins)) {
            let by_parity = match *factor {
                Factor::Phase { layer, term } => phases(layer, term),
                Factor::Parity => [Complex64::ONE, Complex64::ZERO],
                Factor::Mixer { layer, spin } => {
                    let (mixer, own) = (circuit.mixer(layer, spin), own[layer * spins + spin]);
                    for (from, to) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                        table.entries[from * table.strides[0] + to * table.strides[1]] =
                            Lanes::splat(mixer[to][from] * own[from]);
                    }
                    continue;
                }
            };
            (0_usize..).zip(table.entries).for_each(|(entry, lanes)| {
                *lanes = Lanes::splat(by_parity[entry.count_ones() as usize % 2])
            });
        }
        Ok((run, own.split_off(last * spins)))
    }
}

impl Layer {
    fn plan(piece: &Piece, level: usize, memory: u64, tick: Tick) -> Result<Self, Error> {
        let (cost, mut network, mut factors) = (piece.circuit().cost, Network::new(), Vec::new());
        // Listing the factors takes about as much as their tables.
        let bytes = (level * (cost.spins() + cost.terms().len()) * 4 * size_of::<Lanes>()) as f64;
        if bytes > memory as f64 {
            return Err(Error::too_large("listing the gates", bytes, memory));
        }
        let bit = |spin: usize, layer: usize| spin * level + layer;
        (0..cost.spins() * level).for_each(|_| _ = network.variable(2));
        (0..cost.spins()).for_each(|spin| network.factor(&[bit(spin, level - 1)]));
        for layer in 0..level {
            for spin in (0..cost.spins()).filter(|_| layer + 1 < level) {
                network.factor(&[bit(spin, layer), bit(spin, layer + 1)]);
                factors.push(Factor::Mixer { layer, spin });
            }
            for (term, on) in
                cost.terms().map(|term| term.on).enumerate().filter(|(_, on)| on.len() > 1)
            {
                let scope = chain_parities(
                    &on.iter().map(|&spin| bit(spin, layer)).collect::<Vec<_>>(),
                    |[a, b, c]| {
                        let parity = network.variable(2);
                        network.factor(&[a, b, c, parity]);
                        factors.push(Factor::Parity);
                        parity
                    },
                );
                network.factor(&scope);
                factors.push(Factor::Phase { layer, term });
            }
        }
        network.vary(cost.spins(), USES);
        let sweep = Sweep::new(&network, memory, &mut |operations| go_on(tick(operations)));
        Ok(Self { sweep: sweep.map_err(Error::from_tensor)?, factors })
    }
}
