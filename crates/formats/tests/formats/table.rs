//! The rules of Ising text, each with a small file.

use forrelation_formats::{Decimal, Delimiter, Format, OffDiagonal, Problem, Reader};

use crate::harness::{check, outcome};

#[test]
fn the_header_counts_spins_and_rows() {
    check(
        &Reader::new(),
        &[
            ("3 2\n1 2 5\n2 3 -1\n", "n=3: 0-1=5 1-2=-1"),
            ("4 1 J\n1 2 5\n", "n=4: 0-1=5 | `J` after the header"),
            ("3 2\n0 1 5\n1 2 -1\n", "n=3: 0-1=5 1-2=-1 | ids count from 0"),
            ("3 2\n01 02 5\n+2 3.0 -1\n", "n=3: 0-1=5 1-2=-1"),
            ("n m\n3 1\n1 2 5\n", "n=3: 0-1=5"),
            ("3 1\nu,v,w\n1,2,5\n", "n=3: 0-1=5"),
            ("u v w\n3 1\n1 2 5\n", "n=3: 0-1=5"),
            ("Gset graph 11\n3 2\n1 2 5\n2 3 1\n", "n=3: 0-1=5 1-2=1 | is a title"),
            ("\"3 2\"\n\"1 2 5\"\n\"2 3 -1\"\n", "n=3: 0-1=5 1-2=-1"),
            ("0 0\n", "n=0:"),
            ("5 0\n", "n=5:"),
            ("", "error | no data"),
            ("# nothing\n\n", "error | no data"),
            ("u,v,w\n", "error, line 1 | no row follows"),
            ("3 3\n1 2 5\n2 3 -1\n", "error, line 1 | promises 3 rows | has 2 | cut short"),
            ("3 1\n1 2 5\n2 3 -1\n", "error, line 1 | promises 1 row | has 2"),
            ("3 2\n1 2 5\n\n2 4 -1\n", "error, line 4 | `4` is not between 1 and 3"),
            ("3 2\n0 1 5\n2 3 -1\n", "error, line 3 | 0 and 3 both occur"),
            ("3 1\na b 5\n", "error, line 2 | `a`"),
            ("3 1\n1.5 2 5\n", "error, line 2 | `1.5`"),
            ("3 1\n-1 2 5\n", "error, line 2 | `-1`"),
            ("0 1\n0 0 1\n", "error, line 2"),
            ("3\n1 2 5\n2 3 1\n", "error, line 1 | not an edge"),
        ],
    );
}

#[test]
fn two_columns_may_start_with_a_header_or_an_edge() {
    check(
        &Reader::new(),
        &[
            ("3 2\n1 2\n2 3\n", "n=3: 0-1=1 1-2=1 | line 1 is a header"),
            ("1 2\n2 3\n", "1/2/3: 0-1=1 1-2=1"),
            ("3 1\n1 2\n2 3\n", "error, line 1 | header=yes | header=no"),
            (
                "1 2\n2 3 5\n3 1\n",
                "1/2/3: 0-1=1 0-2=1 1-2=5 | warning: weight 1 is given to 2 rows",
            ),
            ("7 10\n10 4000000000\n", "7/10/4000000000: 0-1=1 1-2=1"),
        ],
    );
    check(
        &Reader::new().header(false),
        &[
            ("3 2\n1 2\n3 3\n", "1/2/3: 0-1=1 1-2=1 2=1"),
            ("A small graph\n3 1\n1 2\n", "1/2/3: 0-1=1 0-2=1"),
            ("u v\n1 2\n", "u/v/1/2: 0-1=1 2-3=1 | warning"),
        ],
    );
    check(
        &Reader::new().header(true),
        &[
            ("3 1\n1 2\n2 3\n", "error | promises 1 row"),
            ("person,friend\nAl,Bo\nBo,Cy\n", "Al/Bo/Cy: 0-1=1 1-2=1"),
            ("My graph\nAl Bo 1\nCy Di 2\n", "Al/Bo/Cy/Di: 0-1=1 2-3=2"),
            ("4 4 3\n1 2 1\n2 3 1\n3 4 1\n", "n=4: 0-1=1 1-2=1 2-3=1"),
            ("4 3 0\n1 2 1\n2 3 1\n3 4 1\n", "n=4: 0-1=1 1-2=1 2-3=1"),
            ("0,1,2\n5,6,7\n", "5/6: 0-1=7"),
        ],
    );
}

