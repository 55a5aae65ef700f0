//! What the vector kernel's log weights are used for: drawing labels, and reading conditionals.

use pulp::Simd;
use rand::Rng;

use super::kernel::Kernel;
use super::turn::{Turn, Visitor};
use crate::Random;
use crate::family::Source;
use crate::partition::Partition;

/// The paper's sampler: draws τ and μ, then every label in turn.
pub fn sweep(partition: &mut Partition, kernel: &mut Kernel, backward: bool, rng: &mut Random) {
    kernel.prepare(partition, Source::Draw(rng));
    kernel.pass(partition, &mut Draw { rng, beta: 1.0 }, backward);
}

#[inline(always)]
pub fn unit(bits: u64) -> f32 {
    (bits >> 1) as i64 as f32 * (1.0 / (1u64 << 63) as f32)
}

/// Draws a label. If it differs from the node's own, the turn is left holding weights, not logs.
#[inline(always)]
pub fn draw_label<S: Simd>(simd: S, turn: &mut Turn, rng: &mut Random) -> usize {
    let bits = rng.next_u64();
    let (own, other) = (turn.log_weights[turn.label], turn.best_other(simd));
    // The chance of leaving is below G · exp(other − own), and the leading zeros bound the
    // uniform variate from below. So a settled node stays, exactly, without an exponential.
    let halvings = bits.leading_zeros() + 1 + turn.log_weights.len().next_power_of_two().ilog2();
    if own - other > halvings as i32 as f32 * std::f32::consts::LN_2 {
        return turn.label;
    }
    let total = turn.exponentiate(simd, if own > other { own } else { other });
    turn.locate(unit(bits) * total, total)
}

/// Draws each label from its conditional, raised to the power `beta`.
pub struct Draw<'a> {
    pub rng: &'a mut Random,
    pub beta: f32,
}

impl Visitor for Draw<'_> {
    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, _: &mut Partition, mut turn: Turn) -> usize {
        if self.beta != 1.0 {
            turn.scale(simd, self.beta);
        }
        draw_label(simd, &mut turn, self.rng)
    }
}

/// Draws each label, and keeps the probability of all that it drew.
pub struct ScoredDraw<'a> {
    rng: &'a mut Random,
    logged: f64,
    product: f64,
}

impl<'a> ScoredDraw<'a> {
    pub fn new(rng: &'a mut Random) -> Self {
        Self { rng, logged: 0.0, product: 1.0 }
    }

    pub fn log_probability(&self) -> f64 {
        self.logged + self.product.ln()
    }
}

impl Visitor for ScoredDraw<'_> {
    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, _: &mut Partition, mut turn: Turn) -> usize {
        let (own, other) = (turn.log_weights[turn.label], turn.best_other(simd));
        if own - other > 12.0 {
            return turn.label;
        }
        let total = turn.exponentiate(simd, own.max(other));
        let next = turn.locate(unit(self.rng.next_u64()) * total, total);
        self.product *= f64::from(turn.log_weights[next] / total);
        if self.product < 1e-200 {
            self.logged += std::mem::replace(&mut self.product, 1.0).ln();
        }
        next
    }
}

/// Hands each node, its label and its conditional probabilities to a closure, and moves nothing.
pub struct Observe<F>(pub F);

impl<F: FnMut(usize, usize, &[f32])> Visitor for Observe<F> {
    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, _: &mut Partition, mut turn: Turn) -> usize {
        let high = turn.log_weights[turn.label].max(turn.best_other(simd));
        let total = turn.exponentiate(simd, high);
        turn.scale(simd, 1.0 / total);
        self.0(turn.node, turn.label, &turn.log_weights[..turn.blocks]);
        turn.label
    }
}
