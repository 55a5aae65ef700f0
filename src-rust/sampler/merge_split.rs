//! Metropolis-Hastings moves that merge two blocks, split one, or do both at once.
//!
//! A split fixes two anchor nodes and deals out the rest one by one (Dahl 2003), at times followed
//! by restricted sweeps (Jain and Neal 2004). Doing both lets a chain with no empty block change mode.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::Random;
use crate::interrupt::{Outcome, Poll};
use crate::partition::Partition;
use crate::special::{draw_index, ln_add, ln_uniform};

#[derive(Clone, Copy, Debug)]
pub enum Move {
    MergeOrSplit,
    MergeAndSplit,
}

/// A way to divide one block in two.
pub struct Division<'a> {
    pub side: usize,
    /// The first anchor keeps the block's label, and the second takes the new one.
    pub anchors: [usize; 2],
    pub labels: [usize; 2],
    pub refinements: usize,
    pub beta: f64,
    /// Labels to reproduce, when only their probability is wanted.
    pub target: Option<&'a [u8]>,
}

impl Division<'_> {
    /// Divides the block, and returns the log probability of the last pass.
    pub fn apply(&self, partition: &mut Partition, rng: &mut Random, poll: Poll) -> Outcome<f64> {
        let mut others = partition.members(self.side, self.labels[0]);
        others.retain(|node| !self.anchors.contains(node));
        others.shuffle(rng);
        for (count, &node) in others.iter().enumerate() {
            if count % 4096 == 4095 {
                poll()?;
            }
            partition.lift(node);
        }
        partition.lift(self.anchors[1]);
        partition.place(self.anchors[1], self.labels[1]);
        let mut log_probability = 0.0;
        for pass in 0..=self.refinements {
            log_probability = 0.0;
            for (count, &node) in others.iter().enumerate() {
                if count % 4096 == 4095 {
                    poll()?;
                }
                partition.lift(node);
                let [stay, leave] = self
                    .labels
                    .map(|b| self.beta * partition.gain(node, b) + partition.prior_gain(self.side, b));
                let total = ln_add(stay, leave);
                let leaves = match self.target {
                    Some(target) if pass == self.refinements => target[node] == target[self.anchors[1]],
                    _ => rng.random::<f64>() < (leave - total).exp(),
                };
                log_probability += if leaves { leave } else { stay } - total;
                partition.place(node, self.labels[usize::from(leaves)]);
            }
        }
        Ok(log_probability)
    }
}

struct Proposal<'a> {
    side: usize,
    beta: f64,
    refinements: usize,
    rng: &'a mut Random,
    poll: Poll<'a>,
}

fn blocks_where(partition: &Partition, side: usize, keep: impl Fn(f64) -> bool) -> Vec<usize> {
    (0..partition.blocks()[side]).filter(|&block| keep(partition.sizes(side)[block])).collect()
}

