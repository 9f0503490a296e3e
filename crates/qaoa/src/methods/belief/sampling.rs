//! Shots from a network, one spin after another along a depth-first tree.
//!
//! In the network's gauge every message is the identity. Those from spins that have been drawn are
//! computed anew, which is exact on a tree.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::Network;
use super::matrix::LaneMatrix;
use super::network::{Legs, with_last};
use crate::Error;
use crate::observer::Tick;

/// For each coupling, what its first and its second spin have been told.
type Messages = Vec<[Option<LaneMatrix>; 2]>;

impl Network {
    /// Fills `bits`, and returns the logarithm of the probability with which they were drawn.
    pub(crate) fn draw(
        &self,
        bits: &mut [u8],
        rng: &mut Xoshiro256PlusPlus,
        tick: Tick,
    ) -> Result<f64, Error> {
        let (mut messages, mut is_drawn) =
            (vec![[None, None]; self.bonds.len()], vec![false; bits.len()]);
        let (mut path, mut log_probability) = (Vec::<(usize, Option<usize>)>::new(), 0.0);
        for root in 0..bits.len() {
            path.extend((!is_drawn[root]).then_some((root, None)));
            while let Some(&(spin, parent)) = path.last() {
                let neighbors = || {
                    self.sites[spin].legs.iter().map(|&(term, _)| (term, self.bonds[term].0 - spin))
                };
                if !is_drawn[spin] {
                    for (term, other) in neighbors().filter(|&(_, other)| is_drawn[other]) {
                        self.tell(other, bits[other], term, &mut messages);
                    }
                    let [up, down] = [0, 1].map(|bit| {
                        let (plain, heard) = self.heard(spin, bit, None, &messages);
                        plain.dot(&heard).max(0.0)
                    });
                    let bit = rng.random::<f64>() * (up + down) < down;
                    (bits[spin], is_drawn[spin]) = (bit.into(), true);
                    log_probability += (if bit { down } else { up } / (up + down)).min(1.0).ln();
                    tick(4.0 * self.sites[spin].operations())?;
                }
                if let Some((term, other)) = neighbors().find(|&(_, other)| !is_drawn[other]) {
                    path.push((other, Some(term)));
                } else {
                    parent
                        .into_iter()
                        .for_each(|term| self.tell(spin, bits[spin], term, &mut messages));
                    path.pop();
                }
            }
        }
        Ok(log_probability)
    }

    /// One half of a spin's tensor, as it is and times the messages on all legs but `last`.
    fn heard(
        &self,
        spin: usize,
        bit: u8,
        last: Option<usize>,
        messages: &Messages,
    ) -> (LaneMatrix, LaneMatrix) {
        let site = &self.sites[spin];
        let (mut plain, mut legs): (LaneMatrix, Legs) =
            (site.halves[usize::from(bit)].clone(), site.legs.clone());
        let mut heard = plain.clone();
        let told =
            site.legs.iter().rev().filter(|leg| Some(leg.0) != last).filter_map(|&(term, _)| {
                Some((
                    term,
                    Some(messages[term][usize::from(2 * spin > self.bonds[term].0)].as_ref()?),
                ))
            });
        for (term, message) in told.chain(last.map(|term| (term, None))) {
            (plain, heard) =
                (with_last(&plain, &mut legs.clone(), term), with_last(&heard, &mut legs, term));
            heard =
                message.map_or_else(|| heard.clone(), |message| heard.times(self.level, message));
        }
        (plain, heard)
    }

    /// Sends the message of a spin that has been drawn along one coupling.
    fn tell(&self, spin: usize, bit: u8, term: usize, messages: &mut Messages) {
        let ((plain, heard), (ends, weights)) =
            (self.heard(spin, bit, Some(term), messages), &self.bonds[term]);
        let gram = plain.adjoint_times(self.level, &heard);
        let scale = plain.dot(&heard).max(f64::MIN_POSITIVE).recip();
        let message = LaneMatrix::from_fn(gram.rows, gram.rows, |i, j| {
            gram.at(j, i) * (scale / (weights[i] * weights[j]))
        });
        messages[term][usize::from(2 * spin < *ends)] = Some(message);
    }
}
