//! Variational Bayes: the best bound on the log evidence among laws q(C) q(τ) q(μ) with independent nodes.
//!
//! With q(τ) q(μ) at their optimum, the bound is the log joint of the expected counts plus the entropy
//! of q(C) (Latouche, Birmelé and Ambroise 2012). Nodes are updated one at a time, so it never falls.

use crate::data::Kind;
use crate::family::digamma;
use crate::interrupt::{Outcome, Poll};
use crate::layout::Layout;
use crate::model::Model;
use crate::special::exponentiate;
use crate::statistics::Statistics;

/// Smaller memberships become zero. That is still a law, and the loops skip them.
const NEGLIGIBLE: f64 = 1e-10;
const POLL_NODES: usize = 256;

pub struct Bound {
    pub value: f64,
    /// Nodes × `Shape::width`.
    pub membership: Vec<f64>,
    pub converged: bool,
}

/// Climbs from the allocation `start` for at most `sweeps`. The model must not be degree-corrected.
pub fn maximise(
    model: &Model,
    blocks: [usize; 2],
    start: &[u8],
    sweeps: usize,
    poll: Poll,
) -> Outcome<Bound> {
    assert!(model.degrees.is_none());
    let mut field = MeanField::new(model, blocks, start);
    let mut statistics = field.expected_counts(poll)?;
    let (mut value, mut converged) = (field.bound(&statistics), false);
    for _ in 0..sweeps {
        field.sweep(&statistics, poll)?;
        statistics = field.expected_counts(poll)?;
        let before = std::mem::replace(&mut value, field.bound(&statistics));
        converged = value - before < 1e-9 * (1.0 + value.abs());
        if converged {
            break;
        }
    }
    Ok(Bound { value, membership: field.membership, converged })
}

struct MeanField<'a> {
    model: &'a Model,
    layout: Layout,
    width: usize,
    membership: Vec<f64>,
}

impl<'a> MeanField<'a> {
    fn new(model: &'a Model, blocks: [usize; 2], start: &[u8]) -> Self {
        let width = model.shape(blocks).width();
        let mut membership = vec![0.0; start.len() * width];
        for (row, &label) in membership.chunks_mut(width).zip(start) {
            row[usize::from(label)] = 1.0;
        }
        Self { model, layout: Layout::new(&model.data, blocks), width, membership }
    }

    fn row(&self, node: usize) -> &[f64] {
        &self.membership[node * self.width..][..self.layout.blocks[self.model.data.side_of(node)]]
    }

    /// The expected weight of a node's links for each key that has any. A self-loop counts `own` times.
    fn gather(&self, node: usize, own: f64, dense: &mut Vec<f64>, keys: &mut Vec<(usize, f64)>) {
        let data = &self.model.data;
        dense.clear();
        dense.resize(self.layout.keys[data.side_of(node)], 0.0);
        data.for_links(node, |link, weight| {
            let (neighbour, channel) = (data.neighbour(link), data.channel(link));
            if neighbour == node {
                dense[channel] += own * weight;
            } else {
                for (block, share) in self.row(neighbour).iter().enumerate() {
                    dense[block << data.shift | channel] += weight * share;
                }
            }
        });
        keys.clear();
        keys.extend(dense.iter().copied().enumerate().filter(|&(_, weight)| weight != 0.0));
    }

    fn expected_counts(&self, poll: Poll) -> Outcome<Statistics> {
        let (model, layout, data) = (self.model, &self.layout, &self.model.data);
        let first = [0, layout.blocks[0]];
        let mut values = vec![0.0; layout.blocks[0] + layout.blocks[1]];
        // `coincident` is what the product of two sizes gains from pairing each node with itself.
        let (mut sums, mut coincident) = (vec![0.0; layout.sums], vec![0.0; layout.cell_count()]);
        let (mut dense, mut keys) = (Vec::new(), Vec::new());
        for node in 0..data.node_count() {
            if node % POLL_NODES == 0 {
                poll()?;
            }
            // Every other link is met from both of its ends.
            self.gather(node, 2.0, &mut dense, &mut keys);
            let (side, row) = (data.side_of(node), self.row(node));
            for (block, &share) in row.iter().enumerate().filter(|(_, share)| **share > 0.0) {
                values[first[side] + block] += share;
                let slots = layout.slots(side, block);
                keys.iter().for_each(|&(key, weight)| sums[slots[key] as usize] += 0.5 * share * weight);
                if data.kind != Kind::Table {
                    let cells = coincident[block * layout.columns..].iter_mut();
                    cells.zip(row).for_each(|(cell, other)| *cell += share * other);
                }
            }
        }
        let (start, layers) = (values.len(), model.family.layers());
        values.resize(Statistics::length(model, layout.blocks), 0.0);
        for (cell, g, h) in layout.cells() {
            let mut pairs = values[g] * values[first[data.facing(0)] + h] - coincident[cell];
            if g == h && data.kind != Kind::Table {
                pairs = pairs * if data.kind == Kind::Undirected { 0.5 } else { 1.0 }
                    + model.diagonal * values[g];
            }
            let sums = &sums[cell * data.layers..][..data.layers];
            let counts = &mut values[start + cell * (1 + layers)..][..1 + layers];
            counts[0] = (pairs - sums.get(layers).unwrap_or(&0.0)).max(0.0);
            counts[1..].copy_from_slice(&sums[..layers]);
        }
        Ok(Statistics(values))
    }

