//! The merge-and-split search for the dominant modes. It only finds starts for chains.
//!
//! It keeps the best mode for each number of occupied blocks. It grows by splitting, comes down by
//! merging, passes partitions up and down between neighbouring counts, and last tries random starts.

mod regroup;
mod rivals;
mod split;
mod steps;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use rivals::Rivals;
pub use steps::Mode;
use steps::Steps;

use crate::Random;
use crate::interrupt::{Outcome, Poll};
use crate::layout::MAX_BLOCKS;
use crate::model::Model;
use crate::special::draw_index;

/// For each target. On large data they get at most a nominal second, where each costs much.
const RESTARTS: usize = 14;

pub struct Goal<'a> {
    /// The block counts that need a start. If there is none, the search looks for the best count.
    pub wanted: &'a [[usize; 2]],
    /// False seeks the highest log joint (the ICL) in place of the highest mass.
    pub entropy: bool,
    /// Zero for large data. Above that it makes costlier attempts too, and gives up ever later.
    pub thoroughness: usize,
    /// Nominal seconds, after which refining stops.
    pub work: f64,
    /// Seconds on the clock, after which everything stops.
    pub seconds: Option<f64>,
}

struct Search<'a> {
    steps: Steps<'a>,
    goal: &'a Goal<'a>,
    began: Instant,
    best: BTreeMap<[usize; 2], Mode>,
    rivals: Rivals,
}

/// Returns the best mode found for each number of occupied blocks, and then their rivals.
pub fn search(model: &Model, goal: &Goal, seed: u64, poll: Poll) -> Outcome<Vec<Mode>> {
    let steps = Steps::new(model, goal.entropy, Random::seed_from_u64(seed), poll);
    let mut search =
        Search { steps, goal, began: Instant::now(), best: BTreeMap::new(), rivals: Rivals::default() };
    let whole = search.settle(&Mode::new(model, &vec![0; model.data.node_count()], 0.0))?;
    let top = search.grow(whole)?;
    search.descend(top)?;
    search.refine(goal.work)?;
    search.restart()?;
    search.seek_rivals()?;
    let rivals: Vec<Mode> = search.best.values().flat_map(|best| search.rivals.of(model, best)).collect();
    Ok(search.best.into_values().chain(rivals).collect())
}

fn fits(blocks: [usize; 2], limit: [usize; 2]) -> bool {
    blocks[0] <= limit[0] && blocks[1] <= limit[1]
}

