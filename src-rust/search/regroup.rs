//! Starts that owe nothing to the best mode so far.
//!
//! Greedy splits and merges lead every search down the same road, so that searches can agree on an
//! inferior mode. These starts are random, which makes their agreement mean more.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::steps::{Mode, Steps};
use crate::interrupt::Outcome;
use crate::layout::MAX_BLOCKS;

const MOST_PASSES: usize = 6;

impl Steps<'_> {
    /// Deals the blocks of a finer mode out to `goal` groups, and moves whole blocks while that pays.
    pub fn regroup(&mut self, finer: &Mode, goal: [usize; 2]) -> Outcome<Mode> {
        let (model, data) = (self.model, &self.model.data);
        let (mut labels, mut units) = (finer.labels.clone(), Vec::new());
        for side in (0..data.sides()).filter(|&side| finer.blocks[side] > goal[side]) {
            let mut members = vec![Vec::new(); finer.blocks[side]];
            data.range(side).for_each(|node| members[usize::from(finer.labels[node])].push(node));
            members.shuffle(&mut self.rng);
            for (at, members) in members.into_iter().enumerate() {
                members.iter().for_each(|&node| labels[node] = (at % goal[side]) as u8);
                units.push((side, members));
            }
        }
        let mut partition = self.open(&Mode { labels, ..*finer }, goal);
        let mut best = partition.log_joint();
        for _ in 0..MOST_PASSES {
            let before = best;
            for (side, members) in &units {
                let from = partition.label(members[0]);
                let mut chosen = from;
                for to in (0..goal[*side]).filter(|&to| to != from) {
                    (self.poll)()?;
                    members.iter().for_each(|&node| partition.move_node(node, to));
                    let log_joint = partition.log_joint();
                    if log_joint > best + 1e-9 {
                        (best, chosen) = (log_joint, to);
                    }
                }
                members.iter().for_each(|&node| partition.move_node(node, chosen));
                let links: usize = members.iter().map(|&node| data.links(node).0.len() + 4).sum();
                self.work +=
                    goal[*side] as f64 * (3e-9 * links as f64 + goal[0] as f64 * model.gain_cost(goal));
            }
            if best == before {
                break;
            }
        }
        Ok(Mode::new(model, partition.labels(), f64::NEG_INFINITY))
    }

    /// Halves the block of a random node at random, and sweeps for long. A faint division of a large
    /// block shows only after many sweeps, and until then loses to the splitting off of a few nodes.
    pub fn bisect(&mut self, mode: &Mode) -> Outcome<Mode> {
        let data = &self.model.data;
        let node = self.rng.random_range(0..data.node_count());
        let (side, mut labels) = (data.side_of(node), mode.labels.clone());
        let spare = mode.blocks[side].min(MAX_BLOCKS - 1) as u8;
        for label in labels[data.range(side)].iter_mut().filter(|label| **label == mode.labels[node]) {
            *label = if self.rng.random() { spare } else { *label };
        }
        let sweeps = self.rng.random_range(20..80);
        self.heat(&Mode::new(self.model, &labels, 0.0), 1.0, sweeps)
    }
}
