//! The moves of a sweep, and where each table lies meanwhile.
//!
//! The walk needs the products in the reverse of the order that makes them. Keeping all would take memory in
//! proportion to the network. So the tree is cut into segments, only the top of each is kept, and a segment
//! is made again when the walk reaches it.

use std::collections::BTreeMap;

use super::super::schedule::Schedule;

/// A table is brought back near 1 once so many factors have gone into it. They would have to average
/// below 10⁻³ to leave the range of doubles before that.
const FACTORS_UNSCALED: u32 = 96;

/// A segment has at least so many entries, which is 512 KiB and stays in the cache.
const LEAST_SEGMENT: f64 = 4096.0;

#[derive(Clone, Copy, Debug)]
pub(super) enum Move {
    /// Multiplies two operands into a result, and with a slot, takes out an exponent.
    Up { step: u32, slot: Option<u32>, places: [usize; 3] },
    /// The places are those of one operand's derivative, the result's derivative and the other operand.
    Down { step: u32, side: u8, entries: u32, rescales: bool, places: [usize; 3] },
    /// A factor, and where its table and its derivative start.
    Visit { factor: u32, places: [usize; 2] },
}

/// Moves, and where they leave the sum.
pub(super) type Moves = (Vec<Move>, usize);

#[derive(Debug)]
pub(super) struct Walk {
    /// The products that depend on no varying factor.
    pub(super) fixed: Vec<Move>,
    pub(super) sum: Moves,
    pub(super) visit: Moves,
    pub(super) slots: usize,
    /// The entries of all values, and of all derivatives. The sum's own derivative is the first.
    pub(super) extents: [usize; 2],
}

/// Memory that is handed out in a few sizes. The stretch freed last is taken first.
#[derive(Default)]
struct Shelves {
    end: usize,
    free: BTreeMap<usize, Vec<usize>>,
}

impl Shelves {
    fn take(&mut self, entries: usize) -> usize {
        self.free.get_mut(&entries).and_then(Vec::pop).unwrap_or_else(|| {
            self.end += entries;
            self.end - entries
        })
    }

    fn release(&mut self, place: usize, entries: usize) {
        self.free.entry(entries).or_default().push(place);
    }
}

#[derive(Clone, Copy, Default)]
struct Node {
    step: u32,
    slot: Option<u32>,
    /// The multiplications below it, and its factors since the last rescaling.
    cost: f64,
    factors: u32,
    /// The entries from here down to the tops of other segments, or 0 if it is a top itself.
    segment: f64,
    place: Option<usize>,
}

struct Walker<'a> {
    schedule: &'a Schedule,
    nodes: Vec<Node>,
    values: Shelves,
    moves: Vec<Move>,
}

impl Walk {
    pub(super) fn new(schedule: &Schedule) -> Self {
        let (mut walker, slots) = Walker::new(schedule);
        for product in schedule.products.iter().filter(|product| !schedule.varies(product)) {
            walker.up(product.out, true);
        }
        let fixed = std::mem::take(&mut walker.moves);
        // What the fixed products have freed is overwritten only after they are done.
        let place = walker.need(schedule.result, false);
        let sum = (std::mem::take(&mut walker.moves), place);
        walker.release(schedule.result);
        let slopes = walker.visit();
        let place = walker.need(schedule.result, false);
        Self {
            fixed,
            sum,
            visit: (walker.moves, place),
            slots,
            extents: [walker.values.end, slopes],
        }
    }
}

impl<'a> Walker<'a> {
    fn new(schedule: &'a Schedule) -> (Self, usize) {
        let (mut nodes, mut values) = (
            vec![Node { factors: 1, ..Node::default() }; schedule.shapes.len()],
            Shelves::default(),
        );
        for (table, node) in
            (0..).zip(&mut nodes).take_while(|&(table, _)| schedule.maker(table).is_none())
        {
            node.place = Some(values.take(schedule.entries(table)));
        }
        // At this size, one segment takes about as much as the tops of all.
        let squares: f64 = schedule
            .products
            .iter()
            .map(|product| (schedule.entries(product.out) as f64).powi(2))
            .sum();
        let (segment_size, mut slots) = (squares.sqrt().max(LEAST_SEGMENT), 0);
        for (step, product) in (0..).zip(&schedule.products) {
            let [a, b] = [product.a, product.b].map(|table| nodes[table as usize]);
            let (factors, segment) = (
                a.factors + b.factors,
                a.segment + b.segment + schedule.entries(product.out) as f64,
            );
            let rescales = factors >= FACTORS_UNSCALED;
            nodes[product.out as usize] = Node {
                step,
                slot: rescales.then_some(slots),
                cost: a.cost + b.cost + schedule.cost(product),
                factors: if rescales { 1 } else { factors },
                segment: if schedule.varies(product) && segment < segment_size {
                    segment
                } else {
                    0.0
                },
                place: None,
            };
            slots += u32::from(rescales);
        }
        (Self { schedule, nodes, values, moves: Vec::new() }, slots as usize)
    }

