//! The response to a unit step, along each axis and each diagonal.

use crate::engine::analysis::step::StepResponse;
use crate::engine::filter::System;
use crate::engine::numeric::{largest, significant};

/// A curve is shown for as long as it is further than this share of its height from where it settles.
const SETTLED: f64 = 5e-4;
/// Samples that are shown beyond that on each side.
const MARGIN: usize = 3;

pub struct StepPlot {
    /// Each direction's name, and its points: samples from the edge, and the output there.
    pub curves: Vec<(&'static str, Vec<[f64; 2]>)>,
    /// The gain at DC.
    pub settled: f64,
    /// The point that lies furthest outside the range from 0 to that, and by how much.
    pub overshoot: Option<([f64; 2], f64)>,
}

impl StepPlot {
    /// The filter must be stable.
    pub fn of(system: &System) -> Self {
        let settled = system.dc_gain().re;
        let steps = StepResponse::all(system);
        let reach = steps.iter().map(|step| unsettled_reach(step, settled)).max().unwrap_or(0) + MARGIN;
        let offsets = -(reach as isize)..reach as isize;
        let points = |step: &StepResponse| offsets.clone().map(|offset| [offset as f64, step.at(offset)]).collect();
        let curves: Vec<(_, Vec<[f64; 2]>)> = steps.iter().map(|step| (step.direction, points(step))).collect();

        let beyond = |point: &[f64; 2]| (point[1] - settled.max(0.0)).max(settled.min(0.0) - point[1]);
        let furthest = curves.iter().flat_map(|(_, points)| points).max_by(|a, b| beyond(a).total_cmp(&beyond(b)));
        let overshoot = furthest.map(|point| (*point, beyond(point))).filter(|(_, beyond)| *beyond > 1e-9);
        Self { curves, settled, overshoot }
    }

    /// The curves that differ, each named for all the directions that it stands for.
    pub fn distinct_curves(&self) -> Vec<(String, &[[f64; 2]])> {
        let mut distinct: Vec<(String, &[[f64; 2]])> = Vec::new();
        for (direction, points) in &self.curves {
            let is_alike = |other: &[[f64; 2]]| other.iter().zip(points).all(|(a, b)| (a[1] - b[1]).abs() < SETTLED);
            match distinct.iter_mut().find(|(_, other)| is_alike(other)) {
                Some((name, _)) => *name += &format!(" and {direction}"),
                None => distinct.push((format!("along {direction}"), points)),
            }
        }
        distinct
    }

    pub fn csv(&self) -> String {
        let row = |(index, [offset, along_x]): (usize, &[f64; 2])| {
            let [along_y, diagonal, antidiagonal] = [1, 2, 3].map(|curve| self.curves[curve].1[index][1]);
            [*offset, *along_x, along_y, diagonal, antidiagonal]
        };
        super::csv(["offset", "x", "y", "diagonal", "antidiagonal"], self.curves[0].1.iter().enumerate().map(row))
    }

    pub fn caption(&self) -> String {
        self.overshoot
            .map_or("no overshoot".into(), |(_, beyond)| format!("overshoot {} %", significant(100.0 * beyond, 3)))
    }
}

fn unsettled_reach(step: &StepResponse, settled: f64) -> usize {
    let height = largest(step.values.iter().map(|value| value.abs()));
    let is_off = |value: f64, wanted: f64| (value - wanted).abs() > SETTLED * height;
    let is_unsettled =
        |reach: &usize| is_off(step.at(*reach as isize), settled) || is_off(step.at(-(*reach as isize)), 0.0);
    (0..step.values.len() / 2).rev().find(is_unsettled).unwrap_or(0)
}
