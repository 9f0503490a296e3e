//! An elimination order as a rooted tree of messages.

use std::collections::VecDeque;

use forrelation_graph::Graph;

/// The most children of a node. More are first merged in groups, so that a hub costs linear time in
/// every pass and no product has many factors.
const FAN_IN: usize = 4;

/// A rooted tree decomposition in which each node sums out at most one variable.
///
/// A node multiplies the messages of its children, sums over its variable, and sends its parent a
/// function of its *scope*. Nodes are numbered in post-order, with larger subtrees first, so a node's
/// children are the last messages still unread and few are alive at a time. The last node is the
/// root; it has no variable and an empty scope.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    nodes: Vec<Node>,
    scopes: Vec<u32>,
    node_of: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    variable: Option<u32>,
    scope_start: usize,
    scope_length: u32,
    children: [u32; FAN_IN],
    child_count: u32,
    descendants: u32,
}

impl Tree {
    /// The tree of an order that lists each vertex of the graph once.
    pub fn new(graph: &Graph, order: &[usize]) -> Self {
        let mut position = vec![0; order.len()];
        for (step, &v) in order.iter().enumerate() {
            position[v] = step as u32;
        }
        // Until the nodes are renumbered, scopes hold steps of the order. The messages that wait
        // for a step form a linked list.
        let mut tree = Self::default();
        let mut waiting: Vec<Option<u32>> = vec![None; order.len() + 1];
        let mut next = Vec::with_capacity(order.len());
        let (mut children, mut scope) = (VecDeque::new(), Vec::new());
        for step in 0..=order.len() {
            let list = std::iter::successors(waiting[step], |&node| next[node as usize]);
            children.extend(list);
            tree.merge_down(&mut children, &mut scope);
            let variable = order.get(step).copied();
            let neighbors = variable.map_or(&[][..], |v| graph.neighbors(v));
            scope.extend(neighbors.iter().map(|&u| position[u]));
            let node = tree.push(variable, children.drain(..), &mut scope, step as u32 + 1);
            let parent = tree.scope(node as usize).last().map_or(order.len(), |&s| s as usize);
            next.resize(node as usize, None);
            next.push(waiting[parent].replace(node));
        }
        tree.scopes.iter_mut().for_each(|step| *step = order[*step as usize] as u32);
        tree.renumber(order.len())
    }

    /// The number of nodes, at least one.
    pub fn nodes(&self) -> usize {
        self.nodes.len()
    }

    /// The variable that a node sums out, unless it only merges messages.
    pub fn variable(&self, node: usize) -> Option<usize> {
        self.nodes[node].variable.map(|variable| variable as usize)
    }

    /// The node that sums out a variable.
    pub fn node_of(&self, variable: usize) -> usize {
        self.node_of[variable] as usize
    }

    /// The variables of a node's message. The one that is summed out first comes last.
    pub fn scope(&self, node: usize) -> &[u32] {
        let node = &self.nodes[node];
        &self.scopes[node.scope_start..][..node.scope_length as usize]
    }

    /// A node's scope followed by its variable.
    pub fn bag(&self, node: usize) -> impl Iterator<Item = usize> + Clone {
        self.scope(node).iter().map(|&variable| variable as usize).chain(self.variable(node))
    }

    /// A node's children, in increasing order.
    pub fn children(&self, node: usize) -> &[u32] {
        let node = &self.nodes[node];
        &node.children[..node.child_count as usize]
    }

    /// The size of the largest bag less one.
    pub fn width(&self) -> usize {
        let summing = self.nodes.iter().filter(|node| node.variable.is_some());
        summing.map(|node| node.scope_length as usize).max().unwrap_or(0)
    }

    /// The largest total of `size(node)` over the messages that are alive together.
    pub fn peak(&self, size: impl Fn(usize) -> f64) -> f64 {
        let (mut alive, mut peak) = (0.0, 0.0_f64);
        for node in 0..self.nodes() {
            alive += size(node);
            peak = peak.max(alive);
            alive -= self.children(node).iter().map(|&child| size(child as usize)).sum::<f64>();
        }
        peak
    }

    /// Merges messages, the smallest first, until a node can take all that are left.
    fn merge_down(&mut self, messages: &mut VecDeque<u32>, scope: &mut Vec<u32>) {
        if messages.len() > FAN_IN {
            messages.make_contiguous().sort_by_key(|&node| self.scope(node as usize).len());
        }
        while messages.len() > FAN_IN {
            let group = FAN_IN.min(messages.len() - FAN_IN + 1);
            let merged = self.push(None, messages.drain(..group), scope, 0);
            messages.push_back(merged);
        }
    }

    /// Adds a node whose scope is the steps from `first` on in `scope` and in its children's scopes.
    fn push(
        &mut self,
        variable: Option<usize>,
        children: impl Iterator<Item = u32>,
        scope: &mut Vec<u32>,
        first: u32,
    ) -> u32 {
        let mut node = Node { variable: variable.map(|v| v as u32), ..Node::default() };
        for child in children {
            node.children[node.child_count as usize] = child;
            node.child_count += 1;
            node.descendants += 1 + self.nodes[child as usize].descendants;
            scope.extend_from_slice(self.scope(child as usize));
        }
        let children = &mut node.children[..node.child_count as usize];
        children.sort_by_key(|&child| std::cmp::Reverse(self.nodes[child as usize].descendants));
        scope.retain(|&step| step >= first);
        scope.sort_unstable_by(|a, b| b.cmp(a));
        scope.dedup();
        (node.scope_start, node.scope_length) = (self.scopes.len(), scope.len() as u32);
        self.scopes.append(scope);
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    /// The same tree with its nodes in post-order.
    fn renumber(self, variables: usize) -> Self {
        let count = self.nodes.len();
        let (mut nodes, mut node_of) = (vec![Node::default(); count], vec![0; variables]);
        let mut number = vec![count as u32 - 1; count];
        for (old, mut node) in self.nodes.iter().copied().enumerate().rev() {
            let mut end = number[old] - node.descendants;
            for child in &mut node.children[..node.child_count as usize] {
                end += self.nodes[*child as usize].descendants + 1;
                number[*child as usize] = end - 1;
                *child = end - 1;
            }
            if let Some(variable) = node.variable {
                node_of[variable as usize] = number[old];
            }
            nodes[number[old] as usize] = node;
        }
        Self { nodes, scopes: self.scopes, node_of }
    }
}
