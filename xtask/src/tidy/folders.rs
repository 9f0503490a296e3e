//! The layers within a crate: each top module uses only those before it.

use super::imports::{Crate, Module};

/// A crate's source, with its top modules from the bottom up. Those in one string are one layer.
const CRATES: [(&str, &[&str]); 2] = [
    (
        "crates/qaoa/src/",
        &[
            "error observer machine",
            "cost",
            "circuit",
            "methods",
            "means",
            "shots landscape",
            "train",
            "optimum",
            "rqaoa",
        ],
    ),
    (
        "crates/formats/src/",
        &[
            "error setting choices limits notes labels loaded options",
            "text",
            "values",
            "problems",
            "recognise entries",
            "reader",
            "write",
            "checkpoint",
        ],
    ),
];

/// The uses of a later layer, by its path or by a name that the crate's root takes from it.
pub(super) fn faults(files: &[(&str, String)]) -> Vec<String> {
    let mut faults = Vec::new();
    for (root, layers) in CRATES {
        let layer = |module: &str| {
            layers.iter().position(|names| names.split(' ').any(|name| name == module))
        };
        let modules = Crate::new(root, files);
        for (names, Module { file, .. }) in &modules.0 {
            match names.first().map(|top| layer(top)) {
                None => {}
                Some(None) => faults.push(format!("{file} is in no layer")),
                Some(own) => faults.extend(
                    modules
                        .uses(names)
                        .filter(|(_, home)| home.first().and_then(|top| layer(top)) > own)
                        .map(|(name, _)| format!("{file} uses {name}, which is in a later layer")),
                ),
            }
        }
    }
    faults
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_later_layer_is_found_by_its_path_and_by_its_exports() {
        let files = [
            ("crates/qaoa/src/lib.rs", "pub use cost::Ising;\npub use rqaoa::{Rqaoa, Step};"),
            (
                "crates/qaoa/src/cost/a.rs",
                "use crate::means::Plan;\nuse crate::{Ising, Step};\n// crate::train",
            ),
            ("crates/qaoa/src/means.rs", ""),
            ("crates/qaoa/src/rqaoa.rs", ""),
            ("crates/qaoa/src/train.rs", ""),
            ("crates/qaoa/src/stray.rs", ""),
        ];
        let expected = [
            "crates/qaoa/src/cost/a.rs uses Plan, which is in a later layer",
            "crates/qaoa/src/cost/a.rs uses Step, which is in a later layer",
            "crates/qaoa/src/stray.rs is in no layer",
        ];
        assert_eq!(super::faults(&files.map(|(path, text)| (path, text.into()))), expected);
    }
}
