use std::collections::{BTreeMap, BTreeSet};

use forrelation_f2::{AffineSubspace, Matrix};
use proptest::prelude::*;

use crate::{rng, seeded};

#[test]
fn random_subspaces_are_uniform() {
    // F₂⁴ has 35 linear planes with 4 cosets each.
    let (planes, each, rng) = (140, 200, &mut rng(3));
    let mut counts = BTreeMap::<BTreeSet<u64>, f64>::new();
    for _ in 0..planes * each {
        let plane = AffineSubspace::random(4, 2, rng).unwrap();
        *counts.entry(plane.walk().collect()).or_default() += 1.0;
    }
    assert_eq!(counts.len(), planes);
    let each = each as f64;
    let chi_square: f64 = counts.values().map(|count| (count - each).powi(2) / each).sum();
    // With 139 degrees of freedom the mean is 139 and the deviation 16.7.
    assert!((80.0..210.0).contains(&chi_square), "{chi_square}");
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn all_orders_give_the_same_points(dimension in 0..9_usize, extra in 0..57_usize, seed: u64) {
        let rng = &mut rng(seed);
        let subspace = AffineSubspace::random(dimension + extra, dimension, rng).unwrap();
        let points: Vec<u64> = (0..1 << dimension).map(|index| subspace.point(index)).collect();
        let set: BTreeSet<u64> = points.iter().copied().collect();
        prop_assert_eq!(set.len(), points.len());
        prop_assert!(subspace.points().eq(points.iter().copied()));
        let walk: Vec<u64> = subspace.walk().collect();
        prop_assert!(walk.windows(2).all(|pair| subspace.basis().contains(&(pair[0] ^ pair[1]))));
        prop_assert_eq!(&walk.into_iter().collect::<BTreeSet<_>>(), &set);
        let parts = (0..1 << (dimension - dimension / 2)).flat_map(|part| subspace.part(dimension / 2, part).points());
        prop_assert!(parts.eq(points.iter().copied()));
        prop_assert!(points.iter().all(|&point| subspace.contains(point ^ 1) == set.contains(&(point ^ 1))));
        let change = Matrix::random(dimension, dimension, rng).unwrap();
        match subspace.rebased(&change) {
            Ok(rebased) => prop_assert_eq!(rebased.points().collect::<BTreeSet<_>>(), set),
            Err(_) => prop_assert!(change.rank() < dimension),
        }
    }
}

#[test]
fn bad_subspaces_are_errors() {
    let message = AffineSubspace::new(3, [1, 2, 3], 0).unwrap_err().to_string();
    assert_eq!(message, "basis vector 2: it lies in the span of those before it");
    assert!(AffineSubspace::new(3, [8], 0).is_err() && AffineSubspace::new(3, [1], 8).is_err());
    assert!(
        AffineSubspace::random(3, 4, &mut rng(0)).is_err() && AffineSubspace::full(65).is_err()
    );
}