    fn bound(&self, statistics: &Statistics) -> f64 {
        let entropy: f64 = self.membership.iter().filter(|&&q| q > 0.0).map(|q| -q * q.ln()).sum();
        statistics.log_marginal(self.model, &self.layout) + self.model.constant + entropy
    }

    /// The means under q(μ) of the natural parameters, lined up with the sums, and of each log partition.
    fn expected_parameters(&self, statistics: &Statistics) -> (Vec<f64>, Vec<f64>) {
        let (layout, family, layers) = (&self.layout, &self.model.family, self.model.data.layers);
        let (mut natural, mut log_partitions) = (vec![0.0; layout.sums], vec![0.0; layout.cell_count()]);
        let (cells, stored) = (&statistics.0[layout.blocks[0] + layout.blocks[1]..], family.layers());
        for (cell, ..) in layout.cells() {
            let (counts, natural) = (&cells[cell * (1 + stored)..], &mut natural[cell * layers..][..layers]);
            log_partitions[cell] = family.expected(counts[0], &counts[1..=stored], &mut natural[..stored]);
            natural[stored..].fill(log_partitions[cell]);
        }
        (natural, log_partitions)
    }

    fn sweep(&mut self, statistics: &Statistics, poll: Poll) -> Outcome<()> {
        let (model, data, blocks) = (self.model, &self.model.data, self.layout.blocks);
        let (natural, log_partitions) = self.expected_parameters(statistics);
        let mut sizes =
            [&statistics.0[..blocks[0]], &statistics.0[blocks[0]..][..blocks[1]]].map(<[f64]>::to_vec);
        let (mut dense, mut keys, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for side in 0..data.sides() {
            let (layout, facing) = (&self.layout, data.facing(side));
            // What a node of block g pays for each node of block h, whether or not they are linked.
            let price = |g: usize, h: usize| -> f64 {
                (0..data.directions()).map(|way| log_partitions[layout.cell(side, way, g, h)]).sum()
            };
            let prices: Vec<Vec<f64>> =
                (0..blocks[side]).map(|g| (0..blocks[facing]).map(|h| price(g, h)).collect()).collect();
            let alone = |(g, size): (usize, &f64)| {
                let diagonal = if facing == side { log_partitions[layout.cell(0, 0, g, g)] } else { 0.0 };
                digamma(model.proportions.offset + size) - model.diagonal * diagonal
            };
            let base: Vec<f64> = sizes[side].iter().enumerate().map(alone).collect();
            for node in data.range(side) {
                if node % POLL_NODES == 0 {
                    poll()?;
                }
                self.gather(node, 1.0, &mut dense, &mut keys);
                sizes[side].iter_mut().zip(self.row(node)).for_each(|(size, share)| *size -= share);
                weights.clear();
                weights.extend(base.iter().zip(&prices).enumerate().map(|(g, (base, prices))| {
                    let slots = self.layout.slots(side, g);
                    let links: f64 =
                        keys.iter().map(|&(key, weight)| weight * natural[slots[key] as usize]).sum();
                    base + links - prices.iter().zip(&sizes[facing]).map(|(price, n)| price * n).sum::<f64>()
                }));
                exponentiate(&mut weights);
                weights.iter_mut().filter(|weight| **weight < NEGLIGIBLE).for_each(|weight| *weight = 0.0);
                let total: f64 = weights.iter().sum();
                let row = self.membership[node * self.width..].iter_mut();
                for ((share, size), weight) in row.zip(&mut sizes[side]).zip(&weights) {
                    *share = weight / total;
                    *size += *share;
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::interrupt::never;
    use crate::partition::Partition;
    use crate::{Random, testing};

    #[test]
    fn the_bound_rises_from_the_log_joint_and_stays_under_the_evidence() {
        let mut rng = Random::seed_from_u64(0);
        for (name, model, blocks) in testing::models(7, 3).into_iter().filter(|(_, m, _)| m.degrees.is_none())
        {
            let start = testing::random_labels(&model, blocks, &mut rng);
            let after = |sweeps| maximise(&model, blocks, &start, sweeps, &never).unwrap().value;
            let path: Vec<f64> = (0..30).map(after).collect();
            assert!((path[0] - Partition::new(&model, blocks, &start).log_joint()).abs() < 1e-9, "{name}");
            assert!(path.windows(2).all(|pair| pair[1] > pair[0] - 1e-8) && path[29] > path[0], "{name}");
            assert!(path[29] < testing::posterior(&model, blocks).2, "{name}");
        }
    }
}
