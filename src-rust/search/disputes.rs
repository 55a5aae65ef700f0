//! Second tries where two searches differ. Each learns where, and never how.
//!
//! So a division that both end with has still been found twice, and their agreement keeps its meaning.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{Peak, Search};
use crate::difference::Difference;
use crate::interrupt::Outcome;

impl Search<'_> {
    /// Until the work is spent, divides anew the groups that `other` divides differently.
    pub fn dispute(&mut self, other: &[u8]) -> Outcome<()> {
        let model = self.steps.model;
        while self.work() < self.goal.work && !self.out_of_time() {
            let labels = [&self.leader.labels[..], other];
            let clusters = Difference::at_random(model, labels, &mut self.steps.rng).clusters;
            let Some(cluster) = clusters.choose(&mut self.steps.rng) else {
                self.upset()?;
                continue;
            };
            let donor = self.redivided(cluster.side, &cluster.groups[0])?;
            self.contest(&donor)?;
        }
        Ok(())
    }

    /// The leader with some groups melted into one, and split again into about as many.
    fn redivided(&mut self, side: usize, groups: &[usize]) -> Outcome<Peak> {
        let (model, mut labels) = (self.steps.model, self.leader.labels.clone());
        let mut melted = vec![false; labels.len()];
        let is_free = |group: &usize| {
            model
                .data
                .range(side)
                .all(|node| usize::from(labels[node]) != *group || model.known(node).is_none())
        };
        let groups: Vec<usize> = groups.iter().copied().filter(is_free).collect();
        for node in model.data.range(side) {
            if groups.contains(&labels[node].into()) {
                (labels[node], melted[node]) = (groups[0] as u8, true);
            }
        }
        let mut peak = Peak::new(model, &labels, &self.leader.coordinates);
        for _ in 0..groups.len().saturating_sub(1) + self.steps.rng.random_range(0..3) {
            let tried = self.steps.rng.random_range(1..=groups.len().max(1));
            peak = self.steps.split_among(&peak, side, 1..=1, tried, true, |node| melted[node])?;
        }
        let peak = self.settle(&peak)?;
        let further = self.steps.rng.random();
        self.shrink(peak, further)
    }
}
