//! Every draw of a chain as the labels that changed, since most nodes of a large network never move.

const MOST_MOVES: usize = 1 << 21;
const STRIDE: usize = 16;

/// Empty if the chain moved too much for the cap, or has too many nodes to pack.
#[derive(Default)]
pub struct Changes {
    /// A node in the high 24 bits, and its new label in the low 8.
    pub moves: Vec<u32>,
    /// For each draw, the number of moves up to and including it. The first draw has none.
    pub ends: Vec<u32>,
    last: Vec<u8>,
    abandoned: bool,
}

impl Changes {
    pub fn note(&mut self, labels: &[u8]) {
        if self.abandoned || self.moves.len() > MOST_MOVES || labels.len() > 1 << 24 {
            *self = Self { abandoned: true, ..Self::default() };
            return;
        }
        if self.last.is_empty() {
            self.last = labels.to_vec();
        }
        for (chunk, (old, new)) in self.last.chunks_mut(STRIDE).zip(labels.chunks(STRIDE)).enumerate() {
            if old != new {
                let moved = (0..new.len()).filter(|&at| old[at] != new[at]);
                self.moves.extend(moved.map(|at| ((chunk * STRIDE + at) << 8) as u32 | u32::from(new[at])));
                old.copy_from_slice(new);
            }
        }
        self.ends.push(self.moves.len() as u32);
    }
}
