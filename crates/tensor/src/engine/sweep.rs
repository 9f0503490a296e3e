//! Visits each varying table with the derivative of the sum by it, and lets it change on the way.
//!
//! The products form a tree. A walk carries the derivative down into one operand, multiplies anew on
//! its way back, and then goes down into the other. So all visits together cost about three sums.

use std::array;

use forrelation_graph::parts::whatever_the_limit;

use super::backward::backward_one;
use super::plan::{KEPT, Limit, Program, REUSED};
use super::schedule::Schedule;
use super::{LANES, Lanes, Network, Planner, Run, Scratch, Table, Tick, kernel};
use crate::sum::Scaled;
use crate::sum::scaled::{binary_exponent, power_of_two};
use crate::{Error, Work};

/// A table is brought back near 1 once so many factors have gone into it. They would have to average
/// below 10⁻³ to leave the range of doubles before that.
const FACTORS_UNSCALED: u32 = 96;

/// The observer hears of the operations after so many moves.
const MOVES_TOLD: usize = 16;

#[derive(Clone, Copy, Debug)]
enum Move {
    /// Multiplies, and with a slot, takes out an exponent.
    Up {
        step: u32,
        slot: Option<u32>,
    },
    Down {
        step: u32,
        side: u8,
        entries: u32,
        rescales: bool,
    },
    /// A factor, and where its table and its derivative start.
    Visit {
        factor: u32,
        places: [usize; 2],
    },
}

/// A compiled walk over the factors that [`Network::vary`] named.
#[derive(Debug)]
pub struct Sweep {
    program: Program,
    /// Every product in order, the fixed ones first.
    products: Vec<Move>,
    /// The varying products that the walk reads before it has made them, and then the walk.
    moves: Vec<Move>,
    slots: usize,
    slopes: usize,
    operations: f64,
}

/// A sweep bound to working memory.
#[derive(Debug)]
pub struct SweepRun<'a> {
    sweep: &'a Sweep,
    run: Run<'a>,
    slopes: &'a mut [Lanes],
    exponents: Vec<[i64; LANES]>,
}

impl Sweep {
    /// Plans the walk.
    ///
    /// # Errors
    /// If the network is malformed, is mirrored, varies nothing, or needs more than `memory` bytes.
    pub fn new(network: &Network, memory: u64) -> Result<Self, Error> {
        if network.mirrored || network.varying == 0 || network.sizes.iter().any(|&size| size < 2) {
            return Err(Error::invalid("network", "a sweep needs varying factors, and no mirror"));
        }
        let limit = Limit { memory, entry_bytes: size_of::<Lanes>() as f64 };
        let within = |memory| Planner::new().into_program(network, Limit { memory, ..limit });
        let (program, schedule) =
            whatever_the_limit(memory, within).map_err(|error| match error {
                Error::TooLarge { job, needed, .. } => Error::too_large(job, needed, memory),
                other => other,
            })?;
        let sweep = Self::walk(program, &schedule);
        let entries = (sweep.program.extent[KEPT] + sweep.slopes) as f64;
        if entries * limit.entry_bytes > memory as f64 {
            return Err(limit.refuse(sweep.program.width, entries));
        }
        Ok(sweep)
    }

