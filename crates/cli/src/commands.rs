//! The subcommands, one to a file.

mod completions;

use crate::context::Context;
use crate::failure::Failure;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Completions(completions::Flags),
}

impl Command {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        match self {
            Self::Completions(flags) => flags.run(context),
        }
    }
}
