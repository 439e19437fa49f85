//! Moves the edges of ring-shaped bands, or of a fan, to values that the user has typed.

use std::str::FromStr;

use super::lengths::in_samples;
use crate::engine::design::Design;
use crate::engine::numeric::{Point, point, significant};
use crate::engine::spec::{Band, Dimension, Quantity, Sampling, Shape, Unit};
use crate::engine::{Error, Result, ensure, failure, limits};

/// Band edges as the user typed them, in any order. Each is a fraction of Nyquist or a wavelength, or for a fan a half
/// angle or a velocity.
#[derive(Clone, Debug)]
pub struct BandEdges(Vec<Quantity>);

impl FromStr for BandEdges {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.split(',').map(str::parse).collect::<Result<_>>().map(Self)
    }
}

fn is_ring(shape: &Shape) -> bool {
    matches!(shape, Shape::Ellipse { center, angle, .. } if *center == Point::ZERO && *angle == 0.0)
}

/// Returns the angle of a band that is a single wedge, apart from any cut-outs around DC.
fn wedge_axis(band: &Band) -> Option<f64> {
    match band.inside[..] {
        [Shape::Wedge { angle, .. }] if band.outside.iter().all(is_ring) => Some(angle),
        _ => None,
    }
}

impl BandEdges {
    fn are_velocities(&self) -> bool {
        self.0.iter().any(|edge| edge.unit.contains('/'))
    }

    /// Moves the design's band edges to these values. Physical units are converted with the design's own sampling.
    pub fn apply_to(&self, design: &mut Design) -> Result<()> {
        let shapes = || design.bands.iter().flat_map(Band::shapes);
        let axes: Vec<Option<f64>> = design.bands.iter().map(wedge_axis).collect();
        match axes[..] {
            _ if shapes().next().is_some() && shapes().all(is_ring) => self.move_rings(design),
            [Some(first), Some(second)] if (first - second).rem_euclid(180.0) == 90.0 => self.move_fan(design),
            _ => Err(failure!(
                Invalid,
                "only rings around DC and fans have such edges; start from lowpass, highpass, bandpass, bandstop or fan"
            )),
        }
    }

    fn check_count(&self, needed: usize, examples: &str) -> Result<()> {
        let given = self.0.len();
        ensure!(given == needed, Invalid, "these bands have {needed} edges, not {given}; write them as in {examples}");
        Ok(())
    }

    fn move_rings(&self, design: &mut Design) -> Result<()> {
        let sampling = design.sampling.as_ref();
        let mut rings: Vec<&mut Point> = Vec::new();
        for shape in design.bands.iter_mut().flat_map(Band::shapes_mut) {
            if let Shape::Ellipse { radii, .. } = shape {
                rings.push(radii);
            }
        }
        let examples = if rings.len() == 4 { "0.1,0.2,0.4,0.5 or 80px,40px,10px,5px" } else { "0.1,0.2 or 40px,20px" };
        self.check_count(rings.len(), examples)?;
        let mut radii = self.0.iter().map(|edge| ring_radii(edge, sampling)).collect::<Result<Vec<Point>>>()?;
        radii.sort_by(|a, b| a.x.total_cmp(&b.x));
        // The first two edges bound a transition, the second and third bound a band, and so on.
        ensure!(
            radii[1..].chunks_exact(2).all(|band| band[0].x < band[1].x),
            Invalid,
            "the two edges of the middle band are the same, so it is empty; set them apart, as in {examples}"
        );
        rings.sort_by(|a, b| a.x.total_cmp(&b.x));
        for (ring, radii) in rings.into_iter().zip(radii) {
            *ring = radii;
        }
        Ok(())
    }

    fn move_fan(&self, design: &mut Design) -> Result<()> {
        self.check_count(2, "30,45 or 2000m/s,1500m/s")?;
        let sampling = design.sampling.as_ref();
        let [first, second] = [half_angle(&self.0[0], sampling)?, half_angle(&self.0[1], sampling)?];
        let passing = usize::from(design.bands[1].gain > design.bands[0].gain);
        // Fast events lie close to the axis of temporal frequency.
        let toward_time = sampling.and_then(time_axis).filter(|_| self.are_velocities()).map(|axis| 90.0 * axis as f64);
        let axis = toward_time.or(wedge_axis(&design.bands[passing])).unwrap_or(90.0);
        design.bands[passing].inside = vec![Shape::Wedge { angle: axis, half_angle: first.min(second) }];
        design.bands[1 - passing].inside =
            vec![Shape::Wedge { angle: (axis + 90.0).rem_euclid(180.0), half_angle: 90.0 - first.max(second) }];
        // Only methods with coefficients need the cut-outs around DC. With them, the taper's fan would not be sharp
        // there.
        if design.method.options.is_taper() {
            for band in &mut design.bands {
                band.outside.clear();
            }
        }
        Ok(())
    }
}

