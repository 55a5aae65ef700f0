//! Annealing between a product law q(C) q(τ) q(μ) and the posterior (Neal 2001).
//!
//! On the geometric path the parameters stay conjugate, with counts s_β = β s(C) + (1 − β) s̄, and
//! they integrate out of the weights: log f_β(C) = (1 − β) [log q(C) − M(s̄)] + M(s_β), where M is
//! the collapsed log joint of a set of counts. So a step costs one sweep.

use pulp::Simd;

use super::cartesian::ProductLaw;
use crate::Random;
use crate::family::Source;
use crate::interrupt::{Outcome, Poll};
use crate::model::Model;
use crate::partition::Partition;
use crate::sampler::gibbs::draw_label;
use crate::sampler::kernel::{Kernel, LANES};
use crate::sampler::turn::{NEVER, Turn, Visitor};
use crate::statistics::Statistics;

/// Just short of one, so that labels that the law rules out stay ruled out.
const LAST_BETA: f64 = 1.0 - 1e-12;

pub struct Path<'m> {
    model: &'m Model,
    blocks: [usize; 2],
    law: ProductLaw,
    /// log q, padded for the kernel.
    log_law: Vec<f32>,
    width: usize,
    mean: Statistics,
}

/// One allocation on its way along the path.
pub struct Walker<'a> {
    path: &'a Path<'a>,
    pub partition: Partition<'a>,
    log_law: f64,
    log_mean_marginal: f64,
    kernel: Kernel,
    statistics: Statistics,
    blended: Statistics,
}

impl<'m> Path<'m> {
    pub fn new(model: &'m Model, blocks: [usize; 2], log_weights: &[f32], mean: Statistics) -> Self {
        let given = model.shape(blocks).width();
        let width = given.next_multiple_of(LANES);
        let mut log_law = vec![NEVER; model.data.node_count() * width];
        for (padded, row) in log_law.chunks_mut(width).zip(log_weights.chunks(given)) {
            padded.iter_mut().zip(row).for_each(|(padded, value)| *padded = value.max(NEVER));
        }
        Self { model, blocks, law: ProductLaw::new(&log_law, width), log_law, width, mean }
    }

    pub fn walker(&self) -> Walker<'_> {
        let partition = Partition::vacant(self.model, self.blocks);
        let log_mean_marginal = self.mean.log_marginal(self.model, &partition.layout);
        let (kernel, statistics, blended) = Default::default();
        Walker { path: self, partition, log_law: 0.0, log_mean_marginal, kernel, statistics, blended }
    }
}

/// Steps crowd at both ends, where rare labels change their probability fastest.
fn beta(step: usize, steps: usize) -> f64 {
    let even = step as f64 / steps as f64;
    0.3 * even + 0.35 * (1.0 - (std::f64::consts::PI * even).cos())
}

impl Walker<'_> {
    fn log_density(&mut self, beta: f64) -> f64 {
        self.blended.blend(beta, &self.statistics, &self.path.mean);
        (1.0 - beta) * (self.log_law - self.log_mean_marginal)
            + self.blended.log_marginal(self.path.model, &self.partition.layout)
            + beta * self.partition.log_likelihood_outside_cells()
    }

    fn sweep(&mut self, beta: f64, backward: bool, rng: &mut Random) {
        self.blended.blend(beta, &self.statistics, &self.path.mean);
        self.kernel.prepare_from(self.path.model, &self.partition.layout, &self.blended, Source::Draw(rng));
        let mut visitor = Blend { path: self.path, beta, log_law: &mut self.log_law, rng };
        self.kernel.pass(&mut self.partition, &mut visitor, backward);
        self.statistics.read(&self.partition);
    }

    /// Anneals from a draw of the law, or back from the posterior draw `start`. Either way the
    /// result is the path's log weight, which estimates the log of the posterior's mass.
    pub fn run(&mut self, start: Option<&[u8]>, steps: usize, rng: &mut Random, poll: Poll) -> Outcome<f64> {
        let path = self.path;
        if let Some(labels) = start {
            self.log_law = path.law.log_density(&path.log_law, path.width, labels);
            self.partition.recount(labels);
        } else {
            let mut labels = vec![0; path.model.data.node_count()];
            self.log_law = path.law.draw(&mut labels, rng);
            self.partition.recount(&labels);
        }
        self.statistics.read(&self.partition);
        let (backward, mut log_weight) = (start.is_some(), 0.0);
        for done in 0..steps {
            poll()?;
            let step = if backward { steps - 1 - done } else { done };
            let (low, high) = (beta(step, steps), beta(step + 1, steps));
            log_weight += self.log_density(high) - self.log_density(low);
            if done + 1 < steps {
                self.sweep(if backward { low } else { high }, backward, rng);
            }
        }
        Ok(log_weight)
    }

    /// One more sweep of the posterior, restricted to the labels that the law allows.
    pub fn linger(&mut self, rng: &mut Random) {
        self.sweep(LAST_BETA, false, rng);
    }
}

struct Blend<'a> {
    path: &'a Path<'a>,
    beta: f64,
    log_law: &'a mut f64,
    rng: &'a mut Random,
}

impl Visitor for Blend<'_> {
    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, _: &mut Partition, mut turn: Turn) -> usize {
        let row = &self.path.log_law[turn.node * self.path.width..][..self.path.width];
        let [posterior, law] = [self.beta, 1.0 - self.beta].map(|share| simd.splat_f32s(share as f32));
        for (weight, &term) in S::as_mut_simd_f32s(turn.log_weights).0.iter_mut().zip(S::as_simd_f32s(row).0)
        {
            *weight = simd.mul_add_e_f32s(*weight, posterior, simd.mul_f32s(term, law));
        }
        let next = draw_label(simd, &mut turn, self.rng);
        if next != turn.label {
            *self.log_law += f64::from(row[next]) - f64::from(row[turn.label]);
        }
        next
    }
}
