//! Block counts as real numbers, so that they can be averaged and blended; and parameters from them.

use crate::family::Source;
use crate::layout::Layout;
use crate::model::Model;
use crate::partition::Partition;

/// The size of every block, then for each cell its observed count and the family's sums.
#[derive(Clone, Default)]
pub struct Statistics(pub Vec<f64>);

impl Statistics {
    pub fn length(model: &Model, blocks: [usize; 2]) -> usize {
        blocks[0] + blocks[1] + blocks[0] * blocks[model.data.facing(0)] * (1 + model.family.layers())
    }

    pub fn read(&mut self, partition: &Partition) {
        let (model, layers) = (partition.model, partition.model.family.layers());
        self.0.clear();
        self.0.extend(partition.sizes(0).iter().chain(partition.sizes(1)));
        let first = self.0.len();
        self.0.resize(Self::length(model, partition.blocks()), 0.0);
        for (cell, g, h) in partition.layout.cells() {
            let sums = partition.cell_sums(cell);
            let values = &mut self.0[first + cell * (1 + layers)..][..1 + layers];
            values[0] = partition.pairs(0, g, h) - sums.get(layers).unwrap_or(&0.0);
            values[1..].iter_mut().zip(sums).for_each(|(value, sum)| *value = *sum);
        }
    }

    /// Becomes `weight · a + (1 − weight) · b`.
    pub fn blend(&mut self, weight: f64, a: &Self, b: &Self) {
        self.0.clear();
        self.0.extend(a.0.iter().zip(&b.0).map(|(a, b)| weight * a + (1.0 - weight) * b));
    }

    fn sizes(&self, layout: &Layout) -> &[f64] {
        &self.0[..layout.blocks[0] + layout.blocks[1]]
    }

    fn cell(&self, model: &Model, layout: &Layout, cell: usize) -> (f64, &[f64]) {
        let width = 1 + model.family.layers();
        let values = &self.0[layout.blocks[0] + layout.blocks[1] + cell * width..][..width];
        (values[0], &values[1..])
    }

    /// The log joint of these counts, less `Partition::log_likelihood_outside_cells`.
    pub fn log_marginal(&self, model: &Model, layout: &Layout) -> f64 {
        let cells = layout.cells().map(|(cell, ..)| {
            let (count, sums) = self.cell(model, layout, cell);
            model.family.log_marginal(count, |layer| sums[layer])
        });
        let blocks = self.sizes(layout).iter().map(|&size| model.proportions.at(size));
        cells.chain(blocks).sum::<f64>() + model.prior_normaliser(layout.blocks)
    }
}

/// τ and μ, in the form in which they enter a node's log weights.
#[derive(Default)]
pub struct Parameters {
    /// Not normalised. The blocks of the first side come first.
    pub log_proportions: Vec<f64>,
    /// Lined up with a partition's sums. A missing entry gives back its cell's log partition.
    pub natural: Vec<f64>,
    pub log_partitions: Vec<f64>,
}

impl Parameters {
    pub fn update(&mut self, model: &Model, layout: &Layout, statistics: &Statistics, source: &mut Source) {
        let sizes = statistics.sizes(layout).iter();
        self.log_proportions.clear();
        self.log_proportions.extend(sizes.map(|size| source.ln_gamma(model.proportions.offset + size)));
        self.natural.resize(layout.sums, 0.0);
        self.natural[layout.sums - 1] = 0.0;
        self.log_partitions.resize(layout.cell_count(), 0.0);
        for (cell, ..) in layout.cells() {
            let (count, sums) = statistics.cell(model, layout, cell);
            let natural = &mut self.natural[cell * model.data.layers..][..model.data.layers];
            self.log_partitions[cell] =
                model.family.parameters(count, sums, source, &mut natural[..sums.len()]);
            natural[sums.len()..].fill(self.log_partitions[cell]);
        }
    }
}
