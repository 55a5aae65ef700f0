//! The search, and the polishing of a partition.

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;

use super::model::{GroupPrior, Model, State};
use super::{Pair, Vector, interruptible};
use crate::sampler::kernel::Reach;
use crate::search::{Goal, Peak, Search, climb};

type Found<'py> = (Pair, Vector<'py, u8>, Vector<'py, f64>, f64);
type Rival<'py> = (Vector<'py, u8>, Vector<'py, u8>, f64);

/// Takes the lead from the `known` states with their scores, contests it with the `donors`, and goes on
/// with donors of its own, or only where it differs from a `disputant`.
/// Returns the leader and then the profile, the rivals, the gain and the work.
#[pyfunction]
#[allow(clippy::too_many_arguments)]
pub fn search<'py>(
    py: Python<'py>,
    model: &Model,
    groups: &GroupPrior,
    known: Vec<(State, f64)>,
    donors: Vec<(State, f64)>,
    disputant: Option<State>,
    entropy: bool,
    work: f64,
    most_work: f64,
    seconds: Option<f64>,
    seed: u64,
) -> PyResult<(Vec<Found<'py>>, Vec<Rival<'py>>, f64, f64)> {
    let peak = |(state, score): &(State, f64)| {
        model.state(state).map(|(labels, at)| Peak { score: *score, ..Peak::new(&model.0, labels, at) })
    };
    let (known, donors): (Vec<Peak>, Vec<Peak>) =
        (known.iter().map(peak).collect::<PyResult<_>>()?, donors.iter().map(peak).collect::<PyResult<_>>()?);
    let disputant = disputant.map(|state| peak(&(state, f64::NEG_INFINITY))).transpose()?;
    let goal = Goal { groups: model.groups(groups)?, entropy, work, most_work, seconds };
    let (work, gained, peaks, rivals) = interruptible(py, |poll| {
        let mut search = Search::new(&model.0, &goal, &known, seed, poll)?;
        donors.iter().try_for_each(|donor| search.contest(donor))?;
        match &disputant {
            Some(other) => search.dispute(&other.labels)?,
            None => search.improve()?,
        }
        Ok((
            search.work(),
            search.gained,
            [search.leader].into_iter().chain(search.profile.into_values()),
            search.rivals,
        ))
    })?;
    let peaks = peaks.map(|peak| {
        (peak.groups, peak.labels.into_pyarray(py), peak.coordinates.into_pyarray(py), peak.score)
    });
    let rivals = rivals.into_iter().map(|rival| {
        let [first, second] = rival.labels.map(|labels| labels.into_pyarray(py));
        (first, second, rival.gain)
    });
    Ok((peaks.collect(), rivals.collect(), gained, work))
}

/// Climbs from a partition node by node. With `keep_groups`, none is emptied.
#[pyfunction]
pub fn polish<'py>(
    model: &Model,
    labels: PyReadonlyArray1<'py, u8>,
    coordinates: PyReadonlyArray1<'py, f64>,
    keep_groups: bool,
    passes: usize,
) -> PyResult<Vector<'py, u8>> {
    let py = labels.py();
    let mut partition = model.partition(&(labels, coordinates))?;
    interruptible(py, |poll| {
        climb::polish(&mut partition, if keep_groups { Reach::Groups } else { Reach::Blocks }, passes, poll)
    })?;
    Ok(partition.labels().to_vec().into_pyarray(py))
}
