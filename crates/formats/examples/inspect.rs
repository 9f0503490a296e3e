//! Reads a cost function in any format, says what was assumed, and prints it as Ising JSON.
//!
//! ```sh
//! cargo run -p forrelation-formats --example inspect -- [FILE [ising|maxcut|qubo]]
//! ```

use std::process::ExitCode;

use forrelation_formats::{Error, Input, Reader, write_ising_json};

/// What is read if no file is named: a sheet as a German spreadsheet saves it.
const SHEET: &str = "Kopplungen;;\r\nVon;Nach;Gewicht\r\nKöln;Bonn;1,5\r\nBonn;Mainz;−0,25\r\n";

fn inspect() -> Result<(), Error> {
    let mut arguments = std::env::args().skip(1);
    let input = arguments.next().map_or(Input::bytes(SHEET), Input::path);
    let reader = match arguments.next() {
        Some(problem) => Reader::new().problem(problem.parse()?),
        None => Reader::new(),
    };
    let loaded = reader.cost(input)?;
    loaded.note.iter().for_each(|note| eprintln!("note: {note}"));
    loaded.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    if let Some(labels) = &loaded.value.labels {
        eprintln!("spins: {}", labels.iter().collect::<Vec<_>>().join(", "));
    }
    write_ising_json(&loaded.value.ising, std::io::stdout())
}

fn main() -> ExitCode {
    inspect().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