/// Converts an edge to the radii of its ring, as fractions of Nyquist along x and y.
fn ring_radii(edge: &Quantity, sampling: Option<&Sampling>) -> Result<Point> {
    let Quantity { value, unit } = edge;
    ensure!(*value > 0.0, Invalid, "the edge {edge} must be above 0, as in 0.1 or 40px");
    if unit.is_empty() {
        let of_a_map = sampling.filter(|sampling| sampling.x.dimension() == Some(Dimension::Length));
        let or_a_length =
            of_a_map.map_or(String::new(), |map| format!(", or a length such as {edge}{}", map.unit_to_type()));
        ensure!(
            *value <= 1.0,
            Invalid,
            "a bare number is a fraction of Nyquist, and {edge} is above 1; for a wavelength, write {edge}px{or_a_length}"
        );
        return Ok(point(*value, *value));
    }
    ensure!(!unit.contains('/'), Invalid, "{edge} is a velocity, which only a fan has; use the fan preset");
    let samples = in_samples(edge, sampling)?;
    let shortest = Quantity { value: 2.0 * value / samples.max_norm(), unit: unit.clone() };
    ensure!(
        samples.max_norm() >= 2.0 - 1e-9,
        Invalid,
        "the data holds no wavelength as short as {edge}; the shortest is two samples, or {shortest}"
    );
    ensure!(
        samples.max_norm() <= limits::RASTER_SIDE as f64,
        Invalid,
        "{edge} is {} samples long, which is longer than any raster; check its unit, and the spacing",
        significant(samples.max_norm(), 3)
    );
    Ok(point(2.0 / samples.x, 2.0 / samples.y))
}

fn time_axis(sampling: &Sampling) -> Option<usize> {
    [1, 0].into_iter().find(|axis| sampling.along(*axis).dimension() == Some(Dimension::Time))
}

/// Converts an edge to the fan's half angle, in degrees from the axis of the pass band.
fn half_angle(edge: &Quantity, sampling: Option<&Sampling>) -> Result<f64> {
    let Quantity { value, unit } = edge;
    if let Some((length, time)) = unit.split_once('/') {
        ensure!(*value > 0.0, Invalid, "the velocity {edge} must be above 0, as in 1500m/s");
        return Ok((velocity_per_sample([length, time], sampling)? / value).atan().to_degrees());
    }
    let unit = Unit::known(if unit.is_empty() { "deg" } else { unit })?;
    ensure!(
        unit.dimension == Dimension::Angle,
        Invalid,
        "a fan's edge is a half angle or a velocity, and {edge} is neither; write it as 30 or 1500m/s"
    );
    let degrees = value * unit.size;
    ensure!(
        degrees > 0.0 && degrees < 90.0,
        Invalid,
        "a fan's half angle lies between 0 and 90 degrees, and {edge} does not; for a velocity, write {}m/s",
        significant(value.abs().max(1.0), 6)
    );
    Ok(degrees)
}

/// Returns the velocity of an event that moves by one trace per time sample.
fn velocity_per_sample([length, time]: [&str; 2], sampling: Option<&Sampling>) -> Result<f64> {
    let dimensions = [Unit::known(length)?.dimension, Unit::known(time)?.dimension];
    ensure!(
        dimensions == [Dimension::Length, Dimension::Time],
        Invalid,
        "`{length}/{time}` is not a velocity; write a length over a time, as in 1500m/s"
    );
    let velocity = sampling.and_then(|sampling| {
        let axis = time_axis(sampling)?;
        Some(sampling.step_in(1 - axis, length)? / sampling.step_in(axis, time)?)
    });
    velocity.ok_or_else(|| {
        let known = sampling.map_or(String::new(), |sampling| format!(", and the spacing is {sampling}"));
        failure!(
            Invalid,
            "a velocity needs the trace spacing and the time step{known}; give them as in --sampling 25m,4ms"
        )
    })
}
