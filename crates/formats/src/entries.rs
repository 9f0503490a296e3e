//! The entries of a problem that is in memory, to be read by the rules for files.

use crate::error::{Fault, Parsed};
use crate::problems::edges::{EdgeList, Listing};
use crate::{Labels, limits};

/// Edges, the entries of a matrix, or terms, which [`Reader::entries`](crate::Reader::entries) turns
/// into a cost function by the rules that it applies to files.
///
/// The reader's problem says what an entry means. One on `[u, u]` is the same as one on `[u]`: a
/// field, a linear term of a QUBO, or a loop that no cut holds. One on no variable is a constant.
///
/// ```
/// use forrelation_formats::{Entries, Problem, Reader};
///
/// let mut edges = Entries::edges(3);
/// for ends in [[0, 1], [1, 0], [1, 2], [2, 1]] {
///     edges.add(&ends, 1.0);
/// }
/// let loaded = Reader::new().problem(Problem::MaxCut).entries(edges)?;
/// assert_eq!(loaded.note.unwrap(), "every edge is listed in both directions, and counts once");
/// assert_eq!(loaded.value.ising.value(&[1, -1, 1])?, 2.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Entries {
    list: EdgeList,
    /// The first wrong argument.
    fault: Option<Fault>,
}

impl Entries {
    /// The edges of a graph on the variables `0..variables`.
    ///
    /// If every edge is listed in both directions with equal weights, each counts once, with a note.
    /// Other repeats add up, with a warning. As a QUBO, edges in one triangle stand for a symmetric
    /// matrix unless [`off_diagonal`](crate::Reader::off_diagonal) says otherwise.
    pub fn edges(variables: usize) -> Self {
        Self::new(variables, Listing::Unknown)
    }

    /// The entries of a square matrix. Those that are zero may be left out.
    ///
    /// As a QUBO, both triangles count. Otherwise the matrix must be triangular, or symmetric up to
    /// rounding in single precision, and each pair counts once. Neither draws a note.
    pub fn matrix(variables: usize) -> Self {
        Self::new(variables, Listing::StrictMatrix)
    }

    /// Whole terms, as the items of a dictionary are: products of any number of spins, or of bits if
    /// the problem is a QUBO. Repeated fields and couplings add up, with a warning.
    pub fn terms(variables: usize) -> Self {
        Self::new(variables, Listing::Terms)
    }

    fn new(variables: usize, listing: Listing) -> Self {
        let fault = (variables > limits::SPINS).then(|| {
            Fault::whole(format!("{variables} spins are more than the limit of {}", limits::SPINS))
        });
        Self { list: EdgeList::new(variables, Vec::new(), listing), fault }
    }

    /// Adds an entry. A wrong argument is remembered, and reported when the entries are read.
    pub fn add(&mut self, on: &[usize], weight: f64) -> &mut Self {
        let spins = self.list.spins;
        let refuse = |cause| Err(Fault::whole(format!("the entry on {on:?} {cause}")));
        if self.fault.is_none() {
            self.fault = if on.iter().any(|&variable| variable >= spins) {
                refuse(format!("is out of range for {spins} variables"))
            } else if !weight.is_finite() {
                refuse(format!("has the weight {weight}, which is not a finite number"))
            } else if weight == 0.0 && self.list.listing == Listing::StrictMatrix {
                Ok(())
            } else {
                self.list.add(on, weight)
            }
            .err();
        }
        self
    }

    /// Names the variables, in messages and as the labels of the result.
    pub fn labels(&mut self, names: impl IntoIterator<Item = impl Into<String>>) -> &mut Self {
        let labels = Labels::names(names.into_iter().map(Into::into).collect());
        if labels.len() != self.list.spins {
            let cause =
                format!("{} labels are given for {} variables", labels.len(), self.list.spins);
            self.fault.get_or_insert(Fault::whole(cause));
        }
        self.list.labels = Some(labels);
        self
    }

    pub(crate) fn into_list(self) -> Parsed<EdgeList> {
        self.fault.map_or(Ok(self.list), Err)
    }
}
