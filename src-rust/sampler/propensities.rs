//! Degree correction in the vector kernel. The propensities stay integrated out, which adds to each
//! label's log weight a term in the node's strength s: s ln(n + 1) − ln Γ(x + s) / Γ(x), where x = (n + 1) γ + d.

use super::kernel::LANES;
use crate::model::degrees::{block_term, join};
use crate::partition::Partition;

/// Up to this strength, single precision keeps well within the kernel's tolerance.
const MOST_NARROW_STRENGTH: f64 = 500.0;

/// For one margin, what each block adds. With m = s − 1 and y = x + 1, Stirling's series gives
/// `first` + m · `slope` + m − (y + m − ½) ln(1 + m / y) − tail(y + m).
pub struct PropensityRow {
    margin: usize,
    /// For a node with no strength.
    idle: Vec<f32>,
    first: Vec<f32>,
    slope: Vec<f32>,
    shifted: Vec<f32>,
    /// `block_term` as things stand.
    present: Vec<f64>,
}

impl PropensityRow {
    pub fn of(partition: &Partition, side: usize, width: usize) -> Vec<Self> {
        let margins = partition.model.margins.iter().enumerate().filter(|(_, margin)| margin.side == side);
        let row = |(margin, _)| {
            let [idle, first, slope, shifted] = [0.0, 0.0, 0.0, 1.0].map(|value| vec![value; width]);
            let mut row = Self { margin, idle, first, slope, shifted, present: vec![0.0; width] };
            row.refresh(partition, 0..partition.blocks()[side]);
            row
        };
        margins.map(row).collect()
    }

    pub fn refresh(&mut self, partition: &Partition, blocks: impl IntoIterator<Item = usize>) {
        let (side, concentration) =
            (partition.model.margins[self.margin].side, partition.priors.concentrations[self.margin]);
        for block in blocks {
            let (size, strength) = (partition.sizes(side)[block], partition.strengths(self.margin)[block]);
            let x = (size + 1.0) * concentration + strength;
            self.present[block] = block_term(concentration, size, strength);
            let idle = block_term(concentration, size + 1.0, strength) - self.present[block];
            self.idle[block] = idle as f32;
            self.first[block] = (idle + ((size + 1.0) / x).ln() + f64::from(tail((x + 1.0) as f32))) as f32;
            self.slope[block] = ((size + 1.0) / (x + 1.0)).ln() as f32;
            self.shifted[block] = (x + 1.0) as f32;
        }
    }

    #[inline(always)]
    pub fn add(&self, partition: &Partition, node: usize, log_weights: &mut [f32]) {
        let (margin, label) = (&partition.model.margins[self.margin], partition.label(node));
        let (sizes, strengths) = (partition.sizes(margin.side), partition.strengths(self.margin));
        let (own, concentration) = (margin.strengths[node], partition.priors.concentrations[self.margin]);
        let stay =
            self.present[label] - block_term(concentration, sizes[label] - 1.0, strengths[label] - own);
        let (kept, base, m) = (log_weights[label], stay as f32, own as f32 - 1.0);
        if own == 0.0 {
            log_weights.iter_mut().zip(&self.idle).for_each(|(weight, idle)| *weight += idle - base);
        } else if own <= MOST_NARROW_STRENGTH {
            let [first, slope, shifted] =
                [&self.first, &self.slope, &self.shifted].map(|row| row.as_chunks::<LANES>().0);
            for (((weights, first), slope), y) in
                log_weights.as_chunks_mut::<LANES>().0.iter_mut().zip(first).zip(slope).zip(shifted)
            {
                let mut terms = [0.0; LANES];
                for at in 0..LANES {
                    let bend = m - (y[at] + m - 0.5) * ln_ratio(y[at], m) - tail(y[at] + m);
                    terms[at] = weights[at] + (first[at] + m * slope[at] + bend - base);
                }
                *weights = terms;
            }
        } else {
            for (block, weight) in log_weights.iter_mut().enumerate().take(sizes.len()) {
                *weight += (join(concentration, sizes[block], strengths[block], own) - stay) as f32;
            }
        }
        log_weights[label] = kept;
    }
}

/// What Stirling's formula leaves out of ln Γ(y), to 4·10⁻⁴ from y = 1.
#[inline(always)]
fn tail(y: f32) -> f32 {
    let inverse = 1.0 / y;
    let square = inverse * inverse;
    inverse * (1.0 / 12.0 - square * (1.0 / 360.0 - square / 1260.0))
}

/// ln(1 + m / y) to a relative 10⁻⁶, in a form that vectorises.
#[inline(always)]
fn ln_ratio(y: f32, m: f32) -> f32 {
    // The power of two nearest to the ratio comes from the difference of the bit patterns.
    let exponent = ((y + m).to_bits() as i32 - y.to_bits() as i32 + (1 << 22)) >> 23;
    let scaled = f32::from_bits((y.to_bits() as i32 + (exponent << 23)) as u32);
    let s = (m + (y - scaled)) / (m + y + scaled);
    let square = s * s;
    let series =
        2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0 + square * (2.0 / 9.0))));
    exponent as f32 * std::f32::consts::LN_2 + s * series
}
