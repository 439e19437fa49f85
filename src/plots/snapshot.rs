//! Compares pictures with those in tests/snapshots. Set `UPDATE_SNAPSHOTS` to store new ones, and then check each by
//! eye.

use std::path::Path;

use image::RgbImage;

use super::kinds::choice::PlotKind;
use super::output::{Paper, PlotFormat, bytes};
use super::request::PlotRequest;
use crate::engine::job::Notices;
use crate::engine::{Control, testing};
use crate::files::filter_file::FilterFile;

/// A pixel differs if any channel differs by more than this. It is a regression limit, meant to ignore differences in
/// anti-aliasing between machines.
const CHANNEL_TOLERANCE: u8 = 48;
/// Two pictures differ if more than this many pixels do. A curve across a small plot has several times as many, so a
/// lost curve is caught.
const MOST_PIXELS: usize = 60;

/// Describes how two pictures differ, or returns `None` if they match.
pub fn difference(first: &RgbImage, second: &RgbImage) -> Option<String> {
    if first.dimensions() != second.dimensions() {
        return Some(format!("the sizes are {:?} and {:?}", first.dimensions(), second.dimensions()));
    }
    let pairs = first.pixels().zip(second.pixels());
    let count = pairs.filter(|(a, b)| (0..3).any(|colour| a[colour].abs_diff(b[colour]) > CHANNEL_TOLERANCE)).count();
    (count > MOST_PIXELS).then(|| format!("{count} pixels differ"))
}

#[track_caller]
pub fn check_snapshot(name: &str, picture: &RgbImage) {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/snapshots/{name}.png"));
    if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
        picture.save(&stored).unwrap();
    }
    if let Some(difference) = difference(&image::open(&stored).unwrap().to_rgb8(), picture) {
        let new = std::env::temp_dir().join(format!("{name}.new.png"));
        picture.save(&new).unwrap();
        panic!("{name}: {difference}; compare {} with {}", stored.display(), new.display());
    }
}

#[test]
fn saved_plots_look_as_they_did() {
    let control = Control::default();
    let design = testing::case("tilted-ellipse");
    let outcome = crate::engine::design::run(&design, Default::default(), &control).unwrap();
    let file = FilterFile::new(outcome.system().clone(), Some(design));
    let showing = |kind| PlotRequest { show: Some(kind), ..PlotRequest::default() };
    let requests = [
        ("response", PlotRequest { omega: true, fy_up: true, ..showing(PlotKind::Response) }),
        ("contours", showing(PlotKind::Contours)),
        ("cut", showing(PlotKind::Cut)),
        ("mesh", PlotRequest { mesh: true, linear: true, ..PlotRequest::default() }),
    ];
    for (name, request) in requests {
        let (plot, _) = request.plot(&file, &mut Notices::default(), &control).unwrap();
        let paper = Paper { size: Some([480, 400]), is_untitled: true, ..Paper::default() };
        let png = bytes(&plot, PlotFormat::Png, paper).unwrap();
        check_snapshot(&format!("plot-{name}"), &image::load_from_memory(&png).unwrap().to_rgb8());
    }
}
