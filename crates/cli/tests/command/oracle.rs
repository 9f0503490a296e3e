//! `forrelation oracle`.

use crate::harness::Folder;

/// The arguments for fixtures `@{name}_1.anf` and so on.
fn files(name: &str, count: usize) -> String {
    (1..=count).map(|number| format!("@{name}_{number}.anf ")).collect()
}

/// Runs the command, checks the value against its own bound, and returns the bound and the queries.
#[track_caller]
fn check(arguments: &str, expected: f64) -> (f64, u64) {
    let result = Folder::new().run(&format!("oracle {arguments} --json")).json();
    let (value, error) = (result["value"].as_f64().unwrap(), result["error"].as_f64().unwrap());
    assert!((value - expected).abs() <= error + 1e-12, "{arguments}: {result}");
    (error, result["queries"].as_u64().unwrap())
}

#[test]
fn a_small_pair_is_exact_or_within_the_bound_by_every_method() {
    let (pair, expected) = (files("oracle12", 2), 0.893_615_722_656_25);
    assert_eq!(check(&pair, expected), (0.0, 2 << 12));
    for method in ["subspace", "pairs", "sampling"] {
        let loose = format!("{pair} --bits 12 --method {method} --epsilon 0.2 --confidence 0.9");
        let (error, queries) = check(&loose, expected);
        assert!(error > 0.0 && error <= 0.2 && queries < 2 << 12);
        assert_eq!(check(&format!("{pair} --method {method}"), expected).0, 0.0);
    }
}

#[test]
fn the_36_bit_pair_takes_2_to_the_27_queries() {
    let arguments = format!("{} --bits 36 --epsilon 0.05", files("oracle36", 2));
    let (error, queries) = check(&arguments, 0.818_511_873_483_657_8);
    assert!(error <= 0.05 && queries <= 1 << 27);
}

#[test]
fn k_fold_sampling_takes_a_quarter_of_the_queries() {
    let cases = [
        (files("oracle20_threefold", 3), 0.2, 0.889_923_095_703_125),
        (files("oracle20_fourfold", 4), 0.3, 0.864_303_588_867_187_5),
    ];
    for (files, epsilon, expected) in cases {
        let exact = check(&format!("{files} --bits 20 --method exact"), expected);
        let sampled = check(&format!("{files} --bits 20 --epsilon {epsilon}"), expected);
        assert!(exact.0 == 0.0 && sampled.0 <= epsilon && 4 * sampled.1 <= exact.1);
    }
}

#[test]
fn tables_and_polynomials_mix_with_x0_as_the_lowest_bit() {
    // (−1)^x0 transforms to a peak at the point 1, where the table holds −1.
    let folder = Folder::new();
    folder.write("f.anf", "x0").write("g.txt", "0100");
    let text = "functions   2 of 2 bits\nmethod      exact\nvalue       -0.5 (exact)\nqueries     8 (100.0000% of all values)\n";
    assert_eq!(folder.run("oracle f.anf g.txt").text(), text);
    assert_eq!(folder.pipe("x0*x1", "oracle - - --json").json()["value"], 1.0);
    assert!(folder.run("oracle f.anf f.anf").err.contains("--bits"));
}

#[test]
fn the_output_is_the_same_on_any_number_of_threads() {
    let run = |threads| {
        let line =
            format!("oracle {} --epsilon 0.2 --json --threads {threads}", files("oracle36", 2));
        Folder::new().run(&line).text().to_owned()
    };
    assert_eq!([run(2), run(7)], [run(1), run(1)]);
}

#[test]
fn bad_jobs_are_refused_with_their_cause() {
    let folder = Folder::new();
    folder.write("f.anf", "x0*x5").write("two.txt", "0110").write("three.txt", "01101001");
    let refused = |arguments: &str, phrases: &[&str]| {
        folder.run(&format!("oracle {arguments}")).fails(1, phrases)
    };
    refused("two.txt three.txt", &["three.txt", "3 bits", "2 of two.txt"]);
    refused("two.txt two.txt --bits 3", &["two.txt", "--bits"]);
    refused("f.anf f.anf --bits 5", &["f.anf", "x5", "6 bits"]);
    refused("f.anf two.txt", &["f.anf", "x5", "two.txt"]);
    refused("f.anf f.anf --bits 65", &["65", "64"]);
    refused("f.anf f.anf --epsilon -0.1", &["epsilon", "positive"]);
    refused("f.anf f.anf f.anf --method pairs", &["two functions"]);
    refused("f.anf f.anf --bits 40 --method exact", &["memory limit", "--method subspace"]);
    refused("f.anf f.anf --bits 40 --memory 1K", &["memory limit", "--epsilon"]);
    refused("f.anf f.anf f.anf --bits 40", &["memory limit", "state vector"]);
    folder.run("oracle f.anf").fails(2, &["FILE"]);
}
