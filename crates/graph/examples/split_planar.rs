//! A planar graph has a large treewidth, but splits into two sides of width at most 2.

use forrelation_graph::rand::SeedableRng;
use forrelation_graph::rand::rngs::Xoshiro256PlusPlus;
use forrelation_graph::{
    Error, Goal, OrderSearch, PartitionSearch, Split, TreeDecomposition, generate,
};

fn main() -> Result<(), Error> {
    let graph = generate::planar(5000, &mut Xoshiro256PlusPlus::seed_from_u64(1))?;
    let faces = graph.embedding()?.faces().len();
    println!("{} vertices, {} edges, {faces} faces", graph.vertices(), graph.edge_count());

    let order = OrderSearch::new(&graph).goal(Goal::Width).restarts(20).run()?;
    let decomposition = TreeDecomposition::from_order(&graph, order.order())?;
    decomposition.validate(&graph)?;
    println!("whole graph: {} bags, width {}", decomposition.bags().len(), decomposition.width());

    for method in [Split::Peeling, Split::BreadthFirst] {
        let partition = PartitionSearch::new(&graph).split(method).run()?;
        let sizes = partition.sides().map(<[usize]>::len);
        println!("{method:?}: sides of {sizes:?} vertices, widths {:?}", partition.widths());
    }
    Ok(())
}
