//! Modes that the search met on its way, which differ from the best and are nearly as good.

use std::collections::BTreeMap;

use super::steps::Mode;
use crate::model::Model;

const WITHIN_NATS: f64 = 6.0;
const MOST_KEPT: usize = 6;

/// The nodes that lie outside the block with which their own overlaps most, in the worse direction.
fn distance(model: &Model, one: &Mode, other: &Mode) -> usize {
    let side = |side: usize| {
        let (nodes, rows, columns) = (model.data.range(side), one.blocks[side], other.blocks[side]);
        let mut table = vec![0; rows * columns];
        for node in nodes.clone() {
            table[usize::from(one.labels[node]) * columns + usize::from(other.labels[node])] += 1;
        }
        let by_row: usize = table.chunks(columns).filter_map(|row| row.iter().max()).sum();
        let by_column: usize = (0..columns).filter_map(|at| table[at..].iter().step_by(columns).max()).sum();
        nodes.len() - by_row.min(by_column)
    };
    (0..model.data.sides()).map(side).sum()
}

/// Whether two allocations lie further apart than draws of one mode do.
fn differ(model: &Model, one: &Mode, other: &Mode) -> bool {
    distance(model, one, other) > 3 + one.wander + other.wander
}

/// For each number of occupied blocks, by falling score.
#[derive(Default)]
pub struct Rivals(BTreeMap<[usize; 2], Vec<Mode>>);

impl Rivals {
    pub fn offer(&mut self, model: &Model, mode: &Mode) {
        let held = self.0.entry(mode.blocks).or_default();
        if held.first().is_some_and(|best| mode.score < best.score - WITHIN_NATS) {
            return;
        }
        match held.iter_mut().find(|other| !differ(model, mode, other)) {
            Some(same) if same.score < mode.score => *same = mode.clone(),
            Some(_) => {}
            None => held.push(mode.clone()),
        }
        held.sort_by(|a, b| b.score.total_cmp(&a.score));
        held.truncate(held.partition_point(|each| each.score >= held[0].score - WITHIN_NATS).min(MOST_KEPT));
    }

    pub fn of(&self, model: &Model, best: &Mode) -> Vec<Mode> {
        let held = self.0.get(&best.blocks).into_iter().flatten().filter(|mode| differ(model, mode, best));
        held.map(|mode| Mode { score: mode.score.min(best.score), ..mode.clone() }).collect()
    }
}
