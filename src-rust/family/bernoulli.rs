//! Binary values, with μ ~ Beta(a, b).

use super::Source;
use crate::special::{Rising, ln_add, ln_rising};

pub struct Bernoulli {
    ones: Rising,
    zeros: Rising,
    all: Rising,
    /// ln Γ(a + b) − ln Γ(b)
    offset_gap: f64,
}

impl Bernoulli {
    pub fn new(a: f64, b: f64, pairs: f64) -> Self {
        let (ones, zeros, all) = (Rising::new(a, pairs), Rising::new(b, pairs), Rising::new(a + b, pairs));
        Self { ones, zeros, all, offset_gap: ln_rising(b, a) }
    }

    #[inline(always)]
    pub fn log_marginal(&self, count: f64, sum: impl Fn(usize) -> f64) -> f64 {
        let ones = sum(0);
        let zeros = count - ones;
        self.ones.at(ones)
            + match self.all.cached(count) {
                Some(all) => self.zeros.at(zeros) - all,
                None => {
                    self.offset_gap - ln_rising(self.zeros.offset + zeros.max(0.0), self.ones.offset + ones)
                }
            }
    }

    #[inline]
    pub fn parameters(&self, count: f64, sums: &[f64], source: &mut Source, natural: &mut [f64]) -> f64 {
        let one = source.ln_gamma(self.ones.offset + sums[0]);
        let zero = source.ln_gamma(self.zeros.offset + (count - sums[0]).max(0.0));
        natural[0] = one - zero;
        ln_add(natural[0], 0.0)
    }
}
