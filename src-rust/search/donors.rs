//! Making donors: partitions that are good in their own way, and differ from the leader here and there.

use rand::RngExt;

use super::{Peak, Search};
use crate::Random;
use crate::interrupt::Outcome;
use crate::model::Model;

/// Growing and shrinking go on for so many steps that gain nothing, since the next may gain again.
const PATIENCE: usize = 3;

/// In sweeps, about what one upset costs.
const HEAD_START: f64 = 20.0;

/// The ways to make a donor from the leader.
#[derive(Clone, Copy)]
enum Upset {
    Split,
    Merge,
    Heat,
    Bisect,
    /// Random labels. Among few nodes, those find narrow modes.
    Scatter,
    Cross,
}

/// The work that each kind of upset has had, and the share that it is due.
pub struct Turns(Vec<(Upset, f64, f64)>);

impl Turns {
    /// The shares follow the gains on real networks. Random head starts keep short searches from all beginning alike.
    pub fn new(model: &Model, rng: &mut Random) -> Self {
        let shares = [
            (Upset::Split, 0.3),
            (Upset::Merge, 0.4),
            (Upset::Heat, 0.2),
            (Upset::Bisect, 0.06),
            (Upset::Scatter, 5.0 / model.data.node_count() as f64),
            (Upset::Cross, 0.2 * f64::from(model.data.is_table())),
        ];
        let unit = HEAD_START * model.sweep_cost([2, 2]);
        Self(shares.into_iter().map(|(upset, share)| (upset, unit * rng.random::<f64>(), share)).collect())
    }
}

impl Search<'_> {
    /// Contests one donor, of the kind that is furthest behind its share.
    pub(super) fn upset(&mut self) -> Outcome<()> {
        let due = |at: usize| self.turns.0[at].1 / self.turns.0[at].2;
        let at = (0..self.turns.0.len()).min_by(|&a, &b| due(a).total_cmp(&due(b))).unwrap_or(0);
        let before = self.work();
        let donor = self.donor(self.turns.0[at].0)?;
        self.contest(&donor)?;
        self.turns.0[at].1 += self.work() - before;
        Ok(())
    }

    fn donor(&mut self, upset: Upset) -> Outcome<Peak> {
        let (model, leader) = (self.steps.model, self.leader.clone());
        let side = self.steps.rng.random_range(0..model.data.sides());
        let count = self.steps.rng.random_range(1..=2 + leader.groups[side] / 5);
        let peak = match upset {
            Upset::Split => self.steps.split(&leader, side, count..=count, 2 * count, true)?,
            Upset::Merge => {
                let merged = self.steps.merge(&leader, [side == 0, side == 1], count, true)?.0;
                let merged = self.settle(&merged)?;
                if self.steps.rng.random_bool(0.3) {
                    return Ok(merged);
                }
                self.steps.split(&merged, side, count..=count, 3 * count, true)?
            }
            Upset::Heat => {
                // A long spell of great heat would melt the groups.
                let beta: f32 = self.steps.rng.random_range(0.25..0.9);
                let sweeps = self.steps.rng.random_range(5..10 + (120.0 * beta * beta) as usize);
                self.steps.heat(&leader, beta, sweeps)?
            }
            Upset::Bisect => self.steps.bisect(&leader)?,
            Upset::Scatter => {
                let start = self.steps.scatter(&leader, self.goal.groups.blocks);
                return self.settle(&start);
            }
            Upset::Cross => return self.cross(&leader, side),
        };
        let peak = self.settle(&peak)?;
        let excess = [0, 1].map(|side| peak.groups[side] > leader.groups[side]);
        if self.value(&peak).is_finite() && (excess == [false; 2] || self.steps.rng.random_bool(0.4)) {
            return Ok(peak);
        }
        let gamble = self.steps.rng.random_bool(0.3);
        let merges = peak.groups[side].saturating_sub(leader.groups[side]).max(1);
        let merged = self.steps.merge(&peak, excess, merges, gamble)?.0;
        let merged = self.settle(&merged)?;
        self.shrink(merged, false)
    }

    /// In a table, a cut may pay only once the other side is cut too, so its own gain cannot choose it.
    /// This cuts every group of `side`, keeps the other side's cuts that then pay, and merges the rest back.
    fn cross(&mut self, peak: &Peak, side: usize) -> Outcome<Peak> {
        let (groups, others) = (peak.groups[side], peak.groups[1 - side]);
        let cut = self.steps.split(peak, side, groups..=groups, groups, false)?;
        let cut = self.steps.split(&cut, 1 - side, 1..=others, others + 4, true)?;
        let cut = self.settle(&cut)?;
        self.shrink(cut, true)
    }

    /// Splits for as long as that pays, and a little longer, and then merges. Returns the best peak on the way.
    pub(super) fn regrow(&mut self, mut peak: Peak) -> Outcome<Peak> {
        let (data, limit) = (&self.steps.model.data, self.goal.groups.blocks);
        let (mut best, mut failures) = (peak.clone(), 0);
        while failures < PATIENCE && (0..2).any(|side| peak.groups[side] < limit[side]) && !self.out_of_time()
        {
            for (side, limit) in limit.into_iter().enumerate().take(data.sides()) {
                let (groups, room) = (peak.groups[side], limit.saturating_sub(peak.groups[side]));
                if room > 0 {
                    let count = (1 + groups / 8).min(room)..=(1 + groups / 3).min(room);
                    // A learned prior may refuse every split until it has followed one, so a plain cut is tried too.
                    let refine = failures != 1 || !self.steps.model.learns();
                    peak = self.steps.split(&peak, side, count, groups + 4, refine)?;
                    peak = self.settle(&peak)?;
                }
            }
            if data.is_table() && failures == 0 && self.value(&peak) <= self.value(&best) + 1.0 {
                let crossed = self.cross(&best, 0)?;
                peak = if self.value(&crossed) > self.value(&best) + 1.0 { crossed } else { peak };
            }
            failures = if self.value(&peak) > self.value(&best) + 1.0 { 0 } else { failures + 1 };
            best = if self.value(&peak) > self.value(&best) { peak.clone() } else { best };
        }
        let shrunk = self.shrink(peak, true)?;
        Ok(if self.value(&shrunk) > self.value(&best) { shrunk } else { best })
    }

    /// Merges until a peak fits the most blocks, and then if `further` for as long as that pays.
    pub(super) fn shrink(&mut self, mut peak: Peak, further: bool) -> Outcome<Peak> {
        let (mut best, mut failures) = (peak.clone(), 0);
        loop {
            let excess = [0, 1].map(|side| peak.groups[side].saturating_sub(self.goal.groups.blocks[side]));
            let forced = excess != [0; 2];
            if !forced && (!further || failures >= PATIENCE || self.out_of_time()) {
                return Ok(best);
            }
            let (open, stride) =
                (excess.map(|excess| !forced || excess > 0), 1 + (peak.groups[0] + peak.groups[1]) / 16);
            let stride = if forced {
                excess.into_iter().filter(|&excess| excess > 0).min().unwrap_or(1).min(2 * stride - 1)
            } else {
                stride
            };
            let (merged, count) = self.steps.merge(&peak, open, stride, false)?;
            if count == 0 {
                return Ok(best);
            }
            peak = if self.out_of_time() { merged } else { self.settle(&merged)? };
            let improved = forced || self.value(&peak) > self.value(&best);
            (best, failures) = if improved { (peak.clone(), 0) } else { (best, failures + 1) };
        }
    }
}
