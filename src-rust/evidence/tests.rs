//! The sums and bounds against every set partition.

use std::collections::{BTreeMap, HashMap};

use rand::RngExt;

use super::assignment::best_assignment;
use super::enumeration::{Sum, enumerate};
use super::{listing, two_blocks, variational};
use crate::interrupt::never;
use crate::testing::{Case, KINDS, Listed, TINY, assert_near, log_total, seeded};

fn check_enumeration(listed: &Listed, shares: usize) {
    let (case, mut found) = (&listed.case, BTreeMap::<_, Vec<Sum>>::new());
    for share in 0..shares {
        for (groups, sum) in enumerate(&case.model, listed.blocks, share, shares, &never).unwrap() {
            found.entry(groups).or_default().push(sum);
        }
    }
    let mut expected = BTreeMap::<_, Vec<f64>>::new();
    (0..listed.partitions.len())
        .for_each(|at| expected.entry(listed.occupied(at)).or_default().push(listed.height(at)));
    assert!(found.keys().eq(expected.keys()), "{}", case.name);
    // With hyperparameters, the grid of the literal sum sets the limit.
    let tolerance = if case.model.learns() { 1e-3 } else { 1e-8 };
    for (sums, heights) in found.values().zip(expected.values()) {
        let total = log_total(sums.iter().map(|sum| sum.log_total));
        assert_near(total, log_total(heights.iter().copied()), tolerance, case.name);
        let best = sums.iter().max_by(|a, b| a.best_height.total_cmp(&b.best_height)).unwrap();
        assert_near(best.best_height, heights.iter().copied().fold(f64::MIN, f64::max), tolerance, case.name);
        let mut labels = best.best.clone();
        crate::layout::compact(case.model.data.nodes, &mut labels);
        let at = listed.partitions.iter().position(|each| *each == labels).unwrap();
        assert_near(best.best_height, listed.height(at), tolerance, case.name);
    }
}

#[test]
fn enumeration_equals_the_literal_sum() {
    TINY.iter().for_each(|listed| check_enumeration(listed, 3));
    for name in KINDS.into_iter().filter(|name| !name.contains("learned") && !name.contains("known")) {
        for (nodes, blocks) in [([1, 1], [2, 2]), ([2, 3], [1, 3]), ([3, 1], [5, 1]), ([6, 2], [2, 1])] {
            let case = Case::random(name, nodes[0], nodes[1]);
            let blocks = case.blocks(blocks[0], blocks[1]);
            check_enumeration(&Listed::new(case, blocks, 1), 2);
        }
    }
    // Deep enough for the shares to be dealt above the leaves.
    check_enumeration(&Listed::new(Case::random("undirected poisson", 11, 0), [2, 0], 1), 5);
}

#[test]
fn the_sum_for_two_blocks_equals_the_literal_one() {
    for name in ["undirected bernoulli", "directed bernoulli"] {
        for (nodes, shares) in [(2, 1), (3, 2), (7, 1), (13, 3)] {
            let case = Case::random(name, nodes, 0);
            assert!(two_blocks::applies(&case.model, [2, 0]));
            check_enumeration(&Listed::new(case, [2, 0], 1), shares);
        }
    }
}

/// The number of ways to give a partition's groups distinct labels.
fn log_copies(listed: &Listed, at: usize) -> f64 {
    let factors =
        (0..2).flat_map(|side| (0..listed.occupied(at)[side]).map(move |k| listed.blocks[side] - k));
    (factors.product::<usize>() as f64).ln()
}

#[test]
fn a_listing_holds_each_partition_once_with_its_log_joint() {
    for listed in TINY.iter().filter(|listed| !listed.case.model.learns()) {
        let (case, shape) = (&listed.case, listed.case.model.shape(listed.blocks));
        let groups = case.mixture(&[(listed.blocks, 1.0)]);
        let log_joint =
            |at: usize| listed.height(at) + groups.log_weight(listed.occupied(at)) - log_copies(listed, at);
        let places: HashMap<u64, usize> = listed
            .partitions
            .iter()
            .enumerate()
            .map(|(at, labels)| (listing::fingerprint(shape, labels), at))
            .collect();
        let seeds = listed.partitions[0].repeat(2);
        for bar in [f64::MIN, log_joint(0) - 2.0] {
            let found = listing::list(&case.model, &groups, &seeds, bar, 1000, &never).unwrap();
            let mut left = places.clone();
            for (entry, fingerprint) in found.fingerprints.iter().enumerate() {
                let at = left.remove(fingerprint).expect(case.name);
                assert_near(found.log_joints[entry], log_joint(at), 1e-8, case.name);
                assert_near(found.log_copies[entry], log_copies(listed, at), 1e-12, case.name);
                assert!(log_joint(at) >= bar);
            }
            assert!(bar > f64::MIN || left.is_empty(), "{}", case.name);
        }
    }
}

#[test]
fn the_variational_bound_rises_from_the_log_joint_and_stays_under_the_evidence() {
    let mut rng = seeded(0);
    let more = [
        "directed categorical",
        "undirected gaussian sparse",
        "node gaussian",
        "directed categorical sparse loops",
        "directed poisson loops",
        "table poisson",
    ];
    for case in KINDS.into_iter().chain(more).map(|name| Case::random(name, 6, 3)) {
        if case.model.only_term().is_none() {
            continue;
        }
        let (blocks, name) = (case.blocks(3, 2), case.name);
        let start = case.random_state(blocks, &mut rng).0;
        let after =
            |sweeps| variational::maximise(&case.model, blocks, &start, sweeps, &never).unwrap().value;
        let path: Vec<f64> = (0..30).map(after).collect();
        assert_near(path[0], case.log_likelihood(&start, &[]) + case.log_sizes(&start), 1e-8, name);
        assert!(path.windows(2).all(|pair| pair[1] > pair[0] - 1e-8) && path[29] > path[0], "{name}");
        let listed = Listed::new(case, blocks, 1);
        let all = (0..listed.partitions.len()).map(|at| listed.height(at) + log_copies(&listed, at));
        assert!(path[29] < log_total(all), "{name}");
    }
}

#[test]
fn the_best_assignment_equals_brute_force() {
    fn best(table: &[f64], columns: usize, used: u32) -> f64 {
        let open = (0..columns).filter(|column| used >> column & 1 == 0);
        let totals = open.map(|column| table[column] + best(&table[columns..], columns, used | 1 << column));
        if table.is_empty() { 0.0 } else { totals.fold(f64::MIN, f64::max) }
    }
    let mut rng = seeded(0);
    for _ in 0..3000 {
        // Few distinct values make ties.
        let (columns, spread) = (rng.random_range(1..=6), [2, 5, 1000][rng.random_range(0..3)]);
        let table: Vec<f64> = (0..rng.random_range(1..=columns) * columns)
            .map(|_| rng.random_range(-spread..spread).into())
            .collect();
        let taken = best_assignment(&table, columns);
        assert!((0..taken.len()).all(|row| !taken[..row].contains(&taken[row])));
        let total: f64 = taken.iter().zip(table.chunks(columns)).map(|(&column, row)| row[column]).sum();
        assert_eq!(total, best(&table, columns, 0));
    }
}
