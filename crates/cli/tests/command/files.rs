//! The files that the command writes: checkpoints and plots.

use std::io::Write;
use std::process::Child;
use std::time::Duration;

use serde_json::Value;

use crate::harness::{Folder, Run, fixture};

const LONG_RUN: &str = "rqaoa @grid10_fields_0.txt --json --threads 1";
const SHORT_RUN: &str = "rqaoa @planar14_fields.txt";

fn saved_steps(folder: &Folder) -> usize {
    let Ok(text) = std::fs::read_to_string(folder.path("kept/saved.json")) else { return 0 };
    serde_json::from_str::<Value>(&text).unwrap()["steps"].as_array().unwrap().len()
}

/// Starts the long run, and returns once it has saved a new step.
fn run_until_saved(folder: &Folder) -> Child {
    std::fs::create_dir_all(folder.path("kept")).unwrap();
    let before = saved_steps(folder);
    let mut child =
        folder.command(&format!("{LONG_RUN} --checkpoint kept/saved.json")).spawn().unwrap();
    while saved_steps(folder) == before {
        assert!(child.try_wait().unwrap().is_none(), "the run ended without saving");
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

#[test]
fn a_run_killed_several_times_ends_with_the_same_bytes() {
    let folder = Folder::new();
    for _ in 0..3 {
        let mut child = run_until_saved(&folder);
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
    }
    let resumed = folder.run(&format!("{LONG_RUN} --checkpoint kept/saved.json"));
    assert!(resumed.err.contains("resuming after step"));
    assert_eq!(resumed.text(), folder.run(LONG_RUN).text());
    assert_eq!(saved_steps(&folder), resumed.json()["steps"].as_array().unwrap().len());
    assert_eq!(
        folder.run(&format!("{LONG_RUN} --checkpoint kept/saved.json")).text(),
        resumed.text()
    );
}

#[cfg(target_os = "linux")]
fn send(signal: u32, child: &Child) {
    let line = format!("kill -{signal} {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &line]).status().unwrap().success());
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_saves_the_finished_steps() {
    // A signal that the tests' own parent ignores is ignored by the command too.
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:")).unwrap();
    let ignored = u64::from_str_radix(ignored.trim(), 16).unwrap();
    for signal in [1, 2, 15].into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0) {
        let folder = Folder::new();
        let child = run_until_saved(&folder);
        send(signal, &child);
        let run = Run::from(child.wait_with_output().unwrap());
        let saved = format!("saved.json holds {} step", saved_steps(&folder));
        run.fails(128 + signal as i32, &["interrupted", &saved]);
        assert_eq!(std::fs::read_dir(folder.path("kept")).unwrap().count(), 1);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("kept")).unwrap();
    let child = folder
        .in_shell("trap '' HUP", &format!("{LONG_RUN} --checkpoint kept/saved.json"))
        .spawn()
        .unwrap();
    while saved_steps(&folder) == 0 {
        std::thread::sleep(Duration::from_millis(1));
    }
    send(1, &child);
    assert!(Run::from(child.wait_with_output().unwrap()).json()["value"].is_number());
}

#[cfg(target_os = "linux")]
#[test]
fn a_plot_on_standard_output_is_added_to_a_log() {
    let folder = Folder::new();
    folder.write("log", "earlier\n");
    assert!(
        folder
            .in_shell("exec >> log", &format!("{SHORT_RUN} --plot /dev/stdout"))
            .status()
            .unwrap()
            .success()
    );
    let log = folder.read("log");
    assert!(log.starts_with("earlier\nproblem") && log.trim_end().ends_with("</svg>"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_resource_limit_gives_a_refusal_and_changes_no_result_that_fits() {
    let folder = Folder::new();
    folder.write("k29.txt", folder.run("generate complete 29").text());
    let limited = |line: &str| {
        Run::from(
            folder.in_shell("ulimit -v 600000", &format!("{line} --threads 2")).output().unwrap(),
        )
    };
    limited("solve k29.txt").fails(1, &["memory limit"]);
    limited("solve k29.txt --memory 16G").fails(1, &["not available"]);
    for line in ["solve @grid15_pm1_0.txt", SHORT_RUN] {
        assert_eq!(limited(line).text(), folder.run(line).text());
    }
}

#[test]
fn an_unfinished_checkpoint_with_default_flags_resumes() {
    let folder = Folder::new();
    let stored = std::fs::read_to_string(fixture("checkpoint_unfinished.json")).unwrap();
    let resumed = folder
        .write("saved.json", &stored)
        .run("rqaoa @regular18.txt --checkpoint saved.json --json")
        .json();
    assert_eq!(resumed["steps"][0], serde_json::from_str::<Value>(&stored).unwrap()["steps"][0]);
    assert!(resumed["steps"].as_array().unwrap().len() > 5);
}

#[test]
fn a_foreign_or_damaged_checkpoint_is_refused_and_kept() {
    let folder = Folder::new();
    folder.run(&format!("{SHORT_RUN} --checkpoint saved.json")).text();
    let saved = folder.read("saved.json");
    let others = ["--seed 1", "--level 1", "--minimize", "--cutoff 9"]
        .map(|flag| format!("{SHORT_RUN} {flag}"));
    for other in others.iter().map(String::as_str).chain(["rqaoa @cubic12.json"]) {
        folder.run(&format!("{other} --checkpoint saved.json")).fails(1, &["saved.json"]);
        assert_eq!(folder.read("saved.json"), saved);
    }
    for damaged in
        [&saved[..saved.len() / 2], &saved.replacen("\"sign\":1", "\"sign\":-1", 1), "2 1\n1 2 1\n"]
    {
        assert_ne!(damaged, saved);
        folder
            .write("saved.json", damaged)
            .run(&format!("{SHORT_RUN} --checkpoint saved.json"))
            .fails(1, &["saved.json"]);
        assert_eq!(folder.read("saved.json"), damaged);
    }
}

#[test]
fn a_checkpoint_of_version_one_still_resumes() {
    let folder = Folder::new();
    let stored = std::fs::read_to_string(fixture("checkpoint_version1.json")).unwrap();
    let resumed = folder
        .write("saved.json", &stored)
        .run(&format!("{SHORT_RUN} --checkpoint saved.json --json"));
    assert!(resumed.err.contains("resuming after step 4"));
    assert_eq!(resumed.json()["steps"], serde_json::from_str::<Value>(&stored).unwrap()["steps"]);
}

#[test]
fn a_run_goes_on_with_other_memory_or_without_strict() {
    let folder = Folder::new();
    let first = folder.run(&format!("{SHORT_RUN} --strict --checkpoint saved.json"));
    let second = folder.run(&format!("{SHORT_RUN} --memory 8G --checkpoint saved.json"));
    assert!(second.err.contains("resuming"));
    assert_eq!(first.text(), second.text());

    let fallen = format!("{SHORT_RUN} --budget 1 --checkpoint fallen.json");
    folder.run(&fallen).text();
    folder.run(&format!("{fallen} --strict")).fails(1, &["step 1", "level 1", "strict"]);
}

#[test]
fn a_path_that_cannot_be_written_is_refused_before_the_work() {
    let folder = Folder::new();
    for flags in ["rqaoa --checkpoint", "rqaoa --plot", "optimize @grid15.txt --plot"] {
        folder.run(&format!("{flags} missing/file")).fails(1, &["missing/file", "cannot write"]);
    }
    folder
        .write("problem.txt", "2 1\n1 2 1\n")
        .run("optimize problem.txt --plot ./problem.txt")
        .fails(1, &["overwrite"]);
}

#[test]
fn a_late_failure_to_write_does_not_cost_the_result() {
    let folder = Folder::new();
    for command in ["rqaoa - --cutoff 1", "optimize - --level 1"] {
        std::fs::create_dir(folder.path("gone")).unwrap();
        let mut child =
            folder.command(&format!("{command} --plot gone/picture.svg")).spawn().unwrap();
        // More than a pipe holds, so the run has passed its early check once this is written.
        let problem = "2 1\n1 2 1\n".to_owned() + &"# padding\n".repeat(200_000);
        child.stdin.as_mut().unwrap().write_all(problem.as_bytes()).unwrap();
        std::fs::remove_dir(folder.path("gone")).unwrap();
        let run = Run::from(child.wait_with_output().unwrap());
        assert_eq!(
            (run.status, run.out.as_str()),
            (Some(1), folder.pipe(&problem, command).text())
        );
        assert!(run.err.contains("gone/picture.svg: cannot write"));
    }
}

#[test]
fn a_checkpoint_that_stops_being_writable_does_not_cost_it_either() {
    let folder = Folder::new();
    let child = run_until_saved(&folder);
    std::fs::rename(folder.path("kept"), folder.path("elsewhere")).unwrap();
    let run = Run::from(child.wait_with_output().unwrap());
    assert_eq!((run.status, run.out.as_str()), (Some(1), folder.run(LONG_RUN).text()));
}

#[test]
fn plots_show_the_result_at_any_scale() {
    let folder = Folder::new();
    for (weight, shown) in [("7", "7"), ("1e150", "1e150"), ("1e-150", "1e-150"), ("0", "0")] {
        folder.write("pair.txt", format!("2 1\n1 2 {weight}\n"));
        for (command, label) in
            [("rqaoa --cutoff 1", "value found"), ("optimize --level 1", "optimum")]
        {
            folder.run(&format!("{command} pair.txt --plot picture.svg")).text();
            let svg = folder.read("picture.svg");
            assert!(
                svg.starts_with("<svg")
                    && svg.trim_end().ends_with("</svg>")
                    && !svg.contains("NaN")
            );
            assert!(svg.contains(&format!("{label}: {shown}\n")), "{command} with weight {weight}");
        }
    }
}
