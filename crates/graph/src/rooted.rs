//! The rooted binary form of a tree decomposition, on which Section 4.2 of the paper sums.

use smallvec::SmallVec;

/// A tree decomposition with a root, in which no node has more than two children.
///
/// Children come before their parents, so the last node is the root. Made by
/// [`TreeDecomposition::rooted_binary`](crate::TreeDecomposition::rooted_binary).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RootedDecomposition {
    bags: Vec<Vec<usize>>,
    children: Vec<SmallVec<[usize; 2]>>,
    parents: Vec<usize>,
}

impl RootedDecomposition {
    /// Replaces each node with many children by a chain of copies.
    pub(crate) fn new(bags: &[Vec<usize>], top_down: &[(usize, Option<usize>)]) -> Self {
        let mut rooted = Self { bags: Vec::new(), children: Vec::new(), parents: Vec::new() };
        let mut waiting = vec![SmallVec::<[usize; 2]>::new(); bags.len()];
        for &(node, parent) in top_down.iter().rev() {
            let added = rooted.push(&bags[node], std::mem::take(&mut waiting[node]));
            if let Some(parent) = parent {
                if waiting[parent].len() == 2 {
                    let copy = rooted.push(&bags[parent], std::mem::take(&mut waiting[parent]));
                    waiting[parent].push(copy);
                }
                waiting[parent].push(added);
            }
        }
        rooted.parents.pop();
        rooted
    }

    fn push(&mut self, bag: &[usize], children: SmallVec<[usize; 2]>) -> usize {
        let node = self.bags.len();
        for &child in &children {
            self.parents[child] = node;
        }
        self.bags.push(bag.to_vec());
        self.children.push(children);
        self.parents.push(node);
        node
    }

    /// The bag of each node, in increasing order of vertices.
    pub fn bags(&self) -> &[Vec<usize>] {
        &self.bags
    }

    /// The last node, unless there are none.
    pub fn root(&self) -> Option<usize> {
        self.bags.len().checked_sub(1)
    }

    /// The parent of a node. The root, and a node that does not exist, have none.
    pub fn parent(&self, node: usize) -> Option<usize> {
        self.parents.get(node).copied()
    }

    /// The children of a node: at most two, and none if the node does not exist.
    pub fn children(&self, node: usize) -> &[usize] {
        self.children.get(node).map_or(&[], |children| children)
    }
}
