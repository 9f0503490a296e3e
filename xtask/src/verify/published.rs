//! The answers that come with the public benchmark files.

use super::Pace::{self, Quick, Slow};

/// A cost function with its published optimum or best-known value.
pub(super) struct Optimum {
    pub(super) file: &'static str,
    /// The subcommand and its flags.
    pub(super) words: &'static str,
    pub(super) value: f64,
    /// The share of the value that must be reached. It is 1 for the exact solver.
    pub(super) share: f64,
    pub(super) pace: Pace,
}

const fn exact(file: &'static str, words: &'static str, value: f64, pace: Pace) -> Optimum {
    Optimum { file, words, value, share: 1.0, pace }
}

/// A torus too wide for the exact solver, on which the recursion comes within 1%.
const fn torus(file: &'static str, value: f64) -> Optimum {
    Optimum { file, words: "rqaoa --problem maxcut", value, share: 0.99, pace: Slow }
}

/// A random graph. Level 1 comes close enough to show that the file was read right.
const fn random(file: &'static str, value: f64) -> Optimum {
    Optimum { file, words: "rqaoa --problem maxcut --level 1", value, share: 0.95, pace: Slow }
}

const CUT: &str = "solve --problem maxcut";

/// From Wiegele's Biq Mac library, the Gset literature, MQLib, qbsolv, and Pelofske, Bärtschi and
/// Eidenbenz. The Gset cuts are the best known, and the others are proven.
pub(super) const OPTIMA: [Optimum; 23] = [
    exact("biqmac/t2g10_5555", CUT, 6_049_461.0, Quick),
    exact("biqmac/t2g10_6666", CUT, 5_757_868.0, Quick),
    torus("biqmac/t2g15_5555", 15_051_133.0),
    torus("biqmac/t2g20_5555", 24_838_942.0),
    torus("biqmac/t2g20_6666", 29_290_570.0),
    exact("gset/G11.txt", CUT, 564.0, Slow),
    torus("gset/G13.txt", 582.0),
    torus("gset/G32.txt", 1410.0),
    torus("gset/G48.txt", 6000.0),
    torus("gset/G81.txt", 14_060.0),
    random("gset/G14.txt", 3064.0),
    random("gset/G70.txt", 9591.0),
    random("gset/G1.txt", 11_624.0),
    exact("qubo/sampleMaxCut.txt", CUT, 3.0, Quick),
    exact("qubo/bqp50-1.sparse", "solve --problem qubo", -2098.0, Quick),
    exact("qubo/gka1a.sparse", "solve --problem qubo", -3414.0, Quick),
    exact("qubo/sampleQUBO.txt", "solve --problem qubo --maximize", 6.0, Quick),
    exact("qubo/bqp50_1.qubo", "solve --maximize", 2098.0, Quick),
    exact("heavy_hex/ibm_washington_0_quadratic.json", "solve --minimize", -179.0, Quick),
    exact("heavy_hex/ibm_washington_0_quadratic.json", "solve", 169.0, Quick),
    exact("heavy_hex/ibm_washington_0_cubic.json", "solve --minimize", -200.0, Quick),
    exact("heavy_hex/ibm_washington_0_cubic.json", "solve", 192.0, Quick),
    exact("heavy_hex/ibmq_guadalupe_0_cubic.json", "solve", 22.0, Quick),
];

/// Problems far from a lattice, from Gset and Biq Mac: the best-known cut, or the minimum of a QUBO.
pub(crate) const SUITE: [(&str, f64); 18] = [
    ("data/gset/G1.txt", 11_624.0),
    ("suite/G7.txt", 2006.0),
    ("data/gset/G14.txt", 3064.0),
    ("suite/G19.txt", 906.0),
    ("suite/G23.txt", 13_344.0),
    ("suite/G44.txt", 6650.0),
    ("suite/pm1s_80.0", 79.0),
    ("suite/pm1s_100.1", 126.0),
    ("suite/w01_100.1", 719.0),
    ("suite/pm1d_100.1", 324.0),
    ("suite/g05_100.1", 1425.0),
    ("suite/t3g6_5555", 17_434_469.0),
    ("suite/ising2.5-100_6666", 2_031_217.0),
    ("suite/gka3b.sparse", -118.0),
    ("suite/gka4d.sparse", -10_727.0),
    ("suite/bqp250-1.sparse", -45_607.0),
    ("suite/bqp500-1.sparse", -116_586.0),
    ("suite/be200.8.2.sparse", -40_821.0),
];

/// The treewidths of graphs of the PACE 2017 challenge.
pub(super) const TREEWIDTHS: [(&str, usize); 8] = [
    ("ex001", 10),
    ("ex005", 7),
    ("ex009", 7),
    ("ex011", 9),
    ("ex017", 9),
    ("ex021", 9),
    ("ex023", 8),
    ("ex029", 9),
];
