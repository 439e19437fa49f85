//! Tests the fast path for integers against the same steps in floats.

use ndarray::Array2;
use serde_json::json;

use super::{binomial, chain};
use crate::engine::Control;
use crate::engine::apply::Border;
use crate::engine::apply::Data;
use crate::engine::filter::{Kernel, System};
use crate::engine::raster::lines::PlaneRows;
use crate::engine::raster::stored::Stored;

/// Rounding to integers gives an error of up to 0.5. The count of clamped samples is bracketed, because a value within
/// 0.01 of a tie may round either way.
#[test]
fn chains_of_medians_around_a_filter_stay_in_integers_and_give_the_rounded_result() {
    let control = Control::default();
    let mut random = fastrand::Rng::with_seed(3);
    let bytes = Array2::from_shape_simple_fn((700, 90), || random.u8(..));
    let sharpening = System::fir(Kernel::centred(&ndarray::array![[-0.25, -0.5, 2.5, -0.5, -0.25]]));
    let [small, wide, filter] =
        [json!({"op": "median"}), json!({"op": "median", "size": [7, 5]}), json!({"op": "filter"})];
    for steps in [json!([small, filter]), json!([filter, wide]), json!([wide, small, filter, small])] {
        for (system, border) in [(binomial(), Border::Reflect), (sharpening.clone(), Border::Zero)] {
            let mut chain = chain(&steps, system, border);
            assert!(
                chain.integer_strips(Data::between([90, 700], u8::TYPE, u8::TYPE), 0.0, 1).unwrap().is_some(),
                "{steps}"
            );
            let exact = chain.run_colours(vec![bytes.mapv(f64::from)], None, &control).unwrap().remove(0);
            let mut rounded = Array2::<u8>::zeros(bytes.dim());
            let clamped = chain.run_array(&PlaneRows::whole(bytes.view()), &mut rounded.view_mut(), &control).unwrap();
            let is_rounded =
                |(byte, exact): (&u8, &f64)| (f64::from(*byte) - exact.clamp(0.0, 255.0)).abs() < 0.5 + 1e-9;
            assert!(rounded.iter().zip(&exact).all(is_rounded), "{steps} {border:?}");
            let beyond =
                |margin: f64| exact.iter().filter(|value| !(-margin..=255.0 + margin).contains(*value)).count();
            assert!((beyond(0.51)..=beyond(0.49)).contains(&(clamped as usize)), "{steps} {border:?}");
        }
    }
}
