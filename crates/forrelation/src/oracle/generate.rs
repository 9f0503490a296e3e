//! Random pairs of functions with known forrelation.

use forrelation_f2::{Polynomial, Vector};
use forrelation_statevec::walsh_hadamard;
use forrelation_tensor::parts::zeros;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::Function;
use super::function::check_bits;
use crate::Error;

/// The most bits of a random truth table. A forrelated pair then takes 4 GiB to make.
const TABLE_BITS: usize = 30;

/// Two truth tables from Aaronson's forrelated distribution: the signs of a Gaussian vector, and
/// those of its Fourier transform. Their forrelation tends to 2/π.
///
/// # Errors
/// If `bits` is above 30, or 4·2^`bits` bytes cannot be allocated.
pub fn forrelated(
    bits: usize,
    rng: &mut (impl Rng + ?Sized),
) -> Result<[Function<'static>; 2], Error> {
    let mut values: Vec<f32> = zeros(table_length(bits)?)?;
    values.fill_with(|| rng.sample(StandardNormal));
    let signs = |values: &[f32]| {
        Function::from_truth_table(values.iter().map(|&value| value < 0.0).collect())
    };
    let first = signs(&values)?;
    walsh_hadamard(&mut values).map_err(Error::below)?;
    Ok([first, signs(&values)?])
}

/// Two independent, uniformly random truth tables. Their forrelation has mean 0 and variance 2^−`bits`.
///
/// # Errors
/// If `bits` is above 30, or the tables cannot be allocated.
pub fn independent(
    bits: usize,
    rng: &mut (impl Rng + ?Sized),
) -> Result<[Function<'static>; 2], Error> {
    let mut draw = || {
        Function::from_truth_table(Vector::random(table_length(bits)?, rng).map_err(Error::below)?)
    };
    Ok([draw()?, draw()?])
}

/// Two random polynomials of up to 64 bits whose forrelation is exactly `1 − 2^(1−degree)`.
///
/// With the variables split at random into halves u and v, and a random cubic p, the function
/// `u·v + p(v)` has the Fourier transform `u·v + p(u)`. One monomial of the given degree is added to
/// the latter, which changes its sign at a share 2^−`degree` of the points.
///
/// # Errors
/// If `bits` is odd or above 64, or `degree` is above `bits`.
pub fn planted(
    bits: usize,
    degree: usize,
    rng: &mut (impl Rng + ?Sized),
) -> Result<[Function<'static>; 2], Error> {
    check_bits(bits)?;
    if bits % 2 == 1 {
        return Err(Error::invalid(
            "bits",
            format!("{bits} is odd, and a bent function needs halves"),
        ));
    }
    if degree > bits {
        return Err(Error::invalid("degree", format!("{degree} is more than the {bits} bits")));
    }
    let mut variables: Vec<u64> = (0..bits).map(|bit| 1 << bit).collect();
    variables.shuffle(rng);
    let partners: Vec<[u64; 2]> = variables.as_chunks().0.to_vec();
    let mut first: Vec<u64> = partners.iter().map(|[u, v]| u | v).collect();
    let mut second = first.clone();
    for _ in 0..bits / 4 {
        let [on_u, on_v] =
            partners.sample(rng, 3).fold([0, 0], |on, [u, v]| [on[0] | u, on[1] | v]);
        first.push(on_v);
        second.push(on_u);
    }
    second.push(variables.sample(rng, degree).sum());
    let function =
        |monomials| Function::from_polynomial(bits, Polynomial::from_monomials(monomials));
    Ok([function(first)?, function(second)?])
}

fn table_length(bits: usize) -> Result<usize, Error> {
    if bits <= TABLE_BITS {
        return Ok(1 << bits);
    }
    Err(Error::invalid(
        "bits",
        format!("{bits} is more than {TABLE_BITS}, the most of a random table"),
    ))
}
