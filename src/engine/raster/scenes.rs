//! Sample images, generated from fixed seeds. Unless a comment says otherwise, their numbers only set how they look.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use ndarray::{Array2, Zip};
use strum::{Display, IntoStaticStr, VariantArray};

use super::{Channels, Raster};
use crate::engine::numeric::{Point, point};

const SIDE: usize = 512;
/// The seismic gather's sample spacing: metres between traces, and seconds between samples.
const GATHER_SPACING: Point = point(5.0, 0.004);

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    serde::Serialize,
    serde::Deserialize,
    schemars::JsonSchema,
    Display,
    IntoStaticStr,
    VariantArray,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Scene {
    #[strum(serialize = "dead leaves")]
    DeadLeaves,
    #[strum(serialize = "zone plate")]
    ZonePlate,
    #[strum(serialize = "striped leaves")]
    Striped,
    Halftone,
    #[strum(serialize = "noisy leaves")]
    Noisy,
    #[strum(serialize = "shaken leaves")]
    Blurred,
    #[strum(serialize = "soft leaves")]
    Soft,
    #[strum(serialize = "shaded leaves")]
    Shaded,
    #[strum(serialize = "seismic gather")]
    Gather,
    #[strum(serialize = "magnetic survey")]
    Magnetic,
    #[strum(serialize = "noisy sequence")]
    Sequence,
    #[strum(serialize = "striped sinogram")]
    Sinogram,
}

fn plane(value: impl Fn(Point) -> f64) -> Array2<f32> {
    Array2::from_shape_fn((SIDE, SIDE), |(y, x)| value(point(x as f64, y as f64)) as f32)
}

/// Returns a standard normal deviate, by the method of Box and Muller.
pub fn normal(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
}

/// Draws Matheron's dead-leaves model: overlapping discs whose radii follow a power law, as sizes in natural scenes do.
fn dead_leaves() -> Vec<Array2<f32>> {
    let palette = [
        [196.0, 92.0, 48.0],
        [228.0, 170.0, 70.0],
        [104.0, 132.0, 62.0],
        [126.0, 72.0, 50.0],
        [232.0, 214.0, 168.0],
        [52.0, 82.0, 70.0],
    ];
    let mut random = fastrand::Rng::with_seed(11);
    let mut planes = vec![Array2::from_elem((SIDE, SIDE), 60.0); 3];
    for _ in 0..9000 {
        let radius = (4.0 / random.f64().powf(0.62)).min(70.0);
        let centre = point(random.f64(), random.f64()) * SIDE as f64;
        let axis = Point::toward(360.0 * random.f64());
        let colour = palette[random.usize(..palette.len())];
        let light = 0.6 + 0.4 * random.f64();
        let span = |middle: f64| (middle - radius - 1.0) as usize..((middle + radius + 2.0) as usize).min(SIDE);
        for (y, x) in span(centre.y).flat_map(|y| span(centre.x).map(move |x| (y, x))) {
            let local = (point(x as f64, y as f64) - centre).unrotated(axis);
            let cover = (radius - point(local.x, 1.5 * local.y).length()).clamp(0.0, 1.0) as f32;
            for (plane, tint) in planes.iter_mut().zip(colour) {
                plane[[y, x]] += cover * ((tint * light * (1.0 + 0.12 * local.y / radius)) as f32 - plane[[y, x]]);
            }
        }
    }
    planes
}

/// The dead-leaves picture, which most of the other scenes start from.
static LEAVES: LazyLock<Vec<Array2<f32>>> = LazyLock::new(dead_leaves);

fn grey_leaves() -> Array2<f32> {
    &LEAVES[1] + 15.0
}

/// Blurs the picture by a weighted mean over `offsets`, each of which is `(dx, dy, weight)`.
fn blurred(picture: &Array2<f32>, offsets: &[(isize, isize, f32)]) -> Array2<f32> {
    let total: f32 = offsets.iter().map(|(_, _, weight)| weight).sum();
    let near = |i: usize, offset: isize| i.saturating_add_signed(offset).min(SIDE - 1);
    Array2::from_shape_fn(picture.dim(), |(y, x)| {
        offsets.iter().map(|&(dx, dy, w)| w * picture[[near(y, dy), near(x, dx)]]).sum::<f32>() / total
    })
}

