//! The layers within a crate: each top module uses only those before it.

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
            "error choices limits notes labels loaded options",
            "text",
            "values",
            "problems",
            "recognise",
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
        let library = files.iter().find(|(path, _)| path.strip_prefix(root) == Some("lib.rs"));
        let exports: Vec<Vec<&str>> =
            library.map_or(Vec::new(), |(_, text)| paths(text, "pub use ").collect());
        let home = |name: &str| {
            layer(exports.iter().find(|path| path.contains(&name)).map_or(name, |path| path[0]))
        };
        for (path, text) in files.iter().filter(|(path, _)| !path.ends_with("tests.rs")) {
            let Some(own) =
                path.strip_prefix(root).and_then(|inner| inner.split(['/', '.']).next())
            else {
                continue;
            };
            let source = text.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default();
            let code: Vec<&str> =
                source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
            let code = code.join("\n");
            let used = paths(&code, "crate::").flat_map(|names| {
                let is_module = names.first().is_some_and(|name| layer(name).is_some());
                if is_module { names[..1].to_vec() } else { names }
            });
            match layer(own) {
                None if own == "lib" => {}
                None => faults.push(format!("{path} is in no layer")),
                own => faults.extend(
                    used.filter(|name| home(name) > own)
                        .map(|name| format!("{path} uses {name}, which is in a later layer")),
                ),
            }
        }
    }
    faults
}

/// The names in each path that follows a prefix, with those in its braces.
fn paths<'a>(text: &'a str, prefix: &'a str) -> impl Iterator<Item = Vec<&'a str>> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    text.split(prefix).skip(1).map(move |rest| {
        let plain = rest.find(|c| !is_word(c) && c != ':').unwrap_or(rest.len());
        let end = rest.find(';').filter(|_| rest[plain..].starts_with('{')).unwrap_or(plain);
        rest[..end].split(|c| !is_word(c)).filter(|name| !name.is_empty()).collect()
    })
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
            ("crates/qaoa/src/stray.rs", ""),
        ];
        let expected = [
            "crates/qaoa/src/cost/a.rs uses means, which is in a later layer",
            "crates/qaoa/src/cost/a.rs uses Step, which is in a later layer",
            "crates/qaoa/src/stray.rs is in no layer",
        ];
        assert_eq!(super::faults(&files.map(|(path, text)| (path, text.into()))), expected);
    }
}
