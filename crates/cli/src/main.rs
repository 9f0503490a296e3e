//! The `forrelation` command.

fn main() {}
