use std::collections::BTreeSet;

use forrelation_f2::{BinaryGray, Step, TernaryGray};

fn assert_visits_all(steps: impl Iterator<Item = Step>, radix: i32, len: usize) {
    let mut digits = vec![0; len];
    let mut seen = BTreeSet::from([digits.clone()]);
    for step in steps {
        digits[step.position] += if step.up { 1 } else { -1 };
        assert!((0..radix).contains(&digits[step.position]));
        assert!(seen.insert(digits.clone()));
    }
    assert_eq!(seen.len(), (radix as usize).pow(len as u32));
}

#[test]
fn gray_codes_visit_every_string_once() {
    for len in 0..8 {
        assert_visits_all(BinaryGray::new(len).unwrap(), 2, len);
        assert_visits_all(TernaryGray::new(len).unwrap(), 3, len);
    }
}

#[test]
fn codes_too_long_to_count_are_refused() {
    assert!(BinaryGray::new(64).unwrap().nth(1000).is_some());
    assert!(BinaryGray::new(65).is_err());
    assert!(TernaryGray::new(41).is_err());
}
