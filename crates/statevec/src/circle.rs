//! Cosines and sines in vector lanes.

use std::f64::consts::PI;

use fearless_simd::prelude::*;

/// The Taylor coefficients ±πᵏ/k! of cos πt and sin πt, interleaved. At |t| ≤ 1/2 the first one left
/// out adds less than 2·10⁻¹⁷.
const TAYLOR: [f64; 22] = {
    let (mut coefficients, mut power) = ([1.0; 22], 1);
    while power < coefficients.len() {
        let sign = if power % 2 == 0 { -1.0 } else { 1.0 };
        coefficients[power] = coefficients[power - 1] * sign * PI / power as f64;
        power += 1;
    }
    coefficients
};

/// The cosine and sine of so many whole turns, from those of half the angle.
#[inline(always)]
pub fn cos_sin<S: Simd, V: SimdFloat<S, Element = f64>>(simd: S, turns: V) -> [V; 2] {
    let rest = turns - turns.round_ties_even();
    let square = rest * rest;
    let (mut cos, mut sin) = (V::splat(simd, TAYLOR[20]), V::splat(simd, TAYLOR[21]));
    for power in (0..10).rev() {
        cos = cos.mul_add(square, V::splat(simd, TAYLOR[2 * power]));
        sin = sin.mul_add(square, V::splat(simd, TAYLOR[2 * power + 1]));
    }
    sin *= rest;
    [cos.mul_sub(cos, sin * sin), (cos + cos) * sin]
}

#[cfg(test)]
mod tests {
    use fearless_simd::{dispatch, f64x8};

    use super::*;
    use crate::lanes::levels;

    #[test]
    fn they_match_the_standard_library_to_rounding() {
        for (level, step) in levels().flat_map(|level| (0..3000).map(move |k| (level, k))) {
            let scale = 1.012_f64.powi(step - 1000);
            let turns = [0.0, -1.0, 0.3, 2.5, -7.1, 0.5, 0.25, 0.01].map(|x| x * scale);
            let [cos, sin] = dispatch!(level, simd => cos_sin(simd, f64x8::load_array(simd, turns)).map(|lanes| lanes.to_array()));
            for (lane, turns) in turns.into_iter().enumerate() {
                let angle = 2.0 * PI * (turns - turns.round());
                let error = (cos[lane] - angle.cos()).hypot(sin[lane] - angle.sin());
                assert!(error < 1.5e-15, "{error:e} at {turns} turns, {level:?}");
            }
        }
    }
}
