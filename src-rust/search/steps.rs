//! The steps of the search: relax, split, merge, and the score that judges them.
//!
//! A mode's *score* is log p(Y, C) − log k(C), where k is the probability with which the last sweep
//! drew C. Its mean is a lower bound on the mode's log mass, entropy included, and the noise of
//! the two terms largely cancels. Terms that depend only on the number of blocks are left out.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::split::{Seed, Split, Splitter};
use crate::Random;
use crate::family::Source;
use crate::interrupt::{Outcome, Poll};
use crate::layout::MAX_BLOCKS;
use crate::model::Model;
use crate::partition::Partition;
use crate::sampler::collapsed::{self, Climb, Guided};
use crate::sampler::gibbs::{Draw, Observe, ScoredDraw};
use crate::sampler::kernel::Kernel;

const MOST_ROUNDS: usize = 60;

/// An allocation with no empty block.
#[derive(Clone)]
pub struct Mode {
    pub labels: Vec<u8>,
    pub blocks: [usize; 2],
    pub score: f64,
    /// The nodes that changed in its last sweeps, which says how far draws of one mode lie apart.
    pub wander: usize,
}

impl Mode {
    pub fn new(model: &Model, labels: &[u8], score: f64) -> Self {
        let mut mode = Self { labels: labels.to_vec(), blocks: [0; 2], score, wander: 0 };
        for side in 0..model.data.sides() {
            let mut renamed = [None; 256];
            for label in &mut mode.labels[model.data.range(side)] {
                *label = *renamed[usize::from(*label)].get_or_insert_with(|| {
                    mode.blocks[side] += 1;
                    (mode.blocks[side] - 1) as u8
                });
            }
        }
        mode
    }
}

pub struct Steps<'a> {
    pub model: &'a Model,
    /// False makes the score the log joint itself, and every step a climb.
    pub entropy: bool,
    pub rng: Random,
    /// Nominal seconds spent.
    pub work: f64,
    pub poll: Poll<'a>,
    kernel: Kernel,
    scratch: Vec<f32>,
}

impl<'a> Steps<'a> {
    pub fn new(model: &'a Model, entropy: bool, rng: Random, poll: Poll<'a>) -> Self {
        let scratch = vec![0.0; model.data.node_count() << model.data.shift];
        Self { model, entropy, rng, work: 0.0, poll, kernel: Kernel::default(), scratch }
    }

    /// A rise in the score that is not likely to be chance.
    pub fn noise(&self) -> f64 {
        if self.entropy { 1.5 + 0.03 * (self.model.data.node_count() as f64).sqrt() } else { 1e-6 }
    }

