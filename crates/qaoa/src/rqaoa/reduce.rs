//! The shrinking problem: substitutes eliminated spins.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::record::Elimination;
use crate::Ising;

/// What is left of a problem. The original is `constant + unit·cost` under the steps' constraints.
#[derive(Clone, Debug)]
pub(super) struct Reduced {
    /// Only the spins that a term holds, in their original order, and no constant.
    pub(super) cost: Ising,
    pub(super) constant: f64,
    pub(super) unit: f64,
    /// The spins not yet eliminated, including any that no term holds.
    pub(super) spins_left: usize,
    /// The original position of each spin of `cost`.
    pub(super) names: Vec<usize>,
    /// By original position.
    is_gone: Vec<bool>,
}

impl Reduced {
    pub(super) fn new(original: &Ising) -> Self {
        let (cost, unit) = original.normalized();
        let (cost, names) = cost.without_free_spins();
        let spins = original.spins();
        Self {
            cost,
            constant: original.constant(),
            unit,
            spins_left: spins,
            names,
            is_gone: vec![false; spins],
        }
    }

    /// The original positions of the spins not yet eliminated.
    pub(super) fn left(&self) -> impl Iterator<Item = usize> {
        (0..self.is_gone.len()).filter(|&spin| !self.is_gone[spin])
    }

    /// Turns the spins of `cost` into their original positions.
    pub(super) fn rename(&self, elimination: &mut Elimination) {
        elimination.spin = self.names[elimination.spin];
        elimination.onto.iter_mut().for_each(|spin| *spin = self.names[*spin]);
    }

    /// Substitutes some spins together. A resumed or a caller's elimination may be wrong. The error then says
    /// why, and nothing has changed.
    pub(super) fn apply(&mut self, eliminated: &[Elimination]) -> Result<(), String> {
        // A caller may name spins that no term holds, and a tie to one brings it back.
        let mut names = Cow::Borrowed(self.names.as_slice());
        for &spin in eliminated.iter().flat_map(|one| one.onto.iter().chain([&one.spin])) {
            if self.is_gone.get(spin) != Some(&false) {
                return Err(format!("spin {spin} is not in the problem"));
            }
            if let Err(place) = names.binary_search(&spin) {
                names.to_mut().insert(place, spin);
            }
        }
        let place = |spin: &usize| names.partition_point(|name| name < spin);
        let mut rules: Vec<(SmallVec<[usize; 2]>, f64)> = Vec::new();
        let mut rule_of = vec![None; names.len()];
        for Elimination { spin, onto, sign, mean } in eliminated {
            if rule_of[place(spin)].replace(rules.len() as u32).is_some() {
                return Err(format!("spin {spin} is eliminated twice"));
            }
            if sign.unsigned_abs() != 1 || !mean.is_finite() {
                return Err(format!(
                    "spin {spin} has the sign {sign} and the mean {mean}, and needs 1 or -1 and a number"
                ));
            }
            rules.push((onto.iter().map(place).collect(), f64::from(*sign)));
        }
        if let Some(&spin) =
            rules.iter().flat_map(|rule| &rule.0).find(|&&spin| rule_of[spin].is_some())
        {
            return Err(format!("spin {} is both eliminated and kept", names[spin]));
        }

        let (mut builder, mut on) = (Ising::builder(names.len()), Vec::new());
        builder.direction(self.cost.direction());
        for term in self.cost.terms() {
            let mut weight = term.weight;
            on.clear();
            for &spin in term.on {
                let spin =
                    if names.len() == self.names.len() { spin } else { place(&self.names[spin]) };
                match rule_of[spin].map(|rule| &rules[rule as usize]) {
                    Some((onto, sign)) => {
                        on.extend_from_slice(onto);
                        weight *= sign;
                    }
                    None => on.push(spin),
                }
            }
            builder.term(&on, weight);
        }
        let substituted = Ising::try_from(builder).map_err(|error| error.to_string())?;
        self.constant += self.unit * substituted.constant();
        let (cost, unit) = substituted.normalized();
        let (cost, kept) = cost.without_free_spins();
        (self.cost, self.unit) = (cost, self.unit * unit);
        self.names = kept.into_iter().map(|spin| names[spin]).collect();
        eliminated.iter().for_each(|one| self.is_gone[one.spin] = true);
        self.spins_left -= rules.len();
        Ok(())
    }
}
