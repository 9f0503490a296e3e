//! The shape of a sum: its variables and the scopes of its factors, without any values.

use forrelation_graph::Graph;

use crate::Error;

/// The largest alphabet. The limit leaves room for flags beside a size in one word.
const MAX_SIZE: usize = 1 << 27;

/// The shape of a sum `Σ_x Π_f table_f(x on the scope of f)`.
///
/// Variables and factors are numbered in the order in which they are added. A wrong size or scope
/// is reported when the network is planned.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Network {
    pub(super) sizes: Vec<u32>,
    scopes: Vec<u32>,
    ends: Vec<u32>,
    /// The first of each two twins, in order.
    twins: Vec<u32>,
    pub(super) varying: usize,
    pub(super) repeats: usize,
    pub(super) mirrored: bool,
}

impl Network {
    /// A network with no variables and no factors. Its sum is 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// Empties the network and keeps its allocations.
    pub fn clear(&mut self) {
        self.sizes.clear();
        self.scopes.clear();
        self.ends.clear();
        self.twins.clear();
        (self.varying, self.repeats, self.mirrored) = (0, 0, false);
    }

    /// Adds a variable with values `0..size`, and returns its number.
    #[inline]
    pub fn variable(&mut self, size: usize) -> usize {
        self.sizes.push(saturate(size));
        self.sizes.len() - 1
    }

    /// Adds two bits that play like parts, as those of a ket and its bra do, and returns the number of the first.
    /// The planner first looks for an order that keeps them together, which is quicker and mostly better.
    #[inline]
    pub fn twins(&mut self) -> usize {
        self.twins.push(saturate(self.sizes.len()));
        self.sizes.extend([2, 2]);
        self.sizes.len() - 2
    }

    /// Adds a factor on distinct variables.
    #[inline]
    pub fn factor(&mut self, scope: &[usize]) {
        self.scopes.extend(scope.iter().copied().map(saturate));
        self.ends.push(saturate(self.scopes.len()));
    }

    /// Says that the sum will be taken about `repeats` times, so that the planner searches harder for a
    /// good order. A [`Sweep`](super::Sweep) changes the first `factors` tables, and multiplies the others once.
    pub fn vary(&mut self, factors: usize, repeats: usize) {
        (self.varying, self.repeats) = (factors, repeats);
    }

    /// Promises that exchanging the values 0 and 1 of all variables at once conjugates every table.
    /// The sum is then real, and takes little more than half the work.
    pub fn mirror(&mut self) {
        self.mirrored = true;
    }

    /// If there are twins, the network that has one variable for each two, and where each of its variables
    /// starts among these. The last entry is their number.
    pub(super) fn merged(&self) -> Option<(Self, Vec<usize>)> {
        let mut twins = self.twins.iter().peekable();
        twins.peek()?;
        let (mut merged, mut starts, mut names) = (Self::new(), vec![0], Vec::new());
        while let first = names.len()
            && first < self.sizes.len()
        {
            let end = first + 1 + usize::from(twins.next_if_eq(&&(first as u32)).is_some());
            names.resize(
                end,
                merged.variable(self.sizes[first..end].iter().product::<u32>() as usize),
            );
            starts.push(end);
        }
        let mut own = Vec::new();
        for scope in self.scopes() {
            own.clear();
            own.extend(self.free(scope).map(|v| names[v]));
            own.sort_unstable();
            own.dedup();
            if own.len() > 1 {
                merged.factor(&own);
            }
        }
        Some((merged, starts))
    }

    pub(super) fn factors(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn scopes(&self) -> impl Iterator<Item = &[u32]> {
        self.ends.iter().scan(0, |start, &end| {
            Some(&self.scopes[std::mem::replace(start, end) as usize..end as usize])
        })
    }

    /// The variables of a scope that have more than one value.
    pub(super) fn free(&self, scope: &[u32]) -> impl Iterator<Item = usize> {
        scope.iter().map(|&v| v as usize).filter(|&v| self.sizes[v] > 1)
    }

    /// The graph that joins two variables if a factor holds both.
    pub(super) fn graph(&self) -> Result<Graph, Error> {
        let pairs = self.scopes().flat_map(|scope| {
            let earlier = move |(i, u)| self.free(scope).take(i).map(move |v| (u, v));
            self.free(scope).enumerate().flat_map(earlier)
        });
        Graph::new(self.sizes.len(), pairs)
            .map_err(|why| Error::invalid("network", why.to_string()))
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let count = self.sizes.len();
        if let Some(v) = self.sizes.iter().position(|&size| size == 0 || size as usize > MAX_SIZE) {
            let cause = format!("its size is not between 1 and {MAX_SIZE}");
            return Err(Error::invalid(format!("variable {v}"), cause));
        }
        if count.max(self.scopes.len()).max(self.ends.len()) >= u32::MAX as usize / 4 {
            return Err(Error::invalid("network", "it has 2^30 variables or factors, or more"));
        }
        for (factor, scope) in self.scopes().enumerate() {
            let wrong = |cause| Err(Error::invalid(format!("factor {factor}"), cause));
            for (i, &v) in scope.iter().enumerate() {
                if v as usize >= count {
                    return wrong(format!("it names a variable beyond the {count} that exist"));
                } else if scope[..i].contains(&v) {
                    return wrong(format!("it names variable {v} twice"));
                }
            }
        }
        Ok(())
    }
}

fn saturate(number: usize) -> u32 {
    u32::try_from(number).unwrap_or(u32::MAX)
}
