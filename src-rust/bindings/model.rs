//! A model, and everything that needs its data.

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rand::SeedableRng;

use super::{Matrix, Vector, checked_draws, checked_shape, checked_table, interruptible, matrix, require};
use crate::data::{Entries, Kind};
use crate::evidence::{annealing, enumeration, listing, membership};
use crate::family::{Bernoulli, Categorical, Family, Gaussian, Poisson};
use crate::layout::Shape;
use crate::partition::Partition;
use crate::sampler::chain::{Chain, Mix, Plan, Sampler};
use crate::sampler::{collapsed, timing};
use crate::statistics::Statistics;
use crate::{Random, model, search};

type Blocks = [usize; 2];

#[pyclass(frozen, module = "blockevidence._core")]
pub struct Model(pub(super) model::Model);

fn parse_sampler(name: &str) -> PyResult<Sampler> {
    match name {
        "gibbs" => Ok(Sampler::Gibbs),
        "auto" => Ok(Sampler::Mixed),
        "tempered" => Ok(Sampler::Tempered),
        _ => Err(PyValueError::new_err("unknown sampler")),
    }
}

impl Model {
    fn shape(&self, blocks: Blocks) -> PyResult<Shape> {
        checked_shape(self.0.data.nodes, blocks)
    }

    fn labels<'a>(&self, blocks: Blocks, labels: &'a PyReadonlyArray1<u8>) -> PyResult<&'a [u8]> {
        require(self.shape(blocks)?.admits(labels.as_slice()?), "the labels do not fit")?;
        Ok(labels.as_slice()?)
    }

    /// Calls `read` on the partition of each draw, and gathers what it writes.
    fn read_draws(
        &self,
        blocks: Blocks,
        draws: &PyReadonlyArray2<u8>,
        mut read: impl FnMut(&mut Partition, &mut Vec<f64>) + Send,
    ) -> PyResult<Vec<f64>> {
        let (py, draws) = (draws.py(), checked_draws(self.shape(blocks)?, draws)?);
        interruptible(py, |poll| {
            let (mut partition, mut values) = (Partition::vacant(&self.0, blocks), Vec::new());
            for labels in draws.chunks(self.0.data.node_count()) {
                poll()?;
                partition.assign(labels);
                read(&mut partition, &mut values);
            }
            Ok(values)
        })
    }
}

#[pymethods]
impl Model {
    #[new]
    #[allow(clippy::too_many_arguments)]
    fn new(
        kind: &str,
        nodes: [usize; 2],
        rows: PyReadonlyArray1<i32>,
        columns: PyReadonlyArray1<i32>,
        values: PyReadonlyArray1<f64>,
        family: &str,
        prior: Vec<f64>,
        concentration: f64,
        self_loops: bool,
        degree_corrected: bool,
        log_jacobian: f64,
    ) -> PyResult<Self> {
        let kind = match kind {
            "directed" => Kind::Directed,
            "undirected" => Kind::Undirected,
            _ => Kind::Table,
        };
        let entries =
            Entries { rows: rows.as_slice()?, columns: columns.as_slice()?, values: values.as_slice()? };
        let pairs = nodes[0] as f64 * if kind == Kind::Table { nodes[1] } else { nodes[0] } as f64;
        let family = match (family, &prior[..]) {
            ("bernoulli", &[a, b]) => Family::Bernoulli(Bernoulli::new(a, b, pairs)),
            ("poisson", &[shape, rate]) => Family::Poisson(Poisson::new(
                shape,
                rate,
                entries.values.iter().filter(|v| !v.is_nan()).sum(),
            )),
            ("categorical", &[concentration, levels]) if levels >= 2.0 => {
                Family::Categorical(Categorical::new(concentration, levels as usize, pairs))
            }
            ("gaussian", &[mean, kappa, shape, scale]) => {
                Family::Gaussian(Gaussian::new(mean, kappa, shape, scale, pairs))
            }
            _ => return Err(PyValueError::new_err("unknown family")),
        };
        let options = model::Options { concentration, self_loops, degree_corrected, log_jacobian };
        rows.py()
            .detach(|| model::Model::new(kind, nodes, &entries, family, &options))
            .map(Self)
            .map_err(PyValueError::new_err)
    }

    fn sweep_cost(&self, blocks: Blocks) -> f64 {
        self.0.sweep_cost(blocks)
    }

    fn draw_cost(&self, blocks: Blocks, sampler: &str) -> PyResult<f64> {
        Ok(Mix::new(&self.0, blocks, parse_sampler(sampler)?).cost)
    }

