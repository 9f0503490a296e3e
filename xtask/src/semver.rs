//! `cargo xtask semver`.

use crate::{Result, workspace};

/// Checks with cargo-semver-checks that no library's public API has broken since a commit.
#[derive(Debug, clap::Args)]
pub(crate) struct Flags {
    /// The commit, tag or branch to compare with
    revision: String,
}

impl Flags {
    pub(crate) fn run(self) -> Result {
        workspace::output(&mut workspace::cargo(&["semver-checks", "--version"])).map_err(
            |_| "cargo-semver-checks is missing; run `cargo install cargo-semver-checks --locked`",
        )?;
        // The API is frozen, so a raised version number does not excuse a breaking change.
        let arguments =
            ["semver-checks", "--workspace", "--release-type", "minor", "--baseline-rev"];
        // The command is a library only for the Python package, and has no API.
        workspace::run(
            workspace::cargo(&arguments).arg(self.revision).args(["--exclude", "forrelation-cli"]),
        )
    }
}
