//! Making donors: partitions that are good in their own way, and differ from the leader here and there.

use rand::RngExt;
use rand::seq::IteratorRandom;

use super::{Peak, Search};
use crate::interrupt::Outcome;

/// Growing and shrinking go on for so many steps that gain nothing, since the next may gain again.
const PATIENCE: usize = 3;
/// With n nodes, about so many donors in n start from random labels. Among few nodes, those find narrow modes.
const FEW_NODES: usize = 8;

impl Search<'_> {
    pub(super) fn donor(&mut self) -> Outcome<Peak> {
        let (model, leader) = (self.steps.model, self.leader.clone());
        let side = self.steps.rng.random_range(0..model.data.sides());
        let count = self.steps.rng.random_range(1..=2 + leader.groups[side] / 5);
        if self.steps.rng.random_range(0..model.data.node_count() + FEW_NODES) < FEW_NODES {
            let start = self.steps.scatter(&leader, self.goal.groups.blocks);
            return self.settle(&start);
        }
        let peak = match self.steps.rng.random_range(0..20) {
            0..2 if model.data.is_table() => return self.cross(&leader, side),
            0..8 => self.steps.split(&leader, side, count..=count, 2 * count, true)?,
            8..14 => {
                let merged = self.steps.merge(&leader, [side == 0, side == 1], count, true)?.0;
                let merged = self.settle(&merged)?;
                if self.steps.rng.random_bool(0.3) {
                    return Ok(merged);
                }
                self.steps.split(&merged, side, count..=count, 3 * count, true)?
            }
            14 | 15 => {
                let (beta, sweeps) =
                    (self.steps.rng.random_range(0.25..0.8), self.steps.rng.random_range(5..25));
                self.steps.heat(&leader, beta, sweeps)?
            }
            16 => self.steps.bisect(&leader)?,
            // Greedy steps can lead every search down the same road. The rest start far from it.
            _ => {
                let finer = self
                    .finer()
                    .map(|peak| peak.groups)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .choose(&mut self.steps.rng);
                let coarser =
                    leader.groups.map(|groups| groups.min(1 + self.steps.rng.random_range(0..=groups / 2)));
                let start = match finer {
                    Some(finer) => self.steps.deal_groups(&self.profile[&finer], self.goal.groups.blocks)?,
                    None => self.steps.deal_groups(&leader, coarser)?,
                };
                let start = self.settle(&start)?;
                return self.regrow(start);
            }
        };
        let peak = self.settle(&peak)?;
        let excess = [0, 1].map(|side| peak.groups[side] > leader.groups[side]);
        if self.value(&peak).is_finite() && (excess == [false; 2] || self.steps.rng.random_bool(0.4)) {
            return Ok(peak);
        }
        let gamble = self.steps.rng.random_bool(0.3);
        let merged = self
            .steps
            .merge(&peak, excess, peak.groups[side].saturating_sub(leader.groups[side]).max(1), gamble)?
            .0;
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
