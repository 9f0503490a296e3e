//! Repeated measurements, and how they are shown.

use std::time::Instant;

use crate::Result;

/// A measurement is repeated until it has taken this many seconds, or has this many values.
const PATIENCE: f64 = 2.0;
const MOST_REPEATS: usize = 2001;

/// The median of repeated measurements. One that takes long is made only once.
pub(super) fn median(mut measure: impl FnMut() -> Result<f64>) -> Result<f64> {
    let (started, mut values) = (Instant::now(), Vec::new());
    while values.len() < MOST_REPEATS && started.elapsed().as_secs_f64() < PATIENCE {
        values.push(measure()?);
    }
    values.sort_by(f64::total_cmp);
    Ok(values[values.len() / 2])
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
