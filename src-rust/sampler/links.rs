//! The innermost loops of the vector kernel, which add one table row for each of a node's links.

use pulp::Simd;

use super::kernel::LANES;

/// A node's links, and the means to look up their rows.
#[derive(Clone, Copy)]
pub struct Links<'a> {
    pub links: &'a [u32],
    /// Empty if all are one.
    pub weights: &'a [f64],
    pub keys: &'a [u16],
}

impl Links<'_> {
    #[inline(always)]
    fn key(&self, link: u32) -> usize {
        // SAFETY: `Data::new` checked every neighbour, and a partition has a key for every link.
        usize::from(unsafe { *self.keys.get_unchecked(link as usize) })
    }

    /// Adds `V` vectors of each link's row, from vector `first` on, onto `totals`.
    #[inline(always)]
    fn gather<S: Simd, const V: usize>(&self, simd: S, table: &[f32], first: usize, totals: &mut [S::f32s]) {
        let (table, stride) = (table.as_ptr().cast::<S::f32s>(), totals.len());
        // SAFETY: a pass checks that no node is absent, and that the table has a row for every key.
        let row = |link: u32| unsafe {
            table.add(first + self.key(link) * stride).cast::<[S::f32s; V]>().read_unaligned()
        };
        let totals = &mut totals[first..first + V];
        let mut sums: [S::f32s; V] = std::array::from_fn(|lane| totals[lane]);
        if self.weights.is_empty() {
            let (pairs, odd) = self.links.as_chunks::<2>();
            for &[one, other] in pairs {
                let (one, other) = (row(one), row(other));
                for at in 0..V {
                    sums[at] = simd.add_f32s(sums[at], simd.add_f32s(one[at], other[at]));
                }
            }
            if let &[link] = odd {
                let row = row(link);
                for at in 0..V {
                    sums[at] = simd.add_f32s(sums[at], row[at]);
                }
            }
        } else {
            for (&link, &weight) in self.links.iter().zip(self.weights) {
                let (row, weight) = (row(link), simd.splat_f32s(weight as f32));
                for at in 0..V {
                    sums[at] = simd.mul_add_e_f32s(row[at], weight, sums[at]);
                }
            }
        }
        totals.copy_from_slice(&sums);
    }

    #[inline(always)]
    pub fn add_narrow<S: Simd>(&self, simd: S, table: &[f32], totals: &mut [S::f32s]) {
        let mut first = 0;
        while totals.len() - first > 6 {
            if totals.len() - first >= 8 {
                self.gather::<S, 8>(simd, table, first, totals);
                first += 8;
            } else {
                self.gather::<S, 4>(simd, table, first, totals);
                first += 4;
            }
        }
        match totals.len() - first {
            0 => {}
            1 => self.gather::<S, 1>(simd, table, first, totals),
            2 => self.gather::<S, 2>(simd, table, first, totals),
            3 => self.gather::<S, 3>(simd, table, first, totals),
            4 => self.gather::<S, 4>(simd, table, first, totals),
            5 => self.gather::<S, 5>(simd, table, first, totals),
            _ => self.gather::<S, 6>(simd, table, first, totals),
        }
    }

    /// Adds `run` links at a time in `partial`, and each such sum onto `totals`.
    #[inline(always)]
    pub fn add_in_runs<S: Simd>(
        &self,
        simd: S,
        table: &[f32],
        run: usize,
        partial: &mut [f32],
        totals: &mut [f64],
    ) {
        let mut weights = self.weights.chunks(run);
        for links in self.links.chunks(run) {
            let some = Links { links, weights: weights.next().unwrap_or(&[]), keys: self.keys };
            partial.fill(0.0);
            some.add_narrow(simd, table, S::as_mut_simd_f32s(partial).0);
            for (totals, sums) in
                totals.as_chunks_mut::<LANES>().0.iter_mut().zip(partial.as_chunks::<LANES>().0)
            {
                *totals = std::array::from_fn(|lane| totals[lane] + f64::from(sums[lane]));
            }
        }
    }

    /// `tally` holds two zeroed sums for each key, so that equal keys in a row do not wait on each other.
    #[inline(always)]
    pub fn add_by_key(&self, table: &[f64], tally: &mut [[f64; 2]], totals: &mut [f64]) {
        let weight = |at: usize| if self.weights.is_empty() { 1.0 } else { self.weights[at] };
        let (pairs, odd) = self.links.as_chunks::<2>();
        for (at, &[one, other]) in pairs.iter().enumerate() {
            tally[self.key(one)][0] += weight(2 * at);
            tally[self.key(other)][1] += weight(2 * at + 1);
        }
        if let &[link] = odd {
            tally[self.key(link)][0] += weight(self.links.len() - 1);
        }
        for (sums, row) in tally.iter_mut().zip(table.chunks_exact(totals.len())) {
            let weight = sums[0] + sums[1];
            *sums = [0.0; 2];
            if weight != 0.0 {
                add_scaled(totals, weight, row);
            }
        }
    }
}

#[inline(always)]
pub fn add_scaled(totals: &mut [f64], weight: f64, row: &[f64]) {
    for (totals, row) in totals.as_chunks_mut::<LANES>().0.iter_mut().zip(row.as_chunks::<LANES>().0) {
        *totals = std::array::from_fn(|lane| totals[lane] + weight * row[lane]);
    }
}
