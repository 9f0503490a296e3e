//! Boolean functions behind an oracle.

use std::fmt;

use forrelation_f2::{AffineSubspace, Polynomial, Vector};

use crate::Error;

/// A Boolean function of up to 64 bits that can only be queried. `true` stands for the value −1.
///
/// Only [`bits`](Self::bits) and [`query`](Self::query) are needed. The estimators ask for blocks of
/// points, from several threads, so an oracle that can answer many at once should say how. Each
/// point of a block counts as one query.
pub trait Oracle: Sync {
    /// The number of input bits.
    fn bits(&self) -> usize;

    /// The value at one point, which has no more bits than the function.
    fn query(&self, point: u64) -> bool;

    /// The values at some points, in order.
    fn query_many(&self, points: &[u64]) -> Vector {
        points.iter().map(|&point| self.query(point)).collect()
    }

    /// The values at the points of a subspace, in the order of their indices. The estimators ask for
    /// at most 2¹⁶ at once.
    fn query_subspace(&self, subspace: &AffineSubspace) -> Vector {
        subspace.points().map(|point| self.query(point)).collect()
    }
}

impl<O: Oracle + ?Sized> Oracle for &O {
    fn bits(&self) -> usize {
        O::bits(self)
    }

    fn query(&self, point: u64) -> bool {
        O::query(self, point)
    }

    fn query_many(&self, points: &[u64]) -> Vector {
        O::query_many(self, points)
    }

    fn query_subspace(&self, subspace: &AffineSubspace) -> Vector {
        O::query_subspace(self, subspace)
    }
}

/// An [`Oracle`] made from a closure, a truth table or a polynomial.
pub struct Function<'a> {
    bits: usize,
    form: Form<'a>,
}

enum Form<'a> {
    Closure(Box<dyn Oracle + Send + 'a>),
    Table(Vector),
    Polynomial(Polynomial),
}

/// A closure as an oracle, so that a block of points costs one indirect call.
struct Closure<F>(usize, F);

impl<F: Fn(u64) -> bool + Sync> Oracle for Closure<F> {
    fn bits(&self) -> usize {
        self.0
    }

    fn query(&self, point: u64) -> bool {
        self.1(point)
    }
}

impl<'a> Function<'a> {
    /// The function that a closure computes.
    ///
    /// # Errors
    /// If `bits` is above 64.
    pub fn from_fn(
        bits: usize,
        function: impl Fn(u64) -> bool + Send + Sync + 'a,
    ) -> Result<Self, Error> {
        check_bits(bits)?;
        Ok(Self { bits, form: Form::Closure(Box::new(Closure(bits, function))) })
    }

    /// The function whose value at `x` is entry `x` of a table.
    ///
    /// # Errors
    /// If the table's length is not a power of two.
    pub fn from_truth_table(table: Vector) -> Result<Self, Error> {
        if !table.len().is_power_of_two() {
            let cause = format!("it has {} entries, which is not a power of two", table.len());
            return Err(Error::invalid("truth table", cause));
        }
        Ok(Self { bits: table.len().ilog2() as usize, form: Form::Table(table) })
    }

    /// A polynomial over F₂ as a function of `bits` bits. It is evaluated on whole words of points.
    ///
    /// # Errors
    /// If `bits` is above 64, or the polynomial has a variable beyond them.
    pub fn from_polynomial(bits: usize, polynomial: Polynomial) -> Result<Self, Error> {
        check_bits(bits)?;
        if polynomial.bits() > bits {
            let (needed, highest) = (polynomial.bits(), polynomial.bits() - 1);
            let cause = format!("it needs {needed} bits, and the function has {bits}");
            return Err(Error::invalid(format!("variable x{highest}"), cause));
        }
        Ok(Self { bits, form: Form::Polynomial(polynomial) })
    }
}

impl Oracle for Function<'_> {
    fn bits(&self) -> usize {
        self.bits
    }

    fn query(&self, point: u64) -> bool {
        match &self.form {
            Form::Closure(closure) => closure.query(point),
            Form::Table(table) => look_up(table, point),
            Form::Polynomial(polynomial) => polynomial.evaluate(point),
        }
    }

    fn query_many(&self, points: &[u64]) -> Vector {
        match &self.form {
            Form::Closure(closure) => closure.query_many(points),
            Form::Table(table) => points.iter().map(|&point| look_up(table, point)).collect(),
            Form::Polynomial(polynomial) => polynomial.evaluate_many(points),
        }
    }

    /// The answer is empty for a subspace of a polynomial whose values cannot be allocated.
    fn query_subspace(&self, subspace: &AffineSubspace) -> Vector {
        match &self.form {
            Form::Closure(closure) => closure.query_subspace(subspace),
            Form::Table(table) => subspace.points().map(|point| look_up(table, point)).collect(),
            Form::Polynomial(polynomial) => polynomial.evaluate_on(subspace).unwrap_or_default(),
        }
    }
}

impl fmt::Debug for Function<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.form {
            Form::Closure(_) => write!(f, "Function({} bits, closure)", self.bits),
            Form::Table(_) => write!(f, "Function({} bits, table)", self.bits),
            Form::Polynomial(polynomial) => write!(f, "Function({} bits, {polynomial})", self.bits),
        }
    }
}

fn look_up(table: &Vector, point: u64) -> bool {
    table.get(point as usize & (table.len() - 1)) == Some(true)
}

pub(super) fn check_bits(bits: usize) -> Result<(), Error> {
    if bits <= 64 {
        return Ok(());
    }
    Err(Error::invalid("bits", format!("{bits} is more than 64, the most that an oracle takes")))
}
