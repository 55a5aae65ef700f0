//! Labels and block counts, kept current move by move.

use std::sync::Arc;

use crate::data::Kind;
use crate::layout::{ABSENT, Layout};
use crate::model::Model;
use crate::prefetch;

#[derive(Clone)]
pub struct Partition<'m> {
    pub model: &'m Model,
    pub layout: Arc<Layout>,
    labels: Vec<u8>,
    /// The key of every possible link, so that the inner loops need one look-up and no arithmetic.
    keys: Vec<u16>,
    sizes: [Vec<f64>; 2],
    /// Each block's total strength by direction; zero without degree correction.
    strengths: [Vec<[f64; 2]>; 2],
    sums: Vec<f64>,
    /// Each cell's marginal, or NaN where it is out of date.
    marginals: Vec<f64>,
    marginals_all_stale: bool,
    /// The links of the node in hand, added up by key. Its diagonal entry stands at label 0.
    tally: Vec<f64>,
}

impl<'m> Partition<'m> {
    pub fn new(model: &'m Model, blocks: [usize; 2], labels: &[u8]) -> Self {
        let mut partition = Self::vacant(model, blocks);
        partition.recount(labels);
        partition
    }

    /// A partition in which every node is absent.
    pub fn vacant(model: &'m Model, blocks: [usize; 2]) -> Self {
        let layout = Layout::new(&model.data, blocks);
        Self {
            model,
            labels: vec![ABSENT; model.data.node_count()],
            keys: vec![u16::MAX; model.data.node_count() << model.data.shift],
            sizes: blocks.map(|count| vec![0.0; count]),
            strengths: blocks.map(|count| vec![[0.0; 2]; count]),
            sums: vec![0.0; layout.sums],
            marginals: vec![f64::NAN; layout.cell_count()],
            marginals_all_stale: false,
            tally: vec![0.0; layout.keys[0].max(layout.keys[1])],
            layout: Arc::new(layout),
        }
    }

    /// Counts `labels` from nothing, which also clears the rounding that moves gather.
    pub fn recount(&mut self, labels: &[u8]) {
        let data = &self.model.data;
        assert!(self.model.shape(self.blocks()).admits(labels), "a label is out of range");
        labels.iter().enumerate().for_each(|(node, &label)| self.set_label(node, label));
        self.sums.fill(0.0);
        self.sizes.iter_mut().for_each(|sizes| sizes.fill(0.0));
        self.strengths.iter_mut().for_each(|strengths| strengths.fill([0.0; 2]));
        self.marginals_all_stale = true;
        for visit in &data.visits {
            let (node, label) = (visit.node as usize, labels[visit.node as usize]);
            if prefetch::pays(&self.keys) {
                prefetch::entries(&self.keys, data.links_ahead(visit, false));
            }
            self.count_node(node, label.into(), 1.0);
            let slots = self.layout.slots(data.side_of(node), label.into());
            data.for_links(node, |link, weight| {
                let once = f64::from(data.neighbour(link) >= node);
                self.sums[slots[usize::from(self.keys[link as usize])] as usize] += once * weight;
            });
        }
    }

    /// Takes on `labels`, by moving the nodes that differ if those are few.
    pub fn assign(&mut self, labels: &[u8]) {
        let differing = labels.iter().zip(&self.labels).filter(|(new, old)| new != old).count();
        if 4 * differing > labels.len() {
            return self.recount(labels);
        }
        for (node, &label) in labels.iter().enumerate() {
            if label != self.labels[node] {
                self.move_node(node, label.into());
            }
        }
    }

    pub fn blocks(&self) -> [usize; 2] {
        self.layout.blocks
    }

    #[inline(always)]
    pub fn labels(&self) -> &[u8] {
        &self.labels
    }

    #[inline(always)]
    pub fn label(&self, node: usize) -> usize {
        self.labels[node].into()
    }

    /// Indexed by link.
    #[inline(always)]
    pub fn keys(&self) -> &[u16] {
        &self.keys
    }

    #[inline(always)]
    fn set_label(&mut self, node: usize, label: u8) {
        let shift = self.model.data.shift;
        let first = u16::from(label) << shift;
        self.labels[node] = label;
        match shift {
            0 => self.keys[node] = first,
            1 => self.keys[2 * node..2 * node + 2].copy_from_slice(&[first, first | 1]),
            _ => self.keys[node << shift..][..1 << shift]
                .iter_mut()
                .enumerate()
                .for_each(|(at, key)| *key = first | at as u16),
        }
    }

    #[inline(always)]
    pub fn sizes(&self, side: usize) -> &[f64] {
        &self.sizes[side]
    }

    pub fn strengths(&self, side: usize) -> &[[f64; 2]] {
        &self.strengths[side]
    }

    #[inline(always)]
    pub fn cell_sums(&self, cell: usize) -> &[f64] {
        &self.sums[cell * self.model.data.layers..][..self.model.data.layers]
    }

