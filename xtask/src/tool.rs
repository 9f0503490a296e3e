//! The `forrelation` command, built in release mode and run as a user would.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

use crate::{Result, workspace};

#[derive(Debug)]
pub(crate) struct Tool {
    program: PathBuf,
    target: PathBuf,
}

impl Tool {
    pub(crate) fn build() -> Result<Self> {
        let arguments = ["build", "--quiet", "--release", "--package", "forrelation-cli"];
        workspace::run(&mut workspace::cargo(&arguments))?;
        let metadata = workspace::metadata()?;
        let target = PathBuf::from(metadata["target_directory"].as_str().unwrap_or("target"));
        let name = format!("forrelation{}", std::env::consts::EXE_SUFFIX);
        Ok(Self { program: target.join("release").join(name), target })
    }

    /// The command as it was at a commit, which is unpacked and built in the build folder on first use.
    pub(crate) fn at_commit(&self, commit: &str) -> Result<Self> {
        let folder = PathBuf::from(self.scratch(commit)?);
        let program =
            folder.join("target/release").join(self.program.file_name().unwrap_or_default());
        if !program.exists() {
            let archive = self.scratch(&format!("{commit}.tar"))?;
            std::fs::create_dir_all(&folder)?;
            workspace::run(
                Command::new("git")
                    .args(["archive", "-o", &archive, commit])
                    .current_dir(workspace::root()),
            )?;
            workspace::run(Command::new("tar").args(["-xf", &archive]).current_dir(&folder))?;
            let arguments = ["build", "--quiet", "--release", "--locked", "--target-dir", "target"];
            workspace::run(workspace::cargo(&arguments).current_dir(&folder))?;
        }
        Ok(Self { program, target: self.target.clone() })
    }

    /// The command with these arguments.
    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(&self.program);
        command.args(arguments);
        command
    }

    /// The result of a subcommand, with its time in `seconds`.
    pub(crate) fn json(&self, arguments: &[&str]) -> Result<Value> {
        let text =
            workspace::output(self.command(arguments).args(["--json", "--timings", "--quiet"]))?;
        Ok(serde_json::from_str(&text)?)
    }

    /// The path of a scratch file in the build folder.
    pub(crate) fn scratch(&self, name: &str) -> Result<String> {
        let folder = self.target.join("xtask");
        std::fs::create_dir_all(&folder)?;
        Ok(folder.join(name).to_string_lossy().into_owned())
    }

    /// The path of a problem that `generate` writes with these arguments.
    pub(crate) fn generate(&self, arguments: &[&str]) -> Result<String> {
        let path = self.scratch(&format!("{}.txt", arguments.concat()))?;
        std::fs::write(&path, workspace::output(self.command(&["generate"]).args(arguments))?)?;
        Ok(path)
    }
}

/// A number of a JSON result.
pub(crate) fn number(result: &Value, key: &str) -> Result<f64> {
    Ok(result[key].as_f64().ok_or(format!("the result has no number `{key}`"))?)
}
