//! One chain: the mix of moves that makes a draw, optional tempering, and the record of a run.

use std::time::Instant;

use rand::{RngExt, SeedableRng};

use super::changes::Changes;
use super::collapsed::{self, Guided};
use super::gibbs;
use super::kernel::Kernel;
use super::merge_split::{self, Move};
use crate::Random;
use crate::family::Source;
use crate::interrupt::{Outcome, Poll};
use crate::model::Model;
use crate::partition::Partition;
use crate::special::ln_uniform;

/// Up to this nominal cost in seconds, every draw includes a full collapsed sweep.
const COLLAPSED_SWEEP_LIMIT: f64 = 6e-4;
/// Real-valued sums gather rounding as nodes move, so they are recounted this often.
const RECOUNT_EVERY: usize = 64;
/// A run that is out of time still makes this many draws, so that it can be summarised.
const FEWEST_DRAWS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Sampler {
    /// The paper's sweep and nothing else.
    Gibbs,
    /// The sweep, collapsed moves and merge-split moves.
    Mixed,
    /// `Mixed`, exchanging states with flatter copies of the posterior.
    Tempered,
}

/// How many of each move go into one draw, on average. It depends on the model's size alone.
#[derive(Clone, Copy, Default)]
pub struct Mix {
    collapsed_nodes: f64,
    guided_passes: f64,
    merge_splits: f64,
    replicas: usize,
    /// Nominal seconds for one draw.
    pub cost: f64,
}

impl Mix {
    pub fn new(model: &Model, blocks: [usize; 2], sampler: Sampler) -> Self {
        let sweep = model.sweep_cost(blocks);
        if sampler == Sampler::Gibbs {
            return Self { cost: sweep, ..Self::default() };
        }
        let (nodes, width) = (model.data.node_count() as f64, model.shape(blocks).width() as f64);
        let lift = 4e-9 * model.data.link_count() as f64 / nodes + 2.0 * model.gain_cost(blocks);
        let node = lift + 0.8 * width * model.gain_cost(blocks);
        let merge_split = 3.0 * lift * (3.0 * nodes / width).min(nodes) + 0.7 * width * node;
        if nodes * node > COLLAPSED_SWEEP_LIMIT && sampler == Sampler::Mixed {
            // Small networks change mode through merge-split moves; large ones hardly accept any.
            let share = (1000.0 / nodes).clamp(0.05, 3.0);
            return Self {
                collapsed_nodes: 0.3 * share * sweep / node,
                guided_passes: 0.5,
                merge_splits: 0.7 * share * sweep / merge_split,
                replicas: 0,
                cost: sweep * (2.0 + share),
            };
        }
        let merge_splits = (0.7 * nodes * node / merge_split).min(1.0);
        let replicas = if sampler == Sampler::Tempered { 7 } else { 0 };
        let cost = sweep + (nodes * node + merge_splits * merge_split) * (1 + replicas) as f64;
        Self { collapsed_nodes: nodes, guided_passes: 0.0, merge_splits, replicas, cost }
    }
}

pub struct Chain<'m> {
    pub partition: Partition<'m>,
    /// Flatter copies, each with the power to which it raises the likelihood.
    replicas: Vec<(Partition<'m>, f64)>,
    mix: Mix,
    kernel: Kernel,
    guide: Kernel,
    rng: Random,
    steps: usize,
}

/// A whole number with mean `rate`.
fn times(rate: f64, rng: &mut Random) -> usize {
    (rate + rng.random::<f64>()) as usize
}

fn collapsed_moves(
    partition: &mut Partition,
    mix: &Mix,
    beta: f64,
    rng: &mut Random,
    poll: Poll,
) -> Outcome<()> {
    let nodes = partition.model.data.node_count();
    let (first, count) = (rng.random_range(0..nodes), times(mix.collapsed_nodes, rng));
    collapsed::redraw(partition, (first..first + count).map(|node| node % nodes), beta, rng);
    for _ in 0..times(mix.merge_splits, rng) {
        let kind = if rng.random() { Move::MergeOrSplit } else { Move::MergeAndSplit };
        merge_split::attempt(partition, kind, beta, rng, poll)?;
    }
    Ok(())
}

