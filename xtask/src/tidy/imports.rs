//! Which module of a crate uses which, read from the paths in their source.

use std::collections::BTreeMap;

/// A path such as `super::plan::Step`, or the names from a crate's root down to a module.
pub(super) type Names<'a> = Vec<&'a str>;

/// A chain of re-exports is followed this far. A longer one leads round in a circle, or out of the crate.
const MOST_REEXPORTS: usize = 16;

/// One file.
#[derive(Debug)]
pub(super) struct Module<'a> {
    pub(super) file: &'a str,
    paths: Vec<Names<'a>>,
    /// The path for which each name of a `use` stands.
    imported: BTreeMap<&'a str, Names<'a>>,
}

/// The modules of one crate, without its tests.
#[derive(Debug)]
pub(super) struct Crate<'a>(pub(super) BTreeMap<Names<'a>, Module<'a>>);

impl<'a> Crate<'a> {
    /// Reads those of the files that lie in the folder `root`.
    pub(super) fn new(root: &str, files: &'a [(&str, String)]) -> Self {
        let mut modules = BTreeMap::new();
        for (file, text) in files {
            let Some(inner) = file.strip_prefix(root).and_then(|path| path.strip_suffix(".rs"))
            else {
                continue;
            };
            let names: Names = inner.split('/').collect();
            if names.contains(&"tests") {
                continue;
            }
            let module = Module::new(file, text);
            match inner {
                "lib" => _ = modules.insert(Vec::new(), module),
                "main" => _ = modules.entry(Vec::new()).or_insert(module),
                _ => _ = modules.insert(names, module),
            }
        }
        Self(modules)
    }

    /// For each path in a module, its last name and the module that defines that. A path into another crate
    /// gives the module itself.
    pub(super) fn uses(&self, module: &[&'a str]) -> impl Iterator<Item = (&'a str, Names<'a>)> {
        let paths = self.0[module].paths.iter();
        paths.map(|path| (path[path.len() - 1], self.home(module.to_vec(), path, MOST_REEXPORTS)))
    }

    fn home(&self, mut at: Names<'a>, path: &[&'a str], reexports: usize) -> Names<'a> {
        for (index, &name) in path.iter().enumerate() {
            let child = [&at[..], &[name]].concat();
            match name {
                "crate" => at.clear(),
                "super" => _ = at.pop(),
                "self" => {}
                _ if self.0.contains_key(&child) => at = child,
                _ => {
                    return match self.0.get(&at).and_then(|module| module.imported.get(name)) {
                        Some(longer) if reexports > 0 => {
                            self.home(at, &[longer, &path[index + 1..]].concat(), reexports - 1)
                        }
                        _ => at,
                    };
                }
            }
        }
        at
    }
}

impl<'a> Module<'a> {
    fn new(file: &'a str, text: &'a str) -> Self {
        let tokens = tokens(text.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default());
        let mut module = Self { file, paths: Vec::new(), imported: BTreeMap::new() };
        let mut rest = &tokens[..];
        while !rest.is_empty() {
            rest = match rest {
                ["use", tree @ ..] => module.read_tree(Vec::new(), tree, true),
                [_, "::", ..] if is_word(rest[0]) => module.read_tree(Vec::new(), rest, false),
                _ => &rest[1..],
            };
        }
        module
    }

    /// Reads a path that may branch in braces, and returns the tokens after it.
    fn read_tree<'t>(
        &mut self,
        mut path: Names<'a>,
        mut rest: &'t [&'a str],
        is_import: bool,
    ) -> &'t [&'a str] {
        while let [name, "::", ..] = rest {
            path.push(name);
            rest = &rest[2..];
        }
        if rest.first() == Some(&"{") {
            while let ["{" | ",", branch @ ..] = rest {
                rest = match branch {
                    ["}", ..] => branch,
                    _ => self.read_tree(path.clone(), branch, is_import),
                };
            }
        } else {
            path.extend(rest.first().filter(|&&name| is_word(name) && name != "self"));
            let Some(&(mut name)) = path.last() else { return rest };
            if let [_, "as", alias, ..] = rest {
                (name, rest) = (alias, &rest[2..]);
            }
            if is_import {
                self.imported.insert(name, path.clone());
            }
            self.paths.push(path);
        }
        rest.get(1..).unwrap_or_default()
    }
}

fn is_word(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphanumeric() || c == '_')
}

/// The words and signs of some code, without its comments, strings and characters.
fn tokens(mut code: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = code.chars().next() {
        let past = |from: usize, end: &str| {
            code[from..].find(end).map_or(code.len(), |at| from + at + end.len())
        };
        let (length, is_code) = match code.as_bytes() {
            [b'/', b'/', ..] => (past(2, "\n"), false),
            [b'/', b'*', ..] => (past(2, "*/"), false),
            [b'r', b'#', b'"', ..] => (past(3, "\"#"), false),
            [b'r', b'"', ..] => (past(2, "\""), false),
            [b'\'', b'\\', ..] => (past(3, "'"), false),
            [b'\'', _, b'\'', ..] => (3, false),
            [b'"', text @ ..] => {
                let mut is_escaped = false;
                let end = text.iter().position(|&byte| {
                    let was_escaped = is_escaped;
                    is_escaped = byte == b'\\' && !was_escaped;
                    byte == b'"' && !was_escaped
                });
                (end.map_or(code.len(), |end| end + 2), false)
            }
            [b':', b':', ..] => (2, true),
            _ if is_word(code) => {
                (code.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(code.len()), true)
            }
            _ => (first.len_utf8(), !first.is_whitespace()),
        };
        tokens.extend(is_code.then(|| &code[..length]));
        code = &code[length..];
    }
    tokens
}
