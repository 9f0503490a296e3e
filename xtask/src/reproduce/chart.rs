//! Charts of a few series, as SVG and as text.

use std::fmt::{self, Write};

const WIDTH: f64 = 720.0;
const HEIGHT: f64 = 420.0;
/// The edges of the plotting area.
const LEFT: f64 = 76.0;
const RIGHT: f64 = WIDTH - 28.0;
const TOP: f64 = 68.0;
const BOTTOM: f64 = HEIGHT - 54.0;
/// Colours that stay apart for colour-blind readers.
const COLOURS: [&str; 4] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"];

pub(super) struct Chart {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) series: Vec<Series>,
}

/// An axis with its label.
pub(super) enum Axis {
    Linear(String),
    Logarithmic(String),
    /// The values 0, 1, … stand for the names.
    Named(String, Vec<String>),
}

pub(super) struct Series {
    name: String,
    style: Style,
    pub(super) points: Vec<(f64, f64)>,
    /// The half-lengths of error bars, if there are any.
    pub(super) spreads: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Line,
    Dots,
    DottedLine,
}

impl Series {
    pub(super) fn new(name: impl Into<String>, style: Style) -> Self {
        Self { name: name.into(), style, points: Vec::new(), spreads: Vec::new() }
    }

    fn bars(&self) -> impl Iterator<Item = (f64, [f64; 2])> + Clone {
        self.points.iter().zip(&self.spreads).map(|(&(x, y), spread)| (x, [y - spread, y + spread]))
    }