#[test]
fn ids_without_a_header_are_labels() {
    check(
        &Reader::new(),
        &[
            ("10 9 1\n9 -2 2\n", "-2/9/10: 0-1=2 1-2=1"),
            ("b a 1\na c 2\n", "b/a/c: 0-1=1 1-2=2"),
            ("a b\nc d\n", "a/b/c/d: 0-1=1 2-3=1"),
            ("u v\nv w\n", "u/v/w: 0-1=1 1-2=1"),
            ("3.0 1 1\n3.000e+00 2e0 2\n", "1/2/3: 0-2=1 1-2=2"),
            ("02134 10001 1\n", "02134/10001: 0-1=1"),
            ("9007199254740993 9007199254740992 1\n", "9007199254740992/9007199254740993: 0-1=1"),
            ("hub 1 1\nhub 2 2\n", "hub/1/2: 0-1=1 0-2=2 | warning"),
            ("007 a 1\n7 a 2\n", "007/a/7: 0-1=1 1-2=2 | warning"),
            ("Node 1,Node 2\nNode 2,Node 3\n", "Node 1/Node 2/Node 3: 0-1=1 1-2=1"),
            (
                "\"New York\" Boston 2\n'São Paulo' Boston 3\n",
                "New York/Boston/São Paulo: 0-1=2 1-2=3",
            ),
            ("C#,Room #3,1\nO'Hare,\"a \"\"b\"\"\",2\n", "C#/Room #3/O'Hare/a \"b\": 0-1=1 2-3=2"),
            ("Markov Bayes 2\nBayes Gauss 3\n", "Markov/Bayes/Gauss: 0-1=2 1-2=3"),
            ("p edge 2\nc p 3\n", "p/edge/c: 0-1=2 0-2=3"),
            ("source target 2\nsource x 3\n", "source/target/x: 0-1=2 0-2=3"),
            ("(0, 0) (0, 1)\n(0, 1) hub\n", "(0, 0)/(0, 1)/hub: 0-1=1 1-2=1"),
            ("(0, 0),(0, 1),2\n", "(0, 0)/(0, 1): 0-1=2"),
            ("node1 node2\nnode3 node4\n", "node1/node2/node3/node4: 0-1=1 2-3=1"),
            ("start end\nstart middle\n", "error, line 1 | header="),
            ("[0, 1] [1, 1] 2\n", "[0, 1]/[1, 1]: 0-1=2"),
            ("1 2 3#remark\n2 3 4%remark\n", "1/2/3: 0-1=3 1-2=4"),
            ("1.23457E+11,5,1\n", "error, line 1 | rounded"),
            ("1,2,1\n,3,1\n", "error, line 2 | missing"),
            ("1,2,1\n2,NA,1\n", "error, line 2 | missing value"),
            ("a,b,1\nb,#c,1\n", "error, line 2 | quote a name"),
            ("\"a,b,1\nb,c,1\n", "error, line 1 | quote"),
            ("1 2 1\n2, 3, 1\n3 4 1\n4 5 1\n", "error, line 2 | check delimiter"),
            ("New York Boston 1\nBoston Salem 2\n", "error, line 1 | quote names"),
        ],
    );
}

