//! The prior on partitions: a weight V(k) for the number of groups, times Π Γ(α + size) / Γ(α).
//!
//! One number of blocks G has V(k) = G! / (G − k)! · Γ(Gα) / Γ(Gα + n), and a prior over G has the
//! mixture of those (Miller and Harrison 2018). So one chain can serve many rows of a comparison.

use rand::RngExt;

use super::Model;
use crate::Random;
use crate::special::draw_index;

pub struct GroupPrior {
    /// The most blocks on each side.
    pub blocks: [usize; 2],
    /// log V and the prior probability of G, each as (blocks[0] + 1) × (blocks[1] + 1).
    log_weights: Vec<f64>,
    shares: Vec<f64>,
}

impl GroupPrior {
    pub fn new(blocks: [usize; 2], log_weights: Vec<f64>, shares: Vec<f64>) -> Option<Self> {
        let size = (blocks[0] + 1) * (blocks[1] + 1);
        (log_weights.len() == size && shares.len() == size).then_some(Self { blocks, log_weights, shares })
    }

    #[inline]
    pub fn log_weight(&self, groups: [usize; 2]) -> f64 {
        if groups[0] > self.blocks[0] || groups[1] > self.blocks[1] {
            return f64::NEG_INFINITY;
        }
        self.log_weights[groups[0] * (self.blocks[1] + 1) + groups[1]]
    }

    /// An exact draw: a number of blocks, and then Pólya's urn, in which the known members lie already.
    pub fn draw(&self, model: &Model, rng: &mut Random) -> Vec<u8> {
        let row = draw_index(&self.shares, rng);
        let mut labels = vec![0; model.data.node_count()];
        for (nodes, blocks) in model.shape([row / (self.blocks[1] + 1), row % (self.blocks[1] + 1)]).sides() {
            let mut urn: Vec<u8> = nodes.clone().filter_map(|node| model.known(node)).collect();
            let fresh = blocks as f64 * model.proportions.offset;
            for node in nodes {
                labels[node] = model.known(node).unwrap_or_else(|| {
                    let point = rng.random::<f64>() * (urn.len() as f64 + fresh);
                    urn.push(
                        urn.get(point as usize).copied().unwrap_or_else(|| rng.random_range(0..blocks) as u8),
                    );
                    urn[urn.len() - 1]
                });
            }
        }
        labels
    }
}
