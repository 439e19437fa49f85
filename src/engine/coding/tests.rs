//! Tests of the coders and their parts.
use ndarray::Array2;
use proptest::prelude::*;
use strum::VariantArray;

use super::parts::allocation::allocate;
use super::parts::bits::{Incoming, Outgoing};
use super::parts::quantiser::{Density, Quantiser};
use super::parts::{huffman, runs};
use super::*;
use crate::engine::Control;
use crate::engine::raster::scenes::normal;
use crate::engine::raster::{Channels, Raster};
use crate::engine::testing::random_plane;

/// The levels are those of Lim's Table 10.1, recomputed to four decimals. The limit allows for that rounding and for
/// the histogram's finite bins.
#[test]
fn the_lloyd_max_levels_are_those_of_lims_table() {
    let gaussian: [&[f64]; 4] = [
        &[0.7979],
        &[0.4528, 1.5104],
        &[0.2451, 0.7560, 1.3439, 2.1519],
        &[0.1284, 0.3880, 0.6568, 0.9423, 1.2562, 1.6180, 2.0690, 2.7326],
    ];
    let laplacian: [&[f64]; 4] = [
        &[std::f64::consts::FRAC_1_SQRT_2],
        &[0.4198, 1.8340],
        &[0.2334, 0.8330, 1.6725, 3.0867],
        &[0.1240, 0.4048, 0.7287, 1.1110, 1.5778, 2.1773, 3.0169, 4.4311],
    ];
    for (density, table) in [(Density::Gaussian, gaussian), (Density::Laplacian, laplacian)] {
        for (bits, levels) in (1..).zip(table) {
            for (index, level) in (levels.len() as u64..).zip(levels) {
                let found = Quantiser::standard(density, bits).level(index, 0.0);
                assert!((found - level).abs() < 1.5e-4, "{bits} bits: {found} for {level}");
            }
        }
    }
}

#[test]
fn huffmans_method_gives_lims_example() {
    let counts = [20, 3, 3, 1, 4, 1];
    assert_eq!(huffman::lengths(&counts), [1, 3, 3, 4, 3, 4]);
    // In Lim's Table 10.3, symbols with the probabilities 1/8 and 7/8 take 0.680 bits each when coded in pairs. That is
    // 87 bits for 64 pairs.
    let pairs = [1, 7, 7, 49];
    assert_eq!(
        huffman::lengths(&pairs).iter().zip(pairs).map(|(bits, count)| u64::from(*bits) * count).sum::<u64>(),
        87
    );
}

#[test]
fn four_times_the_variance_gets_one_more_bit() {
    assert_eq!(allocate(&[64.0, 16.0, 4.0, 1e-3, 0.0], 9, 10), [4, 3, 2, 0, 0]);
}

/// Returns a scheme for every coder and each of its variants.
fn schemes() -> Vec<Scheme> {
    let plain = |coder: &Coder| Scheme {
        coder: *coder,
        quantiser: None,
        dither: false,
        is_zonal: false,
        deblock: false,
        block: 8,
        down: 2,
        kernel: [Coder::Pyramid, Coder::TwoChannel].contains(coder).then(lims_low_pass),
    };
    let mut schemes: Vec<Scheme> = Coder::VARIANTS.iter().map(plain).collect();
    schemes.push(Scheme { is_zonal: true, deblock: true, ..plain(&Coder::Dct) });
    for coder in [Coder::Pcm, Coder::Dpcm, Coder::TwoChannel] {
        for (kind, dither) in QuantiserKind::VARIANTS.iter().zip([true, false, true]) {
            schemes.push(Scheme { quantiser: Some(*kind), dither, ..plain(&coder) });
        }
    }
    schemes
}

/// At R bits per sample, no coder can bring the error below the variance times 4^−R. The upper limit of 0.6 at 4 bits
/// is a loose regression limit, which catches a coder that conveys almost nothing.
#[test]
fn no_coder_beats_the_rate_distortion_bound_on_white_gaussian_noise() {
    let control = &Control::default();
    let mut random = fastrand::Rng::with_seed(1);
    let noise = Array2::from_shape_simple_fn((96, 96), || normal(&mut random));
    let picture = Picture::of(&Raster::new(vec![noise.clone()], Channels::default()));
    for (scheme, rate) in schemes().iter().flat_map(|scheme| [0.5, 2.0, 4.0].map(|rate| (scheme, rate))) {
        let (bytes, _) = encode(&picture, scheme, rate, None, control).unwrap();
        let error = (&decode(&bytes, None, control).unwrap()[0] - &noise).pow2().mean().unwrap();
        let bound = noise.var(0.0) * 4f64.powf(-8.0 * bytes.len() as f64 / noise.len() as f64);
        assert!(error > bound && (rate < 4.0 || error < 0.6), "{scheme:?} at {rate}: {error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn run_length_coding_round_trips(seed: u64, count in 0..20_000usize, sparseness in 0..12u32, bits in 1..30u32) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut value = |_| if random.u32(..1 << sparseness) == 0 { random.i32(-1 << bits..1 << bits) } else { 0 };
        let values: Vec<i32> = (0..count).map(&mut value).collect();
        let mut output = Outgoing::default();
        runs::write(&values, &mut output);
        prop_assert_eq!(runs::read(count, &mut Incoming::new(&output.into_bytes())), values);
    }

    #[test]
    fn any_size_decodes_to_finite_values_whatever_the_channel_does(
        seed: u64, width in 1..40usize, height in 1..40usize, is_rgb: bool, scale in 0..3usize, rate in 0.01..9.0, chance in 0.0..1.0f64,
    ) {
        let control = &Control::default();
        let colour = |index: u64| (random_plane([width, height], seed / 4 + index) * [0.0, 1.0, 255.0][scale]).round();
        let colours: Vec<_> = (0..if is_rgb { 3 } else { 1 }).map(colour).collect();
        let picture = Picture::of(&Raster::new(colours.clone(), Channels { white: Some(255.0), ..Channels::default() }));
        for scheme in schemes() {
            let earlier = (scheme.coder == Coder::Interframe).then_some(&colours[..]);
            let (mut bytes, _) = encode(&picture, &scheme, rate, earlier, control).unwrap();
            flip_bits(&mut bytes, chance.powi(4), seed);
            for plane in decode(&bytes, earlier, control).unwrap() {
                prop_assert!(plane.dim() == (height, width) && plane.iter().all(|value| (0.0..=255.0).contains(value)), "{:?}", scheme);
            }
        }
    }
}
