use forrelation_f2::{Error, Matrix, Vector};
use proptest::prelude::*;

use crate::{rng, seeded};

/// Matrices of every shape and rank, some with many zero columns.
fn matrices() -> impl Strategy<Value = Matrix> {
    (0..150_usize, 0..150_usize, 0..150_usize, any::<u64>()).prop_map(
        |(rows, inner, columns, seed)| {
            let rng = &mut rng(seed);
            let left = Matrix::random(rows, inner, rng).unwrap();
            let full = left.product(&Matrix::random(inner, columns, rng).unwrap()).unwrap();
            let kept = |column: usize| seed % 2 == 0 || seed >> (column % 64) & 1 == 1;
            Matrix::from_fn(rows, columns, |r, c| kept(c) && full.get(r, c).unwrap()).unwrap()
        },
    )
}

fn slow_rank(matrix: &Matrix) -> usize {
    let mut rows: Vec<Vec<bool>> =
        (0..matrix.rows()).map(|row| matrix.row(row).unwrap().iter().collect()).collect();
    for column in 0..matrix.columns() {
        if let Some(found) = rows.iter().position(|row| row[column]) {
            let pivot = rows.swap_remove(found);
            for row in rows.iter_mut().filter(|row| row[column]) {
                row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry ^= pivot);
            }
        }
    }
    matrix.rows() - rows.len()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn products_and_transposes_match_their_entries(left in matrices(), columns in 0..100_usize) {
        let right = Matrix::random(left.columns(), columns, &mut rng(1)).unwrap();
        let entry = |row, column| {
            let both = |&k: &usize| left.get(row, k).unwrap() && right.get(k, column).unwrap();
            (0..left.columns()).filter(both).count() % 2 == 1
        };
        prop_assert_eq!(left.product(&right), Matrix::from_fn(left.rows(), columns, entry));
        let swapped = Matrix::from_fn(left.columns(), left.rows(), |r, c| left.get(c, r).unwrap());
        prop_assert_eq!(left.transpose(), swapped.unwrap());
        prop_assert_eq!(left.sum(&left), Matrix::zeros(left.rows(), left.columns()));
    }

    #[test]
    fn the_normal_form_is_diagonal(matrix in matrices()) {
        let (form, rank) = (matrix.normal_form().unwrap(), slow_rank(&matrix));
        prop_assert_eq!((form.rank, matrix.rank()), (rank, rank));
        prop_assert_eq!(slow_rank(&form.left), matrix.rows());
        prop_assert_eq!(slow_rank(&form.right), matrix.columns());
        let reduced = form.left.product(&matrix).unwrap();
        let diagonal = Matrix::from_fn(matrix.rows(), matrix.columns(), |r, c| r == c && r < rank);
        prop_assert_eq!(reduced.product(&form.right), diagonal);
        prop_assert_eq!(reduced, matrix.echelon_form());
    }

    #[test]
    fn the_kernel_is_a_basis_of_the_null_space(matrix in matrices()) {
        let kernel = matrix.kernel().unwrap();
        prop_assert_eq!(kernel.rows(), matrix.columns() - slow_rank(&matrix));
        prop_assert_eq!(slow_rank(&kernel), kernel.rows());
        prop_assert_eq!(matrix.product(&kernel.transpose()), Matrix::zeros(matrix.rows(), kernel.rows()));
    }

    #[test]
    fn systems_are_solved_exactly_when_they_can_be(matrix in matrices(), seed: u64) {
        let (rows, columns) = (matrix.rows(), matrix.columns());
        let reachable = matrix.apply(&Vector::random(columns, &mut rng(seed)).unwrap()).unwrap();
        for target in [reachable, Vector::random(rows, &mut rng(seed)).unwrap()] {
            let joined = Matrix::from_fn(rows, columns + 1, |r, c| matrix.get(r, c).or(target.get(r)).unwrap());
            match matrix.solve(&target).unwrap() {
                Some(solution) => prop_assert_eq!(matrix.apply(&solution).unwrap(), target),
                None => prop_assert!(slow_rank(&joined.unwrap()) > slow_rank(&matrix)),
            }
        }
    }

    #[test]
    fn inverses_invert(size in 0..140_usize, seed: u64) {
        let matrix = Matrix::random(size, size, &mut rng(seed)).unwrap();
        match matrix.inverse().unwrap() {
            Some(inverse) => prop_assert_eq!(inverse.product(&matrix), Matrix::identity(size)),
            None => prop_assert!(slow_rank(&matrix) < size),
        }
    }

    #[test]
    fn vectors_match_lists(entries: Vec<(bool, bool)>) {
        let (u, v): (Vector, Vector) =
            (entries.iter().map(|pair| pair.0).collect(), entries.iter().map(|pair| pair.1).collect());
        prop_assert_eq!(u.dot(&v).unwrap(), entries.iter().filter(|(a, b)| a & b).count() % 2 == 1);
        prop_assert!(u.sum(&v).unwrap().iter().eq(entries.iter().map(|(a, b)| a ^ b)));
        prop_assert!(u.support().eq((0..entries.len()).filter(|&index| entries[index].0)));
        prop_assert_eq!(u.weight(), u.support().count());
        let matrix = Matrix::from_rows(&[u, v.clone()]).unwrap();
        prop_assert_eq!(matrix.transpose().column(1), Some(v));
    }
}

#[test]
fn wrong_shapes_are_errors() {
    let (mut wide, short) = (Matrix::zeros(2, 3).unwrap(), Vector::zeros(1).unwrap());
    let message = wide.product(&wide).unwrap_err().to_string();
    assert_eq!(message, "rows of the right factor: 2 given, but 3 needed");
    assert!(wide.apply(&short).is_err() && wide.solve(&short).is_err() && wide.inverse().is_err());
    assert!(wide.set(2, 0, true).is_err() && wide.get(0, 3).is_none() && wide.row(2).is_none());
    assert!(Matrix::from_rows(&[short, Vector::default()]).is_err());
    for (rows, columns) in [(usize::MAX, usize::MAX), (usize::MAX, 0), (0, usize::MAX)] {
        assert!(matches!(Matrix::zeros(rows, columns), Err(Error::TooLarge { .. })));
    }
    assert!(matches!(Vector::zeros(usize::MAX), Err(Error::TooLarge { .. })));
}
