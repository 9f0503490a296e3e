//! The state vector as a method.

use super::{Dense, Output};
use crate::cost::picks::Pick;
use crate::methods::{
    Algorithm, Estimates, Method, MethodPlan, Point, Query, Request, Slopes, Worker,
};
use crate::observer::Tick;
use crate::{Error, Work};

#[derive(Debug)]
pub(crate) struct StateVector;

#[derive(Debug)]
struct Plan {
    dense: Dense,
    work: Work,
    gradient_work: Work,
}

impl Algorithm for StateVector {
    fn method(&self) -> Method {
        Method::Statevector
    }

    fn objection(&self, _: &Request) -> Option<String> {
        None
    }

    fn is_whole(&self) -> bool {
        true
    }

    fn plan(
        &self,
        query: &Query,
        _: &[Pick],
        _: &mut Worker,
        _: Tick,
    ) -> Result<Box<dyn MethodPlan>, Error> {
        let Query { model, observable, request, .. } = *query;
        let work =
            |output| Dense::work(&model.cost, &model.ansatz, observable, request.level, output);
        let (once, gradient_work) = (work(Output::Means), work(Output::Gradient));
        // Three values of β₂ decide the moments at each γ₂.
        let runs = request.scan.map_or(1.0, |gammas| 3.0 * gammas as f64);
        let bytes = if request.options.gradient { gradient_work.bytes } else { once.bytes };
        request.fits(|| format!("a state vector of {} qubits", model.cost.spins()), bytes)?;
        let work = Work::new(once.operations * runs, once.bytes);
        Ok(Box::new(Plan { dense: Dense::default(), work, gradient_work }))
    }
}

impl MethodPlan for Plan {
    fn work(&self) -> Work {
        self.work
    }

    fn gradient_work(&self) -> Option<Work> {
        Some(self.gradient_work)
    }

    fn means(
        &self,
        point: &Point,
        picks: &[Pick],
        _: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<f64>, Error> {
        let (circuit, observable) = (point.circuit(), point.query.observable);
        if !point.each_term {
            return Ok(Estimates::pooled(self.dense.energy(circuit, observable, tick)?, 0.0));
        }
        let means = self.dense.means(circuit, observable, tick)?;
        Ok(Estimates::exact(picks.iter().map(|pick| means[pick.term]).collect()))
    }

    /// That of the whole observable, which the picks stand for.
    fn gradient(
        &self,
        point: &Point,
        _: &[Pick],
        _: &mut Worker,
        tick: Tick,
    ) -> Result<Slopes, Error> {
        Ok(self.dense.gradient(point.circuit(), point.query.observable, tick)?.into())
    }
}
