//! What loops add to the means of belief propagation, to first order in the loops.
//!
//! A loop with trees of its surroundings on it makes a *cluster* that is small enough for a state vector.
//! The difference between its exact means and its believed ones is that loop's correction. Longer loops
//! are counted, and a few of them are tried, to estimate what is left. The constants of that estimate
//! are fitted, and `cargo xtask reproduce belief` tests them on other cases.

mod search;

use forrelation_graph::parts::DEFAULT_MEMORY;

use super::{Form, Means};
use crate::circuit::Piece;
use crate::methods::statevector::Dense;
use crate::methods::{Model, Point};
use crate::observer::{Tasks, Tick, relay};
use crate::{Error, Ising, Options, Progress, Work};
use search::{Loop, Search};

/// The spins of a cluster whose correction is applied, and of one that is only tried. A longer loop has
/// no more than itself and a few neighbours.
const CLUSTER_SPINS: [usize; 2] = [18, 14];
const LONGEST: usize = 22;

/// By default, corrections take up to this many operations, or as many as the rest.
const AFFORDABLE: f64 = 3e9;

/// By default, no more than so many corrected loops pass through the average spin. More would interact.
const CROWDED: f64 = 5.0;

/// So many lengths beyond the corrected ones are tried, each on a loop or on a few.
const TRIED_LENGTHS: usize = 2;
const TRIED_LOOPS: usize = 3;

/// Within a cluster, whole histories are taken up to this many operations, and else this bond.
const CLUSTER_HISTORIES: f64 = 3e7;
const CLUSTER_BOND: usize = 16;

/// Listing a cluster takes as long as so many operations.
const LISTING: f64 = 2e4;

/// The share of a correction that may be wrong, for a lone loop and more for each other loop at its spins.
const OF_CORRECTION: [f64; 2] = [0.22, 0.15];

/// What a correction misses is of higher order. So that share falls with the root of an effect below the
/// first of these, per unit of weight, down to the second.
const WEAK: [f64; 2] = [0.03, 0.15];

/// A cluster has no room for the surroundings of a loop of this length, which may be so many times as strong.
const BARE: (usize, f64) = (10, 5.0);

/// The effects of N loops add up to N to the first power if those seen cancel, and the second if they agree.
const ADDING: [f64; 2] = [0.6, 0.9];

/// Where no two lengths were tried, a loop's effect falls by this much with each further spin.
const DECAY: f64 = 0.45;

/// A slower fall between two lengths is mostly chance in the few loops tried.
const SLOWEST_DECAY: f64 = 0.3;

#[derive(Debug)]
pub(super) struct Loops {
    /// The corrected loops by length, and then those that are only tried.
    loops: Vec<Loop>,
    corrected: usize,
    pub(super) longest: usize,
    /// The number of loops of each length that can matter, counted or extrapolated.
    counts: Vec<f64>,
    /// How many corrected loops pass through the average spin.
    crowding: f64,
    pub(super) work: Work,
}

/// Changes of means: whether it is that of a term or of a spin, which one, and by how much.
type Change = Vec<(bool, usize, f64)>;

/// For each loop, what it adds.
pub(super) struct Changes {
    each: Vec<Change>,
    corrected: usize,
}

fn cluster_work(length: usize, spins: usize, level: usize) -> Work {
    let spins = spins.max(length + 2).min(LONGEST) as f64;
    let believed = (2.0 * spins * 4_f64.powi(level.min(20) as i32) * (2 * level + 12) as f64)
        .min(spins * level as f64 * 6e5);
    Work::new(spins.exp2() * level as f64 * (8.0 + spins / 2.0) + believed, 32.0 * spins.exp2())
}

/// How a cluster's believed means are found. A small memory limit may exchange histories for bonds, but never
/// lowers the bond, since that error would not be reported.
fn cluster_form(cost: &Ising, level: usize, memory: u64) -> Result<Form, Error> {
    let work = super::histories::work(cost, level);
    let is_cheap = work.operations <= CLUSTER_HISTORIES && work.bytes <= memory as f64;
    let bond = (!is_cheap && cost.is_quadratic()).then_some(CLUSTER_BOND);
    let options = Options { bond, memory: memory.min(DEFAULT_MEMORY), ..Options::default() };
    let form = match Form::plan(cost, level, &options, CLUSTER_HISTORIES) {
        Ok(form) if form.work().operations < 1e10 => form,
        _ => Form::plan(cost, level, &Options::default(), f64::INFINITY)?,
    };
    if form.work().bytes > memory as f64 {
        return Err(Error::too_large(
            "belief propagation around a loop",
            form.work().bytes,
            memory,
        ));
    }
    Ok(form)
}