impl Proposal<'_> {
    /// Every pair of occupied blocks, with weights that favour cheap merges and rule none out.
    fn merge_weights(&self, partition: &mut Partition) -> (Vec<[usize; 2]>, Vec<f64>) {
        let occupied = blocks_where(partition, self.side, |size| size > 0.0);
        let pairs: Vec<_> = (0..occupied.len())
            .flat_map(|b| (0..b).map(move |a| [a, b]))
            .map(|p| p.map(|at| occupied[at]))
            .collect();
        let mut weights = Vec::with_capacity(pairs.len());
        for &[a, b] in &pairs {
            let (likelihood, prior) = partition.merge_gain(self.side, a, b);
            weights.push(self.beta * likelihood + prior);
        }
        let best = weights.iter().copied().fold(f64::MIN, f64::max);
        weights.iter_mut().for_each(|weight| *weight = (1.0 + (best - *weight) / 12.0).powi(-3));
        (pairs, weights)
    }

    /// The log probability of picking one given ordered pair of anchors for a merge.
    fn merge_choice(&self, partition: &Partition, pair: [usize; 2], share: f64) -> f64 {
        (0.5 * share / (partition.sizes(self.side)[pair[0]] * partition.sizes(self.side)[pair[1]])).ln()
    }

    /// The same for a split of `block`.
    fn split_choice(&self, partition: &Partition, block: usize) -> f64 {
        let size = partition.sizes(self.side)[block];
        -(blocks_where(partition, self.side, |size| size > 1.0).len() as f64 * size * (size - 1.0)).ln()
    }

    fn division<'t>(
        &self,
        anchors: [usize; 2],
        labels: [usize; 2],
        target: Option<&'t [u8]>,
    ) -> Division<'t> {
        Division { side: self.side, anchors, labels, refinements: self.refinements, beta: self.beta, target }
    }

    /// Merges two blocks. Returns the division that undoes it, and the Hastings term of the choices.
    fn merge(&mut self, partition: &mut Partition) -> Option<([usize; 2], [usize; 2], f64)> {
        let (pairs, weights) = self.merge_weights(partition);
        let chosen = draw_index(&weights, self.rng);
        let mut labels = *pairs.get(chosen)?;
        labels.shuffle(self.rng);
        let forward = self.merge_choice(partition, labels, weights[chosen] / weights.iter().sum::<f64>());
        let members = labels.map(|block| partition.members(self.side, block));
        let anchors = [*members[0].choose(self.rng)?, *members[1].choose(self.rng)?];
        members[1].iter().for_each(|&node| partition.move_node(node, labels[0]));
        Some((anchors, labels, self.split_choice(partition, labels[0]) - forward))
    }

    /// Splits a block into the empty block `into`, and returns the Hastings term.
    fn split(&mut self, partition: &mut Partition, into: usize) -> Outcome<f64> {
        let Some(&block) = blocks_where(partition, self.side, |size| size > 1.0).choose(self.rng) else {
            return Ok(f64::NEG_INFINITY);
        };
        let mut members = partition.members(self.side, block);
        let (picked, _) = members.partial_shuffle(self.rng, 2);
        let forward = self.split_choice(partition, block)
            + self
                .division([picked[0], picked[1]], [block, into], None)
                .apply(partition, self.rng, self.poll)?;
        let (pairs, weights) = self.merge_weights(partition);
        let undo = pairs.iter().position(|&pair| pair == [block.min(into), block.max(into)]).unwrap_or(0);
        Ok(self.merge_choice(partition, [block, into], weights[undo] / weights.iter().sum::<f64>()) - forward)
    }

    fn attempt(&mut self, partition: &mut Partition, kind: Move) -> Outcome<bool> {
        let beta = self.beta;
        let log_target =
            |partition: &mut Partition| beta * partition.log_likelihood() + partition.log_prior();
        let bar = log_target(partition) + ln_uniform(self.rng);
        let empty = blocks_where(partition, self.side, |size| size == 0.0);
        let mut proposed = partition.clone();
        if matches!(kind, Move::MergeOrSplit) && self.rng.random() {
            let Some(&into) = empty.choose(self.rng) else { return Ok(false) };
            let hastings = self.split(&mut proposed, into)? + (empty.len() as f64).ln();
            if log_target(&mut proposed) + hastings <= bar {
                return Ok(false);
            }
        } else {
            let Some((anchors, labels, mut hastings)) = self.merge(&mut proposed) else { return Ok(false) };
            let mut merged = proposed.clone();
            hastings += match kind {
                Move::MergeOrSplit => -(empty.len() as f64 + 1.0).ln(),
                Move::MergeAndSplit => self.split(&mut proposed, labels[1])?,
            };
            // The way back has probability at most one, so most proposals fail before it is priced.
            let ceiling = log_target(&mut proposed) + hastings;
            let undo = self.division(anchors, labels, Some(partition.labels()));
            if ceiling <= bar || ceiling + undo.apply(&mut merged, self.rng, self.poll)? <= bar {
                return Ok(false);
            }
        }
        *partition = proposed;
        Ok(true)
    }
}

/// Attempts one move on a random side, with the likelihood raised to `beta`. Says if it was accepted.
pub fn attempt(
    partition: &mut Partition,
    kind: Move,
    beta: f64,
    rng: &mut Random,
    poll: Poll,
) -> Outcome<bool> {
    let side = rng.random_range(0..partition.model.data.sides());
    let refinements = if rng.random_bool(0.3) { 2 } else { 0 };
    Proposal { side, beta, refinements, rng, poll }.attempt(partition, kind)
}
