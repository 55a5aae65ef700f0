//! Clocks for the benchmarks. Each returns the seconds that one pass takes.

use std::hint::black_box;
use std::time::Instant;

use rand::Rng;

use super::gibbs;
use super::kernel::{Kernel, Reach};
use crate::Random;
use crate::interrupt::{Outcome, Poll};
use crate::partition::Partition;

fn time(passes: usize, poll: Poll, mut pass: impl FnMut()) -> Outcome<f64> {
    let began = Instant::now();
    for _ in 0..passes {
        poll()?;
        pass();
    }
    Ok(began.elapsed().as_secs_f64() / passes.max(1) as f64)
}

/// The paper's sweep, which draws the parameters and updates every node once.
pub fn sweeps(mut partition: Partition, passes: usize, rng: &mut Random, poll: Poll) -> Outcome<f64> {
    let mut kernel = Kernel::new(Reach::Blocks);
    time(passes, poll, || gibbs::sweep(&mut partition, &mut kernel, false, rng))
}

/// The least that any sweep must do: read each node's neighbours' labels and draw one random number.
pub fn floor(partition: Partition, passes: usize, rng: &mut Random, poll: Poll) -> Outcome<f64> {
    let (data, keys) = (&partition.model.data, partition.keys());
    time(passes, poll, || {
        for visit in &data.visits {
            let labels = data.links_at(visit).0.iter().map(|&link| u64::from(keys[link as usize]));
            black_box(labels.sum::<u64>() ^ rng.next_u64());
        }
    })
}