#[test]
fn columns_go_by_their_names() {
    check(
        &Reader::new(),
        &[
            ("WEIGHT,To,From\n5,1,2\n", "1/2: 0-1=5 | weight `WEIGHT`"),
            ("i,j,J\n1,2,5\n", "1/2: 0-1=5"),
            ("J,j,i\n5,1,2\n", "1/2: 0-1=5"),
            ("W U V\n-4,25 a b\n2,5 b c\n", "a/b/c: 0-1=-4.25 1-2=2.5"),
            ("i j\nq_0 q_1\nq_2 q_3\n", "q_0/q_1/q_2/q_3: 0-1=1 2-3=1"),
            (",von,nach\n0,a,b\n1,b,c\n", "a/b/c: 0-1=1 1-2=1"),
            (" von nach\n0 5 6\n1 6 7\n", "5/6/7: 0-1=1 1-2=1"),
            (",U,V\n0,a,b\n1,b,c\n", "a/b/c: 0-1=1 1-2=1"),
            ("My graph\n3 2\n1 2\n2 3\n", "n=3: 0-1=1 1-2=1"),
            ("id,node_1,node_2,cost (EUR)\n9,1,2,5\n", "1/2: 0-1=5"),
            ("Unnamed: 0,u,v\n0,1,2\n1,2,3\n", "1/2/3: 0-1=1 1-2=1"),
            (
                "Source,Target,Type,Id,Label,Weight\na,b,Undirected,0,,5\n",
                "a/b: 0-1=5 | `Type` is ignored",
            ),
            ("source,target,year\n1,2,1999\n", "1/2: 0-1=1 | `year` is ignored"),
            ("source,target,note,weight\n1,2,\"two\nlines\",5\n", "1/2: 0-1=5"),
            ("起点,终点,权重\n甲,乙,5\n乙,丙,6\n", "甲/乙/丙: 0-1=5 1-2=6 | weight `权重`"),
            (",von,nach,Gewicht\n0,1,2,5\n1,2,3,6\n", "1/2/3: 0-1=5 1-2=6"),
            ("Gewicht;von;nach\n0,5;1;2\n1,5;2;3\n", "error | columns="),
            ("left right\n1 2\n2 3\n", "1/2/3: 0-1=1 1-2=1"),
            ("node1,node2\nAl,Bo\nBo,Cy\n", "Al/Bo/Cy: 0-1=1 1-2=1"),
            ("a,b,weight\na,b,5\n", "a/b: 0-1=5"),
            ("\"from\" \"to\" \"weight\"\n\"1\" 4 5 6\n", "4/5: 0-1=6"),
            ("u,v,w\n1,2,5\nu,v,w\n2,3,6\n", "1/2/3: 0-1=5 1-2=6 | repeated column names"),
            ("sep=;\nu;v;w\n1;2;5\n", "1/2: 0-1=5"),
            (",,\n,u,v,w\n,1,2,5\n", "1/2: 0-1=5"),
            ("u,v,length,speed\n1,2,5,6\n", "error, line 1 | which one is the weight | columns="),
            ("u,v,w\n1,2,0,5\n2,4,1,5\n3,1,2,5\n", "error, line 2 | too many"),
            ("u,v,w\n1,2,5,6\n", "error, line 2 | too many"),
            ("u v w t\n1 2 5 9\n2 3 9\n", "error, line 3 | 3 cells"),
            ("1 2 5 1999\n1 3 6 2000\n", "error, line 1 | columns="),
        ],
    );
    check(
        &Reader::new().columns("3,1,4"),
        &[("1 x 2 5 y\n", "1/2: 0-1=5"), ("1 2 3\n", "error | columns: ")],
    );
    check(&Reader::new().columns("u,V"), &[("u,v,length,speed\n1,2,5,6\n", "1/2: 0-1=1")]);
    check(
        &Reader::new().weight("speed"),
        &[
            ("u,v,length,speed\n1,2,5,6\n", "1/2: 0-1=6"),
            ("1 2 {'weight': 5, 'speed': 6}\n", "1/2: 0-1=6"),
            ("1 2 {'weight': 5}\n", "error | `speed`"),
        ],
    );
}

