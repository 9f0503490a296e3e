//! A product of local functions, each given as a table.

use std::sync::Arc;

use crate::{Complex64, Error};

/// The most variables, and the most values of one variable.
const MAX_COUNT: usize = (1 << 31) - 1;

/// One local function.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Factor<'a> {
    /// Its variables, in the order given.
    pub on: &'a [usize],
    /// Its values, with the last variable running fastest.
    pub table: &'a [Complex64],
}

/// A product of local functions of variables with finite alphabets, to be summed over all values.
///
/// Factors that repeat are all kept, and a variable that no factor holds multiplies the sum by its
/// size. Clones share their tables.
#[derive(Clone, Debug, PartialEq)]
pub struct Sum(Arc<Tables>);

#[derive(Clone, Debug, PartialEq)]
struct Tables {
    sizes: Vec<usize>,
    variables: Vec<usize>,
    entries: Vec<Complex64>,
    /// Where each factor starts in `variables` and `entries`, and where the last one ends.
    starts: Vec<(usize, usize)>,
}

impl Sum {
    /// Starts a sum in which variable `v` takes the values `0..sizes[v]`.
    pub fn builder(sizes: impl Into<Vec<usize>>) -> SumBuilder {
        SumBuilder::new(sizes.into(), "variable", "factor")
    }

    /// The number of values of each variable.
    pub fn sizes(&self) -> &[usize] {
        &self.0.sizes
    }

    /// The factors, in the order given.
    pub fn factors(&self) -> impl ExactSizeIterator<Item = Factor<'_>> + Clone {
        (0..self.0.starts.len() - 1).map(|index| self.factor(index))
    }

    pub(crate) fn empty(sizes: Vec<usize>) -> Self {
        let starts = vec![(0, 0)];
        Self(Arc::new(Tables { sizes, variables: Vec::new(), entries: Vec::new(), starts }))
    }

    pub(crate) fn factor(&self, index: usize) -> Factor<'_> {
        let Tables { variables, entries, starts, .. } = &*self.0;
        let (start, end) = (starts[index], starts[index + 1]);
        Factor { on: &variables[start.0..end.0], table: &entries[start.1..end.1] }
    }

    /// Appends a factor that is known to be well formed.
    pub(crate) fn push(&mut self, on: &[usize], table: impl IntoIterator<Item = Complex64>) {
        let Tables { variables, entries, starts, .. } = Arc::make_mut(&mut self.0);
        variables.extend_from_slice(on);
        entries.extend(table);
        starts.push((variables.len(), entries.len()));
    }
}

/// Collects the factors of a [`Sum`]. The first mistake is reported by [`build`](Self::build).
#[derive(Clone, Debug)]
pub struct SumBuilder {
    sum: Result<Sum, Error>,
    variable_noun: &'static str,
    factor_noun: &'static str,
}

impl SumBuilder {
    /// The nouns are what error messages call a variable and a factor.
    pub(crate) fn new(
        sizes: Vec<usize>,
        variable_noun: &'static str,
        factor_noun: &'static str,
    ) -> Self {
        let sum = if sizes.len() > MAX_COUNT {
            let cause = format!("{} is more than the limit of {MAX_COUNT}", sizes.len());
            Err(Error::invalid(format!("{variable_noun}s"), cause))
        } else if let Some(bad) = sizes.iter().position(|size| !(1..=MAX_COUNT).contains(size)) {
            let cause = format!("its size is {}, not between 1 and {MAX_COUNT}", sizes[bad]);
            Err(Error::invalid(format!("{variable_noun} {bad}"), cause))
        } else {
            Ok(Sum::empty(sizes))
        };
        Self { sum, variable_noun, factor_noun }
    }

    /// Multiplies by a function of the variables `on`, whose real or complex `table` lists its
    /// values with the last variable running fastest. With no variables it is a constant.
    pub fn factor<T: Copy + Into<Complex64>>(&mut self, on: &[usize], table: &[T]) -> &mut Self {
        let Ok(sum) = &mut self.sum else { return self };
        let entries = table.iter().map(|&entry| entry.into());
        let checked = check_scope(sum.sizes(), on, table.len(), self.variable_noun)
            .and_then(|()| check_finite(entries.clone()));
        match checked {
            Ok(()) => sum.push(on, entries),
            Err(cause) => {
                let place = format!("{} {}", self.factor_noun, sum.factors().len());
                self.sum = Err(Error::invalid(place, cause));
            }
        }
        self
    }

    /// The sum.
    ///
    /// # Errors
    /// If a size is zero, or a factor names a variable twice or one that does not exist, has a
    /// table of the wrong length, or holds a number that is not finite.
    pub fn build(&self) -> Result<Sum, Error> {
        self.sum.clone()
    }

    /// The sum so far, unless there has been a mistake.
    pub(crate) fn so_far(&self) -> Option<&Sum> {
        self.sum.as_ref().ok()
    }

    /// Records a mistake, unless there has been one.
    pub(crate) fn fail(&mut self, error: Error) {
        if self.sum.is_ok() {
            self.sum = Err(error);
        }
    }
}

fn check_scope(sizes: &[usize], on: &[usize], length: usize, noun: &str) -> Result<(), String> {
    if let Some(missing) = on.iter().find(|&&variable| variable >= sizes.len()) {
        let count = sizes.len();
        return Err(format!("there is no {noun} {missing}, since the {count} are numbered from 0"));
    }
    let mut sorted = smallvec::SmallVec::<[usize; 8]>::from_slice(on);
    sorted.sort_unstable();
    if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(format!("it lists {noun} {} twice", pair[0]));
    }
    match on.iter().try_fold(1_usize, |product, &variable| product.checked_mul(sizes[variable])) {
        Some(needed) if needed == length => Ok(()),
        Some(needed) => Err(format!("its table has {length} entries, but needs {needed}")),
        None => Err(format!("its table has {length} entries, but needs more than {}", usize::MAX)),
    }
}

pub(crate) fn check_finite(entries: impl Iterator<Item = Complex64>) -> Result<(), String> {
    match entries.enumerate().find(|(_, entry)| !entry.is_finite()) {
        Some((index, _)) => Err(format!("entry {index} is not a finite number")),
        None => Ok(()),
    }
}
