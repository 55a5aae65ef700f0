//! Work on draws that needs no model, and so serves draws from any sampler.

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2};
use pyo3::prelude::*;
use rand::SeedableRng;

use super::{Matrix, Vector, checked_draws, checked_shape, checked_table, interruptible, matrix, require};
use crate::Random;
use crate::evidence::cartesian::{self, ProductLaw};
use crate::evidence::labelling::{self, Affinity};
use crate::evidence::listing;
use crate::layout::Shape;

/// The allocations of so many nodes to so many blocks, on one or two sides.
#[pyclass(frozen, module = "blockevidence._core")]
pub struct Space(Shape);

impl Space {
    fn side(&self, side: usize) -> PyResult<(std::ops::Range<usize>, usize)> {
        self.0.sides().nth(side).ok_or_else(|| pyo3::exceptions::PyValueError::new_err("no such side"))
    }

    /// Adds up `score` over the sides of each draw.
    fn score_draws<'py>(
        &self,
        draws: PyReadonlyArray2<'py, u8>,
        log_law: PyReadonlyArray2<f32>,
        mut score: impl FnMut(&Affinity) -> f64 + Send,
    ) -> PyResult<Vector<'py, f64>> {
        let (py, shape) = (draws.py(), self.0);
        let (draws, log_law) = (checked_draws(shape, &draws)?, checked_table(shape, &log_law)?);
        let scores: Vec<f64> = interruptible(py, |poll| {
            let one = |labels| {
                poll()
                    .map(|()| Affinity::of_sides(shape, log_law, labels).iter().map(&mut score).sum::<f64>())
            };
            draws.chunks(shape.node_count()).map(one).collect()
        })?;
        Ok(scores.into_pyarray(py))
    }
}

#[pymethods]
impl Space {
    #[new]
    fn new(nodes: [usize; 2], blocks: [usize; 2]) -> PyResult<Self> {
        checked_shape(nodes, blocks).map(Self)
    }

