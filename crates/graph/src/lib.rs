//! Planarity, elimination orders, tree decompositions and low-width partitions of graphs.
