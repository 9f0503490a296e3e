//! The energy over the two angles of the last layer, with the optimum marked.

use std::f64::consts::PI;
use std::ops::Range;

use forrelation_qaoa::{Angles, Direction, Ising, Progress};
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
pub(crate) struct Landscape {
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

impl Landscape {
    /// Covers one period of β, and γ out to one and a half times its best value either way.
    ///
    /// With terms of at most k spins, the energy is a trigonometric polynomial of degree k in twice the
    /// last β. So 2k + 1 energies at each γ give all the others exactly, by Dirichlet's kernel.
    pub(crate) fn scan(
        (cost, is_plain): (&Ising, bool),
        best: &Angles,
        bar: &Bar,
        mut energy: impl FnMut(&Angles) -> Result<f64, Failure>,
    ) -> Result<Self, Failure> {
        let (mut gamma, mut beta, last) =
            (best.gamma().to_vec(), best.beta().to_vec(), best.level() - 1);
        let heaviest = cost.terms().map(|term| term.weight.abs()).reduce(f64::max).unwrap_or(1.0);
        let reach = (1.5 * gamma[last].abs()).max(0.1 / heaviest);
        // In the plain circuit without terms of odd length, only even frequencies occur.
        let stride =
            if is_plain && cost.terms().all(|term| term.on.len() % 2 == 0) { 2 } else { 1 };
        let degree = cost.terms().map(|term| term.on.len()).max().unwrap_or(0) / stride;
        let (period, nodes) = (PI / stride as f64, 2 * degree + 1);
        let gammas = gamma[last] - reach..gamma[last] + reach;
        let betas = beta[last] - period / 2.0..beta[last] + period / 2.0;

        let mut energies = Vec::new();
        for column in 0..CELLS {
            _ = bar.show(Progress::new(column as u64, CELLS as u64));
            gamma[last] = along(&gammas, column as f64 + 0.5);
            let mut line = vec![0.0; CELLS];
            for node in 0..nodes {
                beta[last] = betas.start + period * node as f64 / nodes as f64;
                let share = energy(&Angles::new(&*gamma, &*beta)?)? / nodes as f64;
                for (cell, sum) in line.iter_mut().enumerate() {
                    let phase = 2.0 * PI * (along(&betas, cell as f64 + 0.5) - beta[last]) / period;
                    *sum += share
                        * (1.0 + (1..=degree).map(|k| 2.0 * (k as f64 * phase).cos()).sum::<f64>());
                }
            }
            energies.push(line);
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

#[cfg(test)]
mod tests {
    use forrelation_qaoa::Simulator;

    use super::*;

    #[test]
    fn interpolated_energies_are_exact() {
        let even =
            Ising::builder(4).coupling(0, 1, 1.0).term(&[0, 1, 2, 3], -0.5).constant(2.0).build();
        let odd = Ising::builder(4).field(0, 0.3).coupling(0, 3, 1.0).term(&[0, 1, 2], 0.7).build();
        for cost in [even.unwrap(), odd.unwrap()] {
            let simulator = Simulator::new(&cost, 2).unwrap();
            let energy = |angles: &Angles| Ok(simulator.energy(angles)?);
            let best = Angles::new([0.3, 0.5], [0.4, 0.2]).unwrap();
            let landscape =
                Landscape::scan((&cost, true), &best, &Bar::new("", false), energy).unwrap();
            for (i, j) in [(0, 0), (7, 44), (CELLS / 2, CELLS / 2)] {
                let gamma = [0.3, along(&landscape.gammas, i as f64 + 0.5)];
                let beta = [0.4, along(&landscape.betas, j as f64 + 0.5)];
                let direct = energy(&Angles::new(gamma, beta).unwrap()).unwrap();
                assert!((landscape.energies[i][j] - direct).abs() < 1e-12);
            }
        }
    }
}
