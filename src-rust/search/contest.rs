//! The leader against a donor, cluster by cluster.
//!
//! Each cluster is scored both ways on its own nodes alone. That is cheap, and leaves out the noise of
//! all the rest, so that a gain of one nat shows in a network whose score varies by ten.

use std::collections::BTreeMap;

use super::{Peak, Search};
use crate::difference::{Cluster, Difference};
use crate::interrupt::Outcome;
use crate::sampler::regroup::Change;

/// An alternative within so many nats, or odds of 400 to 1, is worth a chain's visit.
const RIVAL_NATS: f64 = 6.0;
const MOST_RIVALS: usize = 48;
/// A smaller gain is likely to be chance, and is not worth the sweeps that would follow it.
const LEAST_GAIN: f64 = 0.3;

/// Two partitions of about equal mass.
pub struct Rival {
    pub labels: [Vec<u8>; 2],
    /// What the second gains over the first; −∞ once the first is no longer the leader.
    pub gain: f64,
    signatures: Vec<Vec<usize>>,
}

impl Search<'_> {
    /// The leader takes the donor's better clusters, and then gives way if the donor is still better.
    pub fn contest(&mut self, donor: &Peak) -> Outcome<()> {
        self.recombine(donor)?;
        // Some gains lie in no cluster: in many nodes' small moves, or in hyperparameters.
        let lead = self.value(donor) - self.value(&self.leader);
        if lead > self.steps.noise() {
            self.crown(donor.clone(), lead);
        }
        Ok(())
    }

    pub(super) fn recombine(&mut self, donor: &Peak) -> Outcome<()> {
        let (model, leader) = (self.steps.model, self.leader.clone());
        let labels = [&leader.labels[..], &donor.labels[..]];
        let difference = Difference::at_random(model, labels, &mut self.steps.rng);
        let graft = |clusters: &[&Cluster]| {
            let (mut child, mut fresh, mut focus) =
                (leader.labels.clone(), leader.groups, vec![false; labels[0].len()]);
            let fits = clusters
                .iter()
                .all(|cluster| difference.graft(model, cluster, labels, &mut child, &mut fresh, &mut focus));
            (fits && model.respects_known(&child)).then_some((child, focus))
        };
        let prior_gain = |groups: [usize; 2]| {
            self.goal.groups.log_weight(groups) - self.goal.groups.log_weight(leader.groups)
        };
        let partition = self.steps.open(&leader);
        // For each number of groups, the best choice of clusters that leads to it.
        let mut choices = BTreeMap::from([(leader.groups, (0.0, Vec::new()))]);
        for cluster in &difference.clusters {
            let Some((child, focus)) = graft(&[cluster]).filter(|_| !self.out_of_time()) else { continue };
            let gain = self.steps.local_gain(&partition, &child, &focus, RIVAL_NATS)?;
            for (mut groups, (before, mut chosen)) in choices.clone() {
                groups[cluster.side] =
                    groups[cluster.side] + cluster.groups[1].len() - cluster.groups[0].len();
                chosen.push(cluster);
                // Where the number of blocks binds, a split needs a merge elsewhere to pay for it.
                let total = before + gain + prior_gain(groups);
                let paired = chosen.len() == 2
                    && groups == leader.groups
                    && cluster.groups[0].len() != cluster.groups[1].len();
                if (chosen.len() == 1 || paired)
                    && total.abs() < RIVAL_NATS
                    && let Some((child, _)) = graft(&chosen)
                {
                    let signatures = chosen
                        .iter()
                        .map(|cluster| Change::between(model, cluster, labels).signature(model))
                        .collect();
                    keep(
                        &mut self.rivals,
                        Rival { labels: [leader.labels.clone(), child], gain: total, signatures },
                    );
                }
                if choices.get(&groups).is_none_or(|held| before + gain > held.0) {
                    choices.insert(groups, (before + gain, chosen));
                }
            }
        }
        let totals = choices.iter().map(|(&groups, (gain, chosen))| (gain + prior_gain(groups), chosen));
        let (gain, chosen) = totals.max_by(|a, b| a.0.total_cmp(&b.0)).expect("the leader is a choice");
        if gain > LEAST_GAIN
            && let Some((child, _)) = graft(chosen)
        {
            let child = self.settle(&Peak::new(model, &child, &leader.coordinates))?;
            if self.value(&child) > self.value(&leader) - self.steps.noise() {
                self.crown(child, gain);
            }
        }
        Ok(())
    }

    fn crown(&mut self, peak: Peak, gain: f64) {
        self.rivals.iter_mut().for_each(|rival| rival.gain = f64::NEG_INFINITY);
        self.gained += gain;
        self.leader = peak;
    }
}

fn keep(rivals: &mut Vec<Rival>, rival: Rival) {
    rivals.retain(|held| held.signatures != rival.signatures);
    rivals.drain(..rivals.len().saturating_sub(MOST_RIVALS - 1));
    rivals.push(rival);
}