    /// Nominal seconds to price every node in every block, with the parameters integrated out.
    fn collapsed_sweep_cost(&self, blocks: Blocks) -> f64 {
        self.0.collapsed_sweep_cost(blocks)
    }

    /// Nominal seconds for one term of the exact sum.
    fn term_cost(&self, blocks: Blocks) -> f64 {
        let links = self.0.data.link_count() as f64
            / self.0.data.nodes.into_iter().filter(|&n| n > 0).min().unwrap_or(1) as f64;
        if enumeration::is_two_block_binary(&self.0, blocks) {
            5e-9
        } else {
            1e-7 + 3e-9 * links + self.0.gain_cost(blocks)
        }
    }

    fn time_sweeps(&self, blocks: Blocks, labels: PyReadonlyArray1<u8>, passes: usize) -> PyResult<f64> {
        let partition = Partition::new(&self.0, blocks, self.labels(blocks, &labels)?);
        interruptible(labels.py(), |poll| {
            timing::sweeps(partition, passes, &mut Random::seed_from_u64(0), poll)
        })
    }

    fn time_floor(&self, blocks: Blocks, labels: PyReadonlyArray1<u8>, passes: usize) -> PyResult<f64> {
        let partition = Partition::new(&self.0, blocks, self.labels(blocks, &labels)?);
        interruptible(labels.py(), |poll| {
            timing::floor(partition, passes, &mut Random::seed_from_u64(0), poll)
        })
    }

