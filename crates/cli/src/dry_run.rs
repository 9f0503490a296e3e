//! The report of `--dry-run`: what a job would cost.

use std::collections::BTreeMap;
use std::io::{self, Write};

use forrelation_qaoa::{Method, Work};
use serde::Serialize;

use crate::problem::{About, show_methods};
use crate::report::{Report, row};
use crate::size::show_bytes;

#[derive(Serialize)]
pub(crate) struct DryRun<'a> {
    methods: &'a BTreeMap<Method, usize>,
    operations: f64,
    bytes: u64,
    level: usize,
    #[serde(flatten)]
    about: About<'a>,
}

impl<'a> DryRun<'a> {
    pub(crate) fn new(
        methods: &'a BTreeMap<Method, usize>,
        work: Work,
        level: usize,
        about: About<'a>,
    ) -> Self {
        Self {
            methods,
            operations: work.operations.round(),
            bytes: work.bytes.ceil() as u64,
            level,
            about,
        }
    }
}

impl Report for DryRun<'_> {
    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        row(out, "problem", &self.about)?;
        row(out, "level", self.level)?;
        row(out, "methods", show_methods(self.methods))?;
        row(out, "operations", format!("{:.2e}", self.operations))?;
        row(out, "memory", show_bytes(self.bytes as f64))
    }
}
