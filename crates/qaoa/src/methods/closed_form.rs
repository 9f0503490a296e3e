//! Level 1 of fields and couplings, on any graph.

use super::gates::Pair;
use super::{
    Algorithm, Estimates, Method, MethodPlan, Point, Query, Request, Slopes, Worker, level1,
};
use crate::cost::picks::Pick;
use crate::observer::Tick;
use crate::{Error, Work};

/// For the plain circuit, whose cosines the terms share.
#[derive(Debug)]
pub(super) struct ClosedForm;

/// For any circuit, one term at a time.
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
        let cause = || "it takes only the plain circuit".to_owned();
        request.unless_quadratic_at(1).or_else(|| (!request.needs().plain_circuit()).then(cause))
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
        let work = level1::work(&query.model.cost, query.couplings()?, (query.observable, picks));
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
        let moments = level1::moments(
            &query.model.cost,
            query.couplings()?,
            (query.observable, picks),
            angles.gamma[0],
        );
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
        Ok(level1::gradient(
            &query.model.cost,
            query.couplings()?,
            (query.observable, picks),
            gamma,
            beta,
        )
        .into())
    }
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
        Ok(Estimates::exact(vec![term_mean(point, &picks[0], worker, None)?]))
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
        gradient.energy = term_mean(point, &picks[0], worker, Some(&mut gradient))?;
        Ok(gradient.scaled(picks[0].weight))
    }
}

fn term_mean(
    point: &Point,
    pick: &Pick,
    worker: &mut Worker,
    gradient: Option<&mut Slopes>,
) -> Result<f64, Error> {
    let (spins, gradient) = (point.query.pair(pick), gradient.map(|gradient| (gradient, 1.0)));
    Ok(worker.own.get::<Pair>().mean(point.gates()?, spins, gradient))
}