#[test]
fn weights_are_read_or_refused_but_never_guessed() {
    check(
        &Reader::new(),
        &[
            ("1 2 +.5\n2 3 1D2\n3 4 −2e−1\n", "1/2/3/4: 0-1=0.5 1-2=100 2-3=-0.2"),
            ("a b 0,5\nb c 1\n", "a/b/c: 0-1=0.5 1-2=1 | decimal comma"),
            ("1;2;1.234,5\n2;3;1.000\n", "1/2/3: 0-1=1234.5 1-2=1000"),
            ("1;2;1,234\n2;3;0,5\n", "1/2/3: 0-1=1.234 1-2=0.5"),
            ("1,2,\"1,234.5\"\n2,3,\"1,000\"\n", "1/2/3: 0-1=1234.5 1-2=1000 | groups thousands"),
            ("1;2;1 234,5\n", "1/2: 0-1=1234.5"),
            ("1 2 {}\n2 3 {'weight': 2, 'tags': ['a}', 1]}\n", "1/2/3: 0-1=1 1-2=2 | warning"),
            ("1 2 {'J': 2}\n", "1/2: 0-1=1 | warning | weight names"),
            ("1\t2\t1,234\n2\t3\t5\n", "error, line 1 | decimal="),
            ("1;2;1.234\n2;3;567\n", "error, line 1 | decimal="),
            ("1;2;0,5\n2;3;0.5\n", "error, line 1 | line 2"),
            ("0,1,0,5\n1,2,1,5\n2,0,2,5\n", "error, line 1 | quote names and numbers"),
            ("1,2,5\n2,3,\n", "error, line 2 | weight is missing"),
            ("1\t2\t5\n2\t3\t\n3\t4\t1\n", "error, line 2 | weight is missing"),
            ("1\t2\t5\n\t3\t4\n3\t4\t1\n4\t\t1\n", "error, line 2"),
            ("1,2,\n2,3,5\n", "error"),
            ("1 2 5\n2 3 #N/A\n", "error, line 2 | `#N/A`"),
            ("1 2 50%\n", "error, line 1 | `50%`"),
            ("1 2 1/2\n2 3 1\n", "error, line 1 | `1/2`"),
            ("a b oops\nb c 1\nc d 1\n", "error, line 1 | `oops`"),
            ("1 2 nan\n2 3 1\n", "error, line 1 | not a finite number"),
            ("1 2 1\n2 3 -inf\n", "error, line 2 | not a finite number"),
            ("1 2 1e999\n", "error, line 1 | not a finite number"),
            ("1 2 1e-999\n", "error, line 1 | too small"),
            ("1 2 1e308\n2 3 1e308\n", "error | overflows"),
            ("1 2 {'weight': 1,5}\n", "error, line 1 | dictionary"),
            ("1 2 {'weight': None}\n", "error, line 1 | `None`"),
        ],
    );
    check(&Reader::new().decimal(Decimal::Comma), &[("1\t2\t1,234\n", "1/2: 0-1=1.234")]);
    check(&Reader::new().decimal(Decimal::Point), &[("1\t2\t1,234\n", "1/2: 0-1=1234")]);
    check(&Reader::new().delimiter(Delimiter::Space), &[("a,b c,d 2\n", "a,b/c,d: 0-1=2")]);
}

#[test]
fn what_may_mean_something_else_is_refused() {
    check(
        &Reader::new(),
        &[
            ("0 1 2\n1 0 3\n2 3 0\n", "error | format=matrix"),
            (",0,1,2\n0,0,1,2\n1,1,0,3\n2,2,3,0\n", "error | format=matrix"),
            (",a,b\na,0,1\nb,1,0\n", "error | format=matrix"),
            ("0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n", "error, line 1 | format=matrix"),
            ("4 4 3\n1 2 1\n2 3 1\n3 4 1\n", "error, line 1 | header="),
            ("4 3 0\n1 2 1\n2 3 1\n3 4 1\n", "error, line 1 | header="),
            ("0,1,2\n0,1,1.5\n1,2,2.5\n", "error, line 1 | pandas | header="),
            (
                "0,5,6\n1,6,7\n2,5,7\n3,7,8\n",
                "0/1/2/3/5/6/7: 0-4=6 1-5=7 2-4=7 3-6=8 | not an index",
            ),
            ("0,1,2\n1,2,3\n", "0/1/2: 0-1=2 1-2=3 | not the numbers of the columns"),
            ("person,friend\nAl,Bo\nBo,Cy\n", "error, line 1 | header="),
            ("My graph\nvon nach\nU V\nU X\nU Z\n", "error, line 1 | header="),
            ("von nach\na g\nb f\nd g\n", "error, line 1 | header="),
            ("My graph\nAl Bo 1\nCy Di 2\n", "error, line 1 | header="),
            (
                &format!("Al Bo n.a.\n{}Al Di 2\n", "Cy Di 2\n".repeat(300)),
                "error, line 1 | holds an id",
            ),
            ("Table 1\n1 2\n2 3\n", "error, line 1 | header="),
            ("Gset graph 11\n1 2 1\n2 3 1\n", "error, line 1 | header="),
            ("\tOslo\t1.5\n\tRome\t2\n", "error, line 1 | columns="),
            ("target,weight\nOslo,1\nRome,2\n", "error, line 1 | two columns"),
            ("é a 1\ne\u{301} b 2\n", "é/a/e\u{301}/b: 0-1=1 2-3=2 | warning | NFC"),
            (&format!("5 0{}\n7 8\n", " ".repeat(70_000)), "0/5/7/8: 0-1=1 2-3=1"),
            ("0.5 1 2\n1.5 2 3\n", "error, line 1 | columns="),
            ("1 2 5\n2 3 6\n3 4 7\n3 rows\n", "error, line 4 | remark"),
            ("1,2,5\n2,3,6\nTotal,,11\n", "error, line 3"),
            ("0 1 2\n1 3\n2\n3\n", "error | not an edge"),
        ],
    );
    check(
        &Reader::new().format(Format::IsingText),
        &[("0 1 2\n1 0 3\n2 3 0\n", "0/1/2/3: 0-1=5 | warning")],
    );
    check(
        &Reader::new().format(Format::Matrix),
        &[
            ("4 1 2\n1 0 3\n2 3 0\n", "n=3: 0=4 0-1=1 0-2=2 1-2=3"),
            ("0 1 2\n1 0 3\n", "error | 3 columns, but 2 rows"),
            (",a,b\nb,0,1\na,1,0\n", "error, line 2 | `b`"),
        ],
    );
}

