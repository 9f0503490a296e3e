//! Repeated measurements, and how they are shown.

use std::time::Instant;

use crate::Result;

/// A measurement is repeated until it has taken this many seconds, or has this many values.
const PATIENCE: f64 = 2.0;
const MOST_REPEATS: usize = 2001;
const LEAST_TURNS: usize = 5;
/// A call of fewer seconds than this still feels what the one before left in the cache.
const SHORT: f64 = 0.2;

/// The median of repeated measurements. One that takes long is made only once.
pub(super) fn median(mut measure: impl FnMut() -> Result<f64>) -> Result<f64> {
    let (started, mut values) = (Instant::now(), Vec::new());
    while values.len() < MOST_REPEATS && started.elapsed().as_secs_f64() < PATIENCE {
        values.push(measure()?);
    }
    Ok(middle(values))
}

/// The seconds that one call takes.
pub(super) fn once<T>(call: impl FnOnce() -> T) -> (f64, T) {
    let started = Instant::now();
    let result = std::hint::black_box(call());
    (started.elapsed().as_secs_f64(), result)
}

/// The median seconds of a library call on a pool of so many threads.
pub(super) fn on_threads<T, E>(
    threads: usize,
    mut call: impl FnMut() -> std::result::Result<T, E> + Send,
) -> Result<f64>
where
    T: Send,
    E: std::error::Error + Send + 'static,
{
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    median(|| {
        let (seconds, result) = pool.install(|| once(&mut call));
        Ok(result.map(|_| seconds)?)
    })
}

/// A library call whose time is wanted.
pub(super) type Call<'a> = Box<dyn FnMut() -> std::result::Result<(), String> + Send + 'a>;

pub(super) fn call<'a, T, E: ToString>(
    mut job: impl FnMut() -> std::result::Result<T, E> + Send + 'a,
) -> Call<'a> {
    Box::new(move || std::hint::black_box(job()).map(drop).map_err(|error| error.to_string()))
}

/// The median seconds of each call on one thread. The calls take turns, since a shared machine changes
/// its speed within seconds. A short one runs twice, so that it is timed with its own data in the cache.
pub(super) fn in_turns(mut calls: Vec<Call>) -> Result<Vec<f64>> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let (started, mut times) = (Instant::now(), vec![Vec::new(); calls.len()]);
    let patience = PATIENCE * calls.len() as f64;
    while times[0].len() < LEAST_TURNS || started.elapsed().as_secs_f64() < patience {
        for (call, times) in calls.iter_mut().zip(&mut times) {
            let (seconds, result) = pool.install(|| match once(&mut *call) {
                (seconds, Ok(())) if seconds < SHORT => once(&mut *call),
                first => first,
            });
            times.push(result.map(|()| seconds)?);
        }
    }
    Ok(times.into_iter().map(middle).collect())
}

pub(super) fn middle(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A number with at least three significant digits.
pub(super) fn rounded(number: f64) -> String {
    let decimals = match number.abs() {
        100.0.. => 0,
        10.0.. => 1,
        1.0.. => 2,
        _ => 4,
    };
    format!("{number:.decimals$}")
}

pub(super) fn show(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, unit) = units.into_iter().find(|&(size, _)| seconds >= size).unwrap_or((1e-9, "ns"));
    format!("{} {unit}", rounded(seconds / size))
}
