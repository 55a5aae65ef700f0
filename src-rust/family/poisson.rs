//! Counts, with λ ~ Gamma(shape, rate). The 1/y! terms are part of the model's constant.

use super::{Source, digamma};
use crate::special::Rising;

pub struct Poisson {
    shape: Rising,
    rate: f64,
    normaliser: f64,
}

impl Poisson {
    pub fn new(shape: f64, rate: f64, total: f64) -> Self {
        Self { shape: Rising::new(shape, total), rate, normaliser: shape * rate.ln() }
    }

    #[inline(always)]
    pub fn log_marginal(&self, count: f64, sum: impl Fn(usize) -> f64) -> f64 {
        let total = sum(0);
        self.normaliser + self.shape.at(total) - (self.shape.offset + total) * (self.rate + count).ln()
    }

    #[inline]
    pub fn parameters(&self, count: f64, sums: &[f64], source: &mut Source, natural: &mut [f64]) -> f64 {
        natural[0] = source.ln_gamma(self.shape.offset + sums[0]) - (self.rate + count).ln();
        natural[0].exp()
    }

    pub fn expected(&self, count: f64, sums: &[f64], natural: &mut [f64]) -> f64 {
        let (shape, rate) = (self.shape.offset + sums[0], self.rate + count);
        natural[0] = digamma(shape) - rate.ln();
        shape / rate
    }
}
