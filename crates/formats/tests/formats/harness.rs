//! Short ways to read a text and to compare the outcome.

use std::fmt::Debug;
use std::fs;
use std::path::{Path, PathBuf};

use forrelation_formats::{Error, Input, Loaded, Reader};
use proptest::test_runner::{Config, RngSeed};

/// The weighted graph of the samples.
pub(crate) const EDGES: [(usize, usize, f64); 6] =
    [(0, 1, 1.5), (0, 2, -2.0), (1, 2, 0.25), (2, 3, 3.0), (3, 4, -0.75), (1, 4, 12.5)];

/// So many cases of a property, the same on every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Config::with_cases(cases) }
}

pub(crate) fn samples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples")
}

pub(crate) fn sample(name: &str) -> Input<'static> {
    Input::path(samples().join(name))
}

/// The samples in a folder, each as `folder/name`.
pub(crate) fn names_in(folder: &str) -> Vec<String> {
    let entries = fs::read_dir(samples().join(folder)).unwrap();
    entries.map(|entry| format!("{folder}/{}", entry.unwrap().file_name().display())).collect()
}

/// A cost in one line: its spins or their labels, then each term, then any constant and remarks.
pub(crate) fn outcome(reader: &Reader, text: impl AsRef<[u8]>) -> String {
    let Loaded { value, note, warnings, .. } = match reader.cost(Input::bytes(&text)) {
        Ok(loaded) => loaded,
        Err(error) => return format!("error: {error}"),
    };
    let labels = value.labels.map(|labels| labels.iter().collect::<Vec<_>>().join("/"));
    let mut line = labels.unwrap_or(format!("n={}", value.ising.spins())) + ":";
    for term in value.ising.terms() {
        let on: Vec<String> = term.on.iter().map(usize::to_string).collect();
        line += &format!(" {}={}", on.join("-"), term.weight);
    }
    if value.ising.constant() != 0.0 {
        line += &format!(" c={}", value.ising.constant());
    }
    line.extend(note.iter().map(|note| format!(" | note: {note}")));
    line.extend(warnings.iter().map(|warning| format!(" | warning: {warning}")));
    line
}

/// Checks each text's [`outcome`]: the cost exactly, and each later part after ` | ` by its words.
///
/// An error is given by words alone. A warning that is not expected fails the check.
#[track_caller]
pub(crate) fn check(reader: &Reader, cases: &[(&str, &str)]) {
    let failures = cases.iter().filter_map(|(text, wanted)| {
        let found = outcome(reader, text);
        let mut parts = wanted.split(" | ");
        let first = parts.next().unwrap();
        let starts_right = if first.starts_with("error") {
            found.starts_with(&first.replace("error", "error: input"))
        } else {
            found.split(" | ").next() == Some(first)
                && found.contains("warning") == wanted.contains("warning")
        };
        let is_right = starts_right && parts.all(|part| found.contains(part));
        (!is_right).then(|| format!("{text:?}\n  wanted {wanted}\n  found  {found}\n"))
    });
    let report: String = failures.collect();
    assert!(report.is_empty(), "{report}");
}

/// Checks that a call fails with a message that holds these words.
#[track_caller]
pub(crate) fn refused<T: Debug>(result: Result<T, Error>, words: &str) {
    let message = result.expect_err(words).to_string();
    assert!(message.contains(words), "`{message}` lacks `{words}`");
}

/// An empty folder that is removed with its content.
pub(crate) struct Scratch(pub(crate) PathBuf);

impl Scratch {
    pub(crate) fn new(name: &str) -> Self {
        let path =
            Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-{}", std::process::id()));
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    pub(crate) fn files(&self) -> usize {
        fs::read_dir(&self.0).unwrap().count()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).unwrap();
    }
}