    fn operands(&self, table: u32) -> [u32; 2] {
        let product = &self.schedule.products[self.schedule.maker(table).unwrap_or(0)];
        [product.a, product.b]
    }

    /// The sides of a product, the cheaper first.
    fn sides(&self, table: u32) -> [usize; 2] {
        let [a, b] = self.operands(table).map(|operand| self.nodes[operand as usize].cost);
        if a <= b { [0, 1] } else { [1, 0] }
    }

    fn varies(&self, table: u32) -> bool {
        self.schedule.shapes[table as usize].varying
    }

    fn release(&mut self, table: u32) {
        if self.schedule.maker(table).is_some()
            && let Some(place) = self.nodes[table as usize].place.take()
        {
            self.values.release(place, self.schedule.entries(table));
        }
    }

    /// Multiplies two operands that are in place. A fixed operand of a varying product always stays.
    fn up(&mut self, table: u32, consumes: bool) {
        let (operands, out) =
            (self.operands(table), self.values.take(self.schedule.entries(table)));
        let [a, b] = operands.map(|operand| self.nodes[operand as usize].place.unwrap_or(0));
        let node = &mut self.nodes[table as usize];
        node.place = Some(out);
        self.moves.push(Move::Up { step: node.step, slot: node.slot, places: [a, b, out] });
        for operand in operands {
            if consumes && self.varies(operand) == self.varies(table) {
                self.release(operand);
            }
        }
    }

    /// The place of a table, which is made if it has none. If the walk `returns` to what is below, that
    /// keeps its own segment and the tops of the others.
    fn need(&mut self, top: u32, returns: bool) -> usize {
        let mut tasks = vec![(top, true, false)];
        while let Some((table, is_near, is_ready)) = tasks.pop() {
            if self.nodes[table as usize].place.is_some() {
                continue;
            }
            let operands = self.operands(table);
            let is_top = operands.map(|operand| self.nodes[operand as usize].segment == 0.0);
            if !is_ready {
                tasks.push((table, is_near, true));
                tasks.extend(
                    self.sides(table).map(|side| (operands[side], is_near && !is_top[side], false)),
                );
                continue;
            }
            self.up(table, !returns);
            (0..2)
                .filter(|&side| !is_near && !is_top[side])
                .for_each(|side| self.release(operands[side]));
        }
        self.nodes[top as usize].place.unwrap_or(0)
    }

    /// Goes down into each varying operand in turn, and multiplies anew. Returns the entries of derivatives.
    fn visit(&mut self) -> usize {
        enum Task {
            /// A table, where its derivative starts, and the factors in that since its last rescaling.
            Enter(u32, usize, u32),
            Down {
                from: (u32, usize, u32),
                side: usize,
                is_last: bool,
            },
            Up(u32),
        }
        let mut slopes = Shelves::default();
        let mut tasks = vec![Task::Enter(self.schedule.result, slopes.take(1), 0)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Enter(table, place, _) if self.schedule.maker(table).is_none() => {
                    let own = self.nodes[table as usize].place.unwrap_or(0);
                    self.moves.push(Move::Visit { factor: table - 1, places: [own, place] });
                    slopes.release(place, self.schedule.entries(table));
                }
                Task::Enter(table, place, taken) => {
                    self.release(table);
                    tasks.push(Task::Up(table));
                    let sides = self
                        .sides(table)
                        .into_iter()
                        .rev()
                        .filter(|&side| self.varies(self.operands(table)[side]));
                    tasks.extend(sides.enumerate().map(|(rank, side)| Task::Down {
                        from: (table, place, taken),
                        side,
                        is_last: rank == 0,
                    }));
                }
                Task::Down { from: (table, above, taken), side, is_last } => {
                    let (own, other) = (self.operands(table)[side], self.operands(table)[1 - side]);
                    let (entries, taken) =
                        (self.schedule.entries(own), taken + self.nodes[other as usize].factors);
                    let (places, rescales) = (
                        [slopes.take(entries), above, self.need(other, true)],
                        taken >= FACTORS_UNSCALED,
                    );
                    self.moves.push(Move::Down {
                        step: self.nodes[table as usize].step,
                        side: side as u8,
                        entries: entries as u32,
                        rescales,
                        places,
                    });
                    if is_last {
                        slopes.release(above, self.schedule.entries(table));
                    } else {
                        self.release(other);
                    }
                    tasks.push(Task::Enter(own, places[0], if rescales { 0 } else { taken }));
                }
                Task::Up(table) => self.up(table, true),
            }
        }
        slopes.end
    }
}
