//! The Walsh-Hadamard transform.

use std::marker::PhantomData;

use fearless_simd::Level;
use fearless_simd::prelude::*;
use num_complex::Complex64;

use crate::Error;
use crate::butterfly::{Butterfly, for_each_pair, transform};
use crate::error::log_length;
use crate::lanes::{alternate, exchange};
use crate::tasks::Pace;

/// Replaces `values[y]` by `Σₓ (−1)^(x·y) values[x]`, in n·2ⁿ additions for 2ⁿ values.
///
/// The transform is not normalised: doing it twice multiplies by the length. Integers wrap around,
/// so a result is exact whenever it fits its type. Large tables are shared among the threads of the
/// current rayon pool. A table that starts on a multiple of 64 bytes is fastest.
///
/// ```
/// let mut values = [1, 0, 1, 0, 0, 1, 1, 0];
/// forrelation_statevec::walsh_hadamard(&mut values)?;
/// assert_eq!(values, [4, 2, 0, -2, 0, 2, 0, 2]);
/// # Ok::<(), forrelation_statevec::Error>(())
/// ```
///
/// # Errors
/// If the length is not a power of two.
pub fn walsh_hadamard<T: Element>(values: &mut [T]) -> Result<(), Error> {
    log_length("values", values.len())?;
    T::transform(values)
}

/// The transform of a table of reals whose length is a power of two.
pub(crate) fn transform_reals(
    level: Level,
    values: &mut [f64],
    pace: &mut Pace,
) -> Result<(), Error> {
    transform(level, Hadamard::<f64, 1>(PhantomData), values, &|_, _| (), pace)
}

/// A number that [`walsh_hadamard`] takes: `i32`, `i64`, `f32`, `f64` or [`Complex64`].
pub trait Element: sealed::Sealed {}

mod sealed {
    pub trait Sealed: Sized {
        fn transform(values: &mut [Self]) -> Result<(), crate::Error>;
    }
}

/// The butterfly (a, b) → (a + b, a − b) on entries of `PARTS` numbers of type `T`.
#[derive(Clone, Copy)]
struct Hadamard<T, const PARTS: usize>(PhantomData<T>);

macro_rules! elements {
    ($($element:ty: $parts:literal of $scalar:ty, $vector:ident, $add:expr, $subtract:expr, $signed_add:expr;)*) => {$(
        impl Element for $element {}

        impl sealed::Sealed for $element {
            fn transform(values: &mut [Self]) -> Result<(), Error> {
                let butterfly = Hadamard::<$scalar, $parts>(PhantomData);
                let numbers = bytemuck::cast_slice_mut(values);
                transform(Level::new(), butterfly, numbers, &|_, _| (), &mut Pace::default())
            }
        }

        impl Butterfly for Hadamard<$scalar, $parts> {
            type Scalar = $scalar;
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn within<S: Simd>(self, simd: S, vector: S::$vector) -> S::$vector {
                let stage = {
                    #[inline(always)]
                    |vector: S::$vector, mask: usize| {
                        if mask < $parts || mask >= S::$vector::LEN {
                            return vector;
                        }
                        let signs: S::$vector = alternate(simd, mask, 1 as $scalar, -1 as $scalar);
                        $signed_add(vector, signs, exchange(simd, vector, mask))
                    }
                };
                stage(stage(stage(stage(vector, 1), 2), 4), 8)
            }

            #[inline(always)]
            fn across<S: Simd, const R: usize>(self, _: S, vectors: &mut [S::$vector; R]) {
                for_each_pair(R, 1, #[inline(always)] |low, high| {
                    let (a, b) = (vectors[low], vectors[high]);
                    (vectors[low], vectors[high]) = (a + b, a - b);
                });
            }

            fn scalar(self, table: &mut [$scalar]) {
                for_each_pair(table.len(), $parts, |low, high| {
                    let (a, b) = (table[low], table[high]);
                    (table[low], table[high]) = ($add(a, b), $subtract(a, b));
                });
            }
        }
    )*};
}

#[inline(always)]
fn multiply_add<S: Simd, V: SimdBase<S>>(vector: V, signs: V, partner: V) -> V {
    vector * signs + partner
}

elements! {
    i32: 1 of i32, i32s, i32::wrapping_add, i32::wrapping_sub, multiply_add;
    i64: 1 of i64, i64s, i64::wrapping_add, i64::wrapping_sub, multiply_add;
    f32: 1 of f32, f32s, std::ops::Add::add, std::ops::Sub::sub, SimdFloat::mul_add;
    f64: 1 of f64, f64s, std::ops::Add::add, std::ops::Sub::sub, SimdFloat::mul_add;
    Complex64: 2 of f64, f64s, std::ops::Add::add, std::ops::Sub::sub, SimdFloat::mul_add;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::levels;

    fn check<T, const PARTS: usize>(convert: fn(i64) -> T)
    where
        T: Copy + PartialEq,
        Hadamard<T, PARTS>: Butterfly<Scalar = T>,
    {
        for bits in 0..20 {
            let input: Vec<i64> =
                (0..(PARTS as i64) << bits).map(|x| x * x % 1009 % 7 - 3).collect();
            let mut expected = input.clone();
            for bit in (0..bits).map(|bit| PARTS << bit) {
                for low in (0..input.len()).filter(|index| index & bit == 0) {
                    let (a, b) = (expected[low], expected[low | bit]);
                    (expected[low], expected[low | bit]) = (a + b, a - b);
                }
            }
            for level in levels() {
                let mut table: Vec<T> = input.iter().copied().map(convert).collect();
                let butterfly = Hadamard::<T, PARTS>(PhantomData);
                transform(level, butterfly, &mut table, &|_, _| (), &mut Pace::default()).unwrap();
                let same = table.into_iter().eq(expected.iter().copied().map(convert));
                assert!(same, "{bits} bits at {level:?}");
            }
        }
    }

    #[test]
    fn every_type_size_and_instruction_set_matches_plain_butterflies() {
        check::<i32, 1>(|x| x as i32);
        check::<i64, 1>(|x| x);
        check::<f32, 1>(|x| x as f32);
        check::<f64, 1>(|x| x as f64);
        check::<f64, 2>(|x| x as f64);
    }
}
