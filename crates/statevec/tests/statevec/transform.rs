use forrelation_statevec::{Complex64, walsh_hadamard};
use proptest::prelude::*;

use crate::{on_threads, random_numbers, rng, seeded, sign};

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_transform_equals_its_defining_sum(bits in 0..9_usize, seed: u64) {
        let input = random_numbers(1 << bits, &mut rng(seed));
        let mut output = input.clone();
        walsh_hadamard(&mut output).unwrap();
        for (y, found) in (0..).zip(output) {
            let sum: Complex64 = (0..).zip(&input).map(|(x, value)| sign(x, y) * value).sum();
            prop_assert!((found - sum).norm() < 1e-11);
        }
    }
}

#[test]
fn nested_tiles_are_right_on_any_number_of_threads() {
    let input: Vec<i64> = (0..1_i64 << 22).map(|x| x * x % 1009).collect();
    for threads in [1, 2, 7] {
        let mut output = input.clone();
        on_threads(threads, || walsh_hadamard(&mut output)).unwrap();
        for y in [1, 0x2a_5a5a, 0x3f_ffff] {
            let sum: i64 = (0..).zip(&input).map(|(x, value)| sign(x, y) as i64 * value).sum();
            assert_eq!(output[y as usize], sum);
        }
        on_threads(threads, || walsh_hadamard(&mut output)).unwrap();
        assert!(output.iter().zip(&input).all(|(twice, value)| *twice == value << 22));
    }
}

#[test]
fn integers_wrap_and_odd_lengths_are_refused() {
    for len in [2, 1024] {
        let mut values = vec![i32::MAX; len];
        walsh_hadamard(&mut values).unwrap();
        assert_eq!(values[0], i32::MAX.wrapping_mul(len as i32));
    }
    assert!(walsh_hadamard::<f64>(&mut []).is_err());
    let message = walsh_hadamard(&mut [0.0_f32; 6]).unwrap_err().to_string();
    assert_eq!(message, "values: the length 6 is not a power of two");
}
