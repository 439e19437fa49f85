//! Where the transition is wide, the optimum rides its ceiling in many places, and each round finds it poking through
//! between the nodes somewhere else. Holding the nodes a little lower ends that. The duals say what it costs, so
//! the bound for the true ceiling is still known.

use crate::engine::numeric::chebyshev::Programme;
use crate::engine::numeric::{dot, smallest};
use crate::engine::spec::Spec;

/// A band may need the whole ceiling, so the headroom grows from nothing over this distance from one.
const RAMP: f64 = 0.1;

#[derive(Default)]
pub struct Headroom {
    /// For each row, its share of the headroom.
    shares: Vec<f64>,
    depth: Option<f64>,
    /// By how much each row's limit has been lowered.
    lowered: Vec<f64>,
}

impl Headroom {
    /// Lowers the transition's rows by what should raise the level by `cost`, and by `most` at most.
    pub fn lower(&mut self, programme: &mut Programme, spec: &Spec, duals: &[f64], cost: f64, most: f64) {
        let share = |f| (smallest(spec.regions.iter().map(|region| region.distance(f))) / RAMP).clamp(0.0, 1.0).powi(2);
        let new_rows = &programme.rows[self.shares.len()..];
        self.shares.extend(new_rows.iter().map(|row| share(programme.nodes.point(row.node))));
        // It never grows: rows that cost nothing now might cost much further down.
        let depth = (cost / dot(&self.shares[..duals.len()], duals)).min(self.depth.unwrap_or(most));
        self.depth = Some(depth);
        self.lowered = self.shares.iter().map(|share| depth * share).collect();
        for (row, lowered) in programme.rows.iter_mut().zip(&self.lowered) {
            row.limit -= lowered;
        }
    }

    /// Puts the limits back, if they were lowered.
    pub fn restore(&mut self, programme: &mut Programme) -> bool {
        programme.rows.iter_mut().zip(self.lowered.drain(..)).map(|(row, lowered)| row.limit += lowered).count() > 0
    }
}
