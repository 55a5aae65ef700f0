//! The sum, over all ways to give each row its own column, of the product of the entries.
//!
//! Forced rows are taken out and the rest is split into connected parts. A part of up to
//! `EXACT_ROWS` rows is summed exactly. A larger one gets an unbiased estimate, which is enough for
//! an estimator that averages the result.

use crate::Random;
use crate::special::{draw_index, ln_sum};

pub const EXACT_ROWS: usize = 14;
const SAMPLES: usize = 64;

/// The log of the permanent of a matrix with `columns` columns and no more rows than that.
pub fn log_permanent(matrix: &[f64], columns: usize, rng: &mut Random) -> f64 {
    let entry = |row: usize, column: usize| matrix[row * columns + column];
    let mut rows: Vec<usize> = (0..matrix.len() / columns).collect();
    let mut free = vec![true; columns];
    let mut total = 0.0;
    loop {
        let before = rows.len();
        rows.retain(|&row| {
            let mut open = (0..columns).filter(|&column| free[column] && entry(row, column) > 0.0);
            match (open.next(), open.next()) {
                (None, _) => total = f64::NEG_INFINITY,
                (Some(column), None) => {
                    total += entry(row, column).ln();
                    free[column] = false;
                }
                _ => return true,
            }
            false
        });
        if total == f64::NEG_INFINITY {
            return total;
        }
        if rows.len() == before {
            break;
        }
    }
    while let Some(first) = rows.pop() {
        let (mut part_rows, mut part_columns) = (vec![first], Vec::new());
        let mut next = 0;
        while let Some(&row) = part_rows.get(next) {
            next += 1;
            for (column, free) in free.iter_mut().enumerate() {
                if *free && entry(row, column) > 0.0 {
                    *free = false;
                    part_columns.push(column);
                    part_rows.extend(rows.extract_if(.., |other| entry(*other, column) > 0.0));
                }
            }
        }
        total += if part_rows.len() <= EXACT_ROWS {
            by_subsets(&part_rows, &part_columns, entry)
        } else {
            by_sampling(&part_rows, &part_columns, entry, rng)
        };
    }
    total
}

/// Goes through the columns, keeping the total for each subset of rows served so far.
fn by_subsets(rows: &[usize], columns: &[usize], entry: impl Fn(usize, usize) -> f64) -> f64 {
    let mut totals = vec![0.0; 1 << rows.len()];
    totals[0] = 1.0;
    let mut entries = vec![0.0; rows.len()];
    for (done, &column) in columns.iter().enumerate() {
        let mut open = 0;
        for (bit, &row) in rows.iter().enumerate() {
            entries[bit] = entry(row, column);
            open |= usize::from(entries[bit] > 0.0) << bit;
        }
        let needed = rows.len().saturating_sub(columns.len() - done) as u32;
        for subset in (0..totals.len()).rev() {
            let total = totals[subset];
            if total > 0.0 && subset.count_ones() >= needed {
                let mut unserved = open & !subset;
                while unserved != 0 {
                    let bit = unserved.trailing_zeros() as usize;
                    totals[subset | 1 << bit] += total * entries[bit];
                    unserved &= unserved - 1;
                }
            }
        }
    }
    totals[totals.len() - 1].ln()
}

/// Sequential importance sampling, with the most constrained rows first.
fn by_sampling(
    rows: &[usize],
    columns: &[usize],
    entry: impl Fn(usize, usize) -> f64,
    rng: &mut Random,
) -> f64 {
    let mut rows = rows.to_vec();
    rows.sort_by_cached_key(|&row| columns.iter().filter(|&&column| entry(row, column) > 0.0).count());
    let mut weights = Vec::new();
    let samples = [(); SAMPLES].map(|()| {
        let (mut free, mut product) = (columns.to_vec(), 0.0);
        for &row in &rows {
            weights.clear();
            weights.extend(free.iter().map(|&column| entry(row, column)));
            product += weights.iter().sum::<f64>().ln();
            if product == f64::NEG_INFINITY {
                break;
            }
            free.swap_remove(draw_index(&weights, rng));
        }
        product
    });
    ln_sum(&samples) - (SAMPLES as f64).ln()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn by_recursion(matrix: &[f64], columns: usize, used: u32) -> f64 {
        if matrix.is_empty() {
            return 1.0;
        }
        let open = (0..columns).filter(|column| used >> column & 1 == 0);
        open.map(|column| matrix[column] * by_recursion(&matrix[columns..], columns, used | 1 << column))
            .sum()
    }

    #[test]
    fn equals_the_sum_over_all_assignments() {
        let mut rng = Random::seed_from_u64(0);
        for _ in 0..500 {
            let columns = rng.random_range(1..=7);
            let (rows, density) = (rng.random_range(1..=columns), rng.random::<f64>());
            let matrix: Vec<f64> = (0..rows * columns)
                .map(|_| if rng.random_bool(density) { rng.random() } else { 0.0 })
                .collect();
            let expected = by_recursion(&matrix, columns, 0);
            assert!((log_permanent(&matrix, columns, &mut rng).exp() - expected).abs() <= 1e-12 * expected);
        }
    }

    #[test]
    fn a_large_part_is_estimated_without_bias() {
        let mut rng = Random::seed_from_u64(0);
        let size = EXACT_ROWS + 2;
        let derangements: Vec<f64> = (0..size * size).map(|at| f64::from(at / size != at % size)).collect();
        let expected = crate::special::ln_falling(size, size) - 1.0;
        let mean =
            (0..400).map(|_| (log_permanent(&derangements, size, &mut rng) - expected).exp()).sum::<f64>()
                / 400.0;
        assert!((mean - 1.0).abs() < 0.01, "{mean}");
    }
}
