//! Real values, with σ² ~ InverseGamma(shape, scale) and μ ~ N(mean, σ²/κ).
//! The layers are Σy and Σy²; the powers of 2π are part of the model's constant.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::{Source, digamma};
use crate::special::Rising;

pub struct Gaussian {
    mean: f64,
    kappa: f64,
    shape: Rising,
    scale: f64,
    normaliser: f64,
}

impl Gaussian {
    pub fn new(mean: f64, kappa: f64, shape: f64, scale: f64, pairs: f64) -> Self {
        let normaliser = shape * scale.ln() + 0.5 * kappa.ln();
        Self { mean, kappa, shape: Rising::new(shape, pairs), scale, normaliser }
    }

    /// The posterior's mean and scale.
    #[inline(always)]
    fn update(&self, count: f64, sum: f64, squares: f64) -> (f64, f64) {
        if count <= 0.0 {
            return (self.mean, self.scale);
        }
        let average = sum / count;
        let weight = count / (self.kappa + count);
        let offset = average - self.mean;
        let scatter = (squares - sum * average).max(0.0) + self.kappa * weight * offset * offset;
        (self.mean + weight * offset, self.scale + 0.5 * scatter)
    }

    #[inline(always)]
    pub fn log_marginal(&self, count: f64, sum: impl Fn(usize) -> f64) -> f64 {
        let (_, scale) = self.update(count, sum(0), sum(1));
        self.normaliser + self.shape.at(0.5 * count)
            - (self.shape.offset + 0.5 * count) * scale.ln()
            - 0.5 * (self.kappa + count).ln()
    }

    #[inline]
    pub fn parameters(&self, count: f64, sums: &[f64], source: &mut Source, natural: &mut [f64]) -> f64 {
        let (mean, scale) = self.update(count, sums[0], sums[1]);
        let ln_precision = source.ln_gamma(self.shape.offset + 0.5 * count) - scale.ln();
        let noise: f64 = match source {
            Source::Draw(rng) => rng.sample(StandardNormal),
            Source::Mean => 0.0,
        };
        // Working with μ/σ keeps every term finite when a vague prior draws a huge σ.
        let inverse_sd = (0.5 * ln_precision).exp();
        let standardised = mean * inverse_sd + noise / (self.kappa + count).sqrt();
        natural[0] = standardised * inverse_sd;
        natural[1] = -0.5 * inverse_sd * inverse_sd;
        0.5 * (standardised * standardised - ln_precision)
    }

    pub fn expected(&self, count: f64, sums: &[f64], natural: &mut [f64]) -> f64 {
        let (mean, scale) = self.update(count, sums[0], sums[1]);
        let shape = self.shape.offset + 0.5 * count;
        natural[0] = mean * shape / scale;
        natural[1] = -0.5 * shape / scale;
        0.5 * (mean * natural[0] + 1.0 / (self.kappa + count) + scale.ln() - digamma(shape))
    }
}
