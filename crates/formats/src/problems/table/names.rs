//! The names that people and programs give to the columns of an edge list.

/// Names of the two ends, the surest first. A shared word, as in `from_node`, may go with them.
const ENDS: [(&str, &str); 18] = [
    ("source", "target"),
    ("source", "destination"),
    ("origin", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("from", "to"),
    ("head", "tail"),
    ("start", "end"),
    ("first", "second"),
    ("parent", "child"),
    ("row", "column"),
    ("row", "col"),
    ("u", "v"),
    ("i", "j"),
    ("1", "2"),
    ("a", "b"),
    ("x", "y"),
];

/// The pairs after this many may as well be labels.
const SURE_ENDS: usize = 15;

/// Names of a weight, the surest first.
const WEIGHTS: [&[&str]; 2] = [
    &["weight", "weights", "w", "wt", "edgeweight", "wij", "wuv"],
    &[
        "j",
        "jij",
        "q",
        "qij",
        "coupling",
        "bias",
        "coefficient",
        "value",
        "val",
        "cost",
        "strength",
    ],
];

/// Names of columns that number the rows.
pub(super) const INDICES: [&str; 11] =
    ["", "unnamed0", "index", "idx", "id", "no", "nr", "row", "edge", "edgeid", "key"];

/// Names of columns that may hold numbers, but never weights.
pub(super) const OTHERS: [&str; 12] = [
    "time",
    "timestamp",
    "date",
    "year",
    "type",
    "label",
    "name",
    "color",
    "colour",
    "group",
    "note",
    "comment",
];

/// A name without case, spaces or punctuation, and without a unit in brackets.
pub(super) fn normal(name: &str) -> String {
    let bare = name.split(['(', '[']).find(|part| !part.is_empty()).unwrap_or_default();
    bare.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether the words name the two ends of an edge.
pub(super) fn are_known(words: &[&str]) -> bool {
    let names: Vec<String> = words.iter().take(64).map(|word| normal(word)).collect();
    let is_weight = |name: &String| WEIGHTS.iter().any(|list| list.contains(&&**name));
    let is_other = |name: &String| INDICES.contains(&&**name) || OTHERS.contains(&&**name);
    ends(&names).is_some_and(|(u, v)| {
        // `node1 node2` are as good as labels, and a title may hold `from` and `to`.
        let others = || (0..names.len()).filter(|&c| c != u && c != v).map(|c| &names[c]);
        let sure = ENDS[..SURE_ENDS].iter().any(|&(one, _)| names[u] == one);
        others().any(is_weight)
            || (others().all(is_other) && (sure || names.len() > 2))
            || (sure && u.abs_diff(v) == 1 && (u < 2 || names[u].len() > 4))
    })
}

/// What two names such as `node1` and `node2` share, if that is a word.
pub(super) fn shared_word(words: &[&str]) -> Option<String> {
    let names = <[&str; 2]>::try_from(words).ok()?.map(normal);
    let (u, v) = ends(&names)?;
    let pairs = names[u].chars().zip(names[v].chars());
    Some(pairs.take_while(|(a, b)| a == b).map(|(a, _)| a).collect())
        .filter(|word: &String| word.len() > 3)
}

/// Whether one of the words names a weight.
pub(super) fn has_weight(words: &[&str]) -> bool {
    words.len() >= 3 && words.iter().any(|word| WEIGHTS[0].contains(&&*normal(word)))
}

/// Whether every column that the user chose is among the words.
pub(super) fn are_among(chosen: &str, words: &[&str]) -> bool {
    chosen.split(',').all(|name| position(words, name).is_some())
}

/// The column with a name, matched exactly if possible.
pub(super) fn position(titles: &[&str], name: &str) -> Option<usize> {
    let exact = titles.iter().position(|title| *title == name.trim());
    exact.or_else(|| titles.iter().position(|title| normal(title) == normal(name)))
}

/// The columns whose normal names are those of the two ends.
pub(super) fn ends(names: &[String]) -> Option<(usize, usize)> {
    let find = |name: String| names.iter().position(|other| *other == name);
    let pair = |(one, other): (&str, &str), shared: bool| {
        names.iter().enumerate().take(64).find_map(|(u, name)| {
            let before = name.strip_suffix(one).map(|word| format!("{word}{other}"));
            let after = name.strip_prefix(one).map(|word| format!("{other}{word}"));
            let v = before.and_then(find).or_else(|| after.and_then(find))?;
            ((name != one) == shared).then_some((u, v))
        })
    };
    let alone =
        ENDS.into_iter().filter(|names| names.0 != "1").find_map(|names| pair(names, false));
    alone.or_else(|| ENDS.into_iter().find_map(|names| pair(names, true)))
}

/// The free column that is named as a weight. It is an error if two are named equally well.
pub(super) fn weight_among(names: &[String], free: &[usize]) -> Result<Option<usize>, ()> {
    for list in WEIGHTS {
        let mut found = free.iter().copied().filter(|&c| list.contains(&&*names[c]));
        if let Some(column) = found.next() {
            return found.next().map_or(Ok(Some(column)), |_| Err(()));
        }
    }
    Ok(None)
}
