//! Membership probabilities, as the sum of each node's full conditional over draws.

use crate::Random;
use crate::family::Source;
use crate::partition::Partition;
use crate::sampler::gibbs::Observe;
use crate::sampler::kernel::Kernel;

/// Adds one draw's conditionals to a table with rows of `width`.
pub fn add_conditionals(
    partition: &mut Partition,
    kernel: &mut Kernel,
    table: &mut [f32],
    width: usize,
    rng: &mut Random,
) {
    kernel.prepare(partition, Source::Draw(rng));
    let mut add = Observe(|node: usize, _, probabilities: &[f32]| {
        // The floor keeps the sums clear of subnormal numbers, which are slow.
        for (total, probability) in table[node * width..][..width].iter_mut().zip(probabilities) {
            *total += probability.max(1e-25);
        }
    });
    kernel.pass(partition, &mut add, false);
}
