//! Plans with some bits held fixed. The whole sum is that of the plan's sums over all their values.

use std::sync::Arc;

use super::{Planner, THOROUGH};
use crate::Error;
use crate::engine::plan::Purpose;
use crate::engine::{LANES, Lanes, Network, Plan, Tick};

/// A sum of more bytes is cut into slices that threads can share, unless that costs this much more.
const SHARED_FROM: f64 = (256 << 20) as f64;
const WORTH_SHARING: f64 = 1.5;

/// The same holds for slices of which fewer than so many fit in memory side by side.
const ABREAST: f64 = 3.0;

/// A run takes about so many times the memory of its largest table.
const TABLES: f64 = 3.0;

/// Once no table has more entries than this, the factors take the memory, and slices save none.
const SMALL_TABLE: f64 = 64.0;

/// Scheduling a product takes as long as so many operations.
const SCHEDULING: f64 = 1e3;

/// Which bits of a network are to be held fixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slicing {
    /// So many in any case. Giving each lane other values of them puts the lanes to use for a single sum.
    pub in_lanes: usize,
    /// More are fixed if the sum does not fit in memory, unless all slices would then take more than so
    /// many operations. With 0, no more are ever fixed.
    pub most_operations: u64,
    /// Whether the runs will be reversible.
    pub reversible: bool,
}

/// A plan in whose tables each fixed bit has the one value 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sliced {
    /// The plan of one slice.
    pub plan: Plan,
    /// The bits for the lanes, best first, and then the others.
    pub fixed: Vec<usize>,
    /// Two to the number of those others.
    pub slices: u64,
    /// Whether the sum would not fit in memory without slices.
    pub is_forced: bool,
}

impl Sliced {
    fn operations(&self) -> f64 {
        self.plan.work().operations * self.slices as f64
    }

    fn bytes(&self, slicing: Slicing) -> f64 {
        if slicing.reversible { self.plan.reversible_work() } else { self.plan.work() }.bytes
    }
}

/// A network on its way to slices.
struct Cuts {
    network: Network,
    fixed: Vec<usize>,
    in_lanes: usize,
    uses: usize,
    slicing: Slicing,
}

/// Why more fixed bits do not help.
enum Uncut {
    /// The slices would take so many operations.
    TooLong(f64),
    TooLarge,
    Cancelled,
}

impl Planner {
    /// Plans a network of bits with some held fixed: those whose removal saves the most.
    ///
    /// # Errors
    /// As for [`plan_with`](Self::plan_with), and if the network is mirrored or has a larger alphabet.
    pub fn plan_sliced(
        &mut self,
        network: &Network,
        slicing: Slicing,
        tick: Tick,
    ) -> Result<Sliced, Error> {
        let key = (network.clone(), slicing);
        if let Some(found) = self.sliced_plans.get(&key) {
            return Ok(found.clone());
        }
        network.check()?;
        if network.mirrored || network.sizes.iter().any(|&size| size > 2) {
            return Err(Error::invalid(
                "network",
                "only one of bits, with no mirror symmetry, can be sliced",
            ));
        }
        let found = self.slice(network.clone(), slicing, tick)?;
        if self.make_room(&found.plan) {
            self.sliced_plans.insert(key, found.clone());
        }
        Ok(found)
    }

    fn slice(
        &mut self,
        mut network: Network,
        slicing: Slicing,
        tick: Tick,
    ) -> Result<Sliced, Error> {
        let most = slicing.most_operations as f64;
        let reach = |bits: usize| (self.limit.entries() * (bits as f64).exp2()).max(most);
        let (before, after) = (reach(slicing.in_lanes), reach(0));
        let whole = self.search(&network, before, tick).map_err(|error| match error {
            Error::TooLarge { needed, .. } if most > 0.0 => {
                too_long(error, needed / self.limit.entry_bytes, most)
            }
            error => error,
        })?;
        self.schedule(&network)?;
        let mut fixed = Vec::new();
        let left = whole * self.fix_bits(&mut network, &mut fixed, slicing.in_lanes, 0.0);
        self.reorder(&network, left, after, tick)?;

        let at_once = self.compile(&network, Purpose::Sum).map(|program| Sliced {
            plan: Plan(Arc::new(program)),
            fixed: fixed.clone(),
            slices: 1,
            is_forced: false,
        });
        let memory = self.limit.memory as f64;
        let at_once = at_once.and_then(|found| match found.bytes(slicing) {
            bytes if bytes > memory && most > 0.0 => {
                Err(self.limit.refuse(found.plan.width(), bytes / self.limit.entry_bytes))
            }
            _ => Ok(found),
        });
        let mut cuts =
            Cuts { in_lanes: fixed.len(), uses: network.repeats.max(1), network, fixed, slicing };
        let (found, is_forced) = match at_once {
            Err(error @ Error::TooLarge { .. }) if most > 0.0 => {
                match self.cut(&mut cuts, memory, most, tick) {
                    Ok(found) => (found, true),
                    Err(Uncut::TooLong(operations)) => {
                        return Err(too_long(error, operations, most));
                    }
                    Err(Uncut::TooLarge) => return Err(error),
                    Err(Uncut::Cancelled) => return Err(Error::Cancelled),
                }
            }
            found => (found?, false),
        };
        let shared = if is_forced { SHARED_FROM.min(memory / ABREAST) } else { SHARED_FROM };
        let finer = (most > 0.0 && found.bytes(slicing) > shared)
            .then(|| self.cut(&mut cuts, shared, WORTH_SHARING * found.operations(), tick));
        match finer {
            Some(Err(Uncut::Cancelled)) => Err(Error::Cancelled),
            _ => Ok(Sliced { is_forced, ..finer.and_then(Result::ok).unwrap_or(found) }),
        }
    }

