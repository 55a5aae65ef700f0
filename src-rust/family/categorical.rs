//! Categories, with a symmetric Dirichlet prior. The first level is not stored, and has no layer.

use super::{Source, digamma};
use crate::special::{Rising, ln_add};

pub struct Categorical {
    pub levels: usize,
    level: Rising,
    all: Rising,
}

impl Categorical {
    pub fn new(concentration: f64, levels: usize, pairs: f64) -> Self {
        let all = Rising::new(concentration * levels as f64, pairs);
        Self { levels, level: Rising::new(concentration, pairs), all }
    }

    #[inline(always)]
    pub fn log_marginal(&self, count: f64, sum: impl Fn(usize) -> f64) -> f64 {
        let (mut first, mut total) = (count, -self.all.at(count));
        for layer in 0..self.levels - 1 {
            let stored = sum(layer);
            first -= stored;
            total += self.level.at(stored);
        }
        total + self.level.at(first)
    }

    #[inline]
    pub fn parameters(&self, count: f64, sums: &[f64], source: &mut Source, natural: &mut [f64]) -> f64 {
        let first = source.ln_gamma(self.level.offset + (count - sums.iter().sum::<f64>()).max(0.0));
        let mut log_partition = 0.0;
        for (natural, stored) in natural.iter_mut().zip(sums) {
            *natural = source.ln_gamma(self.level.offset + stored) - first;
            log_partition = ln_add(log_partition, *natural);
        }
        log_partition
    }

    pub fn expected(&self, count: f64, sums: &[f64], natural: &mut [f64]) -> f64 {
        let first = digamma(self.level.offset + (count - sums.iter().sum::<f64>()).max(0.0));
        for (natural, stored) in natural.iter_mut().zip(sums) {
            *natural = digamma(self.level.offset + stored) - first;
        }
        digamma(self.all.offset + count) - first
    }
}
