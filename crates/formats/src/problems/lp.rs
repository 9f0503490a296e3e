//! CPLEX's LP format, for an objective over binary variables.
//!
//! [`model`] reads all that the file states. Here it becomes a cost function, which no constraint on
//! the binaries may limit.

mod model;
mod sections;

use std::collections::HashSet;

use crate::error::{Fault, Parsed, quote};
use crate::notes::Notes;
use crate::problems::edges::{EdgeList, Listing};
use crate::{Labels, Problem};
use model::{Constraint, Declared, Model, Product, UNSTATED, refusal};
use sections::is_marked_name;

pub(crate) use sections::matches;

pub(crate) fn read(text: &str, notes: &mut Notes) -> Parsed<EdgeList> {
    let mut model = Model::read(text, notes)?;
    for constraint in std::mem::take(&mut model.constraints) {
        if !model.absorb(&constraint) {
            return Err(refusal(constraint.name, constraint.line));
        }
    }
    model.check_unused(notes)?;
    model.declared.iter().try_for_each(|variable| model.check_binary(variable))?;
    let mut list = EdgeList::new(model.declared.len(), Vec::new(), Listing::Model);
    for product in &model.objective {
        match model.over_binaries(product)? {
            (on, weight) if on.is_empty() => list.constant += weight,
            (on, weight) => list.add(&on, weight)?,
        }
    }
    // A square and a linear term of one variable are no repeat.
    list.edges.sort_by_key(|edge| (edge.u, edge.v));
    list.edges.dedup_by(|next, kept| {
        let (is_same, sum) =
            (next.u == next.v && (next.u, next.v) == (kept.u, kept.v), kept.weight + next.weight);
        let is_exact = sum - kept.weight == next.weight && sum - next.weight == kept.weight;
        (is_same && is_exact).then(|| kept.weight = sum).is_some()
    });
    let labels =
        Labels::names(model.declared.iter().map(|variable| variable.name.into()).collect());
    Ok(EdgeList {
        labels: Some(labels),
        problem: Problem::Qubo,
        direction: model.direction,
        ..list
    })
}

impl<'a> Model<'a> {
    /// Takes in a constraint that limits no binary, and says whether it is one. The format has no
    /// model without constraints, so Pyomo writes `ONE_VAR_CONSTANT = 1`, and the constant as a multiple.
    fn absorb(&mut self, constraint: &Constraint<'a>) -> bool {
        let [low, high] = constraint.range;
        if let [Product { weight, ref variables, line }] = constraint.sum[..]
            && let [name] = variables[..]
            && low == high
            && (low / weight).is_finite()
            && !self.positions.contains_key(name)
        {
            let (value, bounds) = (low / weight, self.bounds.get(name).map_or(UNSTATED, |b| b.0));
            self.bounds.insert(name, ([value; 2], line));
            return (bounds[0]..=bounds[1]).contains(&value);
        }
        let value = |product| match self.over_binaries(product) {
            Ok((on, weight)) if on.is_empty() || weight == 0.0 => Some(weight),
            _ => None,
        };
        let sum: Option<f64> = constraint.sum.iter().map(value).sum();
        sum.is_some_and(|sum| (low..=high).contains(&sum))
    }

    /// The positions of a product's binaries, and its weight times the variables that are fixed.
    fn over_binaries(&self, product: &Product) -> Parsed<(Vec<usize>, f64)> {
        let (mut on, mut weight) = (Vec::new(), product.weight);
        for &name in &product.variables {
            match (self.positions.get(name), self.bounds.get(name)) {
                (Some(&position), _) => on.push(position),
                // Gurobi writes a constant as a variable that is fixed.
                (None, Some(&([low, high], _))) if low == high => weight *= low,
                _ => {
                    let cause = format!(
                        "{} is not under `Binaries`, and continuous variables are not read",
                        quote(name)
                    );
                    return Err(Fault::at(product.line, cause));
                }
            }
        }
        Ok((on, weight))
    }

    fn check_binary(&self, &Declared { name, is_binary, line }: &Declared) -> Parsed<()> {
        let ([low, high], line) = self.bounds.get(name).copied().unwrap_or((UNSTATED, line));
        let cause = if low > 0.0 || high < 1.0 {
            format!("this bound is a constraint on {}; substitute its value", quote(name))
        } else if !is_binary && (low <= -1.0 || high >= 2.0) {
            format!("{} is an integer, and only binaries are read", quote(name))
        } else {
            return Ok(());
        };
        Err(Fault::at(line, cause))
    }

    /// Any word passes for a binary, so an unknown section or a comment would become variables.
    fn check_unused(&self, notes: &mut Notes) -> Parsed<()> {
        let used: HashSet<&str> =
            self.objective.iter().flat_map(|p| &p.variables).copied().collect();
        let is_unused = |name: &str| !used.contains(name) && !self.bounds.contains_key(name);
        if let Some(&(name, line)) = self.headings.iter().find(|(name, _)| is_unused(name)) {
            let cause = "is not a section that is read; indent it if it is a variable";
            return Err(Fault::at(line, format!("{} {cause}", quote(name))));
        }
        let is_odd = |name: &str| is_marked_name(name) || name.ends_with([',', ';', '"']);
        for Declared { name, line, .. } in
            self.declared.iter().filter(|v| is_odd(v.name) && is_unused(v.name))
        {
            notes.warn(format!(
                "{} on line {line} is taken as a variable; a comment starts with \\",
                quote(name)
            ));
        }
        Ok(())
    }
}
