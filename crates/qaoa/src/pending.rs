//! The interface of Monte Carlo means, which refuses every job.
#![allow(clippy::too_many_arguments)]
use crate::{
    Accuracy, Angles, Error, Ising, Work, batch::Observer, incidence::Incidence, moments::Moments,
};
pub(crate) fn work(_: &Ising, _: &Incidence, _: &[usize]) -> Work {
    Work::new(1e4, 0.0)
}
pub(crate) fn samples(_: Accuracy, _: bool) -> u64 {
    50_000
}
pub(crate) fn energy_work(_: &Ising, _: &Incidence, _: &[usize], _: Accuracy, _: bool) -> Work {
    Work::default()
}
pub(crate) fn moments(
    _: &Ising,
    _: &Incidence,
    _: &[usize],
    _: f64,
    _: f64,
    _: &[f64],
    _: Accuracy,
    _: bool,
    _: u64,
) -> Result<Vec<(Moments, f64)>, Error> {
    Err(Error::invalid("method", "not available"))
}
pub(crate) fn energy(
    _: &Ising,
    _: &Incidence,
    _: &[usize],
    _: &Angles,
    _: Accuracy,
    _: bool,
    _: u64,
    _: u64,
    _: Observer,
) -> Result<(f64, f64), Error> {
    Err(Error::invalid("method", "not available"))
}
