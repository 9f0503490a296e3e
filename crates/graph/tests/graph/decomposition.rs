use forrelation_graph::{Error, Graph, TreeDecomposition, generate};
use proptest::prelude::*;
use rand::seq::SliceRandom;

use crate::order::{slow_cost, treewidth};
use crate::random::{any_graph, config, rng};

fn random_decomposition(graph: &Graph, seed: u64) -> (Vec<usize>, TreeDecomposition) {
    let mut order: Vec<usize> = (0..graph.vertices()).collect();
    order.shuffle(&mut rng(seed));
    let decomposition = TreeDecomposition::from_order(graph, &order).unwrap();
    (order, decomposition)
}

/// The definition, word for word. The nodes of a tree are connected if they span one edge fewer.
fn decomposes(bags: &[Vec<usize>], tree: &[(usize, usize)], graph: &Graph) -> bool {
    let connected = |v| {
        let links =
            tree.iter().filter(|&&(a, b)| bags[a].contains(&v) && bags[b].contains(&v)).count();
        bags.iter().filter(|bag| bag.contains(&v)).count() == links + 1
    };
    (0..graph.vertices()).all(connected)
        && graph.edges().all(|(u, v)| bags.iter().any(|bag| bag.contains(&u) && bag.contains(&v)))
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn orders_and_decompositions_convert_both_ways(graph in any_graph(24), seed: u64) {
        let (order, decomposition) = random_decomposition(&graph, seed);
        let (bags, tree) = (decomposition.bags(), decomposition.tree());
        prop_assert!(decomposes(bags, tree, &graph));
        prop_assert_eq!(&TreeDecomposition::new(bags.to_vec(), tree.to_vec()).unwrap(), &decomposition);
        let width = |order: &[usize]| slow_cost(&graph, order, &[2; 24]).0;
        prop_assert_eq!(decomposition.width(), width(&order));
        prop_assert!(width(&decomposition.elimination_order()) <= decomposition.width());
    }

    #[test]
    fn the_validator_follows_the_definition(graph in any_graph(12), seed: u64, bag: usize, vertex: usize) {
        let (_, decomposition) = random_decomposition(&graph, seed);
        let (mut bags, tree) = (decomposition.bags().to_vec(), decomposition.tree().to_vec());
        let (bag, vertex) = (bag % bags.len(), vertex % graph.vertices());
        if bags[bag].contains(&vertex) { bags[bag].retain(|&v| v != vertex) } else { bags[bag].push(vertex) }
        let valid = decomposes(&bags, &tree, &graph);
        prop_assert_eq!(TreeDecomposition::new(bags, tree).unwrap().validate(&graph).is_ok(), valid);
    }

    #[test]
    fn the_rooted_form_is_a_binary_decomposition(graph in any_graph(40), seed: u64) {
        let (_, decomposition) = random_decomposition(&graph, seed);
        let rooted = decomposition.rooted_binary();
        let nodes = rooted.bags().len();
        prop_assert!(nodes <= 2 * decomposition.bags().len());
        prop_assert_eq!(rooted.root(), Some(nodes - 1));
        let tree: Vec<_> = (0..nodes).filter_map(|node| Some((node, rooted.parent(node)?))).collect();
        for &(child, parent) in &tree {
            prop_assert!(child < parent && rooted.children(parent).contains(&child));
            prop_assert!(rooted.children(parent).len() <= 2);
        }
        prop_assert!(decomposes(rooted.bags(), &tree, &graph));
        prop_assert_eq!(TreeDecomposition::new(rooted.bags().to_vec(), tree).unwrap().width(), decomposition.width());
    }

    #[test]
    fn algorithm_one_is_exact_up_to_treewidth_two(graph in any_graph(10)) {
        match TreeDecomposition::outerplanar(&graph) {
            Ok(found) => {
                prop_assert!(decomposes(found.bags(), found.tree(), &graph));
                prop_assert_eq!(found.tree().len() + 1, found.bags().len());
                prop_assert!(found.width() <= 2 && found.width() == treewidth(&graph));
            }
            Err(error) => prop_assert!(error == Error::NotOuterplanar && treewidth(&graph) > 2),
        }
    }
}

#[test]
fn errors_say_which_rule_is_broken_and_where() {
    let path = generate::path(3).unwrap();
    let message = |bags: &[&[usize]], tree: &[(usize, usize)]| {
        let made =
            TreeDecomposition::new(bags.iter().map(|bag| bag.to_vec()).collect(), tree.to_vec());
        made.and_then(|decomposition| decomposition.validate(&path)).unwrap_err().to_string()
    };
    assert_eq!(message(&[&[0, 1, 0]], &[]), "bag 0: vertex 0 is listed twice");
    assert_eq!(message(&[&[0]], &[(0, 1)]), "tree edge 0: there is no bag 1 among 1 bags");
    assert_eq!(
        message(&[&[0], &[1]], &[(0, 1), (1, 0)]),
        "tree edge 1: joining bags 1 and 0 closes a cycle"
    );
    assert_eq!(message(&[&[0], &[1]], &[]), "bag 1: the tree does not join it to bag 0");
    assert_eq!(
        message(&[&[0, 1, 2, 3]], &[]),
        "bag 0: there is no vertex 3 in a graph of 3 vertices"
    );
    assert_eq!(message(&[&[0, 1]], &[]), "vertex 2: it is in no bag");
    assert_eq!(message(&[&[0, 1], &[2]], &[(0, 1)]), "edge (1, 2): no bag holds both its ends");
    assert_eq!(
        message(&[&[0, 1], &[0], &[1, 2]], &[(0, 1), (1, 2)]),
        "vertex 1: it is in bags 2 and 0, but not in every bag between them"
    );
    let short = TreeDecomposition::from_order(&path, &[2, 0]);
    assert_eq!(short.unwrap_err().to_string(), "order: vertex 1 is missing");
}

#[test]
fn the_empty_graph_has_the_empty_decomposition() {
    let empty = Graph::new(0, []).unwrap();
    let decomposition = TreeDecomposition::outerplanar(&empty).unwrap();
    decomposition.validate(&empty).unwrap();
    assert_eq!((decomposition.width(), decomposition.rooted_binary().root()), (0, None));
}
