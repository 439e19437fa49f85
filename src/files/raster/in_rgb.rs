//! Converts video to RGB, for formats that cannot store luma and chroma.

use ndarray::Array2;

use super::{Header, Pages, Sink};
use crate::engine::Result;
use crate::engine::raster::{Channels, Ink, Raster};

/// An adaptor that converts each strip of the pages that it wraps.
pub struct InRgb<'a>(pub &'a mut dyn Pages);

fn as_rgb(channels: Channels) -> Channels {
    Channels { ink: Ink::Light, ..channels }
}

impl Pages for InRgb<'_> {
    fn turn_to(&mut self, page: usize) -> Result<Header> {
        let header = self.0.turn_to(page)?;
        Ok(Header { channels: as_rgb(header.channels), ..header })
    }

    fn produce(&mut self, sink: &mut Sink) -> Result<()> {
        self.0.produce(&mut |first, strip| {
            let [width, height] = strip.size();
            let mut planes = vec![Array2::<f32>::zeros((height, width)); strip.count()];
            for (y, x) in ndarray::indices((height, width)) {
                let opacity = strip.channels.alpha.then(|| strip.value(strip.colours(), x, y));
                for (plane, value) in planes.iter_mut().zip(strip.colour(x, y).into_iter().chain(opacity)) {
                    plane[[y, x]] = value as f32;
                }
            }
            sink(first, &Raster::new(planes, as_rgb(strip.channels)))
        })
    }
}