    fn walk(mut program: Program, schedule: &Schedule) -> Self {
        let mut order: Vec<usize> = (0..schedule.products.len()).collect();
        order.sort_by_key(|&index| schedule.varies(&schedule.products[index]));
        // For each table: its step, the cost below it, and its factors since the last rescaling.
        let tables = schedule.shapes.len();
        let (mut steps, mut costs, mut factors) =
            (vec![0; tables], vec![0.0; tables], vec![1; tables]);
        let (mut products, mut slots) = (Vec::with_capacity(order.len()), 0);
        for (step, product) in (0..).zip(order.iter().map(|&index| &schedule.products[index])) {
            let [a, b, out] = [product.a, product.b, product.out].map(|table| table as usize);
            let (count, cost) =
                (factors[a] + factors[b], costs[a] + costs[b] + schedule.cost(product));
            let rescales = count >= FACTORS_UNSCALED;
            (steps[out], costs[out], factors[out]) = (step, cost, if rescales { 1 } else { count });
            products.push(Move::Up { step, slot: rescales.then_some(slots) });
            slots += u32::from(rescales);
        }
        enum Task {
            /// A table, where its derivative starts, and the factors in that since its last rescaling.
            Enter {
                table: u32,
                place: usize,
                taken: u32,
                is_first: bool,
            },
            Make(Move),
        }
        let mut tasks =
            vec![Task::Enter { table: schedule.result, place: 0, taken: 0, is_first: true }];
        let (mut walk, mut is_ready, mut slopes) = (Vec::new(), vec![true; order.len()], 1);
        while let Some(task) = tasks.pop() {
            let (table, place, taken, is_first) = match task {
                Task::Enter { table, place, taken, is_first } => (table, place, taken, is_first),
                Task::Make(next) => {
                    walk.push(next);
                    continue;
                }
            };
            let (step, product) =
                (steps[table as usize], &schedule.products[schedule.maker(table).unwrap_or(0)]);
            let (operands, below) = ([product.a, product.b], place + schedule.entries(table));
            // Both operands are done with before the other begins, so their derivatives share a place.
            let own = &mut program.steps[step as usize];
            (own.out[REUSED], own.a[REUSED], own.b[REUSED], is_ready[step as usize]) =
                (place, below, below, !is_first);
            let mut sides: Vec<usize> = (0..2).filter(|&side| own.varying[side]).collect();
            sides.sort_by(|&a, &b| {
                costs[operands[a] as usize].total_cmp(&costs[operands[b] as usize])
            });
            tasks.push(Task::Make(products[step as usize]));
            for (rank, &side) in sides.iter().enumerate() {
                let (table, taken) = (operands[side], taken + factors[operands[1 - side] as usize]);
                let (entries, rescales) = (schedule.entries(table), taken >= FACTORS_UNSCALED);
                slopes = slopes.max(below + entries);
                tasks.push(match schedule.maker(table) {
                    None => Task::Make(Move::Visit {
                        factor: table - 1,
                        places: [[own.a, own.b][side][KEPT], below],
                    }),
                    Some(_) => {
                        let (taken, is_first) =
                            (if rescales { 0 } else { taken }, is_first && rank + 1 == sides.len());
                        Task::Enter { table, place: below, taken, is_first }
                    }
                });
                tasks.push(Task::Make(Move::Down {
                    step,
                    side: side as u8,
                    entries: entries as u32,
                    rescales,
                }));
            }
        }
        let early =
            (program.fixed..order.len()).filter(|&step| is_ready[step]).map(|step| products[step]);
        let moves: Vec<Move> = early.chain(walk).collect();
        let operations = moves.iter().map(|next| next.operations(&program)).sum();
        Self { program, products, moves, slots: slots as usize, slopes, operations }
    }

    /// The cost of one walk in all lanes.
    pub fn work(&self) -> Work {
        Work::new(
            self.operations,
            ((self.program.extent[KEPT] + self.slopes) * size_of::<Lanes>()) as f64,
        )
    }

    /// Starts a run, growing `scratch` to the bytes of [`work`](Self::work).
    pub fn start<'a>(&'a self, scratch: &'a mut Scratch) -> SweepRun<'a> {
        let (level, kept) = (scratch.level, self.program.extent[KEPT]);
        let (arena, slopes) = scratch.reserve(kept + self.slopes).split_at_mut(kept);
        let (run, exponents) =
            (Run::new(&self.program, arena, level, KEPT), vec![[0; LANES]; self.slots]);
        SweepRun { sweep: self, run, slopes, exponents }
    }
}

impl Move {
    fn operations(&self, program: &Program) -> f64 {
        match *self {
            Self::Up { step, .. } | Self::Down { step, .. } => {
                program.steps[step as usize].operations()
            }
            Self::Visit { .. } => 0.0,
        }
    }
}