    fn log_joints<'py>(
        &self,
        blocks: Blocks,
        draws: PyReadonlyArray2<'py, u8>,
    ) -> PyResult<Vector<'py, f64>> {
        let values =
            self.read_draws(blocks, &draws, |partition, values| values.push(partition.log_joint()))?;
        Ok(values.into_pyarray(draws.py()))
    }

    fn log_likelihoods<'py>(
        &self,
        blocks: Blocks,
        draws: PyReadonlyArray2<'py, u8>,
    ) -> PyResult<Vector<'py, f64>> {
        let values =
            self.read_draws(blocks, &draws, |partition, values| values.push(partition.log_likelihood()))?;
        Ok(values.into_pyarray(draws.py()))
    }

    fn statistics<'py>(
        &self,
        blocks: Blocks,
        draws: PyReadonlyArray2<'py, u8>,
    ) -> PyResult<Matrix<'py, f64>> {
        let mut statistics = Statistics::default();
        let values = self.read_draws(blocks, &draws, |partition, values| {
            statistics.read(partition);
            values.extend(&statistics.0);
        })?;
        matrix(draws.py(), values, Statistics::length(&self.0, blocks))
    }

    #[allow(clippy::too_many_arguments, clippy::type_complexity)]
    fn run_chain<'py>(
        &self,
        blocks: Blocks,
        start: PyReadonlyArray1<'py, u8>,
        sampler: &str,
        burn_in: usize,
        draws: usize,
        keep_every: usize,
        seconds: Option<f64>,
        seed: u64,
    ) -> PyResult<(Vector<'py, f64>, Matrix<'py, u8>, Matrix<'py, u8>, Vector<'py, u8>, [Vector<'py, u32>; 2])>
    {
        let (py, start, sampler) = (start.py(), self.labels(blocks, &start)?, parse_sampler(sampler)?);
        require(keep_every > 0, "keep_every must be positive")?;
        let plan = Plan { burn_in, draws, keep_every, seconds };
        let record = interruptible(py, |poll| {
            Chain::new(Partition::new(&self.0, blocks, start), sampler, seed).run(&plan, poll)
        })?;
        let (occupied, kept) = (matrix(py, record.occupied, 2)?, matrix(py, record.kept, start.len())?);
        let changes = [record.changes.moves, record.changes.ends].map(|values| values.into_pyarray(py));
        Ok((record.log_joint.into_pyarray(py), occupied, kept, record.best.into_pyarray(py), changes))
    }

    #[allow(clippy::too_many_arguments, clippy::type_complexity)]
    fn search<'py>(
        &self,
        py: Python<'py>,
        wanted: Vec<Blocks>,
        entropy: bool,
        thoroughness: usize,
        work: f64,
        seconds: Option<f64>,
        seed: u64,
    ) -> PyResult<Vec<(Blocks, Vector<'py, u8>, f64, usize)>> {
        wanted.iter().try_for_each(|&blocks| self.shape(blocks).map(drop))?;
        let goal = search::Goal { wanted: &wanted, entropy, thoroughness, work, seconds };
        let modes = interruptible(py, |poll| search::search(&self.0, &goal, seed, poll))?;
        Ok(modes
            .into_iter()
            .map(|mode| (mode.blocks, mode.labels.into_pyarray(py), mode.score, mode.wander))
            .collect())
    }

    fn polish<'py>(
        &self,
        blocks: Blocks,
        labels: PyReadonlyArray1<'py, u8>,
        passes: usize,
    ) -> PyResult<(Vector<'py, u8>, f64)> {
        let (py, labels) = (labels.py(), self.labels(blocks, &labels)?);
        let (labels, log_joint) = interruptible(py, |poll| {
            collapsed::polish(Partition::new(&self.0, blocks, labels), passes, poll)
        })?;
        Ok((labels.into_pyarray(py), log_joint))
    }

    fn average_conditionals<'py>(
        &self,
        blocks: Blocks,
        draws: PyReadonlyArray2<'py, u8>,
        seed: u64,
    ) -> PyResult<(Matrix<'py, f32>, Vector<'py, f64>)> {
        let (py, shape, mut rng) = (draws.py(), self.shape(blocks)?, Random::seed_from_u64(seed));
        let draws = checked_draws(shape, &draws)?;
        require(!draws.is_empty(), "expected at least one draw")?;
        let (membership, mean) = interruptible(py, |poll| {
            membership::average_conditionals(&self.0, blocks, draws, &mut rng, poll)
        })?;
        Ok((matrix(py, membership, shape.width())?, mean.0.into_pyarray(py)))
    }

    /// Makes `runs` forward runs, then one reverse run from each of `starts`. Returns all log weights,
    /// and each forward run's labels at its end and after each of `linger` further sweeps.
    #[allow(clippy::too_many_arguments, clippy::type_complexity)]
    fn anneal<'py>(
        &self,
        blocks: Blocks,
        log_law: PyReadonlyArray2<'py, f32>,
        mean: Vec<f64>,
        steps: usize,
        runs: usize,
        starts: PyReadonlyArray2<u8>,
        linger: usize,
        seed: u64,
    ) -> PyResult<(Vector<'py, f64>, Matrix<'py, u8>)> {
        let (py, shape, mut rng) = (log_law.py(), self.shape(blocks)?, Random::seed_from_u64(seed));
        let (log_law, starts) = (checked_table(shape, &log_law)?, checked_draws(shape, &starts)?);
        require(mean.len() == Statistics::length(&self.0, blocks) && steps > 0, "the path does not fit")?;
        let (mut weights, mut ends) = (Vec::new(), Vec::new());
        interruptible(py, |poll| {
            let path = annealing::Path::new(&self.0, blocks, log_law, Statistics(mean));
            let mut walker = path.walker();
            for _ in 0..runs {
                weights.push(walker.run(None, steps, &mut rng, poll)?);
                ends.extend_from_slice(walker.partition.labels());
                for _ in 0..linger {
                    poll()?;
                    walker.linger(&mut rng);
                    ends.extend_from_slice(walker.partition.labels());
                }
            }
            for start in starts.chunks(shape.node_count()) {
                weights.push(walker.run(Some(start), steps, &mut rng, poll)?);
            }
            Ok(())
        })?;
        Ok((weights.into_pyarray(py), matrix(py, ends, shape.node_count())?))
    }

    /// Returns the fingerprint, log joint and log number of labellings of each listed partition.
    #[allow(clippy::type_complexity)]
    fn list_partitions<'py>(
        &self,
        blocks: Blocks,
        seeds: PyReadonlyArray2<'py, u8>,
        bar: f64,
        expansions: usize,
    ) -> PyResult<(Vector<'py, u64>, Vector<'py, f64>, Vector<'py, f64>)> {
        let (py, seeds) = (seeds.py(), checked_draws(self.shape(blocks)?, &seeds)?);
        let listing::Listing { fingerprints, log_joints, log_copies, .. } =
            interruptible(py, |poll| listing::list(&self.0, blocks, seeds, bar, expansions, poll))?;
        Ok((fingerprints.into_pyarray(py), log_joints.into_pyarray(py), log_copies.into_pyarray(py)))
    }

    #[allow(clippy::type_complexity)]
    fn enumerate<'py>(
        &self,
        py: Python<'py>,
        blocks: Blocks,
        share: usize,
        shares: usize,
    ) -> PyResult<(f64, Option<(Vector<'py, u8>, f64)>)> {
        self.shape(blocks)?;
        require(share < shares, "no such share")?;
        let sum = interruptible(py, |poll| enumeration::enumerate(&self.0, blocks, share, shares, poll))?;
        Ok((sum.log_total, sum.best.map(|(labels, log_joint)| (labels.into_pyarray(py), log_joint))))
    }
}
