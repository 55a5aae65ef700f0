//! The variational bound.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use super::model::Model;
use super::{Matrix, checked_shape, interruptible, matrix, require};
use crate::evidence::variational;

/// Returns the bound reached from `start`, its memberships, and whether it stopped rising.
#[pyfunction]
pub fn variational_bound<'py>(
    model: &Model,
    blocks: [usize; 2],
    start: PyReadonlyArray1<'py, u8>,
    sweeps: usize,
) -> PyResult<(f64, Matrix<'py, f64>, bool)> {
    let (py, model, start) = (start.py(), &model.0, start.as_slice()?);
    let shape = checked_shape(model.data.nodes, blocks)?;
    require(shape.admits(start), "the labels do not fit")?;
    require(model.degrees.is_none(), "degree correction has no variational bound")?;
    let bound = interruptible(py, |poll| variational::maximise(model, blocks, start, sweeps, poll))?;
    Ok((bound.value, matrix(py, bound.membership, shape.width())?, bound.converged))
}
