//! `cargo xtask reproduce`: the experiments of "Classical algorithms for Forrelation", and ours.

mod belief;
mod chart;
mod experiments;

use std::path::PathBuf;

use crate::tool::Tool;
use crate::{Result, workspace};

/// Redoes the experiments, draws each as SVG, and prints its numbers.
#[derive(Debug, clap::Args)]
pub(crate) struct Flags {
    /// Draw only the figures whose names contain one of these
    filter: Vec<String>,
    /// Where the figures go [default: docs/figures]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The folder of the Gset graphs G11.txt, G13.txt, G32.txt, G48.txt and G81.txt [default: ../shared/data/gset]
    #[arg(long, value_name = "DIR")]
    gset: Option<PathBuf>,
    /// The side of the grid that is solved by the paper's own methods
    #[arg(long, value_name = "N", default_value_t = 15)]
    paper_side: usize,
}

impl Flags {
    pub(crate) fn run(self) -> Result {
        let wanted = |name: &str| {
            self.filter.is_empty() || self.filter.iter().any(|part| name.contains(part))
        };
        let names = experiments::FIGURES.map(|(name, _)| name);
        if !names.into_iter().any(wanted) {
            return Err(format!("the figures are {}", names.join(", ")).into());
        }
        let (tool, folder) =
            (Tool::build()?, self.out.clone().unwrap_or(workspace::root().join("docs/figures")));
        std::fs::create_dir_all(&folder)?;

        let mut failed = Vec::new();
        for (name, experiment) in experiments::FIGURES.into_iter().filter(|(name, _)| wanted(name))
        {
            match experiment(&tool, &self) {
                Ok(chart) => {
                    let path = folder.join(format!("{name}.svg"));
                    std::fs::write(&path, chart.svg()?)?;
                    println!("{}\n{chart}", path.display());
                }
                Err(error) => failed.push(format!("{name}: {error}")),
            }
        }
        if failed.is_empty() { Ok(()) } else { Err(failed.join("\n").into()) }
    }
}
