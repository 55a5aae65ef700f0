//! Deltas against a full recount, and every move against an enumerated posterior.

use std::collections::HashMap;

use pulp::Arch;
use rand::{RngExt, SeedableRng};

use super::chain::{Chain, Sampler};
use super::collapsed::{self, Guided};
use super::gibbs::{self, Draw, Observe};
use super::kernel::{Kernel, TOLERANCE};
use super::merge_split::{self, Move};
use crate::Random;
use crate::evidence::enumeration::enumerate;
use crate::family::Source;
use crate::interrupt::never;
use crate::partition::Partition;
use crate::search::Mode;
use crate::special::{draw_index, ln_sum};
use crate::testing::{models, posterior, random_labels};

#[test]
fn gains_equal_a_full_recount() {
    let mut rng = Random::seed_from_u64(0);
    for (name, model, blocks) in models(11, 4) {
        let mut partition = Partition::new(&model, blocks, &random_labels(&model, blocks, &mut rng));
        let recounted = |labels: &[u8]| Partition::new(&model, blocks, labels).log_joint();
        for _ in 0..200 {
            let node = rng.random_range(0..11);
            let (side, from, before) =
                (model.data.side_of(node), partition.label(node), partition.log_joint());
            let to = rng.random_range(0..blocks[side]);
            let mut merged = partition.labels().to_vec();
            partition.members(side, from).iter().for_each(|&member| merged[member] = to as u8);
            if from != to {
                let (likelihood, prior) = partition.merge_gain(side, from, to);
                assert!((before + likelihood + prior - recounted(&merged)).abs() < 1e-9, "{name}");
            }
            partition.lift(node);
            let [stay, go] =
                [from, to].map(|block| partition.gain(node, block) + partition.prior_gain(side, block));
            partition.place(node, from);
            partition.move_node(node, to);
            assert!((before + go - stay - recounted(partition.labels())).abs() < 1e-9, "{name}");
            assert!((before + go - stay - partition.log_joint()).abs() < 1e-9, "{name}");
        }
    }
}

/// log p(Y, C | τ, μ) by a plain sum over the cells.
fn complete_log_likelihood(partition: &Partition, kernel: &Kernel) -> f64 {
    let (parameters, layers) = (kernel.parameters(), partition.model.data.layers);
    let sizes = partition.sizes(0).iter().chain(partition.sizes(1));
    let mut total: f64 = sizes.zip(&parameters.log_proportions).map(|(size, log)| size * log).sum();
    for (cell, g, h) in partition.layout.cells() {
        total += partition
            .cell_sums(cell)
            .iter()
            .zip(&parameters.natural[cell * layers..])
            .map(|(s, n)| s * n)
            .sum::<f64>();
        total -= partition.pairs(0, g, h) * parameters.log_partitions[cell];
    }
    total + partition.log_likelihood_outside_cells()
}

#[test]
fn vector_and_scalar_kernels_equal_the_complete_likelihood() {
    let mut rng = Random::seed_from_u64(1);
    // The sizes take in every vector count, and both the f32 and the f64 route.
    for (nodes, count) in [(12, 3), (30, 12), (40, 20), (50, 30), (50, 45), (260, 5)] {
        for (name, model, blocks) in models(nodes, count) {
            let mut partition = Partition::new(&model, blocks, &random_labels(&model, blocks, &mut rng));
            let (mut kernel, mut moved) = (Kernel::default(), partition.clone());
            kernel.prepare(&partition, Source::Draw(&mut rng));
            for arch in [Arch::new(), Arch::Scalar] {
                kernel.arch = arch;
                let mut check = Observe(|node: usize, label: usize, probabilities: &[f32]| {
                    let at = |block: usize| {
                        moved.move_node(node, block);
                        complete_log_likelihood(&moved, &kernel)
                    };
                    let expected: Vec<f64> = (0..probabilities.len()).map(at).collect();
                    moved.move_node(node, label);
                    for (value, &probability) in expected.iter().zip(probabilities) {
                        let value = value - ln_sum(&expected);
                        assert!(
                            (value.max(-60.0) - f64::from(probability).ln().max(-60.0)).abs() < TOLERANCE,
                            "{name}"
                        );
                    }
                });
                kernel.pass(&mut partition, &mut check, false);
            }
        }
    }
}

