//! Level 1 of fields and couplings, on any graph.

use super::level2::PairCone;
use super::{
    Algorithm, Estimates, Method, MethodPlan, Point, Query, Request, Slopes, Worker, level1,
};
use crate::cost::Couplings;
use crate::cost::picks::Pick;
use crate::observer::Tick;
use crate::{Error, Work};

/// For the plain circuit and the cost's own terms, whose cosines the terms share.
#[derive(Debug)]
pub(super) struct ClosedForm;

/// For any circuit and any pair of spins, one at a time.
#[derive(Debug)]
pub(super) struct AnyClosedForm;

#[derive(Debug)]
struct TermPlan(Work);

#[derive(Debug)]
struct Plan(Work);

impl Algorithm for ClosedForm {
    fn method(&self) -> Method {
        Method::ClosedForm
    }

    fn objection(&self, request: &Request) -> Option<String> {
        request.unless_quadratic_at(1).or_else(|| request.unless_plain())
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

impl Algorithm for AnyClosedForm {
    fn method(&self) -> Method {
        Method::ClosedForm
    }

    fn objection(&self, request: &Request) -> Option<String> {
        request.unless_quadratic_at(1)
    }

    fn plan(
        &self,
        query: &Query,
        picks: &[Pick],
        _: &mut Worker,
        _: Tick,
    ) -> Result<Box<dyn MethodPlan>, Error> {
        let terms: usize = query
            .on(&picks[0])
            .iter()
            .map(|&spin| query.model.incidence.terms_at(spin).len())
            .sum();
        Ok(Box::new(TermPlan(Work::new(64.0 + 8.0 * terms as f64, 300.0 * terms as f64))))
    }
}

impl MethodPlan for TermPlan {
    fn work(&self) -> Work {
        self.0
    }

    fn gradient_work(&self) -> Option<Work> {
        Some(Work::new(2.0 * self.0.operations, self.0.bytes))
    }

    fn means(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Estimates<f64>, Error> {
        tick(self.0.operations)?;
        Ok(Estimates::exact(vec![term_mean(point, &picks[0], worker, None)]))
    }

    fn gradient(
        &self,
        point: &Point,
        picks: &[Pick],
        worker: &mut Worker,
        tick: Tick,
    ) -> Result<Slopes, Error> {
        tick(self.0.operations)?;
        let mut gradient = Slopes::zero(point.angles);
        gradient.energy = term_mean(point, &picks[0], worker, Some(&mut gradient));
        Ok(gradient.scaled(picks[0].weight))
    }
}

fn term_mean(
    point: &Point,
    pick: &Pick,
    worker: &mut Worker,
    gradient: Option<&mut Slopes>,
) -> f64 {
    worker.own.get::<PairCone>().build(point.query.model, point.query.on(pick).iter().copied(), 1);
    point.with_layer(|layer| worker.own.get::<PairCone>().closed_form(layer, gradient))
}
