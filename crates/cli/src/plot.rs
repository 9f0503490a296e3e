//! Pictures of results, as SVG.

pub(crate) mod histogram;
pub(crate) mod landscape;
pub(crate) mod matrix;
pub(crate) mod steps;

use std::ops::Range;
use std::path::Path;

use forrelation_formats::AtomicFile;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::failure::Failure;

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

const FONT: &str = "sans-serif";
const GRID: RGBColor = RGBColor(228, 228, 228);

/// The file of `--plot`, checked before the work begins. It may not be one of the run's other files.
pub(crate) fn destination<'a>(
    path: Option<&Path>,
    others: impl IntoIterator<Item = &'a Path>,
) -> Result<Option<AtomicFile>, Failure> {
    let Some(path) = path else { return Ok(None) };
    let resolve = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    if others.into_iter().any(|other| resolve(other) == resolve(path)) {
        let message =
            format!("{}: the plot would overwrite another file of this run", path.display());
        return Err(Failure::refused(message).advise("give --plot a name of its own"));
    }
    Ok(Some(AtomicFile::new(path)?))
}

/// A white picture with a title, and whatever `draw` puts below it.
fn picture(
    size: (u32, u32),
    title: &str,
    draw: impl FnOnce(&Canvas) -> Drawn,
) -> Result<String, Failure> {
    let mut svg = String::new();
    let drawn = {
        let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        let below =
            canvas.fill(&WHITE).and_then(|()| canvas.margin(12, 4, 4, 4).titled(title, (FONT, 22)));
        below.and_then(|below| draw(&below)).and_then(|()| canvas.present())
    };
    drawn.map(|()| svg).map_err(|error| Failure::refused(format!("cannot draw the plot: {error}")))
}

/// The least and the greatest of some values, moved apart if they are equal or there are none.
fn span(values: impl IntoIterator<Item = f64>) -> Range<f64> {
    let bounds =
        values.into_iter().map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (low, high) = bounds.unwrap_or_default();
    let size = low.abs().max(high.abs());
    let room = if size == 0.0 { 1.0 } else { 0.1 * size };
    if high - low > 1e-6 * size { low..high } else { low - room..high + room }
}

/// The labels of an axis. Its zero is reached by adding up steps, and must not show their rounding.
fn ticks(axis: &Range<f64>) -> impl Fn(&f64) -> String + use<> {
    let dust = 1e-9 * (axis.end - axis.start);
    move |&value| short(if value.abs() < dust { 0.0 } else { value })
}

/// A number with at most seven significant digits.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    let is_moderate = rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs());
    if is_moderate { format!("{}", rounded + 0.0) } else { format!("{rounded:e}") }
}
