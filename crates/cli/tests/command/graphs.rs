//! `generate` and `decompose`.

use forrelation_graph::{TreeDecomposition, generate};
use serde_json::{from_value, json};

use crate::harness::Folder;

#[test]
fn generated_problems_have_the_size_and_weights_asked_for() {
    let folder = Folder::new();
    assert_eq!(
        folder.run("generate grid 2 --weights one").text(),
        "4 4\n1 2 1\n1 3 1\n2 4 1\n3 4 1\n"
    );
    let headers = [
        ("grid 10x200", "2000 3790"),
        ("torus 5", "25 50"),
        ("triangular 3x5 --fields", "15 45"),
        ("planar 50 --weights gauss", "50 144"),
        ("regular 20 --degree 5 --fields=gauss", "20 70"),
    ];
    for (flags, header) in headers {
        let run = |seed| folder.run(&format!("generate {flags} --seed {seed}")).text().to_owned();
        assert_eq!(run(1).lines().next(), Some(header));
        assert!(run(1) == run(1) && run(1) != run(2));
    }
    let value =
        |flags| folder.pipe(folder.run(flags).text(), "solve - --json").json()["value"].clone();
    assert_eq!(
        value("generate planar 30 --weights gauss --json"),
        value("generate planar 30 --weights gauss")
    );
}

#[test]
fn impossible_graphs_are_refused() {
    let folder = Folder::new();
    folder.run("generate regular 5").fails(1, &["3-regular"]);
    folder.run("generate grid 1000000").fails(1, &["--memory"]);
    folder.run("generate planar 3x4").fails(2, &["number of spins"]);
    folder.run("generate grid 3 --degree 4").fails(2, &["--degree"]);
    folder.run("generate grid 3x").fails(2, &["10x200"]);
}

#[test]
fn a_decomposition_is_valid_in_both_outputs() {
    let folder = Folder::new();
    let found = folder.run("decompose @grid15.txt --json").json();
    assert_eq!(
        [&found["planar"], &found["outerplanar"], &found["width"]],
        [&json!(true), &json!(false), &json!(15)]
    );
    let (bags, tree) =
        (from_value(found["bags"].clone()).unwrap(), from_value(found["tree"].clone()).unwrap());
    TreeDecomposition::new(bags, tree).unwrap().validate(&generate::grid(15, 15).unwrap()).unwrap();

    folder.write("grid.td", folder.run("decompose @grid15.txt").text());
    assert_eq!(folder.run("decompose @grid15.txt --validate grid.td --json").json(), found);
    let torus = folder.run("generate torus 15");
    folder
        .pipe(torus.text(), "decompose - --validate grid.td")
        .fails(1, &["grid.td", "no bag holds both"]);
}

#[test]
fn planar_graphs_split_into_sides_of_width_two() {
    let folder = Folder::new();
    for split in ["auto", "peeling", "breadth-first"] {
        let found = folder
            .run(&format!("decompose @delaunay200.txt --partition --split {split} --json"))
            .json();
        let (sides, widths): ([Vec<usize>; 2], [usize; 2]) = (
            from_value(found["sides"].clone()).unwrap(),
            from_value(found["widths"].clone()).unwrap(),
        );
        let mut all = sides.concat();
        all.sort_unstable();
        assert!(
            found["planar"] == true && all.into_iter().eq(0..200) && widths[0].max(widths[1]) <= 2
        );
    }
    folder
        .run("decompose @dense_bipartite.txt --partition --split peeling")
        .fails(1, &["not planar", "--split auto"]);
    assert_eq!(
        folder.run("decompose @dense_bipartite.txt --partition --json").json()["widths"],
        json!([0, 0])
    );
}

#[test]
fn a_path_of_a_million_vertices_is_planar_with_width_one() {
    let folder = Folder::new();
    folder.write("path.txt", folder.run("generate path 1000000").text());
    assert!(
        folder
            .run("decompose path.txt")
            .text()
            .starts_with("c width 1, planar yes, outerplanar yes\n")
    );
}
