//! Shots of a problem whose wires are all single, which is a Markov random field.
//!
//! Going down the tree, the variables of a node's scope are known. So a draw reads one row of each
//! of the node's tables, and its cost does not grow exponentially with the width.

use super::block::Block;
use super::network::{Layout, Network};
use crate::Error;
use crate::observer::Tick;
use crate::sum::weight::Weight;

pub(super) fn draw<W: Weight>(
    layout: &Layout,
    network: &Network<W>,
    block: &mut Block,
    tick: Tick,
) -> Result<(), Error> {
    let tree = &layout.schedule.tree;
    let (mut weights, mut rows) = (Vec::new(), vec![0_usize; block.shots]);
    for (node, tensors) in network.nodes.iter().enumerate().rev() {
        let (Some(variable), Some(trace)) = (layout.measured(node), &tensors.trace) else {
            continue;
        };
        weights.clear();
        for &weight in &trace.entries {
            weights.extend(std::iter::repeat_n(weight, block.shots));
        }
        for table in tensors.gates.iter().chain(network.messages(tree.children(node))) {
            rows.fill(0);
            let mut step = 0;
            for (axis, stride) in table.strides() {
                match axis.variable().filter(|&other| other != variable) {
                    Some(other) => add_digits(&mut rows, block.digits(other), stride),
                    None => step = stride,
                }
            }
            for (value, weights) in weights.chunks_exact_mut(block.shots).enumerate() {
                let entries = &table.entries[value * step..];
                for (weight, &row) in weights.iter_mut().zip(&rows) {
                    *weight = *weight * entries[row];
                }
            }
        }
        block.draw(variable, &weights);
        tick((weights.len() * (1 + tensors.gates.len() + tree.children(node).len())) as f64)?;
    }
    (0..layout.wires.wires.len()).try_for_each(|qudit| {
        block.measure(&layout.wires, qudit);
        tick(block.shots as f64)
    })
}

fn add_digits(rows: &mut [usize], digits: &[u32], stride: usize) {
    let pairs = rows.iter_mut().zip(digits);
    // A shift takes one vector instruction on any processor, and a wide product does not.
    if stride.is_power_of_two() {
        pairs.for_each(|(row, &digit)| *row += (digit as usize) << stride.ilog2());
    } else {
        pairs.for_each(|(row, &digit)| *row += digit as usize * stride);
    }
}
