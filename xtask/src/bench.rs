//! `cargo xtask bench`.

use crate::{Result, workspace};

/// Runs the criterion benchmarks of every crate.
#[derive(Debug, clap::Args)]
pub(crate) struct Flags {
    /// Run only the benchmarks whose names match this regular expression
    filter: Option<String>,
    /// More arguments for criterion, such as `-- --quick` or `-- --save-baseline before`
    #[arg(last = true)]
    criterion: Vec<String>,
}

impl Flags {
    pub(crate) fn run(self) -> Result {
        let mut cargo = workspace::cargo(&["bench", "--package", "forrelation-benches", "--"]);
        workspace::run(cargo.args(self.filter).args(self.criterion))
    }
}
