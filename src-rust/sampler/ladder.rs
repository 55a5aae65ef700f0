//! Non-reversible tempering down to the prior (Syed, Bouchard-Côté, Deligiannidis and Doucet 2022).
//!
//! The lowest rung is drawn afresh from the prior at every scan. A state that climbs from there to the
//! posterior has made a *trip*. Trips owe nothing to any search, so many of them vouch for the modes.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::Target;
use super::mix::Mover;
use crate::Random;
use crate::interrupt::Outcome;
use crate::model::groups::GroupPrior;
use crate::partition::Partition;
use crate::special::ln_uniform;

struct Rung<'m> {
    partition: Partition<'m>,
    beta: f64,
    /// Whether its state has come from the prior, and has not yet reached the posterior.
    is_rising: bool,
    /// The sum of the chances that a swap with the next rung up was refused.
    rejection: f64,
}

pub struct Ladder<'m> {
    /// From the prior upward. The chain's own state stands above the last.
    rungs: Vec<Rung<'m>>,
    scans: usize,
    pub trips: usize,
}

/// The rungs that give most trips for the work. The sum of the rejection rates is at most
/// √(Δ/π), where Δ is what the log likelihood gains from the prior to the posterior.
pub fn rungs_needed(partition: &Partition, groups: &GroupPrior, rng: &mut Random) -> usize {
    const PROBES: usize = 3;
    let (model, coordinates) = (partition.model, &partition.priors.coordinates);
    let probes = (0..PROBES)
        .map(|_| Partition::compacted(model, &groups.draw(model, rng), coordinates).log_likelihood());
    let gain = (partition.log_likelihood() - probes.sum::<f64>() / PROBES as f64).max(0.0);
    3 + coordinates.len() / 2 + (gain / std::f64::consts::PI).sqrt() as usize
}

impl<'m> Ladder<'m> {
    pub fn new(start: &Partition<'m>, count: usize) -> Self {
        let beta = |at: usize| (at as f64 / count as f64).powi(2);
        let rung = |at| Rung { partition: start.clone(), beta: beta(at), is_rising: false, rejection: 0.0 };
        Self { rungs: (0..count).map(rung).collect(), scans: 0, trips: 0 }
    }

    /// Moves every rung, and offers swaps. Even and odd pairs take turns, which carries a state along in linear time.
    pub fn scan(&mut self, top: &mut Partition<'m>, groups: &GroupPrior, mover: &mut Mover) -> Outcome<()> {
        let (model, rng) = (top.model, &mut mover.rng);
        let coordinates: Vec<f64> =
            top.priors.coordinates.iter().map(|_| rng.sample(StandardNormal)).collect();
        self.rungs[0].partition = Partition::compacted(model, &groups.draw(model, rng), &coordinates);
        self.rungs[0].is_rising = true;
        for rung in &mut self.rungs[1..] {
            mover.step(&mut rung.partition, &Target { groups, beta: rung.beta, tether: None })?;
        }
        let heights: Vec<f64> = self
            .rungs
            .iter()
            .map(|rung| &rung.partition)
            .chain([&*top])
            .map(Partition::log_likelihood)
            .collect();
        for at in 0..self.rungs.len() {
            let (lower, above) = self.rungs[at..].split_first_mut().expect("there is a rung here");
            let log_ratio =
                (above.first().map_or(1.0, |rung| rung.beta) - lower.beta) * (heights[at] - heights[at + 1]);
            lower.rejection += 1.0 - log_ratio.min(0.0).exp();
            if (at + self.scans).is_multiple_of(2) && ln_uniform(&mut mover.rng) < log_ratio {
                if let Some(upper) = above.first_mut() {
                    std::mem::swap(&mut lower.partition, &mut upper.partition);
                    std::mem::swap(&mut lower.is_rising, &mut upper.is_rising);
                } else {
                    std::mem::swap(&mut lower.partition, top);
                    self.trips += usize::from(std::mem::take(&mut lower.is_rising));
                }
            }
        }
        self.scans += 1;
        Ok(())
    }

    /// Spaces the rungs for equal rejection, whenever the scans have doubled. For burn-in only.
    pub fn adapt(&mut self) {
        if self.scans < 8 || !self.scans.is_power_of_two() {
            return;
        }
        let betas: Vec<f64> = self.rungs.iter().map(|rung| rung.beta).chain([1.0]).collect();
        let barriers: Vec<f64> =
            self.rungs.iter_mut().map(|rung| std::mem::take(&mut rung.rejection) + 0.1).collect();
        let (step, mut gap, mut passed) = (barriers.iter().sum::<f64>() / barriers.len() as f64, 0, 0.0);
        for (at, rung) in self.rungs.iter_mut().enumerate() {
            while passed + barriers[gap] < at as f64 * step {
                (passed, gap) = (passed + barriers[gap], gap + 1);
            }
            rung.beta =
                betas[gap] + (betas[gap + 1] - betas[gap]) * (at as f64 * step - passed) / barriers[gap];
        }
    }
}