impl<'m> Chain<'m> {
    pub fn new(partition: Partition<'m>, sampler: Sampler, seed: u64) -> Self {
        let mix = Mix::new(partition.model, partition.blocks(), sampler);
        let replicas =
            (1..=mix.replicas).map(|rung| (partition.clone(), 0.89f64.powi(rung as i32))).collect();
        let (kernel, guide, rng) = (Kernel::default(), Kernel::default(), Random::seed_from_u64(seed));
        Self { partition, replicas, mix, kernel, guide, rng, steps: 0 }
    }

    /// Makes one draw. `adapt` lets the proposals follow the chain, which is for burn-in only.
    pub fn step(&mut self, adapt: bool, poll: Poll) -> Outcome<()> {
        let Self { partition, mix, rng, .. } = self;
        gibbs::sweep(partition, &mut self.kernel, rng);
        if mix.guided_passes > 0.0 && (self.steps == 0 || (adapt && self.steps.is_multiple_of(8))) {
            self.guide.prepare(partition, Source::Mean);
        }
        for _ in 0..times(mix.guided_passes, rng) {
            self.guide.pass(partition, &mut Guided { rng, priced: 0 }, false);
        }
        collapsed_moves(partition, mix, 1.0, rng, poll)?;
        let mut colder = (partition, 1.0);
        for (rung, (replica, beta)) in self.replicas.iter_mut().enumerate() {
            collapsed_moves(replica, mix, *beta, rng, poll)?;
            // Even and odd rungs take turns, which carries a state along the ladder in linear time.
            if (rung + self.steps).is_multiple_of(2)
                && ln_uniform(rng)
                    < (colder.1 - *beta) * (replica.log_likelihood() - colder.0.log_likelihood())
            {
                std::mem::swap(colder.0, replica);
            }
            colder = (replica, *beta);
        }
        self.steps += 1;
        if self.partition.model.data.is_weighted() && self.steps.is_multiple_of(RECOUNT_EVERY) {
            let labels = self.partition.labels().to_vec();
            self.partition.recount(&labels);
        }
        poll()
    }

    pub fn run(&mut self, plan: &Plan, poll: Poll) -> Outcome<Record> {
        let began = Instant::now();
        let spent =
            |share: f64| plan.seconds.is_some_and(|limit| began.elapsed().as_secs_f64() > share * limit);
        for _ in (0..plan.burn_in).take_while(|_| !spent(0.25)) {
            self.step(true, poll)?;
        }
        let mut record = Record::default();
        record.kept.reserve_exact(plan.draws.div_ceil(plan.keep_every) * self.partition.labels().len());
        let mut best = f64::NEG_INFINITY;
        for draw in (0..plan.draws).take_while(|&draw| draw < FEWEST_DRAWS * plan.keep_every || !spent(1.0)) {
            self.step(false, poll)?;
            let log_joint = self.partition.log_joint();
            record.log_joint.push(log_joint);
            record.occupied.extend(self.partition.occupied().map(|count| count as u8));
            if draw.is_multiple_of(plan.keep_every) {
                record.kept.extend_from_slice(self.partition.labels());
            }
            if plan.keep_every > 1 {
                record.changes.note(self.partition.labels());
            }
            if log_joint > best {
                best = log_joint;
                record.best.clear();
                record.best.extend_from_slice(self.partition.labels());
            }
        }
        Ok(record)
    }
}

pub struct Plan {
    pub burn_in: usize,
    pub draws: usize,
    /// Labels are kept for every so many draws, which caps the memory.
    pub keep_every: usize,
    pub seconds: Option<f64>,
}

#[derive(Default)]
pub struct Record {
    pub log_joint: Vec<f64>,
    /// Two counts for each draw.
    pub occupied: Vec<u8>,
    pub kept: Vec<u8>,
    /// Filled only if the labels are thinned.
    pub changes: Changes,
    pub best: Vec<u8>,
}