    fn agreement_tables<'py>(
        &self,
        draws: PyReadonlyArray2<'py, u8>,
        pivot: PyReadonlyArray1<u8>,
        side: usize,
    ) -> PyResult<Matrix<'py, i32>> {
        let (py, total, (nodes, blocks)) = (draws.py(), self.0.node_count(), self.side(side)?);
        let (draws, pivot) = (checked_draws(self.0, &draws)?, pivot.as_slice()?);
        require(self.0.admits(pivot), "the pivot does not fit")?;
        let mut tables = vec![0; draws.len() / total * blocks * blocks];
        py.detach(|| {
            for (labels, table) in draws.chunks(total).zip(tables.chunks_mut(blocks * blocks)) {
                labelling::agreement(&labels[nodes.clone()], &pivot[nodes.clone()], blocks, table);
            }
        });
        matrix(py, tables, blocks * blocks)
    }

    fn permute(
        &self,
        mut draws: PyReadwriteArray2<u8>,
        permutations: PyReadonlyArray2<u8>,
        side: usize,
    ) -> PyResult<()> {
        let (py, total, (nodes, blocks)) = (draws.py(), self.0.node_count(), self.side(side)?);
        checked_draws(self.0, &draws)?;
        let (draws, permutations) = (draws.as_slice_mut()?, permutations.as_slice()?);
        require(permutations.len() == draws.len() / total * blocks, "expected a permutation for each draw")?;
        py.detach(|| {
            for (labels, map) in draws.chunks_mut(total).zip(permutations.chunks(blocks)) {
                labels[nodes.clone()].iter_mut().for_each(|label| *label = map[usize::from(*label)]);
            }
        });
        Ok(())
    }

    fn count_labels<'py>(
        &self,
        ranked: PyReadonlyArray2<'py, u8>,
    ) -> PyResult<(Matrix<'py, u32>, Matrix<'py, u32>)> {
        let (py, shape, ranked) = (ranked.py(), self.0, checked_draws(self.0, &ranked)?);
        let (counts, ranks) = py.detach(|| cartesian::count_labels(shape, ranked.chunks(shape.node_count())));
        Ok((matrix(py, counts, shape.width())?, matrix(py, ranks, shape.width())?))
    }

    fn log_relabellings_inside<'py>(
        &self,
        draws: PyReadonlyArray2<'py, u8>,
        allowed: PyReadonlyArray2<bool>,
        seed: u64,
    ) -> PyResult<Vector<'py, f64>> {
        let (py, shape, mut rng) = (draws.py(), self.0, Random::seed_from_u64(seed));
        let (draws, allowed) = (checked_draws(shape, &draws)?, checked_table(shape, &allowed)?);
        let counts = interruptible(py, |poll| {
            cartesian::log_relabellings_inside(shape, allowed, draws, &mut rng, poll)
        })?;
        Ok(counts.into_pyarray(py))
    }

    fn fingerprints<'py>(&self, draws: PyReadonlyArray2<'py, u8>) -> PyResult<Vector<'py, u64>> {
        let (py, shape, draws) = (draws.py(), self.0, checked_draws(self.0, &draws)?);
        let each = draws.chunks(shape.node_count()).map(|labels| listing::fingerprint(shape, labels));
        Ok(py.detach(|| each.collect::<Vec<_>>()).into_pyarray(py))
    }

    fn propose<'py>(
        &self,
        log_law: PyReadonlyArray2<'py, f32>,
        count: usize,
        seed: u64,
    ) -> PyResult<(Matrix<'py, u8>, Vector<'py, f64>)> {
        let (py, shape, log_law) = (log_law.py(), self.0, checked_table(self.0, &log_law)?);
        let (mut draws, mut rng) = (vec![0; count * shape.node_count()], Random::seed_from_u64(seed));
        let densities: Vec<f64> = interruptible(py, |poll| {
            let law = ProductLaw::new(log_law, shape.width());
            draws
                .chunks_mut(shape.node_count())
                .map(|labels| poll().map(|()| law.draw(labels, &mut rng)))
                .collect()
        })?;
        Ok((matrix(py, draws, shape.node_count())?, densities.into_pyarray(py)))
    }

    fn log_density<'py>(
        &self,
        draws: PyReadonlyArray2<'py, u8>,
        log_law: PyReadonlyArray2<f32>,
    ) -> PyResult<Vector<'py, f64>> {
        let (py, shape) = (draws.py(), self.0);
        let (draws, log_law) = (checked_draws(shape, &draws)?, checked_table(shape, &log_law)?);
        let densities: Vec<f64> = py.detach(|| {
            let law = ProductLaw::new(log_law, shape.width());
            draws
                .chunks(shape.node_count())
                .map(|labels| law.log_density(log_law, shape.width(), labels))
                .collect()
        });
        Ok(densities.into_pyarray(py))
    }

    fn relabel_at_random<'py>(
        &self,
        draws: PyReadonlyArray2<'py, u8>,
        log_law: PyReadonlyArray2<f32>,
        seed: u64,
    ) -> PyResult<Matrix<'py, u8>> {
        let (py, shape, mut rng) = (draws.py(), self.0, Random::seed_from_u64(seed));
        let (mut draws, log_law) = (checked_draws(shape, &draws)?.to_vec(), checked_table(shape, &log_law)?);
        interruptible(py, |poll| {
            draws.chunks_mut(shape.node_count()).try_for_each(|labels| {
                Affinity::of_sides(shape, log_law, labels)
                    .iter()
                    .for_each(|side| side.relabel(labels, &mut rng));
                poll()
            })
        })?;
        matrix(py, draws, shape.node_count())
    }

    fn log_labelling_weight<'py>(
        &self,
        draws: PyReadonlyArray2<'py, u8>,
        log_law: PyReadonlyArray2<f32>,
    ) -> PyResult<Vector<'py, f64>> {
        self.score_draws(draws, log_law, Affinity::log_weight)
    }

    fn log_match<'py>(
        &self,
        draws: PyReadonlyArray2<'py, u8>,
        log_law: PyReadonlyArray2<f32>,
    ) -> PyResult<Vector<'py, f64>> {
        self.score_draws(draws, log_law, Affinity::log_match)
    }

    fn log_symmetrised<'py>(
        &self,
        draws: PyReadonlyArray2<'py, u8>,
        log_law: PyReadonlyArray2<f32>,
        seed: u64,
    ) -> PyResult<Vector<'py, f64>> {
        let mut rng = Random::seed_from_u64(seed);
        self.score_draws(draws, log_law, |side| side.log_symmetrised(&mut rng))
    }
}
