//! `forrelation completions`: a completion script for a shell.

use std::io::{self, Write};

use clap::CommandFactory;
use serde::Serialize;

use crate::Arguments;
use crate::context::Context;
use crate::failure::Failure;
use crate::report::Report;

/// Print a completion script for a shell
#[derive(clap::Args)]
pub(crate) struct Flags {
    /// The shell that will run the script
    shell: clap_complete::Shell,
}

#[derive(Serialize)]
struct Completions {
    script: String,
}

impl Flags {
    pub(crate) fn run(self, context: &Context) -> Result<(), Failure> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "forrelation", &mut script);
        context.print(&Completions { script: String::from_utf8_lossy(&script).into_owned() })
    }
}

impl Report for Completions {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(self.script.as_bytes())
    }
}