/// Starts from exact posterior draws, applies a move, and returns the worst χ² over the models, in
/// standard deviations. The outcomes are independent, so for an invariant move it is about normal.
fn worst_departure(trials: usize, apply: impl Fn(&mut Partition, &mut Kernel, &mut Random)) -> f64 {
    let mut rng = Random::seed_from_u64(2);
    let mut worst = f64::MIN;
    for (name, model, blocks) in models(5, 3) {
        let (all, probabilities, _) = posterior(&model, blocks);
        let mut classes: HashMap<Vec<u8>, (f64, f64)> = HashMap::new();
        let class = |labels: &[u8]| Mode::new(&model, labels, 0.0).labels;
        for (labels, probability) in all.iter().zip(&probabilities) {
            classes.entry(class(labels)).or_default().0 += trials as f64 * probability;
        }
        let mut partition = Partition::new(&model, blocks, &random_labels(&model, blocks, &mut rng));
        let (mut kernel, mut moved) = (Kernel::default(), 0);
        kernel.prepare(&partition, Source::Mean);
        for _ in 0..trials {
            let start = &all[draw_index(&probabilities, &mut rng)];
            partition.recount(start);
            apply(&mut partition, &mut kernel, &mut rng);
            moved += usize::from(class(partition.labels()) != class(start));
            classes.get_mut(&class(partition.labels())).unwrap().1 += 1.0;
        }
        assert!(moved > trials / 10, "{name}: the move does next to nothing");
        let terms: Vec<f64> =
            classes.values().filter(|c| c.0 > 10.0).map(|(e, seen)| (seen - e).powi(2) / e).collect();
        let freedom = terms.len() as f64 - 1.0;
        // Wilson and Hilferty's cube root.
        let variance = 2.0 / (9.0 * freedom);
        worst = worst.max(((terms.iter().sum::<f64>() / freedom).cbrt() - 1.0 + variance) / variance.sqrt());
    }
    worst
}

const BAR: f64 = 4.0;

#[test]
fn the_gibbs_sweep_keeps_the_posterior() {
    assert!(worst_departure(40_000, gibbs::sweep) < BAR);
}

#[test]
fn collapsed_moves_keep_the_posterior() {
    assert!(worst_departure(40_000, |partition, _, rng| collapsed::redraw(partition, 0..5, 1.0, rng)) < BAR);
}

#[test]
fn guided_moves_keep_the_posterior() {
    assert!(
        worst_departure(40_000, |p, kernel, rng| kernel.pass(p, &mut Guided { rng, priced: 0 }, false)) < BAR
    );
}

#[test]
fn merge_split_moves_keep_the_posterior() {
    for kind in [Move::MergeOrSplit, Move::MergeAndSplit] {
        let thrice = |partition: &mut Partition, _: &mut Kernel, rng: &mut Random| {
            for _ in 0..3 {
                merge_split::attempt(partition, kind, 1.0, rng, &never).unwrap();
            }
        };
        assert!(worst_departure(30_000, thrice) < BAR, "{kind:?}");
    }
}

#[test]
fn a_tempered_chain_reaches_the_posterior() {
    let run = |partition: &mut Partition, _: &mut Kernel, rng: &mut Random| {
        let mut chain = Chain::new(partition.clone(), Sampler::Tempered, rng.random());
        (0..6).for_each(|_| chain.step(false, &never).unwrap());
        partition.recount(chain.partition.labels());
    };
    assert!(worst_departure(3_000, run) < BAR);
}

#[test]
fn wrong_moves_are_rejected() {
    let flattened = |partition: &mut Partition, kernel: &mut Kernel, rng: &mut Random| {
        kernel.prepare(partition, Source::Draw(rng));
        kernel.pass(partition, &mut Draw { rng, beta: 0.9 }, false);
    };
    assert!(worst_departure(40_000, flattened) > BAR);
    let guide_follows_the_chain = |partition: &mut Partition, kernel: &mut Kernel, rng: &mut Random| {
        kernel.prepare(partition, Source::Mean);
        kernel.pass(partition, &mut Guided { rng, priced: 0 }, false);
    };
    assert!(worst_departure(40_000, guide_follows_the_chain) > BAR);
}

#[test]
fn set_partitions_add_up_to_all_labellings() {
    for count in [2, 3] {
        for (name, model, blocks) in models(7, count) {
            let shares: Vec<f64> =
                (0..3).map(|share| enumerate(&model, blocks, share, 3, &never).unwrap().log_total).collect();
            assert!((ln_sum(&shares) - posterior(&model, blocks).2).abs() < 1e-9, "{name}");
        }
    }
}