/// Is given a factor, the derivative of the sum by its table up to a positive number in each lane, and
/// the table to change. Both slices run on beyond the table's end.
type Visit<'a> = &'a mut dyn FnMut(usize, &[Lanes], &mut [Lanes]);

impl SweepRun<'_> {
    /// The table of every factor, in order.
    pub fn tables(&mut self) -> impl Iterator<Item = Table<'_>> {
        self.run.tables()
    }

    /// The tables that vary. The others keep their values.
    pub fn varying_tables(&mut self) -> impl Iterator<Item = Table<'_>> {
        self.run.varying_tables()
    }

    /// The sum in each lane, or `None` if `tick` cancels.
    pub fn sum(&mut self, tick: Tick) -> Option<[Scaled; LANES]> {
        self.make(&self.sweep.products[self.sweep.program.fixed..], &mut |_, _, _| (), tick)
    }

    /// Visits every varying table once, and gives the sum after all changes.
    pub fn visit(&mut self, visit: Visit, tick: Tick) -> Option<[Scaled; LANES]> {
        self.make(&self.sweep.moves, visit, tick)
    }

    fn make(&mut self, moves: &[Move], visit: Visit, tick: Tick) -> Option<[Scaled; LANES]> {
        let (Sweep { program, products, .. }, level) = (self.sweep, self.run.level);
        let fixed = &products
            [..if std::mem::take(&mut self.run.fixed_steps_done) { 0 } else { program.fixed }];
        self.slopes[0] = Lanes::ONE;
        for moves in fixed.chunks(MOVES_TOLD).chain(moves.chunks(MOVES_TOLD)) {
            for &next in moves {
                match next {
                    Move::Up { step, slot } => {
                        let step = &program.steps[step as usize];
                        kernel::forward(
                            level,
                            std::slice::from_ref(step),
                            false,
                            KEPT,
                            self.run.arena,
                        );
                        if let Some(slot) = slot {
                            self.exponents[slot as usize] = rescale(
                                &mut self.run.arena[step.out[KEPT]..][..step.maps.entries()],
                            );
                        }
                    }
                    Move::Down { step, side, entries, rescales } => {
                        let step = &program.steps[step as usize];
                        backward_one(level, step, side.into(), self.run.arena, self.slopes);
                        if rescales {
                            rescale(&mut self.slopes[step.a[REUSED]..][..entries as usize]);
                        }
                    }
                    Move::Visit { factor, places: [table, slopes] } => {
                        visit(
                            factor as usize,
                            &self.slopes[slopes..],
                            &mut self.run.arena[table..],
                        );
                    }
                }
            }
            tick(moves.iter().map(|next| next.operations(program)).sum()).continue_value()?;
        }
        self.run.fixed_steps_done = true;
        let sum = self.run.arena[program.result[KEPT]].to_array();
        Some(array::from_fn(|lane| {
            Scaled::new(sum[lane], self.exponents.iter().map(|lanes| lanes[lane]).sum())
        }))
    }
}

/// Divides each lane by a power of two, so that its largest entry is near 1, and returns the exponents.
fn rescale(table: &mut [Lanes]) -> [i64; LANES] {
    let mut largest = [0.0; LANES];
    for entry in table.iter() {
        for (lane, largest) in largest.iter_mut().enumerate() {
            let size = entry.re[lane].abs() + entry.im[lane].abs();
            *largest = if size > *largest { size } else { *largest };
        }
    }
    let exponents = largest
        .map(|size| if size.is_normal() { binary_exponent(size).clamp(-1000, 1000) } else { 0 });
    let factors = exponents.map(|exponent| power_of_two(-exponent));
    for entry in table {
        *entry = Lanes {
            re: array::from_fn(|lane| entry.re[lane] * factors[lane]),
            im: array::from_fn(|lane| entry.im[lane] * factors[lane]),
        };
    }
    exponents
}
