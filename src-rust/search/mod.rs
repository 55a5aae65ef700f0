//! The search for the dominant modes. It only finds starts and guides for chains.
//!
//! It holds one *leader*. Again and again it makes a *donor*, by breeding or by upsetting the leader,
//! and takes over each cluster of groups that the donor divides better. Clusters that are nearly as
//! good either way are kept as *rivals*, between which chains can then switch.

mod breeding;
pub mod climb;
mod contest;
mod disputes;
mod donors;
mod split;
mod steps;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::time::Instant;

use rand::SeedableRng;

pub use contest::Rival;
use donors::Turns;
pub use steps::Peak;
use steps::Steps;

use crate::Random;
use crate::interrupt::{Outcome, Poll};
use crate::model::Model;
use crate::model::groups::GroupPrior;

/// Of a search's work. The rest mends the last small faults of the leader.
const BREEDING_SHARE: f64 = 0.85;
/// Fewer groups make too few clusters to recombine, so upsets get more of the work.
const GROUPS_TO_BREED: f64 = 10.0;

pub struct Goal<'a> {
    pub groups: &'a GroupPrior,
    /// False seeks the highest log joint (the ICL) in place of the highest mass.
    pub entropy: bool,
    /// Nominal seconds, after which no further donor is made.
    pub work: f64,
    /// Nominal seconds, after which even a donor in hand is cut short.
    pub most_work: f64,
    /// Seconds on the clock, after which everything stops.
    pub seconds: Option<f64>,
}

pub struct Search<'a> {
    steps: Steps<'a>,
    goal: &'a Goal<'a>,
    began: Instant,
    turns: Turns,
    pub leader: Peak,
    /// The best peak met for each number of groups.
    pub profile: BTreeMap<[usize; 2], Peak>,
    /// The latest come last.
    pub rivals: Vec<Rival>,
    /// What contests have added to the leader, in nats.
    pub gained: f64,
}

impl<'a> Search<'a> {
    /// Takes the lead from the best of the `known` peaks, or with none grows one from scratch.
    pub fn new(
        model: &'a Model,
        goal: &'a Goal<'a>,
        known: &[Peak],
        seed: u64,
        poll: Poll<'a>,
    ) -> Outcome<Self> {
        let leader = Peak::new(model, &model.coarsest(), &model.priors.coordinates);
        let mut search = Self::led_by(leader, model, goal, seed, poll);
        search.settle(&search.leader.clone())?;
        for peak in known {
            // A peak with no score comes from another model or from the user.
            if peak.score.is_finite() { search.note(peak) } else { drop(search.settle(peak)?) }
        }
        let best = |search: &Self| {
            search.profile.values().max_by(|a, b| search.value(a).total_cmp(&search.value(b))).cloned()
        };
        if known.iter().all(|peak| !peak.score.is_finite()) {
            search.regrow(best(&search).expect("the coarsest peak is there"))?;
        } else if let Some(finer) = search.finer().min_by_key(|peak| peak.groups[0] + peak.groups[1]).cloned()
        {
            search.shrink(finer, false)?;
        }
        search.leader = best(&search).expect("the coarsest peak is there");
        // A leader that won its contests is not deposed by a lucky score.
        let bar = search.value(&search.leader) - search.steps.noise();
        if let Some(first) = known.first().filter(|first| search.value(first) > bar) {
            search.leader = first.clone();
        }
        Ok(search)
    }

    fn led_by(leader: Peak, model: &'a Model, goal: &'a Goal<'a>, seed: u64, poll: Poll<'a>) -> Self {
        let mut steps = Steps::new(model, goal.entropy, Random::seed_from_u64(seed), poll);
        let (turns, began) = (Turns::new(model, &mut steps.rng), Instant::now());
        Self { steps, goal, began, turns, leader, profile: BTreeMap::new(), rivals: Vec::new(), gained: 0.0 }
    }

    /// Breeds while that is affordable, and then upsets the leader until the work is spent.
    pub fn improve(&mut self) -> Outcome<()> {
        let groups = (self.leader.groups[0] + self.leader.groups[1]) as f64;
        let share = BREEDING_SHARE * (groups / GROUPS_TO_BREED).min(1.0);
        while self.breed(share * self.goal.work - self.work())? {}
        while self.work() < self.goal.work && !self.out_of_time() {
            self.upset()?;
        }
        Ok(())
    }

    /// Nominal seconds spent.
    pub fn work(&self) -> f64 {
        self.steps.work
    }

    fn out_of_time(&self) -> bool {
        self.work() > self.goal.most_work
            || self.goal.seconds.is_some_and(|limit| self.began.elapsed().as_secs_f64() > limit)
    }

    /// What a peak adds to the log evidence. It is −∞ beyond the most blocks.
    fn value(&self, peak: &Peak) -> f64 {
        peak.score + self.goal.groups.log_weight(peak.groups)
    }

    fn note(&mut self, peak: &Peak) {
        if self.profile.get(&peak.groups).is_none_or(|held| peak.score > held.score) {
            self.profile.insert(peak.groups, peak.clone());
        }
    }

    fn settle(&mut self, peak: &Peak) -> Outcome<Peak> {
        let peak = self.steps.relax(peak)?;
        self.note(&peak);
        Ok(peak)
    }

    /// The peaks met that have too many groups.
    fn finer(&self) -> impl Iterator<Item = &Peak> {
        self.profile.values().filter(|peak| self.value(peak) == f64::NEG_INFINITY)
    }
}