/// Draws a shot gather: hyperbolic reflections under slow, strong ground roll.
fn gather() -> Array2<f32> {
    let ricker = |t: f64, hertz: f64| (1.0 - 2.0 * (PI * hertz * t).powi(2)) * (-(PI * hertz * t).powi(2)).exp();
    plane(|p| {
        let offset = (p.x - SIDE as f64 / 2.0) * GATHER_SPACING.x;
        let time = p.y * GATHER_SPACING.y;
        let reflectors = [
            (0.3, 2300.0, 1.0),
            (0.55, 2500.0, -0.8),
            (0.8, 2700.0, 0.9),
            (1.1, 3000.0, 0.7),
            (1.4, 3300.0, -0.8),
            (1.75, 3600.0, 0.7),
        ];
        let reflections = reflectors.map(|(delay, speed, strength): (f64, f64, f64)| {
            strength * ricker(time - delay.hypot(offset / speed), 28.0)
        });
        let roll = [300.0, 380.0, 480.0].map(|speed| 2.0 * ricker(time - offset.abs() / speed, 15.0));
        reflections.iter().chain(&roll).sum()
    })
}

/// Returns the total-field anomaly of an induced dipole of unit moment, at `offset` from the point above it. North is
/// at the top.
pub fn dipole(offset: Point, depth: f64, inclination: f64, declination: f64) -> f64 {
    let (vertical, horizontal) = inclination.to_radians().sin_cos();
    let distance = offset.length().hypot(depth);
    let along_field = (horizontal * offset.dot(Point::toward(declination - 90.0)) - vertical * depth) / distance;
    (3.0 * along_field * along_field - 1.0) / distance.powi(3)
}

/// Draws a magnetic anomaly in nanoteslas, over bodies at many depths, where the Earth's field dips by 60°.
fn magnetic_survey() -> Array2<f32> {
    let mut random = fastrand::Rng::with_seed(3);
    let mut body = |_| {
        let place = (point(random.f64(), random.f64()) * 0.8 + point(0.1, 0.1)) * SIDE as f64;
        let depth = 4.0 * 10f64.powf(random.f64());
        (place, depth, (40.0 + 60.0 * random.f64()) * depth.powi(3))
    };
    let bodies: Vec<(Point, f64, f64)> = (0..40).map(&mut body).collect();
    plane(|p| bodies.iter().map(|(place, depth, moment)| moment * dipole(p - *place, *depth, 60.0, 0.0)).sum())
}

/// Draws one noisy frame of a pan over the leaves, with a striped ball flying across it.
fn frame_of_the_sequence(index: usize) -> Array2<f32> {
    const PAN: [usize; 2] = [2, 1];
    const BALL_RADIUS: f64 = 36.0;
    let ball = point(150.0, 270.0) + point(7.0, -1.0) * index as f64;
    let mut random = fastrand::Rng::with_seed(100 + index as u64);
    let mirrored = |place: usize| place.min(2 * SIDE - 1 - place);
    Array2::from_shape_fn((SIDE, SIDE), |(y, x)| {
        let leaves = f64::from(LEAVES[1][[mirrored(y + PAN[1] * index), mirrored(x + PAN[0] * index)]]) + 15.0;
        let offset = point(x as f64, y as f64) - ball;
        let cover = (BALL_RADIUS - offset.length()).clamp(0.0, 1.0);
        let ball_value = 180.0 + 45.0 * (offset.length() / 2.5).cos();
        (leaves + cover * (ball_value - leaves) + 14.0 * normal(&mut random)) as f32
    })
}

