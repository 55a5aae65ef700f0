//! Membership probabilities, as the average of each node's full conditional over draws.

use crate::Random;
use crate::family::Source;
use crate::interrupt::{Outcome, Poll};
use crate::model::Model;
use crate::partition::Partition;
use crate::sampler::gibbs::Observe;
use crate::sampler::kernel::Kernel;
use crate::statistics::Statistics;

/// Returns the nodes × blocks probabilities and the mean block counts of relabelled `draws`.
pub fn average_conditionals(
    model: &Model,
    blocks: [usize; 2],
    draws: &[u8],
    rng: &mut Random,
    poll: Poll,
) -> Outcome<(Vec<f32>, Statistics)> {
    let (nodes, width) = (model.data.node_count(), model.shape(blocks).width());
    let share = nodes as f64 / draws.len() as f64;
    let mut membership = vec![0.0; nodes * width];
    let (mut statistics, mut mean) = (Statistics::default(), vec![0.0; Statistics::length(model, blocks)]);
    let (mut partition, mut kernel) = (Partition::new(model, blocks, &draws[..nodes]), Kernel::default());
    for labels in draws.chunks(nodes) {
        poll()?;
        partition.assign(labels);
        statistics.read(&partition);
        mean.iter_mut().zip(&statistics.0).for_each(|(mean, value)| *mean += share * value);
        kernel.prepare_from(model, &partition.layout, &statistics, Source::Draw(rng));
        let mut add = Observe(|node: usize, _, probabilities: &[f32]| {
            // The floor keeps the sums clear of subnormal numbers, which are slow.
            for (total, probability) in membership[node * width..].iter_mut().zip(probabilities) {
                *total += share as f32 * probability.max(1e-25);
            }
        });
        kernel.pass(&mut partition, &mut add, false);
    }
    Ok((membership, Statistics(mean)))
}
