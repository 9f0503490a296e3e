//! Energies, means and gradients of one cost function at one level.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use rand::Rng;

use crate::cost::picks;
use crate::means::Workers;
use crate::means::{MeansPlan, Request};
use crate::methods::Model;
use crate::observer::{Observer, unobserved};
use crate::{Angles, Error, Gradient, Ising, Method, Options, Progress, Work};

/// A cost function planned once at one level, to be evaluated at many angles.
///
/// ```
/// use forrelation_qaoa::{Angles, Ising, Simulator};
///
/// let cost = Ising::builder(2).coupling(0, 1, 1.0).build()?;
/// let simulator = Simulator::new(&cost, 1)?;
/// let energy = simulator.energy(&Angles::new([0.3], [0.2])?)?;
/// assert!((energy - 0.6_f64.sin() * 0.8_f64.sin()).abs() < 1e-15);
/// # Ok::<(), forrelation_qaoa::Error>(())
/// ```
#[derive(Debug)]
pub struct Simulator<'a> {
    model: Model<'a>,
    plan: MeansPlan,
    workers: Workers,
}

/// An energy that may be an estimate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evaluation {
    /// The energy ⟨C⟩, constant included.
    pub energy: f64,
    /// A bound on its error, at the confidence of the options. It is 0 if the energy is exact.
    pub error: f64,
    /// The mean of each term, in the order of [`Ising::terms`]. They are always there if
    /// [`Options::each_term`] is set.
    pub means: Option<Vec<f64>>,
}

impl<'a> Simulator<'a> {
    /// Plans with the default options.
    ///
    /// # Errors
    /// As for [`with_options`](Self::with_options).
    pub fn new(cost: &'a Ising, level: usize) -> Result<Self, Error> {
        Self::with_options(cost, level, Options::default())
    }

    /// Chooses a method for every term and plans its light cone. No table is allocated yet.
    ///
    /// # Errors
    /// If the level is out of range, the method does not apply, or it does not fit in memory.
    pub fn with_options(cost: &'a Ising, level: usize, options: Options) -> Result<Self, Error> {
        let (model, workers) = (Model::new(cost), Workers::new(options.memory));
        let plan = MeansPlan::plan(
            &model,
            &workers,
            picks::all(cost),
            Request::new(level, options),
            &mut unobserved,
        )?;
        Ok(Self { model, plan, workers })
    }

    /// The cost of one energy, or of one gradient if the options asked for that.
    pub fn work(&self) -> Work {
        self.plan.work
    }

    /// How many terms each method takes.
    pub fn methods(&self) -> &BTreeMap<Method, usize> {
        &self.plan.methods
    }

    /// Whether no term needs samples.
    pub fn is_exact(&self) -> bool {
        self.plan.is_exact()
    }

    /// The exact energy ⟨C⟩, constant included.
    ///
    /// # Errors
    /// If the angles are of another level, or the simulator is not exact.
    pub fn energy(&self, angles: &Angles) -> Result<f64, Error> {
        self.check_exact()?;
        Ok(self.evaluation(angles, false, 0, &mut unobserved)?.energy)
    }

    /// The exact mean of each term, in the order of [`Ising::terms`].
    ///
    /// # Errors
    /// If the angles are of another level, or the simulator is not exact.
    pub fn means(&self, angles: &Angles) -> Result<Vec<f64>, Error> {
        self.check_exact()?;
        Ok(self.evaluation(angles, true, 0, &mut unobserved)?.means.unwrap_or_default())
    }

    /// The exact energy and its derivatives, in one backward pass.
    ///
    /// # Errors
    /// If the angles are of another level, or a planned method has no gradient or no memory for one.
    /// [`Options::gradient`] rules the last two out when planning.
    pub fn gradient(&self, angles: &Angles) -> Result<Gradient, Error> {
        self.gradient_with(angles, unobserved)
    }

    /// As [`gradient`](Self::gradient), with an observer.
    ///
    /// # Errors
    /// Also if the observer cancels.
    pub fn gradient_with(
        &self,
        angles: &Angles,
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Gradient, Error> {
        angles.check_at(&self.model.cost, self.plan.level())?;
        let mut gradient = self.plan.gradient(&self.model, &self.workers, angles, &mut observer)?;
        gradient.energy += self.model.cost.constant();
        if !gradient.gamma.iter().chain(&gradient.beta).all(|slope| slope.is_finite()) {
            return Err(Error::invalid(
                "weights",
                "the gradient overflows; divide them by a constant",
            ));
        }
        Ok(gradient)
    }

    /// The energy by whatever methods were planned, Monte Carlo included.
    ///
    /// # Errors
    /// If the angles are of another level.
    pub fn run(&self, angles: &Angles, rng: &mut (impl Rng + ?Sized)) -> Result<Evaluation, Error> {
        self.run_with(angles, rng, unobserved)
    }

    /// As [`run`](Self::run), with an observer.
    ///
    /// # Errors
    /// Also if the observer cancels.
    pub fn run_with(
        &self,
        angles: &Angles,
        rng: &mut (impl Rng + ?Sized),
        mut observer: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Evaluation, Error> {
        self.evaluation(angles, self.plan.request.options.each_term, rng.next_u64(), &mut observer)
    }

    fn check_exact(&self) -> Result<(), Error> {
        if self.is_exact() {
            return Ok(());
        }
        Err(Error::invalid("simulator", "some terms need Monte Carlo samples, so call `run`"))
    }

    fn evaluation(
        &self,
        angles: &Angles,
        wants_means: bool,
        seed: u64,
        observer: Observer,
    ) -> Result<Evaluation, Error> {
        let Self { model, plan, workers } = self;
        angles.check_at(&model.cost, plan.level())?;
        let means = plan.evaluate((model, workers), angles, wants_means, seed, observer)?;
        let (energy, error) = means.total(&plan.picks);
        let means = means.pooled.is_none().then_some(means.values);
        Ok(Evaluation { energy: model.cost.constant() + energy, error, means })
    }
}