    pub fn open(&mut self, mode: &Mode, blocks: [usize; 2]) -> Partition<'a> {
        self.work += self.model.sweep_cost(blocks);
        Partition::new(self.model, blocks, &mode.labels)
    }

    /// One collapsed pass, then two scored sweeps.
    fn round(&mut self, partition: &mut Partition) -> Outcome<f64> {
        (self.poll)()?;
        let (model, blocks, nodes) = (self.model, partition.blocks(), self.model.data.node_count());
        let (sweep, gain) = (model.sweep_cost(blocks), model.gain_cost(blocks));
        let full_pass = (nodes * model.shape(blocks).width()) as f64 * gain;
        self.kernel.prepare(partition, Source::Mean);
        if !self.entropy {
            let mut climb = Climb::default();
            self.kernel.pass(partition, &mut climb, false);
            self.work += sweep + 4.0 * gain * climb.priced as f64;
            return Ok(partition.log_joint() - model.prior_normaliser(blocks));
        }
        if full_pass < 5e-5 {
            collapsed::redraw(partition, 0..nodes, 1.0, &mut self.rng);
            self.work += full_pass;
        } else {
            let mut guided = Guided { rng: &mut self.rng, priced: 0 };
            self.kernel.pass(partition, &mut guided, false);
            self.work += sweep + 4.0 * gain * guided.priced as f64;
        }
        let mut score = -model.prior_normaliser(blocks);
        for _ in 0..2 {
            (self.poll)()?;
            self.kernel.prepare(partition, Source::Mean);
            let mut draw = ScoredDraw::new(&mut self.rng);
            self.kernel.pass(partition, &mut draw, false);
            score += 0.5 * (partition.log_joint() - draw.log_probability());
            self.work += 1.3 * sweep;
        }
        Ok(score)
    }

    /// Sweeps until the score stops rising, or rises too slowly ever to reach `to_beat`.
    pub fn relax(&mut self, mode: &Mode, to_beat: f64) -> Outcome<Mode> {
        let mut partition = self.open(mode, mode.blocks);
        let mut scores = vec![self.round(&mut partition)?];
        let mut before = mode.labels.clone();
        while scores.len() < MOST_ROUNDS {
            before.copy_from_slice(partition.labels());
            let score = self.round(&mut partition)?;
            // Looking further back as the run lengthens tells a slow climb from noise.
            let back = scores.len().div_ceil(3);
            let rise = (score - scores[scores.len() - back]) / back as f64;
            scores.push(score);
            let hopeless = to_beat - score > 12.0 * rise.max(0.0) + 3.0;
            if hopeless || (rise < 0.3 && scores.len() > 2) {
                break;
            }
        }
        let tail = &scores[scores.len() - if self.entropy && scores.len() > 2 { 2 } else { 1 }..];
        let wander = before.iter().zip(partition.labels()).filter(|(old, new)| old != new).count();
        Ok(Mode {
            wander,
            ..Mode::new(self.model, partition.labels(), tail.iter().sum::<f64>() / tail.len() as f64)
        })
    }

    /// Sweeps a flattened posterior while cooling it, which frees nodes that many links hold in place.
    pub fn heat(&mut self, mode: &Mode, beta: f32, sweeps: usize) -> Outcome<Mode> {
        let mut partition = self.open(mode, mode.blocks);
        for sweep in 0..sweeps {
            (self.poll)()?;
            let beta = beta + (1.0 - beta) * sweep as f32 / sweeps as f32;
            self.kernel.prepare(&partition, Source::Mean);
            self.kernel.pass(&mut partition, &mut Draw { rng: &mut self.rng, beta }, false);
            self.work += 1.5 * self.model.sweep_cost(mode.blocks);
        }
        Ok(Mode::new(self.model, partition.labels(), f64::NEG_INFINITY))
    }

    /// Tries splits on up to `tried` blocks, and makes the best `count`. Unless `refine` is set,
    /// they are plain spectral cuts: in a table, a cut may pay only once the other side is cut too.
    pub fn split(
        &mut self,
        mode: &Mode,
        side: usize,
        count: usize,
        tried: usize,
        refine: bool,
    ) -> Outcome<Mode> {
        let spare = mode.blocks[side];
        let mut mode = Mode { score: f64::NEG_INFINITY, ..mode.clone() };
        if spare >= MAX_BLOCKS {
            return Ok(mode);
        }
        let mut blocks = mode.blocks;
        blocks[side] += 1;
        let mut partition = self.open(&mode, blocks);
        let mut members = vec![Vec::new(); spare];
        // In the order in which their links are stored.
        let nodes =
            self.model.data.visits[self.model.data.range(side)].iter().map(|visit| visit.node as usize);
        nodes.for_each(|node| members[partition.label(node)].push(node));
        members.retain(|members| members.len() > 1);
        members.shuffle(&mut self.rng);
        let Self { rng, entropy, scratch, work, poll, .. } = self;
        let mut splitter = Splitter { rng, entropy: *entropy, scratch, work, poll: *poll };
        let mut best: Vec<Split> = Vec::new();
        for attempt in 0..if members.is_empty() { 0 } else { tried } {
            let (at, members) = (attempt % members.len(), &members[attempt % members.len()]);
            let seed = if refine { splitter.random_seed(members.len()) } else { Seed::Spectral };
            let split = splitter.propose(&mut partition, members, spare, seed, refine)?;
            match best.get_mut(at) {
                Some(held) if held.gain < split.gain => *held = split,
                Some(_) => {}
                None => best.push(split),
            }
        }
        best.retain(|split| split.gain.is_finite());
        best.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        for split in best.iter().take(count.min(MAX_BLOCKS - spare)) {
            split.leaving.iter().for_each(|&node| mode.labels[node] = mode.blocks[side] as u8);
            mode.blocks[side] += 1;
        }
        Ok(mode)
    }

    /// For each pair of blocks on a side, the entropy of the choice between them: a merge loses it.
    fn confusion(&mut self, partition: &mut Partition) -> [Vec<f64>; 2] {
        let (data, blocks) = (&self.model.data, partition.blocks());
        let mut lost = blocks.map(|count| vec![0.0; count * count]);
        if self.entropy {
            self.kernel.prepare(partition, Source::Mean);
            let mut add = Observe(|node: usize, label: usize, probabilities: &[f32]| {
                let own = probabilities[label].max(1e-4);
                if own < 0.998 {
                    let row = &mut lost[data.side_of(node)][label * probabilities.len()..];
                    for (lost, other) in
                        row.iter_mut().zip(probabilities).filter(|(_, other)| **other > 0.002)
                    {
                        *lost += f64::from((1.0 + other / own).ln());
                    }
                }
            });
            self.kernel.pass(partition, &mut add, false);
            self.work += 2.0 * self.model.sweep_cost(blocks);
        }
        lost
    }

    /// Every merge on the `open` sides as (expected gain, side, block, block), the cheapest first.
    pub fn rank_merges(&mut self, mode: &Mode, open: [bool; 2]) -> Outcome<Vec<(f64, usize, usize, usize)>> {
        let mut partition = self.open(mode, mode.blocks);
        let lost = self.confusion(&mut partition);
        let mut pairs = Vec::new();
        for side in (0..2).filter(|&side| open[side]) {
            let blocks = mode.blocks[side];
            for b in 0..blocks {
                (self.poll)()?;
                for a in 0..b {
                    let (likelihood, prior) = partition.merge_gain(side, a, b);
                    pairs.push((
                        likelihood + prior - lost[side][a * blocks + b] - lost[side][b * blocks + a],
                        side,
                        a,
                        b,
                    ));
                }
            }
        }
        self.work += 1.5 * pairs.len() as f64 * self.model.gain_cost(mode.blocks);
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(pairs)
    }

    /// Merges up to `count` disjoint pairs on the `open` sides, the cheapest first. With `gamble`,
    /// a pair is often passed over, so that repeated calls differ. Also returns the expected gain.
    pub fn merge(
        &mut self,
        mode: &Mode,
        open: [bool; 2],
        count: usize,
        gamble: bool,
    ) -> Outcome<(Mode, f64)> {
        let pairs = self.rank_merges(mode, open)?;
        let mut into = mode.blocks.map(|blocks| vec![None; blocks]);
        let (mut merged, mut expected) = (0, 0.0);
        let pass_over = 1.0 - 2.5 / (mode.blocks[0] + mode.blocks[1]).max(5) as f64;
        for (at, &(gain, side, a, b)) in pairs.iter().enumerate() {
            let passed = gamble && at + 1 < pairs.len() && self.rng.random_bool(pass_over);
            if merged < count && !passed && into[side][a].is_none() && into[side][b].is_none() {
                (into[side][a], into[side][b]) = (Some(a as u8), Some(a as u8));
                (merged, expected) = (merged + 1, expected + gain);
            }
        }
        let relabel = |(node, &label): (usize, &u8)| {
            into[self.model.data.side_of(node)][usize::from(label)].unwrap_or(label)
        };
        let labels: Vec<u8> = mode.labels.iter().enumerate().map(relabel).collect();
        Ok((Mode::new(self.model, &labels, f64::NEG_INFINITY), expected))
    }
}
