//! Checkpoints: exact steps, and no resuming from the wrong ones.

use std::fs;

use forrelation_formats::{Checkpoint, Input, Reader};
use forrelation_qaoa::{Direction, Ising, Rqaoa};
use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};

use crate::harness::{Scratch, refused};

/// Written by the first release. It must open in every later one.
const VERSION_1: &str = include_str!("../samples/checkpoint/version1.json");
const OPTIONS: &str = "cutoff 1, seed 0";

fn cost() -> Ising {
    let text = "4 5\n1 2 1.5\n2 3 -2\n3 4 1\n1 4 0.5\n2 2 0.25\n";
    Reader::new().cost(Input::bytes(text)).unwrap().value.ising
}

#[test]
fn version_1_still_resumes() {
    for text in [VERSION_1.to_owned(), VERSION_1.replace('\n', "\r\n").replace(':', ": ")] {
        let steps = Checkpoint::read(Input::bytes(&text), &cost(), OPTIONS).unwrap();
        assert_eq!(steps[0].gamma, [0.27741577853324506, 0.5149732311817697]);
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
        let outcome = Rqaoa::new(&cost()).cutoff(1).resume(steps).run(rng).unwrap();
        assert_eq!((outcome.value, outcome.assignment), (4.25, vec![1, 1, -1, -1]));
    }
}

#[test]
fn a_run_that_stops_after_every_step_keeps_the_same_steps() {
    let (folder, cost) = (Scratch::new("resume"), cost());
    let path = folder.0.join("run.json");
    let whole = Rqaoa::new(&cost).cutoff(1).run(&mut Xoshiro256PlusPlus::seed_from_u64(0)).unwrap();
    for (count, step) in whole.steps.iter().enumerate() {
        let (mut checkpoint, taken) = Checkpoint::open(&path, &cost, "a \"quoted\" [").unwrap();
        assert_eq!(taken, whole.steps[..count]);
        checkpoint.save().unwrap();
        checkpoint.push(step);
        checkpoint.save().unwrap();
    }
    assert_eq!(Checkpoint::open(&path, &cost, "a \"quoted\" [").unwrap().1, whole.steps);
}

#[test]
fn a_foreign_or_damaged_checkpoint_is_refused_and_left_alone() {
    let folder = Scratch::new("foreign");
    let path = folder.0.join("run.json");
    let check = |text: &str, cost: &Ising, options: &str, words: &str| {
        fs::write(&path, text).unwrap();
        refused(Checkpoint::open(&path, cost, options), words);
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    };
    check(VERSION_1, &cost().with_direction(Direction::Minimize), OPTIONS, "another problem");
    check(VERSION_1, &Ising::builder(4).build().unwrap(), OPTIONS, "another problem");
    check(VERSION_1, &cost(), "cutoff 1, seed 7", "`seed 0` and not `seed 7`");
    for (text, words) in [
        (VERSION_1.replace("\"version\": 1", "\"version\": 2"), "version 2"),
        (VERSION_1.replacen("\"sign\":-1", "\"sign\":1", 1), "checksum"),
        (VERSION_1.replacen("0.2774", "0.2775", 1), "checksum"),
        (VERSION_1[..VERSION_1.len() / 2].to_owned(), "cut short"),
        ("{\"spins\": 1, \"terms\": []}".to_owned(), "not a checkpoint"),
        (String::new(), "cannot resume"),
    ] {
        check(&text, &cost(), OPTIONS, words);
    }
}
