//! Tiny random models of every kind, and their posteriors by brute force.

use rand::{RngExt, SeedableRng};

use crate::Random;
use crate::data::{Entries, Kind};
use crate::family::{Bernoulli, Categorical, Family, Gaussian, Poisson};
use crate::model::{Model, Options};
use crate::partition::Partition;
use crate::special::ln_sum;

/// One model for each kind of data and each variant of the likelihood, with `nodes` nodes in all.
pub fn models(nodes: usize, blocks: usize) -> Vec<(String, Model, [usize; 2])> {
    let mut rng = Random::seed_from_u64(7);
    let mut models = Vec::new();
    for kind in [Kind::Directed, Kind::Undirected, Kind::Table] {
        for variant in [
            "bernoulli",
            "poisson with loops",
            "degree-corrected",
            "categorical with missing",
            "gaussian with missing",
        ] {
            let table = kind == Kind::Table;
            let sizes = if table { [nodes - nodes / 2, nodes / 2] } else { [nodes, 0] };
            let degree_corrected = variant == "degree-corrected";
            let self_loops = degree_corrected || variant.ends_with("loops");
            let (mut rows, mut columns, mut values) = (Vec::new(), Vec::new(), Vec::new());
            for row in 0..sizes[0] as i32 {
                for column in if kind == Kind::Undirected { row } else { 0 }..sizes[usize::from(table)] as i32
                {
                    if (row != column || table || self_loops) && rng.random_bool(0.55) {
                        rows.push(row);
                        columns.push(column);
                        values.push(match variant {
                            _ if variant.ends_with("missing") && rng.random_bool(0.2) => f64::NAN,
                            "bernoulli" => 1.0,
                            "gaussian with missing" => rng.random_range(-2.0..2.0),
                            _ => rng.random_range(1..3).into(),
                        });
                    }
                }
            }
            let family = match variant {
                "bernoulli" => Family::Bernoulli(Bernoulli::new(0.5, 1.5, 20.0)),
                "categorical with missing" => Family::Categorical(Categorical::new(0.7, 3, 20.0)),
                "gaussian with missing" => Family::Gaussian(Gaussian::new(0.3, 0.5, 2.0, 1.5, 20.0)),
                _ => Family::Poisson(Poisson::new(1.5, 0.8, 20.0)),
            };
            let entries = Entries { rows: &rows, columns: &columns, values: &values };
            let options = Options { concentration: 0.8, self_loops, degree_corrected, log_jacobian: 0.0 };
            let model = Model::new(kind, sizes, &entries, family, &options).unwrap();
            models.push((format!("{kind:?} {variant}"), model, [blocks, if table { blocks - 1 } else { 0 }]));
        }
    }
    models
}

pub fn random_labels(model: &Model, blocks: [usize; 2], rng: &mut Random) -> Vec<u8> {
    (0..model.data.node_count())
        .map(|node| rng.random_range(0..blocks[model.data.side_of(node)]) as u8)
        .collect()
}

/// Every allocation with its posterior probability, and the log evidence.
pub fn posterior(model: &Model, blocks: [usize; 2]) -> (Vec<Vec<u8>>, Vec<f64>, f64) {
    let mut all = vec![Vec::new()];
    for node in 0..model.data.node_count() {
        let labels = 0..blocks[model.data.side_of(node)] as u8;
        all = all
            .iter()
            .flat_map(|head| labels.clone().map(move |label| [head, &[label][..]].concat()))
            .collect();
    }
    let log_joints: Vec<f64> =
        all.iter().map(|labels| Partition::new(model, blocks, labels).log_joint()).collect();
    let log_z = ln_sum(&log_joints);
    (all, log_joints.iter().map(|value| (value - log_z).exp()).collect(), log_z)
}