impl Loops {
    pub(super) fn plan(
        model: &Model,
        level: usize,
        options: &Options,
        others: f64,
        tick: Tick,
    ) -> Result<Self, Error> {
        // A longer loop does not close within a light cone.
        let (spins, reach) = (model.cost.spins(), (2 * level + 1).min(model.cost.spins()));
        let (mut search, mut counts) = (Search::new(model), vec![0.0; 2]);
        let mut found = Self {
            loops: Vec::new(),
            corrected: 0,
            longest: 0,
            counts: Vec::new(),
            crowding: 0.0,
            work: Work::default(),
        };
        let (mut is_correcting, mut tried) = (true, 0);
        while let length = counts.len()
            && length <= reach
        {
            let is_asked = options.loops.is_some_and(|longest| length <= longest);
            let Some(loops) = (length <= LONGEST)
                .then(|| search.all(length, is_asked, tick))
                .transpose()?
                .flatten()
            else {
                if is_asked {
                    return Err(Error::invalid(
                        "loops",
                        format!(
                            "those of {length} spins are too many or too long; the most here is {}",
                            length - 1
                        ),
                    ));
                }
                // Too many to list: a sample stands for them, and the rest grows as the paths do.
                let sample = if tried == 0 && length <= LONGEST {
                    search.some(TRIED_LOOPS)
                } else {
                    Vec::new()
                };
                found.add(sample, 1, level);
                (length..=reach).for_each(|length| counts.push(search.expected(length, &counts)));
                break;
            };
            counts.push(loops.len() as f64);
            let operations = found.work.operations
                + loops.len() as f64 * cluster_work(length, CLUSTER_SPINS[0], level).operations;
            let crowding = found.crowding + (length * loops.len()) as f64 / spins as f64;
            is_correcting &= is_asked
                || options.loops.is_none()
                    && operations <= AFFORDABLE.max(others)
                    && crowding <= CROWDED;
            if is_correcting {
                (found.longest, found.crowding) = (length, crowding);
                found.add(loops, 0, level);
                found.corrected = found.loops.len();
            } else if tried < TRIED_LENGTHS
                && !loops.is_empty()
                && (tried == 0 || length < CLUSTER_SPINS[1])
            {
                let (count, wanted) = (loops.len(), if length < 10 { TRIED_LOOPS } else { 1 });
                found.add(loops.into_iter().step_by(count.div_ceil(wanted)).collect(), 1, level);
                tried += 1;
            }
        }
        if found.work.bytes > options.memory as f64 {
            return Err(Error::too_large(
                "the state vector around a loop",
                found.work.bytes,
                options.memory,
            ));
        }
        for index in 0..found.loops.len() {
            let (spins, terms) = found.cluster(model, index);
            let mut shape = Ising::builder(spins.len());
            terms.iter().for_each(|(on, _)| _ = shape.term(on, 1.0));
            let bytes = cluster_form(&shape.build()?, level, options.memory)?.work().bytes;
            found.work.bytes = found.work.bytes.max(bytes);
            tick(LISTING)?;
        }
        Ok(Self { counts, ..found })
    }

    fn cluster(&self, model: &Model, index: usize) -> (Vec<usize>, Vec<(Vec<usize>, usize)>) {
        let own = &self.loops[index];
        let size = CLUSTER_SPINS[usize::from(index >= self.corrected)];
        search::cluster(model, own, size.max(own.len() + 2).min(LONGEST))
    }

    fn add(&mut self, loops: Vec<Loop>, kind: usize, level: usize) {
        self.work = loops.iter().fold(self.work, |work, own| {
            work.then(cluster_work(own.len(), CLUSTER_SPINS[kind], level))
        });
        self.loops.extend(loops);
    }

