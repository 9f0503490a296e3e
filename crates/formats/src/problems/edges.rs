//! Weighted edges as a file lists them, and the rules that make a cost function of them.

mod named;
mod sort;

use std::collections::BTreeSet;

use forrelation_qaoa::{Direction, Ising};

use crate::error::{Fault, Parsed, counted, quote};
use crate::notes::Notes;
use crate::values::records::Records;
use crate::{Cost, Labels, OffDiagonal, Problem, Reader};

pub(crate) use named::Named;

/// One entry of a file. It is on the diagonal if its ends are equal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edge {
    pub(crate) u: u32,
    pub(crate) v: u32,
    pub(crate) weight: f64,
}

impl Edge {
    /// An edge between positions that are below the limit on spins.
    pub(crate) fn new(u: usize, v: usize, weight: f64) -> Self {
        Self { u: u as u32, v: v as u32, weight }
    }

    fn pair(&self) -> u64 {
        u64::from(self.u.min(self.v)) << 32 | u64::from(self.u.max(self.v))
    }
}

impl Records<'_> {
    /// The entry `u v [w]` that starts in a column.
    pub(crate) fn edge(&self, column: usize, first: usize, spins: usize) -> Parsed<Edge> {
        let end = |offset| self.position(column + offset, first, spins);
        let weight = if self.row.cells.len() > column + 2 { self.real(column + 2)? } else { 1.0 };
        Ok(Edge::new(end(0)?, end(1)?, weight))
    }
}

/// What a format says about the order of an entry's two ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Listing {
    /// Nothing: the entries may be one triangle of a matrix, or both.
    Unknown,
    /// The order means nothing: each entry is an edge, or stands for its mirror image too.
    Undirected,
    /// The entries are a whole matrix.
    Matrix,
    /// Each entry is a whole term.
    Terms,
    /// Each entry is a whole term, and the file says whether its variables are spins or bits.
    Model,
}

/// The entries of a file, between positions `0..spins`.
#[derive(Clone, Debug)]
pub(crate) struct EdgeList {
    pub(crate) spins: usize,
    pub(crate) edges: Vec<Edge>,
    pub(crate) labels: Option<Labels>,
    pub(crate) listing: Listing,
    /// The problem, unless the reader is told otherwise.
    pub(crate) problem: Problem,
    pub(crate) constant: f64,
    /// The number by which the file calls position 0, if it has no labels.
    pub(crate) first_id: usize,
    /// The direction that the file states.
    pub(crate) direction: Option<Direction>,
    /// Whether the file starts with `n m`, as the public collections do.
    pub(crate) has_counts: bool,
}

/// How the entries of a sorted list repeat each other.
#[derive(Default)]
struct Repeats {
    upper: usize,
    lower: usize,
    /// The pairs that are listed in both directions, and those of them with equal weights.
    mirrored: usize,
    balanced: usize,
    pairs: usize,
    /// The first entry that repeats another in the same direction, and in any direction.
    same_way: Option<Edge>,
    any_way: Option<Edge>,
}

impl EdgeList {
    pub(crate) fn new(spins: usize, edges: Vec<Edge>, listing: Listing) -> Self {
        let (problem, labels, direction, has_counts) = (Problem::Ising, None, None, false);
        Self {
            spins,
            edges,
            labels,
            listing,
            problem,
            constant: 0.0,
            first_id: 0,
            direction,
            has_counts,
        }
    }

    /// Multiplies the whole cost, constant included.
    pub(crate) fn scaled(mut self, factor: f64) -> Self {
        self.edges.iter_mut().for_each(|edge| edge.weight *= factor);
        Self { constant: self.constant * factor, ..self }
    }

    /// Says where the file's own world has other defaults than ours.
    fn remark(&self, problem: Problem, reader: &Reader, notes: &mut Notes) {
        let is_graph = || !self.edges.is_empty() && self.edges.iter().all(|edge| edge.u != edge.v);
        match (problem, reader.direction) {
            (Problem::Ising, None) if self.listing == Listing::Model => {
                notes.assume(
                    "the tools that write this format seek the minimum, which --minimize does here",
                );
            }
            (Problem::Qubo, None) if self.has_counts => {
                notes.assume("the QUBO is minimised (MQLib and OR-Library mean --maximize)");
            }
            (Problem::Ising, _) if self.has_counts && reader.problem.is_none() && is_graph() => {
                notes.assume(
                    "the weights are Ising couplings (Gset and MQLib mean --problem maxcut)",
                );
            }
            _ => {}
        }
    }

