//! `forrelation completions`: a completion script for a shell.

use clap::CommandFactory;

use crate::Arguments;
use crate::context::Context;
use crate::failure::Failure;

/// Print a completion script for a shell
#[derive(clap::Args)]
pub(crate) struct Flags {
    /// The shell that will run the script
    shell: clap_complete::Shell,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        // The generator panics if writing fails, so it gets a buffer that cannot.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "forrelation", &mut script);
        context.print_document("script", |out| {
            out.write_all(&script).map_err(Failure::standard_output)
        })
    }
}
