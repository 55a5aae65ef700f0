//! The law of the values within one cell, that is, one pair of blocks.
//!
//! A family sees a cell as a count of observed entries and one sum for each of its layers. Its
//! log likelihood is Σ natural[layer] · sum[layer] − count · log partition.

mod bernoulli;
mod categorical;
mod digamma;
mod gaussian;
mod poisson;

pub use bernoulli::Bernoulli;
pub use categorical::Categorical;
pub use digamma::digamma;
pub use gaussian::Gaussian;
pub use poisson::Poisson;

use crate::Random;
use crate::special::ln_gamma_variate;

pub enum Family {
    Bernoulli(Bernoulli),
    Poisson(Poisson),
    Categorical(Categorical),
    Gaussian(Gaussian),
}

/// Where a parameter comes from, given its conjugate posterior.
pub enum Source<'a> {
    Draw(&'a mut Random),
    Mean,
}

impl Source<'_> {
    /// The log of a Gamma(shape, 1) variable, from which every conjugate law here is built.
    #[inline]
    pub fn ln_gamma(&mut self, shape: f64) -> f64 {
        match self {
            Source::Draw(rng) => ln_gamma_variate(shape, rng),
            Source::Mean => shape.ln(),
        }
    }
}

macro_rules! for_each_family {
    ($value:expr, $family:ident => $body:expr) => {
        match $value {
            Family::Bernoulli($family) => $body,
            Family::Poisson($family) => $body,
            Family::Categorical($family) => $body,
            Family::Gaussian($family) => $body,
        }
    };
}

impl Family {
    /// The number of sums that describe a cell.
    pub fn layers(&self) -> usize {
        match self {
            Family::Bernoulli(_) | Family::Poisson(_) => 1,
            Family::Categorical(family) => family.levels - 1,
            Family::Gaussian(_) => 2,
        }
    }

    /// Reports what a stored value adds to each layer.
    pub fn encode(&self, value: f64, mut add: impl FnMut(usize, f64)) {
        match self {
            Family::Bernoulli(_) => add(0, 1.0),
            Family::Poisson(_) => add(0, value),
            Family::Categorical(_) => add(value as usize - 1, 1.0),
            Family::Gaussian(_) => {
                add(0, value);
                add(1, value * value);
            }
        }
    }

    /// The likelihood of a cell with its parameter integrated out, less terms that no label changes.
    #[inline(always)]
    pub fn log_marginal(&self, count: f64, sum: impl Fn(usize) -> f64) -> f64 {
        for_each_family!(self, family => family.log_marginal(count, sum))
    }

    /// Fills in a cell's natural parameters and returns its log partition.
    #[inline]
    pub fn parameters(&self, count: f64, sums: &[f64], source: &mut Source, natural: &mut [f64]) -> f64 {
        for_each_family!(self, family => family.parameters(count, sums, source, natural))
    }

    /// As `parameters`, but their means under the cell's posterior.
    pub fn expected(&self, count: f64, sums: &[f64], natural: &mut [f64]) -> f64 {
        for_each_family!(self, family => family.expected(count, sums, natural))
    }
}
