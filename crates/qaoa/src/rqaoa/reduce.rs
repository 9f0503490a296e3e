//! The shrinking problem: substitutes eliminated spins.

use smallvec::SmallVec;

use super::{Elimination, Step};
use crate::Ising;

/// What is left of a problem. The original is `constant + unit·cost` under the steps' constraints.
#[derive(Debug)]
pub(super) struct Reduced {
    /// Only the spins that a term holds, in their original order, and no constant.
    pub(super) cost: Ising,
    pub(super) constant: f64,
    pub(super) unit: f64,
    /// The spins not yet eliminated, including any that no term holds.
    pub(super) spins_left: usize,
    /// The original position of each spin of `cost`.
    names: Vec<usize>,
    original_spins: usize,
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
            original_spins: spins,
        }
    }

    pub(super) fn in_original_spins(&self, mut elimination: Elimination) -> Elimination {
        elimination.spin = self.names[elimination.spin];
        elimination.onto.iter_mut().for_each(|spin| *spin = self.names[*spin]);
        elimination
    }

    /// Substitutes a step's spins. A resumed step may be wrong, and the error then says why.
    pub(super) fn apply(&mut self, step: &Step) -> Result<(), String> {
        if step.spins != self.spins_left || step.eliminated.is_empty() {
            return Err(format!(
                "it removes {} of {} spins, but {} are left",
                step.eliminated.len(),
                step.spins,
                self.spins_left
            ));
        }
        let place = |spin: &usize| {
            self.names.binary_search(spin).map_err(|_| format!("spin {spin} is not in the problem"))
        };
        let mut rules: Vec<(SmallVec<[usize; 2]>, f64)> = Vec::new();
        let mut rule_of = vec![None; self.cost.spins()];
        for Elimination { spin, onto, sign, .. } in &step.eliminated {
            if rule_of[place(spin)?].replace(rules.len() as u32).is_some()
                || sign.unsigned_abs() != 1
            {
                return Err(format!(
                    "spin {spin} is eliminated twice, or with a sign other than 1 or -1"
                ));
            }
            rules.push((onto.iter().map(place).collect::<Result<_, _>>()?, f64::from(*sign)));
        }
        if let Some(&spin) =
            rules.iter().flat_map(|rule| &rule.0).find(|&&spin| rule_of[spin].is_some())
        {
            return Err(format!("spin {} is both eliminated and kept", self.names[spin]));
        }

        let (mut builder, mut on) = (Ising::builder(self.cost.spins()), Vec::new());
        builder.direction(self.cost.direction());
        for term in self.cost.terms() {
            let mut weight = term.weight;
            on.clear();
            for &spin in term.on {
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
        self.names = kept.into_iter().map(|spin| self.names[spin]).collect();
        self.spins_left -= rules.len();
        Ok(())
    }

    /// The values of the spins of `cost`, in their original places. All others are +1.
    pub(super) fn spread_out(&self, rest: &[i8]) -> Vec<i8> {
        let mut assignment = vec![1; self.original_spins];
        self.names.iter().zip(rest).for_each(|(&spin, &value)| assignment[spin] = value);
        assignment
    }
}
