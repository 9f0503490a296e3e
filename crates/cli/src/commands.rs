//! The subcommands, one to a file.

mod completions;
mod export;

use crate::context::Context;
use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Export(export::Flags),
    Completions(completions::Flags),
}

impl Command {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        match self {
            Self::Export(flags) => flags.run(context),
            Self::Completions(flags) => flags.run(context),
        }
    }
}
