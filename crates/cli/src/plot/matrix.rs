//! The correlations of all pairs of spins.

use plotters::prelude::*;

use super::{FONT, picture};
use crate::failure::Failure;

/// A larger matrix is drawn in blocks, each with its strongest entry.
const MOST_CELLS: usize = 160;

/// The colours of −1 and of +1. Zero is white.
const ENDS: [[f64; 3]; 2] = [[0.0, 90.0, 170.0], [200.0, 70.0, 0.0]];

fn color(mean: f64) -> ShapeStyle {
    let [red, green, blue] = ENDS[usize::from(mean > 0.0)]
        .map(|end| (255.0 + (end - 255.0) * mean.abs().min(1.0)) as u8);
    RGBColor(red, green, blue).filled()
}

pub(crate) fn draw(title: &str, rows: &[&[f64]]) -> Result<String, Failure> {
    let (spins, block) = (rows.len().max(1) as f64, rows.len().div_ceil(MOST_CELLS).max(1));
    let mut cells = Vec::new();
    for (i, j) in (0..rows.len())
        .step_by(block)
        .flat_map(|i| (0..rows.len()).step_by(block).map(move |j| (i, j)))
    {
        let entries = rows[i..].iter().take(block).flat_map(|row| row[j..].iter().take(block));
        let strongest =
            entries.fold(0.0_f64, |best, &mean| if mean.abs() > best.abs() { mean } else { best });
        let corner = |shift: usize| {
            ((j + shift).min(rows.len()) as f64 - 0.5, (i + shift).min(rows.len()) as f64 - 0.5)
        };
        cells.extend(
            (strongest.abs() > 0.004)
                .then(|| Rectangle::new([corner(0), corner(block)], color(strongest))),
        );
    }
    picture((860, 760), title, |canvas| {
        let (map, key) = canvas.split_horizontally(740);
        let mut chart = ChartBuilder::on(&map)
            .margin(10)
            .x_label_area_size(50)
            .y_label_area_size(70)
            .build_cartesian_2d(-0.5..spins - 0.5, spins - 0.5..-0.5)?;
        chart.draw_series(cells)?;
        let whole = |spin: &f64| {
            if spin.fract() == 0.0 { format!("{}", spin + 0.0) } else { String::new() }
        };
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .label_style((FONT, 15))
            .axis_desc_style((FONT, 17))
            .x_desc("spin v")
            .y_desc("spin u");
        mesh.x_label_formatter(&whole).y_label_formatter(&whole).draw()?;

        let mut chart = ChartBuilder::on(&key)
            .margin(10)
            .margin_bottom(60)
            .right_y_label_area_size(70)
            .build_cartesian_2d(0..1, -1.0..1.0)?;
        let steps = (-32..32).map(|step| f64::from(step) / 32.0);
        chart.draw_series(steps.map(|low| {
            Rectangle::new([(0, low), (1, low + 1.0 / 32.0)], color(low + 1.0 / 64.0))
        }))?;
        chart
            .configure_mesh()
            .disable_mesh()
            .label_style((FONT, 15))
            .axis_desc_style((FONT, 17))
            .y_desc("mean of Z_u Z_v")
            .draw()
    })
}
