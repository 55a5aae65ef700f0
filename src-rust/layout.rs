//! Where the sums of each cell (a pair of blocks) are kept, for one number of blocks.

use std::ops::Range;

use crate::data::{Data, Kind};

/// The label of a node that is in no block, part-way through a move or an enumeration.
pub const ABSENT: u8 = u8::MAX;
pub const MAX_BLOCKS: usize = ABSENT as usize;

/// The nodes and blocks of each side. A network's second side has none of either.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub nodes: [usize; 2],
    pub blocks: [usize; 2],
}

impl Shape {
    pub fn node_count(&self) -> usize {
        self.nodes[0] + self.nodes[1]
    }

    /// The columns of a nodes × blocks table that covers both sides.
    pub fn width(&self) -> usize {
        self.blocks[0].max(self.blocks[1])
    }

    /// Each side's nodes and number of blocks.
    pub fn sides(&self) -> impl Iterator<Item = (Range<usize>, usize)> + use<> {
        [(0..self.nodes[0], self.blocks[0]), (self.nodes[0]..self.node_count(), self.blocks[1])]
            .into_iter()
            .filter(|(nodes, _)| !nodes.is_empty())
    }

    pub fn admits(&self, labels: &[u8]) -> bool {
        labels.len() == self.node_count()
            && self
                .sides()
                .all(|(nodes, blocks)| labels[nodes].iter().max().is_none_or(|&l| usize::from(l) < blocks))
    }
}

pub struct Layout {
    kind: Kind,
    pub blocks: [usize; 2],
    /// Cell (g, h) has index g · columns + h. An undirected network uses only g ≤ h.
    pub columns: usize,
    /// The number of link keys that a node of each side can meet.
    pub keys: [usize; 2],
    /// For each side, own block and key: the sum to which such a link adds.
    slots: [Vec<u32>; 2],
    /// The number of sums. The last belongs to no cell, and takes the keys that no link has.
    pub sums: usize,
}

impl Layout {
    pub fn new(data: &Data, blocks: [usize; 2]) -> Self {
        let columns = blocks[data.facing(0)];
        let keys = [0, 1].map(|side| blocks[data.facing(side)] << data.shift);
        let sums = blocks[0] * columns * data.layers + 1;
        let mut layout = Self { kind: data.kind, blocks, columns, keys, slots: [vec![], vec![]], sums };
        for side in 0..data.sides() {
            let mut slots = vec![sums as u32 - 1; blocks[side] * keys[side]];
            for (own, slots) in slots.chunks_mut(keys[side]).enumerate() {
                for (other, slots) in slots.chunks_mut(1 << data.shift).enumerate() {
                    for direction in 0..data.directions() + usize::from(data.has_loops) {
                        let other = if direction == data.directions() { own } else { other };
                        let first = layout.cell(side, direction, own, other) * data.layers;
                        for layer in 0..data.layers {
                            slots[direction * data.layers + layer] = (first + layer) as u32;
                        }
                    }
                }
            }
            layout.slots[side] = slots;
        }
        layout
    }

    /// The cell in which block `own` of `side` meets block `other`.
    #[inline(always)]
    pub fn cell(&self, side: usize, direction: usize, own: usize, other: usize) -> usize {
        let transposed = side + direction > 0 || (self.kind == Kind::Undirected && own > other);
        if transposed { other * self.columns + own } else { own * self.columns + other }
    }

    pub fn cell_count(&self) -> usize {
        self.blocks[0] * self.columns
    }

    /// Every cell in use, as (index, g, h).
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize, usize)> + use<> {
        let (columns, undirected) = (self.columns, self.kind == Kind::Undirected);
        (0..self.blocks[0]).flat_map(move |g| {
            (if undirected { g } else { 0 }..columns).map(move |h| (g * columns + h, g, h))
        })
    }

    #[inline(always)]
    pub fn slots(&self, side: usize, own: usize) -> &[u32] {
        &self.slots[side][own * self.keys[side]..][..self.keys[side]]
    }
}
