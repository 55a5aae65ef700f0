//! Binary values, with μ ~ Beta(a, b).

use super::{Source, digamma};
use crate::special::{Rising, gamma_variate, ln_add, ln_one_plus, ln_rising};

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

    /// `log_marginal` for whole numbers, which is the innermost call of every collapsed move.
    #[inline(always)]
    pub fn log_marginal_whole(&self, count: f64, ones: f64) -> f64 {
        if count < self.all.table.len() as f64 {
            // SAFETY: 0 ≤ ones ≤ count, and count is within the table.
            let [count, ones] =
                [count, ones].map(|value| unsafe { value.to_int_unchecked::<i64>() } as usize);
            return self.ones.table[ones] + self.zeros.table[count - ones] - self.all.table[count];
        }
        self.beyond_the_table(count, ones)
    }

    #[inline(never)]
    fn beyond_the_table(&self, count: f64, ones: f64) -> f64 {
        self.log_marginal(count, |_| ones)
    }

    #[inline]
    pub fn parameters(&self, count: f64, sums: &[f64], source: &mut Source, natural: &mut [f64]) -> f64 {
        let (one, zero) = (self.ones.offset + sums[0], self.zeros.offset + (count - sums[0]).max(0.0));
        let odds = match source {
            Source::Mean => one / zero,
            Source::Draw(rng) if one.min(zero) >= 1.0 => gamma_variate(one, rng) / gamma_variate(zero, rng),
            Source::Draw(_) => {
                natural[0] = source.ln_gamma(one) - source.ln_gamma(zero);
                return ln_add(natural[0], 0.0);
            }
        };
        natural[0] = odds.ln();
        ln_one_plus(odds)
    }

    pub fn expected(&self, count: f64, sums: &[f64], natural: &mut [f64]) -> f64 {
        let (one, zero) = (self.ones.offset + sums[0], self.zeros.offset + (count - sums[0]).max(0.0));
        natural[0] = digamma(one) - digamma(zero);
        digamma(one + zero) - digamma(zero)
    }
}
