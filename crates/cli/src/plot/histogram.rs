//! The values of some shots, with their mean and the optimum.

use plotters::prelude::*;

use super::{FONT, GRID, picture, short, span, ticks};
use crate::failure::Failure;

const MOST_BARS: f64 = 60.0;

pub(crate) fn draw(
    title: &str,
    values: &[f64],
    mean: f64,
    optimum: Option<f64>,
) -> Result<String, Failure> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let range = span(values.iter().copied().chain(optimum));
    let length = range.end - range.start;
    // Values on a lattice get the same number of its points in every bar.
    let gaps = sorted.array_windows().map(|[a, b]| b - a).filter(|&gap| gap > 1e-9 * length);
    let gap = gaps.fold(length / 8.0, f64::min).max(length / 1e6);
    let gap = if sorted.iter().any(|value| (((value - sorted[0]) / gap).fract() - 0.5).abs() < 0.49)
    {
        length / MOST_BARS
    } else {
        gap
    };
    let (width, start) = (gap * (length / gap / MOST_BARS).ceil(), sorted[0] - gap / 2.0);
    let bar = |value: &f64| ((value - start) / width).floor();
    let bars: Vec<(f64, f64)> = sorted
        .chunk_by(|a, b| bar(a) == bar(b))
        .map(|run| (start + bar(&run[0]) * width, run.len() as f64 / values.len() as f64))
        .collect();
    let (axis, top) = (
        range.start - width..range.end + width,
        1.15 * bars.iter().map(|bar| bar.1).fold(0.0, f64::max),
    );
    picture((900, 560), title, |canvas| {
        let mut chart = ChartBuilder::on(canvas)
            .margin(12)
            .x_label_area_size(50)
            .y_label_area_size(70)
            .build_cartesian_2d(axis.clone(), 0.0..top)?;
        let (across, up) = (ticks(&axis), ticks(&(0.0..top)));
        let mut mesh = chart.configure_mesh();
        mesh.light_line_style(TRANSPARENT)
            .bold_line_style(GRID)
            .label_style((FONT, 15))
            .axis_desc_style((FONT, 17));
        mesh.x_label_formatter(&across)
            .y_label_formatter(&up)
            .x_desc("value")
            .y_desc("share of the shots")
            .draw()?;
        let fill = RGBColor(0, 114, 178).filled();
        chart.draw_series(bars.iter().map(|&(left, share)| {
            Rectangle::new([(left + 0.05 * width, 0.0), (left + 0.95 * width, share)], fill)
        }))?;
        for (name, value, color) in
            [("mean", Some(mean), BLACK), ("optimum", optimum, RGBColor(213, 94, 0))]
        {
            let Some(value) = value else { continue };
            chart
                .draw_series(LineSeries::new([(value, 0.0), (value, top)], color.stroke_width(2)))?
                .label(format!("{name}: {}", short(value)))
                .legend(move |(x, y)| {
                    PathElement::new([(x, y), (x + 20, y)], color.stroke_width(2))
                });
        }
        let corner = if mean - axis.start > axis.end - mean {
            SeriesLabelPosition::UpperLeft
        } else {
            SeriesLabelPosition::UpperRight
        };
        chart
            .configure_series_labels()
            .position(corner)
            .label_font((FONT, 15))
            .background_style(WHITE)
            .border_style(GRID)
            .draw()
    })
}
