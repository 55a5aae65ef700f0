//! Making donors: partitions that are good in their own way, and differ from the leader here and there.

use rand::RngExt;
use rand::seq::IteratorRandom;

use super::{Mode, Search};
use crate::interrupt::Outcome;

/// Growing and shrinking go on for so many steps that gain nothing, since the next may gain again.
const PATIENCE: usize = 3;

impl Search<'_> {
    pub(super) fn donor(&mut self) -> Outcome<Mode> {
        let (model, leader) = (self.steps.model, self.leader.clone());
        let side = self.steps.rng.random_range(0..model.data.sides());
        let count = self.steps.rng.random_range(1..=2 + leader.groups[side] / 5);
        let mode = match self.steps.rng.random_range(0..20) {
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
                    .map(|mode| mode.groups)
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
        let mode = self.settle(&mode)?;
        let excess = [0, 1].map(|side| mode.groups[side] > leader.groups[side]);
        if self.value(&mode).is_finite() && (excess == [false; 2] || self.steps.rng.random_bool(0.4)) {
            return Ok(mode);
        }
        let gamble = self.steps.rng.random_bool(0.3);
        let merged = self
            .steps
            .merge(&mode, excess, mode.groups[side].saturating_sub(leader.groups[side]).max(1), gamble)?
            .0;
        let merged = self.settle(&merged)?;
        self.shrink(merged, false)
    }

    /// In a table, a cut may pay only once the other side is cut too, so its own gain cannot choose it.
    /// This cuts every group of `side`, keeps the other side's cuts that then pay, and merges the rest back.
    fn cross(&mut self, mode: &Mode, side: usize) -> Outcome<Mode> {
        let (groups, others) = (mode.groups[side], mode.groups[1 - side]);
        let cut = self.steps.split(mode, side, groups..=groups, groups, false)?;
        let cut = self.steps.split(&cut, 1 - side, 1..=others, others + 4, true)?;
        let cut = self.settle(&cut)?;
        self.shrink(cut, true)
    }

    /// Splits for as long as that pays, and a little longer, and then merges. Returns the best mode on the way.
    pub(super) fn regrow(&mut self, mut mode: Mode) -> Outcome<Mode> {
        let (data, limit) = (&self.steps.model.data, self.goal.groups.blocks);
        let (mut best, mut failures) = (mode.clone(), 0);
        while failures < PATIENCE && (0..2).any(|side| mode.groups[side] < limit[side]) && !self.out_of_time()
        {
            for (side, limit) in limit.into_iter().enumerate().take(data.sides()) {
                let (groups, room) = (mode.groups[side], limit.saturating_sub(mode.groups[side]));
                if room > 0 {
                    let count = (1 + groups / 8).min(room)..=(1 + groups / 3).min(room);
                    mode = self.steps.split(&mode, side, count, groups + 4, true)?;
                    mode = self.settle(&mode)?;
                }
            }
            if data.is_table() && failures == 0 && self.value(&mode) <= self.value(&best) + 1.0 {
                let crossed = self.cross(&best, 0)?;
                mode = if self.value(&crossed) > self.value(&best) + 1.0 { crossed } else { mode };
            }
            failures = if self.value(&mode) > self.value(&best) + 1.0 { 0 } else { failures + 1 };
            best = if self.value(&mode) > self.value(&best) { mode.clone() } else { best };
        }
        let shrunk = self.shrink(mode, true)?;
        Ok(if self.value(&shrunk) > self.value(&best) { shrunk } else { best })
    }

    /// Merges until a mode fits the most blocks, and then if `further` for as long as that pays.
    pub(super) fn shrink(&mut self, mut mode: Mode, further: bool) -> Outcome<Mode> {
        let (mut best, mut failures) = (mode.clone(), 0);
        loop {
            let excess = [0, 1].map(|side| mode.groups[side].saturating_sub(self.goal.groups.blocks[side]));
            let forced = excess != [0; 2];
            if !forced && (!further || failures >= PATIENCE || self.out_of_time()) {
                return Ok(best);
            }
            let (open, stride) =
                (excess.map(|excess| !forced || excess > 0), 1 + (mode.groups[0] + mode.groups[1]) / 16);
            let stride = if forced {
                excess.into_iter().filter(|&excess| excess > 0).min().unwrap_or(1).min(2 * stride - 1)
            } else {
                stride
            };
            let (merged, count) = self.steps.merge(&mode, open, stride, false)?;
            if count == 0 {
                return Ok(best);
            }
            mode = if self.out_of_time() { merged } else { self.settle(&merged)? };
            let improved = forced || self.value(&mode) > self.value(&best);
            (best, failures) = if improved { (mode.clone(), 0) } else { (best, failures + 1) };
        }
    }
}
