//! The choices that a [`Reader`](crate::Reader) takes, each with the names that a user types.

use std::fmt;
use std::str::FromStr;

use forrelation_qaoa::Direction;

use crate::Error;
use crate::error::quote;

/// Defines an enum whose variants are parsed from and shown as names, the first being the main one.
macro_rules! choice {
    ($(#[$doc:meta])* $choice:ident, $what:literal {
        $($(#[$variant_doc:meta])* $variant:ident = $name:literal $(| $alias:literal)*,)+
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $choice {
            $($(#[$variant_doc])* $variant,)+
        }

        impl $choice {
            /// The name of each variant, as [`FromStr`] takes it and [`fmt::Display`] gives it.
            pub const NAMES: &[&str] = &[$($name),+];
        }

        impl fmt::Display for $choice {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(match self { $(Self::$variant => $name,)+ })
            }
        }

        impl FromStr for $choice {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self, Error> {
                match name.to_ascii_lowercase().as_str() {
                    $($name $(| $alias)* => Ok(Self::$variant),)+
                    _ => Err(Error::invalid(
                        $what,
                        format!("{} is not one of {}", quote(name), Self::NAMES.join(", ")),
                    )),
                }
            }
        }
    };
}

choice! {
    /// What the numbers of a file mean. Bit 0 is spin +1.
    Problem, "problem" {
        /// `Σ w·Z…Z` plus a constant, maximised by default.
        Ising = "ising",
        /// `Σ w·(1 − Z_u·Z_v)/2`, maximised by default.
        MaxCut = "maxcut" | "max-cut",
        /// `xᵀQx` with `x = (1 − Z)/2`, minimised by default.
        Qubo = "qubo",
    }
}

impl Problem {
    /// The direction that a cost function of this kind has when it is read.
    pub fn direction(self) -> Direction {
        if self == Self::Qubo { Direction::Minimize } else { Direction::Maximize }
    }
}

choice! {
    /// A file format.
    Format, "format" {
        /// `u v [w]` rows under an optional `n m`: Gset, rudy, Biq Mac, MQLib, CSV and TSV.
        IsingText = "ising-text" | "ising" | "text" | "edges" | "csv" | "tsv" | "gset",
        /// `{"spins", "constant", "terms"}`, or a list of Qiskit's `["IZZ", w]` pairs.
        IsingJson = "ising-json" | "json" | "qiskit",
        /// qbsolv's `p qubo`.
        Qbsolv = "qbsolv" | "qubo",
        /// DIMACS `p edge`.
        Dimacs = "dimacs",
        /// PACE `p tw`.
        Pace = "pace" | "gr",
        /// Matrix Market, coordinate or array.
        MatrixMarket = "matrix-market" | "mtx",
        /// A square table of numbers. It is recognised only under its size or in brackets.
        Matrix = "matrix",
        /// nauty's graph6.
        Graph6 = "graph6" | "g6",
        /// NetworkX's node-link JSON.
        NodeLink = "node-link" | "networkx",
        /// dimod's serialised binary quadratic model.
        Bqm = "bqm" | "dimod",
        /// dimod's coordinate text, under `# vartype=SPIN` or `# vartype=BINARY`.
        Coo = "coo",
        /// `{"qubits", "f", "g", "operators"}`: a graph-based forrelation.
        ForrelationJson = "forrelation-json" | "forrelation",
        /// `{"dimensions", "states", "gates", "operators"}`: a sampling problem.
        SamplingJson = "sampling-json" | "sampling",
        /// A UAI Markov or Bayes network.
        Uai = "uai",
        /// A polynomial over F2, such as `x0*x1 + x2 + 1`.
        Anf = "anf",
        /// A string of 2ⁿ characters `0` and `1`.
        TruthTable = "truth-table",
        /// Pauli strings with their weights, as text or as Qiskit holds them.
        Pauli = "pauli" | "openfermion",
        /// A Python or NumPy value: a matrix, a list of edges or a dictionary of entries.
        Literal = "literal" | "python" | "numpy",
        /// CPLEX's LP, with an objective over binaries and no constraints.
        Lp = "lp",
        /// bqpjson.
        Bqpjson = "bqpjson",
        /// OpenQAOA's `QUBO.asdict()`.
        OpenQaoa = "openqaoa",
        /// The adjacency lists of METIS.
        Metis = "metis",
        /// nauty's sparse6.
        Sparse6 = "sparse6" | "s6",
        /// DIMACS clauses under `p cnf`.
        Cnf = "cnf",
        /// Weighted clauses, under `p wcnf` or with no header.
        Wcnf = "wcnf" | "maxsat",
        /// A polynomial over bits, such as `3*x*y*z - y + 1`, or the objective of an OPB file.
        Polynomial = "polynomial" | "opb",
    }
}

choice! {
    /// What parts the cells of a row.
    Delimiter, "delimiter" {
        /// Any run of spaces and tabs.
        Space = "space" | " ",
        /// One tab.
        Tab = "tab" | "\t",
        /// One comma.
        Comma = "comma" | ",",
        /// One semicolon.
        Semicolon = "semicolon" | ";",
        /// One vertical bar.
        Pipe = "pipe" | "|",
    }
}

choice! {
    /// The decimal mark. The other mark may then group thousands.
    Decimal, "decimal mark" {
        /// `1,234.5`
        Point = "point" | ".",
        /// `1.234,5`
        Comma = "comma" | ",",
    }
}

choice! {
    /// How often an entry of a QUBO file that is off the diagonal counts.
    OffDiagonal, "off-diagonal" {
        /// The entry is the whole coefficient of `x_u·x_v`.
        Once = "once",
        /// The entry stands for both `Q_uv` and `Q_vu`.
        Twice = "twice",
    }
}
