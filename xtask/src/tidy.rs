//! `cargo xtask tidy`.

mod cycles;
mod folders;
mod imports;

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::{Result, workspace};

/// The published packages. Each may depend only on those before it.
const LAYERS: [&str; 8] = [
    "forrelation-f2",
    "forrelation-statevec",
    "forrelation-graph",
    "forrelation-tensor",
    "forrelation",
    "forrelation-qaoa",
    "forrelation-formats",
    COMMAND,
];
const COMMAND: &str = "forrelation-cli";

/// Dependencies that print, exit or catch signals, which no library may do.
const COMMAND_ONLY: [&str; 6] = ["clap", "clap_complete", "ctrlc", "indicatif", "nix", "plotters"];

/// All that the top level holds, apart from names that start with a dot.
const TOP_LEVEL: [&str; 10] = [
    "Cargo.lock",
    "Cargo.toml",
    "LICENSE-APACHE",
    "LICENSE-MIT",
    "README.md",
    "benches",
    "crates",
    "docs",
    "rust-toolchain.toml",
    "xtask",
];

/// Checks the layering of the crates and of their folders, import cycles, dependencies, and the layout of the tree.
#[derive(Debug, clap::Args)]
pub(crate) struct Flags {}

impl Flags {
    pub(crate) fn run(self) -> Result {
        let mut git = Command::new("git");
        git.current_dir(workspace::root());
        let listed = workspace::output(git.args(["ls-files", "-z", "-co", "--exclude-standard"]))?;
        let mut files = Vec::new();
        for path in
            listed.split_terminator('\0').filter(|path| workspace::root().join(path).exists())
        {
            let read = || std::fs::read_to_string(workspace::root().join(path));
            files.push((path, if path.ends_with(".rs") { read()? } else { String::new() }));
        }

        let mut faults =
            [layout_faults(&files), folders::faults(&files), cycles::faults(&files)].concat();
        for package in workspace::metadata()?["packages"].as_array().into_iter().flatten() {
            let manifest = Path::new(package["manifest_path"].as_str().unwrap_or_default());
            let folder = manifest.strip_prefix(workspace::root())?.with_file_name("");
            let inside = |(path, text): &(&str, String)| {
                Some((
                    Path::new(path).strip_prefix(&folder).ok()?.to_str()?.to_owned(),
                    text.clone(),
                ))
            };
            faults.extend(package_faults(
                package,
                &files.iter().filter_map(inside).collect::<Vec<_>>(),
            ));
        }
        if !faults.is_empty() {
            return Err(format!("the workspace is not tidy:\n  {}", faults.join("\n  ")).into());
        }
        println!("tidy: {} files, {} layers", files.len(), LAYERS.len());
        Ok(())
    }
}

fn layout_faults(files: &[(&str, String)]) -> Vec<String> {
    let mut faults = Vec::new();
    for (path, _) in files {
        let top = path.split('/').next().unwrap_or_default();
        if !top.starts_with('.') && !TOP_LEVEL.contains(&top) {
            faults.push(format!("{top} does not belong at the top level"));
        }
        let stem = Path::new(path).file_stem().unwrap_or_default();
        if path.ends_with(".rs")
            && ["utils", "util", "common", "misc"].iter().any(|vague| stem == *vague)
        {
            faults.push(format!("{path} is not named for its idea"));
        }
    }
    faults.dedup();
    faults
}

/// The faults of one package, given its files by their paths within it.
fn package_faults(package: &Value, files: &[(String, String)]) -> Vec<String> {
    let layer = |name: &str| LAYERS.iter().position(|layer| *layer == name);
    let (name, mut faults) = (package["name"].as_str().unwrap_or_default(), Vec::new());
    let (own, published) = (layer(name), package["publish"].is_null());
    let is_library = own.is_some() && name != COMMAND;
    if published && own.is_none() {
        faults.push(format!("{name} is published but has no layer"));
    }
    for dependency in package["dependencies"].as_array().into_iter().flatten() {
        let other = dependency["name"].as_str().unwrap_or_default();
        let local = dependency["path"].is_string();
        if own.is_some() && local && layer(other).is_none_or(|other| Some(other) >= own) {
            faults.push(format!("{name} depends on {other}, which is not below it"));
        }
        if is_library && dependency["kind"].is_null() && COMMAND_ONLY.contains(&other) {
            faults.push(format!("the library {name} depends on {other}"));
        }
        let path = format!("{}::", other.replace('-', "_"));
        if !files.iter().any(|(_, text)| text.contains(&path)) {
            faults.push(format!("{name} does not use its dependency {other}"));
        }
    }
    for needed in ["README.md", "examples", "LICENSE-APACHE", "LICENSE-MIT"] {
        if published && !files.iter().any(|(path, _)| path.starts_with(needed)) {
            faults.push(format!("{name} has no {needed}"));
        }
    }
    faults
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn each_kind_of_fault_is_named() {
        let package = json!({"name": "forrelation-graph", "dependencies": [
            {"name": "forrelation-f2", "path": "f2"},
            {"name": "forrelation-qaoa", "path": "qaoa"},
            {"name": "clap"},
            {"name": "rand"},
        ]});
        let source = "use forrelation_f2::A; use forrelation_qaoa::B; use clap::C;";
        let files = [
            ("src/lib.rs".into(), source.into()),
            ("README.md".into(), String::new()),
            ("LICENSE-MIT".into(), String::new()),
        ];
        let expected = [
            "forrelation-graph depends on forrelation-qaoa, which is not below it",
            "the library forrelation-graph depends on clap",
            "forrelation-graph does not use its dependency rand",
            "forrelation-graph has no examples",
            "forrelation-graph has no LICENSE-APACHE",
        ];
        assert_eq!(package_faults(&package, &files), expected);

        let paths = [".ci/run", "notes/a", "notes/b", "crates/f2/src/utils.rs", "docs/formats.md"];
        let expected = [
            "notes does not belong at the top level",
            "crates/f2/src/utils.rs is not named for its idea",
        ];
        assert_eq!(layout_faults(&paths.map(|path| (path, String::new()))), expected);
    }
}
