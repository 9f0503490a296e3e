//! The course of an RQAOA run: each step's energy, strongest correlation and work.

use forrelation_qaoa::{Outcome, Step};
use plotters::prelude::*;

use super::{Canvas, Drawn, FONT, GRID, picture, short, span, ticks};
use crate::failure::Failure;

/// Colours that readers with any common colour blindness can tell apart, one for each level.
const LEVEL_COLORS: [RGBColor; 4] =
    [RGBColor(213, 94, 0), RGBColor(0, 114, 178), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];

/// One quantity against the step number.
struct Panel<'a> {
    name: &'a str,
    height: fn(&Step) -> f64,
    /// Heights that the axis must include.
    includes: &'a [f64],
    /// A named level line. The panel that has one also has the legend.
    mark: Option<(&'a str, f64)>,
    is_last: bool,
}

/// Three panels, one above the other.
pub(crate) fn draw(title: &str, outcome: &Outcome) -> Result<String, Failure> {
    let (steps, value) = (&outcome.steps, outcome.value);
    let strongest = |step: &Step| step.eliminated.first().map_or(0.0, |first| first.mean.abs());
    let plain =
        Panel { name: "", height: |step| step.energy, includes: &[], mark: None, is_last: false };
    let panels = [
        Panel { name: "energy", includes: &[value], mark: Some(("value found", value)), ..plain },
        Panel { name: "strongest correlation", height: strongest, includes: &[0.0, 1.0], ..plain },
        Panel {
            name: "operations",
            height: |step| step.operations,
            includes: &[0.0],
            is_last: true,
            ..plain
        },
    ];
    picture((900, 800), title, |canvas| {
        let areas = canvas.split_evenly((3, 1));
        panels.iter().zip(&areas).try_for_each(|(panel, area)| panel.draw(area, steps))
    })
}

impl Panel<'_> {
    fn draw(&self, area: &Canvas, steps: &[Step]) -> Drawn {
        let heights = span(steps.iter().map(self.height).chain(self.includes.iter().copied()));
        let room = 0.05 * (heights.end - heights.start);
        let mut chart = ChartBuilder::on(area)
            .margin_top(8)
            .margin_right(20)
            .x_label_area_size(44)
            .y_label_area_size(90)
            .build_cartesian_2d(0..steps.len() + 1, heights.start - room..heights.end + room)?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .bold_line_style(GRID)
            .label_style((FONT, 15))
            .axis_desc_style((FONT, 17))
            .y_labels(7)
            .y_label_formatter(&ticks(&heights))
            .y_desc(self.name)
            .x_desc(if self.is_last { "step" } else { "" })
            .draw()?;

        let places = (1..).zip(steps.iter().map(self.height));
        chart.draw_series(LineSeries::new(places.clone(), RGBColor(170, 170, 170)))?;
        let mut levels: Vec<usize> = steps.iter().map(|step| step.level).collect();
        levels.sort_unstable();
        levels.dedup();
        for level in levels {
            let style = LEVEL_COLORS[level.saturating_sub(1) % LEVEL_COLORS.len()].filled();
            let at_level = places.clone().filter(|&(number, _)| steps[number - 1].level == level);
            chart
                .draw_series(at_level.map(|place| Circle::new(place, 2, style)))?
                .label(format!("level {level}"))
                .legend(move |(x, y)| Circle::new((x + 10, y), 3, style));
        }

        let Some((name, height)) = self.mark else { return Ok(()) };
        chart
            .draw_series(LineSeries::new([(0, height), (steps.len() + 1, height)], BLACK))?
            .label(format!("{name}: {}", short(height)))
            .legend(|(x, y)| PathElement::new([(x, y), (x + 20, y)], BLACK));
        // Energies move towards the line, which leaves the opposite corner free.
        let rises = steps.first().is_none_or(|first| first.energy <= height);
        let corner =
            if rises { SeriesLabelPosition::LowerRight } else { SeriesLabelPosition::UpperRight };
        let mut legend = chart.configure_series_labels();
        legend
            .position(corner)
            .label_font((FONT, 15))
            .background_style(WHITE)
            .border_style(GRID)
            .draw()
    }
}
