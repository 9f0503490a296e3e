//! Bounded quasi-Newton steps (L-BFGS-B) on exact gradients.

use std::cell::RefCell;
use std::f64::consts::PI;

use basin::{BoxBounds, ConstraintDescription, ConstraintSet, Executor, FirstOrderState, Lbfgsb};

use crate::cost::Scales;
use crate::{Angles, Error, Gradient, Ising};

/// Angles, and the energy there times the direction's sign, without the constant.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub(crate) angles: Angles,
    pub(crate) gain: f64,
    /// Whether the descent to it ended by itself, and not for want of gradients.
    pub(crate) converged: bool,
}

/// When a descent ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Patience {
    pub(crate) gradients: usize,
    /// The largest slope that counts as flat, per unit of weight.
    pub(crate) tolerance: f64,
}

type Objective<'a> = &'a mut dyn FnMut(&Angles) -> Result<Gradient, Error>;

/// The best point met on the way from `start`, which is never worse than the start.
pub(crate) fn descend(
    cost: &Ising,
    scales: &Scales,
    start: &Angles,
    patience: Patience,
    objective: Objective,
) -> Result<Candidate, Error> {
    // In these units the energy curves about equally in γ and in β, whatever the weights.
    let unit = scales.typical_norm;
    let x: Vec<f64> =
        start.gamma.iter().map(|gamma| gamma * unit).chain(start.beta.iter().copied()).collect();
    let reach = |index: usize| if index < start.gamma.len() { PI * unit / scales.rms } else { PI };
    let search = RefCell::new(Search {
        objective,
        best: None,
        left: patience.gradients.max(1),
        latest: None,
    });
    let problem = Problem {
        lower: x.iter().enumerate().map(|(index, x)| x - reach(index)).collect(),
        upper: x.iter().enumerate().map(|(index, x)| x + reach(index)).collect(),
        start,
        unit,
        sign: cost.direction().sign(),
        weight: cost.total_weight().max(f64::MIN_POSITIVE),
        search: &search,
    };
    let solver = Lbfgsb::new().with_absolute_projected_gradient_tolerance(patience.tolerance);
    // The search records its own best point and its own failure, so the solver's verdict adds nothing.
    _ = Executor::new(problem, solver, FirstOrderState::new(x))
        .max_iter(patience.gradients as u64)
        .run();
    let Search { best, left, .. } = search.into_inner();
    let best =
        best.unwrap_or_else(|| Err(Error::invalid("angles", "the search could not start")))?;
    Ok(Candidate { converged: left > 0, ..best })
}

/// The solver's cost at a point, and its derivatives.
type Slope = (f64, Vec<f64>);

struct Search<'a> {
    objective: Objective<'a>,
    best: Option<Result<Candidate, Error>>,
    left: usize,
    /// The last point, with its cost and slopes, which the solver may ask for one by one.
    latest: Option<(Vec<f64>, Slope)>,
}

struct Problem<'a, 'b> {
    lower: Vec<f64>,
    upper: Vec<f64>,
    start: &'a Angles,
    unit: f64,
    sign: f64,
    weight: f64,
    search: &'a RefCell<Search<'b>>,
}

/// Ends the solver's run.
#[derive(Debug)]
struct Stop;

impl Problem<'_, '_> {
    fn evaluate(&self, x: &[f64]) -> Result<Slope, Stop> {
        let search = &mut *self.search.borrow_mut();
        if let Some((_, known)) = search.latest.as_ref().filter(|(latest, _)| latest == x) {
            return Ok(known.clone());
        }
        search.left = search.left.checked_sub(1).ok_or(Stop)?;
        if !x.iter().all(|x| x.is_finite()) {
            return Err(Stop);
        }
        let (gamma, beta) = x.split_at(self.start.gamma.len());
        let angles =
            self.start.with_values(gamma.iter().map(|x| x / self.unit).collect(), beta.into());
        let gradient = (search.objective)(&angles).map_err(|error| {
            search.best = Some(Err(error));
            Stop
        })?;
        let gain = self.sign * gradient.energy;
        if !matches!(&search.best, Some(Ok(best)) if best.gain >= gain) {
            search.best = Some(Ok(Candidate { angles, gain, converged: false }));
        }
        let slopes = gradient.gamma.iter().map(|slope| slope / self.unit).chain(gradient.beta);
        let result =
            (-gain / self.weight, slopes.map(|slope| -self.sign * slope / self.weight).collect());
        Ok(search.latest.insert((x.to_vec(), result)).1.clone())
    }
}

impl basin::Constraints for Problem<'_, '_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(&self.lower), Some(&self.upper)))
    }
}

impl basin::CostFunction for Problem<'_, '_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Stop;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Stop> {
        Ok(self.evaluate(x)?.0)
    }
}

impl basin::Gradient for Problem<'_, '_> {
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Stop> {
        Ok(self.evaluate(x)?.1)
    }
}