/// Draws the projections of a disc that contains smaller ones, as seen by detectors whose gains differ slightly.
fn sinogram() -> Array2<f32> {
    const GAIN_SPREAD: f64 = 0.01;
    let mut random = fastrand::Rng::with_seed(4);
    // Each disc has a centre, a radius and a density. The large one is off centre, or its rim would look like a ring.
    let mut discs = vec![(point(12.0, -8.0), 230.0, 1.0)];
    discs.extend((0..24).map(|turn| {
        let centre = Point::toward(137.5 * f64::from(turn)) * (38.0 * f64::from(turn + 1).sqrt());
        (centre, 5.0 + 20.0 * random.f64(), random.f64() - 0.4)
    }));
    let gains: Vec<f64> = (0..SIDE).map(|_| 1.0 + GAIN_SPREAD * normal(&mut random)).collect();
    plane(|p| {
        let normal = Point::toward(-180.0 * p.y / SIDE as f64);
        let chord = |(centre, radius, density): &(Point, f64, f64)| {
            let distance = p.x - (SIDE / 2) as f64 - centre.dot(normal);
            2.0 * density * (radius * radius - distance * distance).max(0.0).sqrt()
        };
        gains[p.x as usize] * discs.iter().map(chord).sum::<f64>()
    })
}

impl Scene {
    pub fn pages(self) -> usize {
        if self == Self::Sequence { 24 } else { 1 }
    }

    /// Returns the sample spacing, in metres along x and seconds along y. Only the seismic gather has one.
    pub fn metres_and_seconds(self) -> Option<Point> {
        (self == Self::Gather).then_some(GATHER_SPACING)
    }

    pub fn raster(self) -> Raster {
        self.page(0)
    }

    pub fn page(self, index: usize) -> Raster {
        let wave = |f: Point| plane(|p| (PI * f.dot(p)).cos());
        let planes = match self {
            Self::DeadLeaves => LEAVES.clone(),
            // The local frequency grows with the distance from the centre, so the picture is a map of the frequency
            // plane.
            Self::ZonePlate => {
                vec![plane(|p| 127.5 + 100.0 * (PI * (p - point(256.0, 256.0)).length().powi(2) / SIDE as f64).cos())]
            }
            Self::Striped => vec![grey_leaves() * 0.8 + wave(point(0.36, 0.2)) * 35.0 + 25.0],
            Self::Halftone => {
                let screen = (wave(point(0.31, 0.31)) + wave(point(-0.31, 0.31))) * 0.25 + 0.5;
                vec![
                    Zip::from(&grey_leaves())
                        .and(&screen)
                        .map_collect(|grey, screen| 127.5 + 127.5 * (4.0 * (grey / 255.0 - screen)).tanh()),
                ]
            }
            Self::Noisy => {
                let mut random = fastrand::Rng::with_seed(5);
                vec![grey_leaves().mapv(|grey| grey + 20.0 * normal(&mut random) as f32)]
            }
            Self::Blurred => vec![blurred(&grey_leaves(), &(-4..=4).map(|dx| (dx, 0, 1.0)).collect::<Vec<_>>())],
            Self::Soft => {
                let gaussian: Vec<_> = (0..25)
                    .map(|i| (i % 5 - 2, i / 5 - 2))
                    .map(|(x, y)| (x, y, (-(x * x + y * y) as f32 / 2.4).exp()))
                    .collect();
                LEAVES.iter().map(|plane| blurred(plane, &gaussian)).collect()
            }
            Self::Shaded => {
                let glow = plane(|p| 190.0 * (-((p - point(400.0, 200.0)).length() / 260.0).powi(2)).exp());
                vec![grey_leaves() * 0.25 + glow]
            }
            Self::Sequence => vec![frame_of_the_sequence(index)],
            Self::Magnetic => return Raster::new(vec![magnetic_survey()], Channels::default()),
            Self::Sinogram => return Raster::new(vec![sinogram()], Channels::default()),
            Self::Gather => return Raster::new(vec![gather()], Channels::default()),
        };
        let planes: Vec<_> =
            planes.into_iter().map(|plane| plane.mapv_into(|value| value.round().clamp(0.0, 255.0))).collect();
        Raster::new(planes, Channels { white: Some(255.0), ..Channels::default() })
    }
}