    /// Draws the series through these places. Marks differ in size, so that equal values all show.
    fn draw(&self, svg: &mut String, index: usize, places: &[(f64, f64)]) -> fmt::Result {
        let colour = COLOURS[index % COLOURS.len()];
        if self.style != Style::Dots {
            let path: Vec<String> = places.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
            let path = path.join(" ");
            writeln!(
                svg,
                r#"<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>"#
            )?;
        }
        let mark = match (self.style, index) {
            (Style::Line, _) => return Ok(()),
            (Style::Dots, 1..) => {
                format!(r#"r="8" fill="none" stroke="{colour}" stroke-width="2""#)
            }
            _ => format!(r#"r="4" fill="{colour}""#),
        };
        places
            .iter()
            .try_for_each(|(x, y)| writeln!(svg, r#"<circle cx="{x:.1}" cy="{y:.1}" {mark}/>"#))
    }
}

/// An axis fitted to its values. The range and the ticks are logarithms if the axis is logarithmic.
struct Scale<'a> {
    label: &'a str,
    is_logarithmic: bool,
    range: [f64; 2],
    ticks: Vec<(f64, String)>,
}

impl<'a> Scale<'a> {
    fn new(axis: &'a Axis, values: impl Iterator<Item = f64> + Clone) -> Self {
        let (low, high) =
            (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
        let padded = |low: f64, high: f64| [low - 0.04 * (high - low), high + 0.04 * (high - low)];
        let (label, range, ticks) = match axis {
            Axis::Named(label, names) => {
                let ticks = (0..).map(f64::from).zip(names.iter().cloned());
                (label, [-0.5, names.len() as f64 - 0.5], ticks.collect())
            }
            Axis::Logarithmic(label) => {
                let range = padded(low.log10(), high.log10());
                let powers = range[0].ceil() as i32..=range[1].floor() as i32;
                let name =
                    |power: i32| format!("{:.*}", (-power).max(0) as usize, 10_f64.powi(power));
                (label, range, powers.map(|power| (f64::from(power), name(power))).collect())
            }
            Axis::Linear(label) => {
                let range = if high > low { padded(low, high) } else { [low - 0.01, high + 0.01] };
                let least = (range[1] - range[0]) / 8.0;
                let steps =
                    [1.0, 2.0, 5.0, 10.0].map(|step| step * 10_f64.powf(least.log10().floor()));
                let step = steps.into_iter().find(|&step| step >= least).unwrap_or(least);
                let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
                let multiples = (range[0] / step).ceil() as i32..=(range[1] / step).floor() as i32;
                let ticks = multiples.map(|multiple| f64::from(multiple) * step);
                (label, range, ticks.map(|tick| (tick, format!("{tick:.decimals$}"))).collect())
            }
        };
        Self { label, is_logarithmic: matches!(axis, Axis::Logarithmic(_)), range, ticks }
    }

    fn tick_place(&self, tick: f64, [start, end]: [f64; 2]) -> f64 {
        start + (end - start) * (tick - self.range[0]) / (self.range[1] - self.range[0])
    }

    fn place(&self, value: f64, ends: [f64; 2]) -> f64 {
        self.tick_place(if self.is_logarithmic { value.log10() } else { value }, ends)
    }
}

fn line(svg: &mut String, [x1, y1, x2, y2]: [f64; 4], colour: &str) -> fmt::Result {
    writeln!(
        svg,
        r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}" stroke="{colour}"/>"#
    )
}

fn text(svg: &mut String, [x, y]: [f64; 2], attributes: &str, words: &str) -> fmt::Result {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    writeln!(svg, r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{words}</text>"#)
}

impl Chart {
    pub(super) fn svg(&self) -> Result<String, fmt::Error> {
        let points = self.series.iter().flat_map(|series| &series.points);
        let ends = self.series.iter().flat_map(Series::bars).flat_map(|(_, ends)| ends);
        let x = Scale::new(&self.x, points.clone().map(|point| point.0));
        let y = Scale::new(&self.y, points.map(|point| point.1).chain(ends));
        let place = |&(u, v): &(f64, f64)| (x.place(u, [LEFT, RIGHT]), y.place(v, [BOTTOM, TOP]));

        let mut picture = String::new();
        let (svg, centred) = (&mut picture, r#"text-anchor="middle""#);
        writeln!(
            svg,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="13">"#
        )?;
        writeln!(svg, r#"<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>"#)?;
        text(svg, [LEFT, 26.0], r#"font-size="15""#, &self.title)?;
        for (tick, name) in &x.ticks {
            let at = x.tick_place(*tick, [LEFT, RIGHT]);
            line(svg, [at, TOP, at, BOTTOM], "#e8e8e8")?;
            text(svg, [at, BOTTOM + 18.0], centred, name)?;
        }
        for (tick, name) in &y.ticks {
            let at = y.tick_place(*tick, [BOTTOM, TOP]);
            line(svg, [LEFT, at, RIGHT, at], "#e8e8e8")?;
            text(svg, [LEFT - 8.0, at + 4.0], r#"text-anchor="end""#, name)?;
        }
        line(svg, [LEFT, BOTTOM, RIGHT, BOTTOM], "black")?;
        line(svg, [LEFT, BOTTOM, LEFT, TOP], "black")?;
        text(svg, [(LEFT + RIGHT) / 2.0, HEIGHT - 12.0], centred, x.label)?;
        text(
            svg,
            [-(TOP + BOTTOM) / 2.0, 18.0],
            r#"text-anchor="middle" transform="rotate(-90)""#,
            y.label,
        )?;

        // The keys move closer together if they would not fit in one row.
        let width = |series: &Series| 60.0 + 7.5 * series.name.chars().count() as f64;
        let squeeze = ((WIDTH - LEFT) / self.series.iter().map(width).sum::<f64>()).min(1.0);
        let mut key = LEFT;
        for (index, series) in self.series.iter().enumerate() {
            for (at, [low, high]) in series.bars() {
                let (low, high) = (place(&(at, low)), place(&(at, high)));
                line(svg, [low.0, low.1, high.0, high.1], COLOURS[index % COLOURS.len()])?;
            }
            series.draw(svg, index, &series.points.iter().map(place).collect::<Vec<_>>())?;
            let sample = [(key, 48.0), (key + 18.0, 48.0)];
            series.draw(svg, index, &sample[usize::from(series.style == Style::Dots)..])?;
            text(svg, [key + 32.0, 52.0], "", &series.name)?;
            key += squeeze * width(series);
        }
        Ok(picture + "</svg>\n")
    }
}

impl fmt::Display for Chart {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.title)?;
        self.series.iter().try_for_each(|series| {
            let point = |&(x, y): &(f64, f64)| match &self.x {
                Axis::Named(_, names) => format!("{}: {y:.4}", names[x as usize]),
                _ => format!("{x}: {y:.4}"),
            };
            // A long series is thinned, since the picture has it all.
            let shown = series.points.iter().step_by(series.points.len().div_ceil(12).max(1));
            writeln!(f, "  {}: {}", series.name, shown.map(point).collect::<Vec<_>>().join(", "))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_numbers_within_the_values() {
        let names = |axis: Axis, values: [f64; 2]| -> Vec<String> {
            Scale::new(&axis, values.into_iter()).ticks.into_iter().map(|tick| tick.1).collect()
        };
        assert_eq!(
            names(Axis::Linear(String::new()), [0.957, 1.0]),
            ["0.96", "0.97", "0.98", "0.99", "1.00"]
        );
        assert_eq!(names(Axis::Logarithmic(String::new()), [0.05, 30.0]), ["0.1", "1", "10"]);
    }
}
