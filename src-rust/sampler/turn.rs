//! One node's log weights as the kernel hands them over, and the vector arithmetic that draws from them.

use pulp::Simd;

use crate::partition::Partition;

/// The log weight of a label that cannot be taken. It is finite so that it can be scaled.
pub const NEVER: f32 = -1e30;

/// One node's turn in a pass.
pub struct Turn<'a> {
    pub node: usize,
    pub label: usize,
    pub blocks: usize,
    /// Up to a constant, and padded with `NEVER`. The visitor may overwrite them.
    pub log_weights: &'a mut [f32],
    /// `NEVER` at the node's label and zero elsewhere.
    pub own_mask: &'a [f32],
}

pub trait Visitor {
    /// Returns the node's next label. The partition must be left as it was found.
    fn visit<S: Simd>(&mut self, simd: S, partition: &mut Partition, turn: Turn) -> usize;
}

/// eˣ for x ≤ 0, to a relative 3·10⁻⁷; below −80 it returns e⁻⁸⁰.
#[inline(always)]
fn exp<S: Simd>(simd: S, x: S::f32s) -> S::f32s {
    // Adding 1.5 · 2²³ rounds to a whole number, and leaves it in the low bits.
    let shifter = simd.splat_f32s(12_582_912.0);
    let x = simd.max_f32s(x, simd.splat_f32s(-80.0));
    let shifted = simd.mul_add_e_f32s(x, simd.splat_f32s(std::f32::consts::LOG2_E), shifter);
    let rest =
        simd.mul_add_e_f32s(simd.sub_f32s(shifted, shifter), simd.splat_f32s(-std::f32::consts::LN_2), x);
    let mut series = simd.splat_f32s(1.0 / 720.0);
    for coefficient in [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0] {
        series = simd.mul_add_e_f32s(series, rest, simd.splat_f32s(coefficient));
    }
    let exponent = simd.mul_u32s(simd.transmute_u32s_f32s(shifted), simd.splat_u32s(1 << 23));
    simd.transmute_f32s_u32s(simd.add_u32s(simd.transmute_u32s_f32s(series), exponent))
}

impl Turn<'_> {
    /// The highest log weight among the labels that the node does not have.
    #[inline(always)]
    pub fn best_other<S: Simd>(&self, simd: S) -> f32 {
        let mut high = simd.splat_f32s(f32::MIN);
        for (&weight, &mask) in
            S::as_simd_f32s(self.log_weights).0.iter().zip(S::as_simd_f32s(self.own_mask).0)
        {
            high = simd.max_f32s(high, simd.add_f32s(weight, mask));
        }
        simd.reduce_max_f32s(high)
    }

    /// Replaces each log weight by exp(log weight − `high`), and returns their total.
    #[inline(always)]
    pub fn exponentiate<S: Simd>(&mut self, simd: S, high: f32) -> f32 {
        let mut total = simd.splat_f32s(0.0);
        for weight in S::as_mut_simd_f32s(self.log_weights).0 {
            *weight = exp(simd, simd.sub_f32s(*weight, simd.splat_f32s(high)));
            total = simd.add_f32s(total, *weight);
        }
        simd.reduce_sum_f32s(total)
    }

    #[inline(always)]
    pub fn scale<S: Simd>(&mut self, simd: S, factor: f32) {
        for weight in S::as_mut_simd_f32s(self.log_weights).0 {
            *weight = simd.mul_f32s(*weight, simd.splat_f32s(factor));
        }
    }

    /// After `exponentiate`: the label at which `point` falls, with the node's own label laid last.
    #[inline(always)]
    pub fn locate(&mut self, point: f32, total: f32) -> usize {
        let own = self.log_weights[self.label];
        if point >= total - own {
            return self.label;
        }
        self.log_weights[self.label] = 0.0;
        let (mut running, mut passed) = (0.0, 0);
        for weight in &self.log_weights[..self.blocks] {
            running += weight;
            passed += usize::from(running <= point);
        }
        self.log_weights[self.label] = own;
        if passed < self.blocks { passed } else { self.label }
    }
}
