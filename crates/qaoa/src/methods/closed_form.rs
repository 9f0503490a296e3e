//! Level 1 of fields and couplings, on any graph.

use super::{
    Algorithm, Estimates, Method, MethodPlan, Point, Query, Request, Slopes, Worker, level1,
};
use crate::cost::Couplings;
use crate::cost::picks::Pick;
use crate::observer::Tick;
use crate::{Error, Work};

#[derive(Debug)]
pub(super) struct ClosedForm;

#[derive(Debug)]
struct Plan(Work);

impl Algorithm for ClosedForm {
    fn method(&self) -> Method {
        Method::ClosedForm
    }

    fn objection(&self, request: &Request) -> Option<String> {
        request.unless_quadratic_at(1)
    }

    fn is_whole(&self) -> bool {
        true
    }

    fn plan(
        &self,
        query: &Query,
        picks: &[Pick],
        _: &mut Worker,
        _: Tick,
    ) -> Result<Box<dyn MethodPlan>, Error> {
        let work = level1::work(&query.model.cost, couplings(query)?, picks);
        query.request.fits(|| format!("the closed form of {} terms", picks.len()), work.bytes)?;
        Ok(Box::new(Plan(work)))
    }
}

impl MethodPlan for Plan {
    fn work(&self) -> Work {
        self.0
    }

    fn gradient_work(&self) -> Option<Work> {
        Some(self.0)
    }

    fn means(
        &self,
        point: &Point,
        picks: &[Pick],
        _: &mut Worker,
        _: Tick,
    ) -> Result<Estimates<f64>, Error> {
        let Point { query, angles, .. } = point;
        let moments = level1::moments(&query.model.cost, couplings(query)?, picks, angles.gamma[0]);
        let mixer = (2.0 * angles.beta[0]).sin_cos();
        Ok(Estimates::exact(moments).map(|moments| moments.mean_at(mixer)))
    }

    fn gradient(
        &self,
        point: &Point,
        picks: &[Pick],
        _: &mut Worker,
        _: Tick,
    ) -> Result<Slopes, Error> {
        let Point { query, angles, .. } = point;
        let (gamma, beta) = (angles.gamma[0], angles.beta[0]);
        Ok(level1::gradient(&query.model.cost, couplings(query)?, picks, gamma, beta).into())
    }
}

fn couplings<'a>(query: &Query<'a>) -> Result<&'a Couplings, Error> {
    let refusal = || Error::invalid("closed form", "a term has more than two spins");
    query.model.couplings.as_ref().ok_or_else(refusal)
}
