//! The `forrelation` command.

fn main() -> std::process::ExitCode {
    forrelation_cli::run(std::env::args_os()).into()
}
