use forrelation_f2::{AffineSubspace, Polynomial, Vector};
use proptest::prelude::*;

use crate::{rng, seeded};

fn products(bits: usize) -> impl Strategy<Value = Vec<Vec<usize>>> {
    prop::collection::vec(prop::collection::vec(0..bits, 0..5), 0..20)
}

fn slow_value(products: &[Vec<usize>], point: u64) -> bool {
    let is_one = |product: &&Vec<usize>| product.iter().all(|variable| point >> variable & 1 == 1);
    products.iter().filter(is_one).count() % 2 == 1
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn packed_evaluation_matches_single_points(products in products(64), dimension in 0..14_usize, seed: u64) {
        let polynomial = Polynomial::new(&products).unwrap();
        let subspace = AffineSubspace::random(64, dimension, &mut rng(seed)).unwrap();
        let points: Vec<u64> = (0..1 << dimension).map(|index| subspace.point(index)).collect();
        let values = |points: &[u64]| points.iter().map(|&point| slow_value(&products, point)).collect::<Vector>();
        prop_assert_eq!(polynomial.evaluate_on(&subspace).unwrap(), values(&points));
        let some = &points[points.len() / 3..];
        prop_assert_eq!(polynomial.evaluate_many(some), values(some));
        prop_assert_eq!(polynomial.evaluate(seed), slow_value(&products, seed));
    }

    #[test]
    fn truth_tables_convert_both_ways((bits, products) in (1..10_usize).prop_flat_map(|bits| (Just(bits), products(bits)))) {
        let polynomial = Polynomial::new(&products).unwrap();
        let table: Vector = (0..1 << bits).map(|point| slow_value(&products, point)).collect();
        prop_assert_eq!(&polynomial.truth_table(bits).unwrap(), &table);
        prop_assert_eq!(Polynomial::from_truth_table(&table).unwrap(), polynomial);
    }

    #[test]
    fn sums_and_products_are_pointwise(f in products(8), g in products(8), point: u64) {
        let (left, right) = (Polynomial::new(&f).unwrap(), Polynomial::new(&g).unwrap());
        prop_assert_eq!(left.sum(&right).evaluate(point), slow_value(&f, point) ^ slow_value(&g, point));
        prop_assert_eq!(left.product(&right).evaluate(point), slow_value(&f, point) & slow_value(&g, point));
    }
}

#[test]
fn repeats_cancel() {
    let polynomial = Polynomial::new([[9, 9], [1, 2], [2, 1], [3, 4]]).unwrap();
    assert_eq!(polynomial.to_string(), "x3*x4 + x9");
    assert_eq!((polynomial.bits(), polynomial.degree()), (10, 2));
    assert_eq!(polynomial.sum(&polynomial).to_string(), "0");
}

#[test]
fn bad_sizes_are_errors() {
    assert_eq!(Polynomial::new([[64]]).unwrap_err().to_string(), "variable: 64 is not below 64");
    let polynomial = Polynomial::new([[5]]).unwrap();
    assert!(polynomial.truth_table(5).is_err() && polynomial.truth_table(usize::MAX).is_err());
    assert!(polynomial.evaluate_on(&AffineSubspace::full(64).unwrap()).is_err());
    assert!(Polynomial::from_truth_table(&Vector::zeros(6).unwrap()).is_err());
}