impl Search<'_> {
    fn out_of_time(&self) -> bool {
        self.goal.seconds.is_some_and(|limit| self.began.elapsed().as_secs_f64() > limit)
    }

    /// What a mode adds to the log evidence of a model with `blocks`.
    fn value(&self, mode: &Mode, blocks: [usize; 2]) -> f64 {
        let copies = if self.goal.entropy { Model::log_copies(blocks, mode.blocks) } else { 0.0 };
        mode.score + self.steps.model.prior_normaliser(blocks) + copies
    }

    /// The best mode within `limit`, or of all, with its value.
    fn leader(&self, limit: Option<[usize; 2]>) -> (&Mode, f64) {
        let within = self.best.values().filter(|mode| limit.is_none_or(|limit| fits(mode.blocks, limit)));
        let valued = within.map(|mode| (mode, self.value(mode, limit.unwrap_or(mode.blocks))));
        valued.max_by(|a, b| a.1.total_cmp(&b.1)).expect("the one-block mode fits every limit")
    }

    fn offer(&mut self, mode: &Mode) {
        if self.goal.entropy {
            self.rivals.offer(self.steps.model, mode);
        }
        if self.best.get(&mode.blocks).is_none_or(|held| mode.score > held.score) {
            self.best.insert(mode.blocks, mode.clone());
        }
    }

    /// Relaxes a mode for as long as it may yet beat the holder of its count, and offers it.
    fn settle(&mut self, mode: &Mode) -> Outcome<Mode> {
        let to_beat = self.best.get(&mode.blocks).map_or(f64::NEG_INFINITY, |held| held.score);
        self.settle_against(mode, to_beat)
    }

    fn settle_against(&mut self, mode: &Mode, to_beat: f64) -> Outcome<Mode> {
        let mode = self.steps.relax(mode, to_beat)?;
        self.offer(&mode);
        Ok(mode)
    }

    /// Somewhat above every wanted count, or far above while that is cheap: `regroup` needs finer modes.
    fn ceiling(&self) -> [usize; 2] {
        let cheap = self.goal.thoroughness > 0 || self.steps.work < 0.1 * self.goal.work;
        [0, 1].map(|side| {
            let most = self.goal.wanted.iter().map(|blocks| blocks[side]).max();
            let above = |most: usize| if cheap { 2 * most + 6 } else { most / 3 + 2 };
            most.map_or(MAX_BLOCKS, |most| if most > 1 { most + above(most) } else { most })
                .min(self.steps.model.data.nodes[side])
                .min(MAX_BLOCKS)
        })
    }

    /// Splits up to the ceiling, or until it has stopped paying.
    fn grow(&mut self, mut mode: Mode) -> Outcome<Mode> {
        let data = &self.steps.model.data;
        let mut failures = 0;
        while failures < 3 && !fits(self.ceiling(), mode.blocks) && !self.out_of_time() {
            let before = self.leader(None).1;
            let together = data.sides() == 2 && (failures == 1 || mode.blocks == [1, 1]);
            for (side, ceiling) in self.ceiling().into_iter().enumerate().take(data.sides()) {
                let (blocks, room) = (mode.blocks[side], ceiling.saturating_sub(mode.blocks[side]));
                if room > 0 {
                    mode =
                        self.steps.split(&mode, side, (1 + blocks / 5).min(room), blocks + 4, !together)?;
                    if !together || side == 1 {
                        mode = self.settle(&mode)?;
                    }
                }
            }
            failures = if self.leader(None).1 > before + 1.0 { 0 } else { failures + 1 };
        }
        Ok(mode)
    }

    /// Merges down to the least wanted count, in long strides where none is wanted.
    fn descend(&mut self, mut mode: Mode) -> Outcome<()> {
        let floor =
            [0, 1].map(|side| self.goal.wanted.iter().map(|blocks| blocks[side]).min().unwrap_or(1).max(1));
        while !fits(mode.blocks, floor) && !self.out_of_time() {
            let open = [0, 1].map(|side| mode.blocks[side] > floor[side]);
            let far_below = self.goal.wanted.is_empty() && self.leader(None).0.blocks[0] > mode.blocks[0] + 5;
            let stride = if far_below { 1 + mode.blocks[0] / 12 } else { 1 };
            let (merged, _) = self.steps.merge(&mode, open, stride, false)?;
            mode = self.settle(&merged)?;
        }
        Ok(())
    }

    /// The counts to work on, with their shares of the effort: contenders get most.
    fn targets(&self) -> (Vec<Option<[usize; 2]>>, Vec<f64>) {
        if self.goal.wanted.is_empty() {
            let peak = self.leader(None).0.blocks;
            let below = self.best.keys().filter(|&&blocks| fits(blocks, peak) && blocks[0] + blocks[1] > 1);
            let mut targets: Vec<_> = below.map(|&blocks| Some(blocks)).collect();
            let mut shares = vec![0.25 / targets.len() as f64; targets.len()];
            targets.push(None);
            shares.push(0.75);
            return (targets, shares);
        }
        let wanted = self.goal.wanted.iter().filter(|blocks| blocks[0].max(blocks[1]) > 1);
        let (targets, values): (Vec<_>, Vec<_>) = wanted.map(|&b| (Some(b), self.leader(Some(b)).1)).unzip();
        let top = values.iter().copied().fold(f64::MIN, f64::max);
        (targets, values.iter().map(|value| if top - value < 10.0 { 2.0 } else { 1.0 }).collect())
    }

    fn refine(&mut self, mut limit: f64) -> Outcome<()> {
        // For each target: the value at its last real gain, and the attempts since.
        let mut records: BTreeMap<Option<[usize; 2]>, (f64, usize)> = BTreeMap::new();
        loop {
            let (targets, mut shares) = self.targets();
            let mut untried = None;
            for (target, share) in targets.iter().zip(&mut shares) {
                let (leader, value) = self.leader(*target);
                let record = records.entry(*target).or_insert((value, 0));
                if value > record.0 + self.steps.noise() {
                    *record = (value, 1);
                }
                let blocks = leader.blocks[0] + leader.blocks[1];
                let patience = 12 + self.goal.thoroughness * if target.is_none() { 100 } else { 20 };
                if record.1 > patience + blocks * blocks.min(12) {
                    *share = 0.0;
                }
                if record.1 == 0
                    && target.is_some_and(|target| !self.best.contains_key(&target) && blocks > 1)
                {
                    untried = untried.or(Some(*target));
                }
            }
            if self.goal.wanted.is_empty() && shares.last() == Some(&0.0) {
                // The best count has stopped improving, and the others are only its background.
                limit = limit.min(1.3 * self.steps.work);
            }
            let spent = self.steps.work > limit * if untried.is_some() { 1.5 } else { 1.0 };
            if spent || self.out_of_time() || shares.iter().all(|&share| share == 0.0) {
                return Ok(());
            }
            let target = untried.unwrap_or_else(|| targets[draw_index(&shares, &mut self.steps.rng)]);
            self.perturb(target)?;
            records.entry(target).and_modify(|record| record.1 += 1);
        }
    }

    /// Regroups finer modes for each target in turn, and refines again if that beat a leader.
    fn restart(&mut self) -> Outcome<()> {
        let work = if self.goal.thoroughness > 0 { self.goal.work } else { (0.3 * self.steps.work).min(1.0) };
        let (limit, peak, mut gained) = (self.steps.work + 0.7 * work, self.leader(None).0.blocks, false);
        let goals: Vec<_> = self.targets().0.into_iter().flatten().filter(|&goal| fits(goal, peak)).collect();
        for &goal in goals.iter().cycle().take(RESTARTS * self.goal.thoroughness.max(1) * goals.len()) {
            if self.steps.work > limit || self.out_of_time() {
                break;
            }
            let before = self.leader(Some(goal)).1;
            let finer: Vec<_> =
                self.best.values().filter(|m| fits(goal, m.blocks) && m.blocks != goal).collect();
            if let Some(finer) = finer.sample(&mut self.steps.rng, 2).max_by_key(|mode| mode.blocks) {
                let start = self.steps.regroup(finer, goal)?;
                let mode = self.settle(&start)?;
                self.steer(mode, goal, false)?;
                gained |= self.leader(Some(goal)).1 > before + self.steps.noise();
            }
        }
        if gained { self.refine(self.steps.work + 0.3 * work) } else { Ok(()) }
    }

    /// With too few blocks, the rivals of the best mode are other ways to merge those of a finer one.
    fn seek_rivals(&mut self) -> Outcome<()> {
        let (model, limit) = (self.steps.model, self.steps.work + 0.4 * self.goal.work);
        let peak = self.leader(None).0.blocks;
        let leaders: BTreeSet<_> = self.goal.wanted.iter().map(|&b| self.leader(Some(b)).0.blocks).collect();
        let leaders = if leaders.is_empty() { BTreeSet::from([peak]) } else { leaders };
        // The finer modes need their rivals first.
        let finer = leaders.iter().flat_map(|&[first, second]| [[first + 1, second], [first, second + 1]]);
        let leaders: BTreeSet<_> =
            finer.chain(leaders.iter().copied()).filter(|blocks| self.best.contains_key(blocks)).collect();
        let steps = leaders.into_iter().rev().flat_map(|blocks| [(blocks, 0), (blocks, 1)]);
        for (blocks, side) in steps.filter(|_| self.goal.entropy) {
            let finer = [blocks[0] + 1 - side, blocks[1] + side];
            let Some(best) = self.best.get(&finer).cloned() else { continue };
            let rivals = self.rivals.of(model, &best);
            for source in [best].into_iter().chain(rivals).take(4) {
                let merges = self.steps.rank_merges(&source, [side == 0, side == 1])?;
                for (gain, _, kept, lost) in merges.into_iter().take(6) {
                    let to_beat = self.best[&blocks].score - 4.0;
                    if source.score + gain < to_beat - 15.0 || self.steps.work > limit || self.out_of_time() {
                        break;
                    }
                    let mut labels = source.labels.clone();
                    let moving =
                        labels[model.data.range(side)].iter_mut().filter(|label| **label == lost as u8);
                    moving.for_each(|label| *label = kept as u8);
                    self.settle_against(&Mode::new(model, &labels, 0.0), to_beat)?;
                }
            }
        }
        Ok(())
    }

    /// One attempt to improve on the best mode within `target`, or on the best of all.
    fn perturb(&mut self, target: Option<[usize; 2]>) -> Outcome<()> {
        let mut mode = self.leader(target).0.clone();
        let sides = self.steps.model.data.sides();
        let side = self.steps.rng.random_range(0..sides);
        let blocks = mode.blocks[side];
        let count = self.steps.rng.random_range(1..=(2 + blocks / 12).min(blocks));
        let tried = self.steps.rng.random_range(count..=(blocks + 1).min(4 * count + 4));
        let goal = target.unwrap_or(mode.blocks);
        match self.steps.rng.random_range(0..if self.goal.thoroughness > 0 { 13 } else { 10 }) {
            0..4 => mode = self.steps.split(&mode, side, count, tried, true)?,
            4 if sides == 2 => {
                for side in 0..2 {
                    mode = self.steps.split(&mode, side, count, count, false)?;
                }
            }
            4..7 => mode = self.steps.merge(&mode, [side == 0, side == 1], count, true)?.0,
            7 => {
                let (beta, sweeps) =
                    (self.steps.rng.random_range(0.25..0.8), self.steps.rng.random_range(5..30));
                mode = self.steps.heat(&mode, beta, sweeps)?;
            }
            8 => {
                let distance =
                    |blocks: &[usize; 2]| blocks[0].abs_diff(goal[0]) + blocks[1].abs_diff(goal[1]);
                let near: Vec<f64> = self
                    .best
                    .keys()
                    .map(|b| f64::from(*b != mode.blocks) * 0.3f64.powi(distance(b) as i32))
                    .collect();
                let chosen = draw_index(&near, &mut self.steps.rng);
                mode = self.best.values().nth(chosen).unwrap_or(&mode).clone();
            }
            10.. => mode = self.steps.bisect(&mode)?,
            _ => {
                // Scoring the holder afresh stops one lucky score from blocking real gains.
                let again = self.steps.relax(&mode, f64::NEG_INFINITY)?;
                if again.blocks == mode.blocks && self.goal.entropy {
                    self.best.insert(mode.blocks, Mode { score: 0.5 * (mode.score + again.score), ..again });
                } else {
                    self.offer(&again);
                }
                return Ok(());
            }
        }
        mode = self.settle(&mode)?;
        self.steer(mode, goal, target.is_none())
    }

    /// Splits or merges a mode until it has `goal` blocks. If `free`, merging goes on while it pays.
    fn steer(&mut self, mut mode: Mode, goal: [usize; 2], free: bool) -> Outcome<()> {
        for (side, goal) in goal.into_iter().enumerate() {
            while mode.blocks[side] < goal && !self.out_of_time() {
                let (before, short) = (mode.clone(), goal - mode.blocks[side]);
                let split = self.steps.split(
                    &mode,
                    side,
                    short.min(1 + mode.blocks[side] / 8),
                    mode.blocks[side] + 1,
                    true,
                )?;
                mode = self.settle(&split)?;
                if mode.blocks[side] <= before.blocks[side]
                    || self.value(&mode, mode.blocks) < self.value(&before, before.blocks) - 5.0
                {
                    break;
                }
            }
        }
        while !self.out_of_time() {
            let over = [0, 1].map(|side| mode.blocks[side] > goal[side]);
            let forced = over != [false; 2];
            if !forced && (!free || mode.blocks[0].max(mode.blocks[1]) == 1) {
                break;
            }
            let gamble = forced && self.steps.rng.random_bool(0.15);
            let (merged, expected) =
                self.steps.merge(&mode, if forced { over } else { [true; 2] }, 1, gamble)?;
            if !forced && expected < 0.0 {
                break;
            }
            mode = self.settle(&merged)?;
        }
        Ok(())
    }
}
