//! Products of any number of variables, and their expansion into products of spins.

use forrelation_qaoa::IsingBuilder;

use crate::error::{Fault, Parsed};
use crate::limits::{self, EXPANDED_TERMS, PRODUCT_BITS, SHORT_PRODUCT};
use crate::problems::scopes::Scopes;

/// Weighted products. Over bits a factor is `x` or its complement `1 − x`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Products {
    /// The variables of each product, with the complemented ones last.
    pub(crate) scopes: Scopes,
    /// The weight of each product, and how many of its factors are not complemented.
    weights: Vec<(f64, usize)>,
}

impl Products {
    /// Adds `weight` times the product of `x` over `plain` and of `1 − x` over `complemented`.
    pub(crate) fn push(
        &mut self,
        plain: &[usize],
        complemented: &[usize],
        weight: f64,
    ) -> Parsed<()> {
        limits::push(&mut self.weights, (weight, plain.len()))?;
        self.scopes.push(&[plain, complemented].concat());
        Ok(())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.weights.is_empty()
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        self.weights.iter_mut().for_each(|(weight, _)| *weight *= factor);
    }

    /// The variables and the weight of each product, for a format that has no complements.
    pub(crate) fn terms(&self) -> impl Iterator<Item = (&[usize], f64)> {
        self.scopes.iter().zip(self.weights.iter().map(|&(weight, _)| weight))
    }

    /// Adds the products as those of bits. With `x = (1 − Z)/2`, one of k bits is 2ᵏ terms.
    pub(crate) fn expand(&self, builder: &mut IsingBuilder) -> Parsed<()> {
        let mut expanded = 0;
        for (factors, _) in self.over_bits().filter(|(factors, _)| factors.len() > SHORT_PRODUCT) {
            let bits = factors.len();
            if bits > PRODUCT_BITS {
                return Err(Fault::whole(format!(
                    "a product or a clause on {bits} bits is 2^{bits} terms over spins, and the \
                     limit is {PRODUCT_BITS} bits"
                )));
            }
            expanded += 1 << bits;
            if expanded > EXPANDED_TERMS {
                return Err(Fault::whole(format!(
                    "a product or a clause on k bits is 2^k terms over spins, and those on more \
                     than {SHORT_PRODUCT} bits give more than the limit of {EXPANDED_TERMS}"
                )));
            }
        }
        let mut on = Vec::new();
        for (factors, weight) in self.over_bits() {
            let subsets = 1_u32 << factors.len();
            for subset in 0..subsets {
                let mut weight = weight / f64::from(subsets);
                on.clear();
                for (place, &(variable, sign)) in factors.iter().enumerate() {
                    if subset >> place & 1 == 1 {
                        on.push(variable);
                        weight *= f64::from(sign);
                    }
                }
                builder.term(&on, weight);
            }
        }
        Ok(())
    }

    /// The products that are not zero, each as distinct variables with the sign in `(1 ± Z)/2`.
    fn over_bits(&self) -> impl Iterator<Item = (Vec<(usize, i8)>, f64)> {
        self.scopes.iter().zip(&self.weights).filter_map(|(on, &(weight, plain))| {
            let signs = (0..).map(|place| if place < plain { -1 } else { 1 });
            let mut factors: Vec<(usize, i8)> = on.iter().copied().zip(signs).collect();
            factors.sort_unstable();
            factors.dedup();
            let is_zero = weight == 0.0 || factors.array_windows().any(|[a, b]| a.0 == b.0);
            (!is_zero).then_some((factors, weight))
        })
    }
}
