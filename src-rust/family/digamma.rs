//! ψ, the mean of the log of a Gamma variable, from which every family's expected parameters are built.

pub fn digamma(mut x: f64) -> f64 {
    let mut shift = 0.0;
    while x < 10.0 {
        shift += 1.0 / x;
        x += 1.0;
    }
    let square = 1.0 / (x * x);
    let coefficients = [1.0 / 132.0, -1.0 / 240.0, 1.0 / 252.0, -1.0 / 120.0, 1.0 / 12.0];
    let tail = square * coefficients.into_iter().fold(0.0, |total, coefficient| total * square + coefficient);
    x.ln() - 0.5 / x - tail - shift
}

#[cfg(test)]
mod tests {
    #[test]
    fn digamma_is_the_slope_of_log_gamma() {
        for x in [1e-3, 0.5, 1.0, 9.9, 10.0, 1e6] {
            let slope = (libm::lgamma(x * 1.00001) - libm::lgamma(x * 0.99999)) / (2e-5 * x);
            assert!((super::digamma(x) - slope).abs() < 1e-8 * (1.0 + slope.abs()));
        }
    }
}
