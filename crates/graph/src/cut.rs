//! The maximum cut of a planar graph (Hadlock; Barahona for weights of any sign).
//!
//! The ideal would be to cut just the edges of positive weight. But a cut crosses the rim of every
//! face an even number of times, so a face with an odd number of positive edges is *frustrated*, and
//! some edge on it must go against its sign. Such edges form paths in the dual graph that join the
//! frustrated faces in pairs. The lightest set of them, a least T-join, is found by matching.

mod agenda;
mod dual;
mod join;
mod paths;
mod regions;

use std::ops::ControlFlow;

use crate::wide::{Span, Wide};
use crate::{Error, Graph};
use dual::Dual;

/// A split of a graph's vertices into two sides.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cut {
    /// The side of each vertex. The first vertex of each component is on the side `false`.
    pub sides: Vec<bool>,
    /// The total weight of the edges between the sides, added up in doubles.
    pub weight: f64,
}

/// The heaviest cut of a planar graph whose edges `(u, v, weight)` have weights of any sign.
///
/// Repeated edges add up, and loops are dropped. The cut is exactly optimal for the doubles as given,
/// since they are added as whole numbers of as many bits as they need.
///
/// The method is Edmonds' matching on the dual graph, by the growing regions of Higgott and Gidney
/// ("Sparse Blossom", arXiv:2303.15933). On lattices and triangulations with random weights the time
/// is close to linear. Each long face beyond the longest can add the square of its length.
///
/// ```
/// use forrelation_graph::planar_max_cut;
///
/// let cut = planar_max_cut(3, [(0, 1, 5.0), (1, 2, 2.0), (0, 2, 1.0)])?;
/// assert_eq!((cut.sides, cut.weight), (vec![false, true, false], 7.0));
/// # Ok::<(), forrelation_graph::Error>(())
/// ```
///
/// # Errors
/// [`Error::NotPlanar`], or [`Error::Invalid`] if an edge names a vertex that does not exist, or the
/// weights or their sum are not finite.
pub fn planar_max_cut(
    vertices: usize,
    edges: impl IntoIterator<Item = (usize, usize, f64)>,
) -> Result<Cut, Error> {
    let edges: Vec<_> = edges.into_iter().collect();
    let plan = CutPlan::new(vertices, edges.iter().copied())?;
    let ControlFlow::Continue(sides) =
        plan.run(&mut |_| ControlFlow::<std::convert::Infallible>::Continue(()));
    let across = edges.iter().filter(|&&(u, v, _)| sides[u] != sides[v]);
    Ok(Cut { weight: across.fold(0.0, |sum, edge| sum + edge.2), sides })
}

/// Takes the operations that have just been done, and may stop the job.
type Tick<'a, B> = &'a mut dyn FnMut(f64) -> ControlFlow<B>;

/// A planar graph with its faces, ready to be cut.
#[derive(Debug)]
pub struct CutPlan {
    dual: Dual,
    /// For each given edge, one of its two sides and its weight.
    weights: Vec<(u32, f64)>,
    span: Span,
}

impl CutPlan {
    /// Draws the graph, in linear time.
    ///
    /// # Errors
    /// As [`planar_max_cut`].
    pub fn new(
        vertices: usize,
        edges: impl Iterator<Item = (usize, usize, f64)> + Clone,
    ) -> Result<Self, Error> {
        let mut total = 0.0;
        for (index, (_, _, weight)) in edges.clone().enumerate() {
            if !weight.is_finite() {
                let cause = format!("the weight {weight} is not a finite number");
                return Err(Error::invalid(format!("edge {index}"), cause));
            }
            total += weight.abs();
        }
        if !total.is_finite() {
            return Err(Error::invalid(
                "weights",
                "their sum overflows; divide them by a constant",
            ));
        }
        let embedding = Graph::new(vertices, edges.clone().map(|(u, v, _)| (u, v)))?.embedding()?;
        let (dual, weights) = Dual::new(&embedding, edges.filter(|(u, v, _)| u != v));
        let span = Span::of(weights.iter().map(|&(_, weight)| weight));
        Ok(Self { dual, weights, span })
    }

    /// The operations that a run takes with random weights, and its bytes with those of the plan.
    pub fn work(&self) -> [f64; 2] {
        let (dual, words) = (&self.dual, words(self.span));
        let [per_face, per_side] = match words {
            1 => join::bytes::<1>(),
            2 => join::bytes::<2>(),
            4 => join::bytes::<4>(),
            _ => join::bytes::<34>(),
        };
        let square = |face: u32| (dual.sides(face).len() as f64).powi(2);
        let inner = (0..dual.faces() as u32).map(square).sum::<f64>()
            - dual.outer.iter().copied().map(square).sum::<f64>();
        // Many of the trees around a long face reach it, and each then looks at all its sides.
        let steps = 2.0 * dual.twins.len() as f64 + dual.faces() as f64 * 4.0 + inner / 64.0;
        let bytes = dual.bytes()
            + size_of_val(&*self.weights)
            + dual.faces() * per_face
            + dual.twins.len() * (per_side + 8 * words + 2);
        [steps * join::OPERATIONS_PER_STEP * (0.75 + words as f64 / 4.0), bytes as f64]
    }

    /// The side of each vertex in a heaviest cut, unless `tick` breaks.
    pub fn run<B>(&self, tick: Tick<B>) -> ControlFlow<B, Vec<bool>> {
        match words(self.span) {
            1 => self.run_in::<1, B>(tick),
            2 => self.run_in::<2, B>(tick),
            4 => self.run_in::<4, B>(tick),
            _ => self.run_in::<34, B>(tick),
        }
    }

    fn run_in<const N: usize, B>(&self, tick: Tick<B>) -> ControlFlow<B, Vec<bool>> {
        let dual = &self.dual;
        let mut lengths = vec![Wide::<N>::ZERO; dual.twins.len()];
        for &(side, weight) in &self.weights {
            // Lengths are even, so two regions that grow towards each other meet at a whole time.
            let sum = lengths[side as usize] + Wide::new(weight, self.span.lowest - 1);
            lengths[side as usize] = sum;
            lengths[dual.twins[side as usize] as usize] = sum;
        }
        let is_positive: Vec<bool> = lengths.iter().map(|&length| length > Wide::ZERO).collect();
        lengths.iter_mut().for_each(|length| *length = (Wide::ZERO - *length).max(*length));
        let is_frustrated =
            |face: u32| is_positive[dual.sides(face)].iter().fold(false, |odd, &is| odd ^ is);
        let frustrated = (0..dual.faces() as u32).filter(|&face| is_frustrated(face));
        let crossed = join::least(dual, &lengths, frustrated, tick)?;
        ControlFlow::Continue(dual.two_colouring(|side| {
            is_positive[side] ^ crossed[side] ^ crossed[dual.twins[side] as usize]
        }))
    }
}

/// The length of the numbers that hold every distance and time of the matching.
fn words(span: Span) -> usize {
    [1, 2, 4].into_iter().find(|&words| (span.bits() as usize) < 64 * words).unwrap_or(34)
}