    /// The entries, observed or missing, between block `own` of `side` and block `other`.
    #[inline(always)]
    pub fn pairs(&self, side: usize, own: usize, other: usize) -> f64 {
        self.model.pairs(self.sizes[side][own], self.sizes[self.model.data.facing(side)][other], own == other)
    }

    pub fn occupied(&self) -> [usize; 2] {
        [0, 1].map(|side| self.sizes[side].iter().filter(|&&size| size > 0.0).count())
    }

    pub fn members(&self, side: usize, block: usize) -> Vec<usize> {
        self.model.data.range(side).filter(|&node| self.label(node) == block).collect()
    }

    #[inline(always)]
    fn count_node(&mut self, node: usize, block: usize, sign: f64) {
        let side = self.model.data.side_of(node);
        self.sizes[side][block] += sign;
        if let Some(degrees) = &self.model.degrees {
            for (total, own) in self.strengths[side][block].iter_mut().zip(degrees.strengths[node]) {
                *total += sign * own;
            }
        }
    }

    /// Moves a node in O(degree). No node may be absent.
    #[inline]
    pub fn move_node(&mut self, node: usize, to: usize) {
        let data = &self.model.data;
        let (side, from) = (data.side_of(node), self.label(node));
        let (leaving, joining) = (self.layout.slots(side, from), self.layout.slots(side, to));
        data.for_links(node, |link, weight| {
            let key = usize::from(self.keys[link as usize]);
            self.sums[leaving[key] as usize] -= weight;
            self.sums[joining[key] as usize] += weight;
        });
        self.count_node(node, from, -1.0);
        self.count_node(node, to, 1.0);
        self.set_label(node, to as u8);
        self.marginals_all_stale = true;
    }

    /// Takes a node in hand, out of its block if it has one, for `gain` and `place`.
    pub fn lift(&mut self, node: usize) {
        let data = &self.model.data;
        let from = self.labels[node];
        self.set_label(node, 0);
        self.tally.fill(0.0);
        data.for_links(node, |link, weight| {
            // An absent neighbour's key lies beyond the end.
            if let Some(total) = self.tally.get_mut(usize::from(self.keys[link as usize])) {
                *total += weight;
            }
        });
        self.set_label(node, ABSENT);
        if from != ABSENT {
            self.apply_tally(node, from.into(), -1.0);
        }
    }

    /// Puts the node in hand into a block.
    pub fn place(&mut self, node: usize, block: usize) {
        self.apply_tally(node, block, 1.0);
        self.set_label(node, block as u8);
    }

    fn apply_tally(&mut self, node: usize, block: usize, sign: f64) {
        let data = &self.model.data;
        let side = data.side_of(node);
        for (&slot, total) in self.layout.slots(side, block).iter().zip(&self.tally) {
            self.sums[slot as usize] += sign * total;
        }
        self.count_node(node, block, sign);
        for direction in 0..data.directions() {
            for other in 0..self.layout.blocks[data.facing(side)] {
                self.marginals[self.layout.cell(side, direction, block, other)] = f64::NAN;
            }
        }
    }

    #[inline(always)]
    fn drop_stale_marginals(&mut self) {
        if std::mem::take(&mut self.marginals_all_stale) {
            self.marginals.fill(f64::NAN);
        }
    }

    #[inline(always)]
    fn marginal<const BINARY: bool>(&mut self, cell: usize, pairs: f64) -> f64 {
        if self.marginals[cell].is_nan() {
            let sums = self.cell_sums(cell);
            self.marginals[cell] = self.model.cell_marginal::<BINARY>(pairs, |layer| sums[layer]);
        }
        self.marginals[cell]
    }

    /// The change in the log likelihood if the node in hand joined `block`.
    pub fn gain(&mut self, node: usize, block: usize) -> f64 {
        if self.model.is_binary() {
            self.gain_in::<true>(node, block)
        } else {
            self.gain_in::<false>(node, block)
        }
    }

    fn gain_in<const BINARY: bool>(&mut self, node: usize, block: usize) -> f64 {
        self.drop_stale_marginals();
        let (model, data) = (self.model, &self.model.data);
        let (side, directions) = (data.side_of(node), data.directions());
        let (facing, network) = (data.facing(side), data.kind != Kind::Table);
        let (size, layers) = (self.sizes[side][block], if BINARY { 1 } else { data.layers });
        let (slots, own) = (self.layout.slots(side, block), if network { block } else { usize::MAX });
        let (sums, tally, marginals) = (&self.sums[..], &self.tally[..slots.len()], &mut self.marginals[..]);
        let mut gain = 0.0;
        for direction in 0..directions {
            for (other, &other_size) in self.sizes[facing].iter().enumerate() {
                if other_size == 0.0 || other == own {
                    continue;
                }
                let key = (other << data.shift) + direction * layers;
                let slot = slots[key] as usize;
                let before =
                    &mut marginals[if BINARY { slot } else { (slot as u32 / layers as u32) as usize }];
                if before.is_nan() {
                    *before = model.cell_marginal::<BINARY>(size * other_size, |layer| sums[slot + layer]);
                }
                let joined = |layer: usize| sums[slot + layer] + tally[key + layer];
                gain += model.cell_marginal::<BINARY>((size + 1.0) * other_size, joined) - *before;
            }
        }
        if network {
            let cell = self.layout.cell(0, 0, block, block);
            gain -= self.marginal::<BINARY>(cell, model.pairs(size, size, true));
            let (sums, within) = (self.cell_sums(cell), &self.tally[block << data.shift..]);
            gain += model.cell_marginal::<BINARY>(model.pairs(size + 1.0, size + 1.0, true), |layer| {
                let diagonal = if data.has_loops { self.tally[directions * layers + layer] } else { 0.0 };
                sums[layer] + diagonal + (0..directions).map(|d| within[d * layers + layer]).sum::<f64>()
            });
        }
        if let Some(degrees) = &model.degrees {
            gain += degrees.join(size, self.strengths[side][block], degrees.strengths[node]);
        }
        gain
    }