    /// The corrections, and if it `tries`, what the other loops that were picked would add. So many
    /// `callers` share the memory.
    pub(super) fn changes(
        &self,
        point: &Point,
        tries: bool,
        callers: usize,
        tick: Tick,
    ) -> Result<Changes, Error> {
        let change = |(): &mut (), index: usize, tick: Tick| {
            let (spins, terms) = self.cluster(point.query.model, index);
            let piece = Piece::new(point.circuit(), spins, terms)?;
            let circuit = piece.circuit();
            let form = cluster_form(
                circuit.cost,
                point.angles.level(),
                point.query.request.options.memory,
            )?;
            let believed = form.means(circuit, 0.0, tick)?.0;
            let mut all = Ising::builder(piece.spins.len());
            circuit.cost.terms().for_each(|term| _ = all.term(term.on, 1.0));
            (0..piece.spins.len()).for_each(|spin| _ = all.field(spin, 1.0));
            let (all, mut terms) = (all.build()?, circuit.cost.terms().enumerate().peekable());
            let mut change = Change::new();
            for (term, exact) in all.terms().zip(Dense::default().means(circuit, &all, tick)?) {
                if let Some((index, _)) = terms.next_if(|(_, own)| own.on == term.on) {
                    change.push((true, piece.terms[index], exact - believed.terms[index]));
                }
                if let [spin] = *term.on {
                    change.push((false, piece.spins[spin], exact - believed.spins[spin]));
                }
            }
            Ok::<_, Error>(change)
        };
        let count = if tries { self.loops.len() } else { self.corrected };
        let abreast = point.query.workers.abreast(self.work.bytes * callers as f64);
        let tasks =
            Tasks { count, abreast, progress: Progress::new(0, self.work.operations as u64) };
        Ok(Changes {
            each: tasks.run(&mut relay(tick, self.work.operations), || (), change)?,
            corrected: self.corrected,
        })
    }

    /// An estimate of what the loops still add to the sum of the means times these weights.
    pub(super) fn error(&self, changes: &Changes, weights: &Means) -> f64 {
        // For each length: the loops seen, and the sums of the sizes of their effects, of their parts, and of the effects.
        let mut seen = vec![[0.0; 4]; self.counts.len()];
        for (own, change) in self.loops.iter().zip(&changes.each) {
            let parts = change.iter().map(|&(is_term, at, by)| {
                by * if is_term { weights.terms[at] } else { weights.spins[at] }
            });
            let (effect, spread) =
                (parts.clone().sum::<f64>(), parts.map(|part| part * part).sum::<f64>().sqrt());
            seen[own.len()]
                .iter_mut()
                .zip([1.0, effect.abs(), spread, effect])
                .for_each(|(sum, part)| *sum += part);
        }
        let sizes = weights.terms.iter().chain(&weights.spins).filter(|&&weight| weight != 0.0);
        let weight = (sizes.clone().map(|weight| weight.abs()).sum::<f64>() / sizes.count() as f64)
            .max(f64::MIN_POSITIVE);
        let mut coherence = 1.0;
        let (mut error, mut known, mut decay) = (0.0, None::<(usize, f64)>, DECAY);
        for (length, (&[tried, effects, spreads, net], &count)) in
            seen.iter().zip(&self.counts).enumerate()
        {
            if tried > 0.0 {
                // The parts of one loop's effect may cancel by chance.
                let effect = effects.max(spreads) / tried;
                if let Some((shorter, before)) = known.filter(|known| known.1 > 0.0) {
                    decay = (effect / before)
                        .powf(1.0 / (length - shorter) as f64)
                        .clamp(0.1, SLOWEST_DECAY);
                }
                (known, coherence) =
                    (Some((length, effect)), net.abs() / effects.max(f64::MIN_POSITIVE));
            }
            let effect =
                known.map_or(0.0, |(at, effect)| effect * decay.powi((length - at) as i32));
            let share = if length <= self.longest {
                let weakness = if length < BARE.0 {
                    (effect / weight / WEAK[0]).sqrt().clamp(WEAK[1], 1.0)
                } else {
                    1.0
                };
                weakness * (OF_CORRECTION[0] + OF_CORRECTION[1] * self.crowding)
            } else {
                1.0
            };
            let bare = if known.is_some_and(|known| known.0 >= BARE.0) { BARE.1 } else { 1.0 };
            error +=
                share * bare * effect * count.powf(ADDING[0] + coherence * (ADDING[1] - ADDING[0]));
        }
        error
    }
}

impl Changes {
    pub(super) fn add_to(&self, means: &mut Means) {
        for &(is_term, at, by) in self.each[..self.corrected].iter().flatten() {
            *if is_term { &mut means.terms[at] } else { &mut means.spins[at] } += by;
        }
        means
            .terms
            .iter_mut()
            .chain(&mut means.spins)
            .for_each(|mean| *mean = mean.clamp(-1.0, 1.0));
    }
}
