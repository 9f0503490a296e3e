//! What all subcommands share: usage errors, streams and global flags.

use crate::harness::{Folder, Run};

#[test]
fn wrong_usage_has_status_two() {
    let folder = Folder::new();
    folder.run("").fails(2, &["Usage"]);
    folder.run("completions bash --threads 0").fails(2, &["--threads"]);
    folder.run("completions bash --memory lots").fails(2, &["--memory", "4G"]);
}

#[test]
fn completions_cover_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Folder::new().run(&format!("completions {shell}")).text().contains("timings"));
    }
}

#[test]
fn a_bad_file_is_refused_with_its_name_and_line() {
    let folder = Folder::new();
    folder
        .write("bad.txt", "3 2\n1 2 1\n2 3 nan\n")
        .run("solve bad.txt")
        .fails(1, &["bad.txt, line 3"]);
    folder.pipe("3 3\n1 2 1\n2 3 1\n", "rqaoa -").fails(1, &["standard input", "3", "2"]);
    folder.run("energy absent.txt --gamma 1 --beta 1").fails(1, &["absent.txt", "cannot open"]);
    folder.run("solve bad.txt --format pdf").fails(2, &["--format", "matrix-market"]);
    folder.run("solve bad.txt --minimize --maximize").fails(2, &["--minimize"]);
    folder.run("solve bad.txt --confidence 1").fails(1, &["confidence"]);
}

#[test]
fn notes_go_to_standard_error_unless_quiet() {
    let both_ways = "a b 2\nb a 2\n";
    let run = Folder::new().pipe(both_ways, "solve - --json");
    assert!(run.json()["value"] == 2.0 && run.err.starts_with("note: "));
    let quiet = Folder::new().pipe(both_ways, "solve - --json --quiet");
    assert_eq!((quiet.text(), quiet.err.as_str()), (run.text(), ""));
}

#[test]
fn reading_flags_reach_the_reader() {
    let table = "from|to|cost|gain\na|b|9|1,5\n";
    let flags = "--format csv --header yes --delimiter pipe --decimal comma --columns from,to,gain";
    assert_eq!(Folder::new().pipe(table, &format!("solve - {flags} --json")).json()["value"], 1.5);
}

#[test]
fn the_output_is_the_same_on_any_number_of_threads() {
    let commands = [
        "rqaoa @grid10_pm1_0.txt --cutoff 70",
        "rqaoa @grid15.txt --eliminate 10%",
        "rqaoa @planar14_fields.txt --method forrelation --epsilon 0.3 --cutoff 13",
        "energy @delaunay200.txt --gamma 0.2,0.1 --beta 0.4,0.2 --terms --gradient",
        "energy @dense_bipartite.txt --gamma 0.04,0.07 --beta 0.5,0.3 --epsilon 0.05",
        "optimize @planar14_fields.txt --level 3",
        "solve @grid15_pm1_0.txt",
    ];
    for command in commands {
        let [one, two, seven] =
            [1, 2, 7].map(|n| Folder::new().run(&format!("{command} --json --threads {n}")));
        assert!(one.text() == two.text() && one.text() == seven.text(), "{command}");
    }
}

#[test]
fn times_appear_only_on_request() {
    let run = |flags| Folder::new().run(&format!("rqaoa @planar14_fields.txt {flags}"));
    assert!(!run("--json").text().contains("seconds"));
    let timed = run("--json --timings").json();
    assert!(timed["seconds"].as_f64() >= timed["steps"][0]["seconds"].as_f64());
    assert!(timed["steps"][0]["seconds"].as_f64() > Some(0.0));
    let text = run("--timings");
    assert!(text.text() == run("").text() && text.err.starts_with("time: "));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let commands = [
        "generate grid 200",
        "decompose @grid15.txt",
        "solve @cubic12.json --json",
        "completions bash",
    ];
    for command in commands {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::from(Folder::new().command(command).stdout(writer).output().unwrap());
        assert_eq!((run.status, run.err.as_str()), (Some(0), ""), "{command}");
    }
}
