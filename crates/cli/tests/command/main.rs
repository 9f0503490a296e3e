//! End-to-end tests, which run the `forrelation` binary as a user would.

mod circuits;
mod energy;
mod estimate;
mod files;
mod frame;
mod graphs;
mod harness;
mod oracle;
mod rqaoa;
mod sample;
mod shots;
mod solve;
