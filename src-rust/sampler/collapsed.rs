//! Single-node moves with the parameters integrated out.
//!
//! Under the Gibbs sweep a node holds its own small block's parameters in place, and an empty
//! block is next to never entered. These moves have neither fault, at a higher price.

use pulp::Simd;

use super::gibbs::draw_label;
use super::kernel::Kernel;
use super::turn::{Turn, Visitor};
use crate::Random;
use crate::family::Source;
use crate::interrupt::{Outcome, Poll};
use crate::partition::Partition;
use crate::special::{draw_index, exponentiate, ln_uniform};

/// The log weight of every block for the node in hand, with the likelihood raised to `beta`.
pub fn log_weights(partition: &mut Partition, node: usize, beta: f64, weights: &mut Vec<f64>) {
    let side = partition.model.data.side_of(node);
    let mut of_empty = None;
    weights.clear();
    for block in 0..partition.blocks()[side] {
        let gain = if partition.sizes(side)[block] > 0.0 {
            partition.gain(node, block)
        } else {
            *of_empty.get_or_insert_with(|| partition.gain(node, block))
        };
        weights.push(beta * gain + partition.prior_gain(side, block));
    }
}

/// Draws each of `nodes` from its collapsed conditional, at O(G²) a node.
pub fn redraw(partition: &mut Partition, nodes: impl Iterator<Item = usize>, beta: f64, rng: &mut Random) {
    let mut weights = Vec::new();
    for node in nodes {
        partition.lift(node);
        log_weights(partition, node, beta, &mut weights);
        exponentiate(&mut weights);
        partition.place(node, draw_index(&weights, rng));
    }
}

/// The exact change in the log joint if `node` moved to `to`.
fn move_gain(partition: &mut Partition, node: usize, to: usize) -> f64 {
    let (side, from) = (partition.model.data.side_of(node), partition.label(node));
    partition.lift(node);
    let gain = partition.gain(node, to) + partition.prior_gain(side, to)
        - partition.gain(node, from)
        - partition.prior_gain(side, from);
    partition.place(node, from);
    gain
}

/// Whether a node sways the parameters of the smaller of two blocks enough to need a collapsed move.
/// The answer is the same before and after the move.
#[inline(always)]
fn sways(partition: &Partition, node: usize, to: usize) -> bool {
    let data = &partition.model.data;
    let side = data.side_of(node);
    let smaller = (partition.sizes(side)[partition.label(node)] - 1.0).min(partition.sizes(side)[to]);
    2.0 * data.links(node).0.len().min(partition.layout.keys[side]) as f64 > smaller
}

/// Metropolis-Hastings at O(G) a node: the kernel's flattened weights propose, and the collapsed
/// posterior decides. This is invariant as long as the kernel's parameters do not follow the chain.
pub struct Guided<'a> {
    pub rng: &'a mut Random,
    /// The number of moves priced, for the caller's budget.
    pub priced: usize,
}

impl Visitor for Guided<'_> {
    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, partition: &mut Partition, mut turn: Turn) -> usize {
        turn.scale(simd, 0.4);
        let to = draw_label(simd, &mut turn, self.rng);
        if to == turn.label || !sways(partition, turn.node, to) {
            return turn.label;
        }
        self.priced += 1;
        let hastings = f64::from(turn.log_weights[turn.label] / turn.log_weights[to]).ln();
        if ln_uniform(self.rng) < move_gain(partition, turn.node, to) + hastings { to } else { turn.label }
    }
}

/// Moves a node to the kernel's best other label if that raises the log joint. Not a valid draw.
#[derive(Default)]
pub struct Climb {
    pub priced: usize,
}

impl Visitor for Climb {
    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, partition: &mut Partition, turn: Turn) -> usize {
        let (own, other) = (turn.log_weights[turn.label], turn.best_other(simd));
        let best = (0..turn.blocks).find(|&block| block != turn.label && turn.log_weights[block] == other);
        let Some(to) = best.filter(|_| own - other < 30.0) else { return turn.label };
        let better = if sways(partition, turn.node, to) {
            self.priced += 1;
            move_gain(partition, turn.node, to) > 1e-9
        } else {
            other > own
        };
        if better { to } else { turn.label }
    }
}

/// Climbs from `partition` while the log joint rises, and returns the best labels with their log joint.
pub fn polish(mut partition: Partition, passes: usize, poll: Poll) -> Outcome<(Vec<u8>, f64)> {
    let mut kernel = Kernel::default();
    let mut best = (partition.labels().to_vec(), partition.log_joint());
    for _ in 0..passes {
        poll()?;
        kernel.prepare(&partition, Source::Mean);
        kernel.pass(&mut partition, &mut Climb::default(), false);
        let log_joint = partition.log_joint();
        if log_joint <= best.1 + 1e-9 {
            break;
        }
        best = (partition.labels().to_vec(), log_joint);
    }
    Ok(best)
}