    pub(crate) fn into_cost(mut self, reader: &Reader, notes: &mut Notes) -> Parsed<Cost> {
        let problem = match self.listing {
            Listing::Model => reader.fixed_problem(self.problem)?,
            _ => reader.problem.unwrap_or(self.problem),
        };
        self.remark(problem, reader, notes);
        sort::by_pair(&mut self.edges, self.spins);
        let repeats = Repeats::of(&self.edges);
        let mut repeated = repeats.any_way;
        let mut builder = Ising::builder(self.spins);
        builder.direction(self.direction.unwrap_or(problem.direction())).constant(self.constant);
        let entries = self.edges.iter().map(|edge| (edge.u as usize, edge.v as usize, edge.weight));
        if problem == Problem::Qubo {
            let count = reader.off_diagonal.map_or_else(|| self.qubo_rule(&repeats, notes), Ok)?;
            let factor = if count == OffDiagonal::Twice { 2.0 } else { 1.0 };
            if count == OffDiagonal::Once {
                repeated = repeats.same_way;
            }
            for (u, v, weight) in entries {
                builder.qubo(u, v, if u == v { weight } else { factor * weight });
            }
        } else {
            let mirrored =
                !self.lists_terms() && repeats.pairs > 0 && repeats.balanced == repeats.pairs;
            if mirrored {
                notes.assume("every edge is listed in both directions, and counts once");
                repeated = repeats.same_way;
            }
            let mut loops = 0;
            for (u, v, weight) in entries.filter(|&(u, v, _)| !mirrored || u <= v) {
                match (problem, u == v) {
                    (Problem::MaxCut, true) => loops += 1,
                    (Problem::MaxCut, false) => drop(builder.cut(u, v, weight)),
                    (_, true) => drop(builder.field(u, weight)),
                    (_, false) => drop(builder.coupling(u, v, weight)),
                }
            }
            if loops > 0 {
                notes.warn(format!("{} ignored: no cut holds a loop", counted(loops, "loop")));
            }
        }
        if let Some(edge) = repeated {
            let (u, v) = (self.name(edge.u.min(edge.v)), self.name(edge.u.max(edge.v)));
            notes.warn(format!("repeated entries are added up, such as the one for {u} and {v}"));
        }
        drop(self.edges);
        Ok(Cost { ising: builder.try_into().map_err(Fault::whole)?, problem, labels: self.labels })
    }

    fn qubo_rule(&self, repeats: &Repeats, notes: &mut Notes) -> Parsed<OffDiagonal> {
        let one_sided = repeats.upper == 0 || repeats.lower == 0;
        if self.lists_terms() || repeats.pairs == 0 {
            Ok(OffDiagonal::Once)
        } else if self.listing == Listing::Matrix || repeats.mirrored > 0 {
            notes.assume("the file holds all of Q, so a pair's coefficient is Q_uv + Q_vu");
            Ok(OffDiagonal::Once)
        } else if one_sided || self.listing == Listing::Undirected {
            notes.assume(
                "one triangle stands for a symmetric matrix, so off-diagonal entries count twice \
                 (--off-diagonal once changes that)",
            );
            Ok(OffDiagonal::Twice)
        } else {
            let Repeats { upper, lower, .. } = repeats;
            Err(Fault::whole(format!(
                "entries lie above the diagonal ({upper}) and below it ({lower}), but no pair is \
                 given both ways; pass --off-diagonal twice if each stands for Q_uv and Q_vu, or \
                 --off-diagonal once if it is the pair's whole coefficient"
            )))
        }
    }

    /// Whether two lists join the same pairs.
    pub(crate) fn has_pairs_of(&self, other: &Self) -> bool {
        let [own, others] =
            [self, other].map(|list| list.edges.iter().map(Edge::pair).collect::<BTreeSet<_>>());
        own == others
    }

    fn lists_terms(&self) -> bool {
        matches!(self.listing, Listing::Terms | Listing::Model)
    }

    fn name(&self, position: u32) -> String {
        let label = self.labels.as_ref().and_then(|labels| labels.get(position as usize));
        label.map_or_else(|| (position as usize + self.first_id).to_string(), |name| quote(&name))
    }
}

impl Repeats {
    fn of(sorted: &[Edge]) -> Self {
        let mut repeats = Self::default();
        for run in sorted.chunk_by(|a, b| a.pair() == b.pair()) {
            let (mut counts, mut sums) = ([0_usize; 2], [0.0; 2]);
            for edge in run {
                counts[usize::from(edge.u > edge.v)] += 1;
                sums[usize::from(edge.u > edge.v)] += edge.weight;
            }
            if run.len() > 1 {
                repeats.any_way.get_or_insert(run[0]);
                if counts[0].max(counts[1]) > 1 {
                    repeats.same_way.get_or_insert(run[0]);
                }
                repeats.mirrored += usize::from(counts[0] > 0 && counts[1] > 0);
                repeats.balanced += usize::from(counts[0] == counts[1] && sums[0] == sums[1]);
            }
            if run[0].u != run[0].v {
                repeats.pairs += 1;
                repeats.upper += counts[0];
                repeats.lower += counts[1];
            }
        }
        repeats
    }
}