    /// The change in the log prior, less a constant, if a node joined `block`.
    #[inline]
    pub fn prior_gain(&self, side: usize, block: usize) -> f64 {
        let size = self.sizes[side][block];
        self.model.proportions.at(size + 1.0) - self.model.proportions.at(size)
    }

    /// The changes in the log likelihood and the log prior if blocks `a` and `b` became one.
    pub fn merge_gain(&mut self, side: usize, a: usize, b: usize) -> (f64, f64) {
        if self.model.is_binary() {
            self.merge_gain_in::<true>(side, a, b)
        } else {
            self.merge_gain_in::<false>(side, a, b)
        }
    }

    fn merge_gain_in<const BINARY: bool>(&mut self, side: usize, a: usize, b: usize) -> (f64, f64) {
        self.drop_stale_marginals();
        let (model, data) = (self.model, &self.model.data);
        let (facing, network) = (data.facing(side), data.kind != Kind::Table);
        let (size_a, size_b) = (self.sizes[side][a], self.sizes[side][b]);
        let size = size_a + size_b;
        let mut gain = 0.0;
        for other in 0..self.layout.blocks[facing] {
            let other_size = self.sizes[facing][other];
            if other_size > 0.0 && !(network && (other == a || other == b)) {
                for direction in 0..data.directions() {
                    let [of_a, of_b] = [a, b].map(|own| self.layout.cell(side, direction, own, other));
                    gain -= self.marginal::<BINARY>(of_a, size_a * other_size)
                        + self.marginal::<BINARY>(of_b, size_b * other_size);
                    let sum = |layer: usize| {
                        self.sums[of_a * data.layers + layer] + self.sums[of_b * data.layers + layer]
                    };
                    gain += model.cell_marginal::<BINARY>(size * other_size, sum);
                }
            }
        }
        if network {
            let within = &[(a, a), (b, b), (a, b), (b, a)][..2 + data.directions()];
            for &(g, h) in within {
                gain -= self.marginal::<BINARY>(self.layout.cell(0, 0, g, h), self.pairs(0, g, h));
            }
            let sum = |layer: usize| {
                within.iter().map(|&(g, h)| self.cell_sums(self.layout.cell(0, 0, g, h))[layer]).sum()
            };
            gain += model.cell_marginal::<BINARY>(model.pairs(size, size, true), sum);
        }
        if let Some(degrees) = &model.degrees {
            let (of_a, of_b) = (self.strengths[side][a], self.strengths[side][b]);
            gain += degrees.block_term(size, [of_a[0] + of_b[0], of_a[1] + of_b[1]])
                - degrees.block_term(size_a, of_a)
                - degrees.block_term(size_b, of_b);
        }
        (gain, model.proportions.at(size) - model.proportions.at(size_a) - model.proportions.at(size_b))
    }

    /// The part of the log likelihood that is not in the cells.
    pub fn log_likelihood_outside_cells(&self) -> f64 {
        let Some(degrees) = &self.model.degrees else { return self.model.constant };
        let blocks = self.sizes.iter().flatten().zip(self.strengths.iter().flatten());
        self.model.constant + blocks.map(|(&size, &strength)| degrees.block_term(size, strength)).sum::<f64>()
    }

    /// log p(Y | C)
    pub fn log_likelihood(&mut self) -> f64 {
        self.drop_stale_marginals();
        let cells = self.layout.cells().map(|(cell, g, h)| self.marginal::<false>(cell, self.pairs(0, g, h)));
        cells.sum::<f64>() + self.log_likelihood_outside_cells()
    }

    /// log p(C | G)
    pub fn log_prior(&self) -> f64 {
        let blocks = self.sizes.iter().flatten().map(|&size| self.model.proportions.at(size));
        blocks.sum::<f64>() + self.model.prior_normaliser(self.blocks())
    }

    /// log p(Y, C | G)
    pub fn log_joint(&mut self) -> f64 {
        self.log_likelihood() + self.log_prior()
    }
}
