//! Matching the blocks of a draw with the labels of a pivot or of a product law.

use std::ops::Range;

use super::permanent::log_permanent;
use crate::Random;
use crate::layout::Shape;
use crate::special::{draw_index, exponentiate, ln_falling, ln_sum};

/// Counts into `table` the nodes with each label in the draw (rows) and in the pivot (columns).
pub fn agreement(labels: &[u8], pivot: &[u8], blocks: usize, table: &mut [i32]) {
    for (&label, &target) in labels.iter().zip(pivot) {
        table[usize::from(label) * blocks + usize::from(target)] += 1;
    }
}

/// For one side of one draw: how well each occupied block would suit each label of a product law.
pub struct Affinity {
    nodes: Range<usize>,
    blocks: usize,
    /// Σ over the nodes of block g of log q(label h), at g · blocks + h.
    scores: Vec<f64>,
    /// The occupied blocks, in an order that depends on the partition and not on its labels.
    order: Vec<usize>,
}

impl Affinity {
    pub fn of_sides(shape: Shape, log_law: &[f32], labels: &[u8]) -> Vec<Self> {
        let side = |(nodes, blocks): (Range<usize>, usize)| {
            let (mut scores, mut order) = (vec![0.0; blocks * blocks], Vec::new());
            let mut seen = vec![false; blocks];
            for node in nodes.clone() {
                let block = usize::from(labels[node]);
                if !std::mem::replace(&mut seen[block], true) {
                    order.push(block);
                }
                for (score, &term) in
                    scores[block * blocks..][..blocks].iter_mut().zip(&log_law[node * shape.width()..])
                {
                    *score += f64::from(term);
                }
            }
            // Blocks that are sure of their label choose first, so that none is robbed by a doubtful one.
            let margin = |block: usize| {
                let top_two =
                    |[best, second]: [f64; 2], &score: &f64| [best.max(score), second.max(best.min(score))];
                let [best, second] = scores[block * blocks..][..blocks].iter().fold([-1e15; 2], top_two);
                ((second - best) * 1e3) as i64
            };
            order.sort_by_cached_key(|&block| margin(block));
            Self { nodes, blocks, scores, order }
        };
        shape.sides().map(side).collect()
    }

    /// Lets each block in turn `choose` among the labels left, given their scores.
    fn assign(&self, mut choose: impl FnMut(usize, &mut [f64]) -> usize) -> Vec<u8> {
        let (mut map, mut taken, mut open) = (vec![0; self.blocks], Vec::new(), Vec::new());
        for &block in &self.order {
            open.clear();
            open.extend_from_slice(&self.scores[block * self.blocks..][..self.blocks]);
            taken.iter().for_each(|&label| open[label] = f64::NEG_INFINITY);
            let label = choose(block, &mut open);
            taken.push(label);
            map[block] = label as u8;
        }
        map
    }

    /// Relabels at random, each block taking a free label in proportion to the law's probability.
    pub fn relabel(&self, labels: &mut [u8], rng: &mut Random) {
        let map = self.assign(|_, open| {
            exponentiate(open);
            draw_index(open, rng)
        });
        labels[self.nodes.clone()].iter_mut().for_each(|label| *label = map[usize::from(*label)]);
    }

    /// The log of the chance that `relabel` gives the labels as they stand, times the number of
    /// labellings. It averages one over the labellings of a partition, however much they overlap.
    pub fn log_weight(&self) -> f64 {
        let mut total = ln_falling(self.blocks, self.order.len());
        self.assign(|block, open| {
            total += open[block] - ln_sum(open);
            block
        });
        total
    }

    /// The law's log probability of the partition, under a greedy choice of labels.
    pub fn log_match(&self) -> f64 {
        let mut total = 0.0;
        self.assign(|_, open| {
            let label =
                (0..open.len()).fold(0, |best, label| if open[label] > open[best] { label } else { best });
            total += open[label];
            label
        });
        total
    }

    /// The log of the law's probability, summed over all G! relabellings.
    pub fn log_symmetrised(&self, rng: &mut Random) -> f64 {
        let rows = || self.order.iter().map(|&block| &self.scores[block * self.blocks..][..self.blocks]);
        let highest = |row: &[f64]| row.iter().copied().fold(f64::MIN, f64::max);
        let scale: f64 = rows().map(highest).sum();
        // One assignment reaches `log_match`, so entries far below it cannot matter.
        let negligible = self.log_match() - scale - 50.0;
        let mut matrix = Vec::new();
        for row in rows() {
            let high = highest(row);
            matrix.extend(
                row.iter().map(|score| if score - high < negligible { 0.0 } else { (score - high).exp() }),
            );
        }
        let empty = self.blocks - self.order.len();
        scale + log_permanent(&matrix, self.blocks, rng) + ln_falling(empty, empty)
    }
}