    /// Fixes more bits until a slice fits in `room`.
    fn cut(&mut self, cuts: &mut Cuts, room: f64, most: f64, tick: Tick) -> Result<Sliced, Uncut> {
        let &mut Cuts { ref mut network, ref mut fixed, in_lanes, uses, slicing } = cuts;
        loop {
            self.schedule(network).map_err(|_| Uncut::TooLarge)?;
            tick(SCHEDULING * self.schedule.products.len() as f64)
                .continue_value()
                .ok_or(Uncut::Cancelled)?;
            let slices =
                1_u64.checked_shl((fixed.len() - in_lanes) as u32).ok_or(Uncut::TooLarge)?;
            let each = self.schedule.multiplications(false);
            if each * LANES as f64 * slices as f64 > most {
                return Err(Uncut::TooLong(each * LANES as f64 * slices as f64));
            }
            let largest = self.schedule.largest();
            let excess = TABLES * largest * size_of::<Lanes>() as f64 / room;
            if excess <= 1.5 || largest <= SMALL_TABLE {
                let found =
                    self.compile(network, Purpose::Sum).map(|program| Plan(Arc::new(program)));
                let found = found.map(|plan| Sliced {
                    plan,
                    fixed: fixed.clone(),
                    slices,
                    is_forced: false,
                });
                match found {
                    Ok(found) if found.bytes(slicing) <= room => return Ok(found),
                    _ if largest <= SMALL_TABLE => return Err(Uncut::TooLarge),
                    _ => {}
                }
            }
            // Halfway there, another order may suit what is left.
            let (count, known) = ((excess.log2() / 2.0).ceil().max(1.0) as usize, fixed.len());
            let left = each * self.fix_bits(network, fixed, count, largest / 4.0);
            if fixed.len() == known {
                return Err(Uncut::TooLarge);
            } else if count > 1 {
                network.vary(network.varying, uses.saturating_mul(slices as usize));
                self.reorder(network, left, largest, tick).map_err(|_| Uncut::Cancelled)?;
            }
        }
    }

    /// Takes another order for a network whose bits have been fixed, if it is cheaper than what was left.
    /// It fails only if `tick` cancels.
    fn reorder(
        &mut self,
        network: &Network,
        left: f64,
        entries: f64,
        tick: Tick,
    ) -> Result<(), Error> {
        if left * network.repeats.max(1) as f64 > THOROUGH / 16.0 {
            let before = self.order.clone();
            match self.search(network, entries, tick) {
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Ok(cost) if cost < left => {}
                _ => self.order = before,
            }
        }
        Ok(())
    }

    /// Fixes the bits that the scheduled products of at least `floor` entries spend most on. Returns the
    /// share of all work that is left.
    fn fix_bits(
        &self,
        network: &mut Network,
        fixed: &mut Vec<usize>,
        count: usize,
        floor: f64,
    ) -> f64 {
        let (schedule, products) = (&self.schedule, &self.schedule.products);
        let ranks = |index: usize| schedule.ranks(&products[index]).iter().copied();
        let mut costs: Vec<f64> = products.iter().map(|product| schedule.cost(product)).collect();
        let whole: f64 = costs.iter().sum();
        // The many small products hardly count.
        let floor = floor.max(whole / (4 * costs.len().max(1)) as f64);
        let large: Vec<usize> = (0..costs.len()).filter(|&index| costs[index] >= floor).collect();
        let mut spent = vec![0.0; self.order.len()];
        for _ in 0..count {
            spent.fill(0.0);
            for &index in &large {
                ranks(index).for_each(|rank| spent[rank as usize] += costs[index]);
            }
            let free = (0..spent.len()).filter(|&rank| network.sizes[self.order[rank]] > 1);
            let Some(rank) = free.max_by(|&a, &b| spent[a].total_cmp(&spent[b])) else { break };
            network.sizes[self.order[rank]] = 1;
            for &index in
                large.iter().filter(|&&index| ranks(index).any(|other| other as usize == rank))
            {
                costs[index] /= 2.0;
            }
            fixed.push(self.order[rank]);
        }
        costs.iter().sum::<f64>() / whole.max(1.0)
    }
}

/// Adds to the refusal of a whole sum that its slices are refused too.
fn too_long(mut error: Error, operations: f64, most: f64) -> Error {
    if let Error::TooLarge { job, .. } = &mut error {
        *job = format!(
            "slices would take {operations:.1e} operations or more, where {most:.1e} are allowed; without them, {job}"
        );
    }
    error
}
