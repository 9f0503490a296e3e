//! Modules that use each other, directly or by way of others.
//!
//! A module may use its own children, and they may use it. Any other use is one between two siblings: those
//! that hold the user and the used.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::imports::{Crate, Names};

/// For each module, the siblings that it uses, each with an example in words.
type Uses<'a> = BTreeMap<Names<'a>, BTreeMap<Names<'a>, String>>;

/// A shortest cycle through each module that is on one, unless an earlier cycle names it.
pub(super) fn faults(files: &[(&str, String)]) -> Vec<String> {
    let root = |(path, _): &(&str, _)| Some(format!("{}/src/", path.split_once("/src/")?.0));
    let mut faults = Vec::new();
    for root in files.iter().filter_map(root).collect::<BTreeSet<_>>() {
        let (uses, mut named) = (between_siblings(&Crate::new(&root, files)), BTreeSet::new());
        for start in uses.keys() {
            if !named.contains(start)
                && let Some(cycle) = shortest_cycle(&uses, start)
            {
                let steps: Vec<_> =
                    cycle.windows(2).map(|pair| uses[pair[0]][pair[1]].as_str()).collect();
                faults.push(format!("an import cycle: {}", steps.join(", ")));
                named.extend(cycle);
            }
        }
    }
    faults
}

fn between_siblings<'a>(modules: &Crate<'a>) -> Uses<'a> {
    let mut uses = Uses::new();
    for (user, module) in &modules.0 {
        for (name, home) in modules.uses(user) {
            if let Some(depth) = user.iter().zip(&home).position(|(own, other)| own != other) {
                let example = format!("{} uses {name} of {}", module.file, home.join("::"));
                let used = uses.entry(user[..=depth].to_vec()).or_default();
                used.entry(home[..=depth].to_vec()).or_insert(example);
            }
        }
    }
    uses
}

/// The modules of the cycle in order, with `start` at both ends.
fn shortest_cycle<'u, 'a>(uses: &'u Uses<'a>, start: &'u Names<'a>) -> Option<Vec<&'u Names<'a>>> {
    let (mut walks, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(walk) = walks.pop_front() {
        for next in uses.get(walk[walk.len() - 1]).into_iter().flat_map(BTreeMap::keys) {
            let longer = [&walk[..], &[next]].concat();
            if next == start {
                return Some(longer);
            } else if seen.insert(next) {
                walks.push_back(longer);
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    fn faults(files: &[(&'static str, &str)]) -> Vec<String> {
        super::faults(&files.iter().map(|&(path, text)| (path, text.into())).collect::<Vec<_>>())
    }

    #[test]
    fn a_cycle_is_found_through_exports_aliases_and_inline_paths() {
        let files = [
            ("x/src/lib.rs", "pub use outer::c::{self as see, C};"),
            ("x/src/outer.rs", "use b::B as Bee;"),
            ("x/src/outer/a.rs", "use super::{Bee, Other};"),
            ("x/src/outer/b.rs", "fn f() { let _ = ('\"', \"\\\\\"); crate::see::run::<u8>() }"),
            ("x/src/outer/c.rs", ""),
            ("x/src/outer/c/inner.rs", "use crate::outer::{a::{A,}, c};"),
        ];
        let expected = "an import cycle: x/src/outer/a.rs uses Bee of outer::b, \
            x/src/outer/b.rs uses run of outer::c, x/src/outer/c/inner.rs uses A of outer::a";
        assert_eq!(faults(&files), [expected]);
    }

    #[test]
    fn parents_tests_comments_strings_and_other_crates_make_no_cycle() {
        let files = [
            ("x/src/lib.rs", "pub use a::A;\npub use rand;"),
            ("x/src/a.rs", "use child::Child;\nuse crate::b::B;"),
            ("x/src/a/child.rs", "use crate::{A, rand::Rng};"),
            ("x/src/b.rs", "// crate::A\nconst S: &str = \"\\\" crate::A\";\nuse y::a::A;"),
            ("x/src/b/more.rs", "#[cfg(test)]\nmod tests {\n    use crate::A;\n}"),
            ("x/src/b/tests.rs", "use crate::A;"),
            ("y/src/a.rs", ""),
            ("y/src/b.rs", "use crate::a::A;"),
        ];
        assert_eq!(faults(&files), [""; 0]);
    }
}
