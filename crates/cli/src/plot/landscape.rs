//! The energy over the two angles of the last layer, with the optimum marked.

use std::f64::consts::PI;
use std::ops::Range;

use forrelation_qaoa::{Angles, Direction, Landscape, Progress, rand::Rng};
use plotters::prelude::*;

use super::{Canvas, Drawn, FONT, picture, short, span, ticks};
use crate::failure::Failure;
use crate::progress::Bar;

/// Cells along each axis. The number is odd, so that the optimum is the centre of one.
const CELLS: usize = 61;
/// Evenly spaced stops of a colour scale that grows steadily lighter, from worst to best.
const SCALE: [[f64; 3]; 5] = [
    [40.0, 20.0, 80.0],
    [50.0, 85.0, 145.0],
    [35.0, 150.0, 140.0],
    [120.0, 205.0, 90.0],
    [250.0, 235.0, 80.0],
];

/// Energies on a grid of angles centred on the optimum.
pub(crate) struct Map {
    level: usize,
    direction: Direction,
    gammas: Range<f64>,
    betas: Range<f64>,
    /// One list over β for each γ.
    energies: Vec<Vec<f64>>,
}

/// The point of a range that lies so many cells from its start.
fn along(range: &Range<f64>, cells: f64) -> f64 {
    range.start + (range.end - range.start) * cells / CELLS as f64
}

impl Map {
    /// Covers one period of β, and γ out to one and a half times its best value either way.
    pub(crate) fn scan(
        landscape: &Landscape,
        best: &Angles,
        rng: &mut impl Rng,
        bar: &Bar,
    ) -> Result<Self, Failure> {
        let (cost, last) = (landscape.simulator().cost(), best.level() - 1);
        let (mut gamma, beta) = (best.gamma().to_vec(), best.beta());
        let heaviest = if cost.weights().is_empty() { 1.0 } else { cost.weight_range()[1] };
        let reach = (1.5 * gamma[last].abs()).max(0.1 / heaviest);
        let period = landscape.period().unwrap_or(PI);
        let gammas = gamma[last] - reach..gamma[last] + reach;
        let betas = beta[last] - period / 2.0..beta[last] + period / 2.0;
        let centres: Vec<f64> = (0..CELLS).map(|cell| along(&betas, cell as f64 + 0.5)).collect();

        let mut energies = Vec::new();
        for column in 0..CELLS {
            _ = bar.show(Progress::new(column as u64, CELLS as u64));
            gamma[last] = along(&gammas, column as f64 + 0.5);
            energies.push(landscape.run(&Angles::new(&*gamma, beta)?, &centres, rng)?);
        }
        Ok(Self { level: best.level(), direction: cost.direction(), gammas, betas, energies })
    }

    pub(crate) fn draw(&self, title: &str) -> Result<String, Failure> {
        let range = span(self.energies.iter().flatten().copied());
        picture((860, 700), title, |canvas| {
            let (map, key) = canvas.split_horizontally(720);
            self.draw_map(&map, &range)?;
            self.draw_key(&key, &range)
        })
    }

    fn color(&self, energy: f64, range: &Range<f64>) -> ShapeStyle {
        let rise = (energy - range.start) / (range.end - range.start);
        let merit = if self.direction == Direction::Maximize { rise } else { 1.0 - rise };
        let place = merit.clamp(0.0, 1.0) * (SCALE.len() - 1) as f64;
        let stop = (place as usize).min(SCALE.len() - 2);
        let mix = |c: usize| {
            SCALE[stop][c] + (SCALE[stop + 1][c] - SCALE[stop][c]) * (place - stop as f64)
        };
        RGBColor(mix(0) as u8, mix(1) as u8, mix(2) as u8).filled()
    }

    fn draw_map(&self, area: &Canvas, range: &Range<f64>) -> Drawn {
        let mut chart = ChartBuilder::on(area)
            .margin(10)
            .x_label_area_size(50)
            .y_label_area_size(70)
            .build_cartesian_2d(self.gammas.clone(), self.betas.clone())?;
        let corner =
            |i: usize, j: usize| (along(&self.gammas, i as f64), along(&self.betas, j as f64));
        chart.draw_series((0..CELLS * CELLS).map(|cell| {
            let (i, j) = (cell / CELLS, cell % CELLS);
            Rectangle::new(
                [corner(i, j), corner(i + 1, j + 1)],
                self.color(self.energies[i][j], range),
            )
        }))?;
        chart
            .configure_mesh()
            .disable_mesh()
            .label_style((FONT, 15))
            .axis_desc_style((FONT, 17))
            .x_label_formatter(&ticks(&self.gammas))
            .y_label_formatter(&ticks(&self.betas))
            .x_desc(format!("γ of layer {}", self.level))
            .y_desc(format!("β of layer {}", self.level))
            .draw()?;
        let middle = CELLS as f64 / 2.0;
        let label = format!("optimum: {}", short(self.energies[CELLS / 2][CELLS / 2]));
        let mark = EmptyElement::at((along(&self.gammas, middle), along(&self.betas, middle)))
            + Circle::new((0, 0), 6, WHITE.filled())
            + Circle::new((0, 0), 6, BLACK.stroke_width(2))
            + Text::new(label, (12, -6), (FONT, 16));
        chart.plotting_area().draw(&mark)
    }

    fn draw_key(&self, area: &Canvas, range: &Range<f64>) -> Drawn {
        let mut chart = ChartBuilder::on(area)
            .margin_top(10)
            .margin_bottom(60)
            .margin_left(10)
            .margin_right(4)
            .right_y_label_area_size(96)
            .build_cartesian_2d(0..1, range.clone())?;
        chart.draw_series((0..CELLS).map(|cell| {
            let [low, middle, high] = [0.0, 0.5, 1.0].map(|part| along(range, cell as f64 + part));
            Rectangle::new([(0, low), (1, high)], self.color(middle, range))
        }))?;
        let (labels, mut mesh) = (ticks(range), chart.configure_mesh());
        mesh.disable_mesh().label_style((FONT, 15)).axis_desc_style((FONT, 17));
        mesh.y_label_formatter(&labels).y_desc("energy").draw()
    }
}