#[test]
fn repeats_and_loops() {
    check(
        &Reader::new(),
        &[
            ("1 2 5\n2 1 5\n3 2 1\n2 3 1\n3 3 4\n", "1/2/3: 0-1=5 1-2=1 2=4 | counts once"),
            ("1 2 5\n2 1 5\n2 3 1\n", "1/2/3: 0-1=10 1-2=1 | warning: repeated"),
            ("1 2 5\n2 1 4\n", "1/2: 0-1=9 | warning: repeated | `1` and `2`"),
            ("2 2\n1 2 5\n1 2 5\n", "n=2: 0-1=10 | warning: repeated | 1 and 2"),
        ],
    );
    check(
        &Reader::new().problem(Problem::MaxCut),
        &[("1 2 5\n2 2 4\n", "1/2: 0-1=-2.5 c=2.5 | warning: 1 loop")],
    );
}

#[test]
fn a_qubo_is_one_triangle_or_both() {
    let qubo = Reader::new().problem(Problem::Qubo);
    let (four, eight) = ("1/2: 0=-1 0-1=1 1=-1 c=1", "1/2: 0=-2 0-1=2 1=-2 c=2");
    check(
        &qubo,
        &[
            ("1 2 4\n", &format!("{eight} | count twice")),
            ("2 1 4\n", eight),
            ("1 2 4\n2 1 4\n", &format!("{eight} | Q_uv + Q_vu")),
            ("1 2 3\n2 1 1\n", four),
            ("1 1 4\n", "1: 0=-2 c=2"),
            ("1 2 4\n3 2 4\n", "error | off_diagonal="),
            ("a b 2\nc b 2\n", "a/b/c: 0=-1 0-1=1 1=-2 1-2=1 2=-1 c=2"),
        ],
    );
    check(&qubo.off_diagonal(OffDiagonal::Once), &[("1 2 4\n", four)]);
}

#[test]
fn a_code_block_must_be_the_whole_file() {
    check(
        &Reader::new(),
        &[
            ("\n```text\n3 2\n1 2 5\n2 4 -1\n```\n", "error, line 5 | `4` is not between"),
            ("\n```\n1 2 5\n", "error, line 2 | Markdown"),
            ("```", "error, line 1 | Markdown"),
            ("```1 2 5\n2 3 1\n```", "error, line 1 | Markdown"),
            ("```\n1 2 5\n```\n```\n2 3 1\n```", "error, line 1 | Markdown"),
            ("```\n1 2 5\n```\nThat is all.", "error, line 1 | Markdown"),
            ("```\n```", "error | no data"),
        ],
    );
}

#[test]
fn encodings_are_named_or_reported() {
    let plain = Reader::new();
    assert!(
        outcome(&plain, b"K\xf6ln Bonn \x962\n")
            .starts_with("Köln/Bonn: 0-1=-2 | note: the text is read as Windows-1252")
    );
    assert_eq!(outcome(&plain.clone().encoding("koi8-r"), b"\xc1 \xc2 2\n"), "а/б: 0-1=2");
    assert!(
        outcome(&plain, b"K\xc3\xb6ln a 1\nK\xf6ln b 1\n")
            .contains("line 2: this line is not UTF-8")
    );
    assert!(outcome(&plain, b"PK\x03\x04\0\0").contains("save the table as CSV"));
    assert!(outcome(&plain, b"1 2 3\n2 3 4\n3 4\x015\n").contains("line 3: it is not text"));
    assert!(outcome(&plain.encoding("klingon"), "1 2 3").contains("encoding `klingon`"));
}

#[test]
fn choices_are_parsed_from_the_names_that_they_show() {
    for name in Format::NAMES {
        assert_eq!(name.to_uppercase().parse::<Format>().unwrap().to_string(), *name);
    }
    assert!("tsp".parse::<Problem>().unwrap_err().to_string().contains("ising, maxcut, qubo"));
}
