//! The product of the bridges at one hub or two, with any few of them left out.
//!
//! Products of aligned runs are kept in tiers, so a product costs a logarithm of the degree. Nothing is
//! divided, since a factor can be zero.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use fearless_simd::{Simd, dispatch, f64x8, prelude::*};
use forrelation_tensor::engine::Vector;

use super::Gates;
use super::table::{self, ENDS, Table};
use super::wiring::{Bridge, Rest, list_neighbors};

/// Each tier covers this many entries of the tier below.
const FAN: usize = 4;

/// The tiers are dropped once they cover so many bridges for each end of a coupling.
const KEPT: usize = 2;

/// A table, and its derivative by a γ₁ that all terms share.
pub(super) type Dual = [Table; 2];

#[derive(Debug, Default)]
pub(super) struct Products(Mutex<Cache>);

/// The tiers of the hubs that have been met, and how many bridges they cover.
#[derive(Debug, Default)]
struct Cache {
    tiers: HashMap<[u32; 2], Arc<Tiers>>,
    bridges: usize,
}

#[derive(Debug, Default)]
struct Tiers {
    bridges: Vec<Bridge>,
    tiers: Vec<Vec<Dual>>,
}

/// The product of a rest's bridges. Its derivative is right only if it is asked for.
pub(super) fn product(gates: &Gates, rest: &Rest, with_slope: bool) -> Dual {
    let cache = || gates.hubs.0.lock().unwrap_or_else(PoisonError::into_inner);
    let known = cache().tiers.get(&rest.hubs).cloned();
    let tiers = known.unwrap_or_else(|| {
        let (tiers, cache) = (Arc::new(Tiers::new(gates, rest.hubs)), &mut *cache());
        if cache.bridges > KEPT * gates.couplings.ends().len() {
            *cache = Cache::default();
        }
        cache.bridges += tiers.bridges.len();
        cache.tiers.insert(rest.hubs, tiers.clone());
        tiers
    });
    let (mut product, mut start) = ([Table::ONES, Table::ZERO], 0);
    let find = |spin| tiers.bridges.binary_search_by_key(spin, |bridge| bridge.spin).ok();
    for gap in rest.listed.iter().filter_map(find).chain([tiers.bridges.len()]) {
        let (mut run, mut tier) = (start..gap, 0);
        while run.start.next_multiple_of(FAN) + FAN <= run.end {
            tiers.multiply(
                gates,
                &mut product,
                tier,
                run.start..run.start.next_multiple_of(FAN),
                with_slope,
            );
            tiers.multiply(gates, &mut product, tier, run.end - run.end % FAN..run.end, with_slope);
            (run, tier) = (run.start.div_ceil(FAN)..run.end / FAN, tier + 1);
        }
        tiers.multiply(gates, &mut product, tier, run, with_slope);
        start = gap + 1;
    }
    product
}

impl Tiers {
    fn new(gates: &Gates, hubs: [u32; 2]) -> Self {
        let mut all = Self::default();
        list_neighbors(gates.couplings, hubs, hubs, &mut all.bridges);
        let mut runs = all.bridges.len() / FAN;
        while runs > 0 {
            let mut tier = vec![[Table::ONES, Table::ZERO]; runs];
            for (run, product) in tier.iter_mut().enumerate() {
                all.multiply(gates, product, all.tiers.len(), run * FAN..(run + 1) * FAN, true);
            }
            all.tiers.push(tier);
            runs /= FAN;
        }
        all
    }

    /// Multiplies by entries of one tier, where tier 0 is the bridges themselves.
    #[inline]
    fn multiply(
        &self,
        gates: &Gates,
        product: &mut Dual,
        tier: usize,
        entries: Range<usize>,
        with_slope: bool,
    ) {
        if entries.is_empty() {
            return;
        }
        dispatch!(gates.level, simd => for entry in entries {
            for half in 0..2 {
                let [value, slope] = self.entry(simd, gates, (tier, entry), half);
                let before = product[0].half(simd, half);
                product[0].set_half(half, before.mul(value));
                if with_slope {
                    let slope = before.mul(slope).add_product(product[1].half(simd, half), value);
                    product[1].set_half(half, slope);
                }
            }
        });
    }

    #[inline(always)]
    fn entry<S: Simd>(
        &self,
        simd: S,
        gates: &Gates,
        (tier, entry): (usize, usize),
        half: usize,
    ) -> [Vector<S>; 2] {
        if tier > 0 {
            let [value, slope] = &self.tiers[tier - 1][entry];
            return [value.half(simd, half), slope.half(simd, half)];
        }
        let bridge = &self.bridges[entry];
        let [value, slope] = table::bridge(simd, gates, bridge, half);
        let rate = f64x8::load_array(simd, ENDS[0][half]) * gates.phase(bridge.terms[0]).rate
            + f64x8::load_array(simd, ENDS[1][half]) * gates.phase(bridge.terms[1]).rate;
        [value, slope.scale(rate)]
    }
}
