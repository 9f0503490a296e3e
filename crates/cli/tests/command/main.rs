//! End-to-end tests, which run the `forrelation` binary as a user would.

mod frame;
mod harness;
