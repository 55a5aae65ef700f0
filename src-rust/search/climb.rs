//! Single-node moves that the vector kernel proposes and the collapsed posterior judges. They make no valid draws.

use pulp::Simd;

use crate::Random;
use crate::family::Source;
use crate::interrupt::{Outcome, Poll};
use crate::partition::Partition;
use crate::sampler::gibbs::draw_label;
use crate::sampler::kernel::{Kernel, Reach};
use crate::sampler::turn::{Turn, Visitor};
use crate::special::ln_uniform;

/// The exact change in the log joint if `node` moved to `to`.
fn move_gain(partition: &mut Partition, node: usize, to: usize) -> f64 {
    let (side, from) = (partition.model.data.side_of(node), partition.label(node));
    partition.lift(node);
    let gain = partition.gain(node, to) + partition.size_gain(side, to)
        - partition.gain(node, from)
        - partition.size_gain(side, from);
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

/// Metropolis-Hastings at O(G) a node, from the kernel's flattened weights.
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

/// Moves a node to the kernel's best other label if that raises the log joint.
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

/// Climbs while the log joint of the labels rises. Under `Reach::Groups`, no group is emptied.
pub fn polish(partition: &mut Partition, reach: Reach, passes: usize, poll: Poll) -> Outcome<()> {
    let (mut kernel, height) =
        (Kernel::new(reach), |partition: &Partition| partition.log_likelihood() + partition.log_sizes());
    for _ in 0..passes {
        poll()?;
        let (labels, before) = (partition.labels().to_vec(), height(partition));
        kernel.prepare(partition, Source::Mean);
        kernel.pass(partition, &mut Climb::default(), false);
        if height(partition) <= before + 1e-9 {
            partition.assign(&labels);
            break;
        }
    }
    Ok(())
}
