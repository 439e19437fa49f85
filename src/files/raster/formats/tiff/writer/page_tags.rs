//! Builds the IFD of a page that has been written.

use super::page_writer::PageWriter;
use crate::engine::raster::Ink;
use crate::files::raster::encoding::Encoder;
use crate::files::raster::formats::tiff::directory::{Directory, LONG, SHORT, UNDEFINED};
use crate::files::raster::formats::tiff::metadata::{display_range, geo, resampled, stacks};
use crate::files::raster::formats::tiff::page::Page;
use crate::files::raster::formats::tiff::tags::*;
use crate::files::text::exact;

impl PageWriter<'_> {
    /// Updates the tags that were copied from a TIFF input, and returns the photometric interpretation.
    fn update_copied_tags(&self, page: &Page, directory: &mut Directory, encoder: &mut Encoder) -> u64 {
        let is_stored_alike = self.storage.kind == self.header.kind && !encoder.asked.rescale;
        if let Some(text) =
            page.description.for_output(self.storage.kind, is_stored_alike).filter(|_| directory.has(DESCRIPTION))
        {
            directory.set_text(DESCRIPTION, &text);
        }
        let has_new_levels =
            self.header.effects.changes_the_levels || encoder.asked.rescale || encoder.asked.offset != 0.0;
        if has_new_levels && display_range::remove(directory) {
            encoder.note("ImageJ's display range was for the input's levels, and was dropped");
        }
        if !page.extra_samples.is_empty() {
            directory.set(EXTRA_SAMPLES, SHORT, page.extra_samples.clone());
        }
        if page.photometric == PALETTE && self.storage.kind != self.header.kind {
            encoder.note("its display table is for another sample type, and was dropped");
            directory.entries.remove(&COLOUR_MAP);
            return BLACK_IS_ZERO;
        }
        page.photometric
    }

    /// Sets the tags for an input in another format, and returns the photometric interpretation.
    fn set_new_tags(&self, directory: &mut Directory, encoder: &mut Encoder) -> u64 {
        let header = self.header;
        let colours = if header.colours() == 3 { 3 } else { 1 };
        if header.count > colours {
            let is_opacity = |band: usize| header.channels.alpha && band + 1 == header.count;
            directory.set(
                EXTRA_SAMPLES,
                SHORT,
                (colours..header.count).map(|band| if is_opacity(band) { STRAIGHT } else { 0 }),
            );
        }
        let sampling = header.sampling.as_ref().filter(|_| header.georeference.is_none());
        let per_centimetre = sampling
            .and_then(|sampling| Some([sampling.step_in(0, "cm")?.recip(), sampling.step_in(1, "cm")?.recip()]));
        let per_centimetre =
            per_centimetre.filter(|both| both.iter().all(|pixels| (1e-6..u32::MAX.into()).contains(pixels)));
        if sampling.is_some() && per_centimetre.is_none() {
            encoder.note("a TIFF holds the distance between samples only as a resolution, so it was dropped");
        }
        if let Some((unit, resolution)) =
            per_centimetre.map(|both| (3, both)).or(header.resolution.map(|both| (2, both)))
        {
            directory.set(RESOLUTION_UNIT, SHORT, [unit]);
            for (code, pixels) in [X_RESOLUTION, Y_RESOLUTION].into_iter().zip(resolution) {
                directory.set_fraction(code, pixels);
            }
        }
        if colours == 3 { RGB } else { BLACK_IS_ZERO }
    }

    /// Returns the IFDs of the image and of any mask, each with the offsets and lengths of its strips.
    pub fn finish(self, encoder: &mut Encoder) -> Vec<(Directory, Vec<[u64; 2]>)> {
        let header = self.header;
        let blank = Directory { big_endian: self.big_endian, ..Directory::default() };
        let mut directory = self.native.map_or(blank.clone(), |page| page.kept.clone());
        let photometric = match self.native {
            Some(page) => self.update_copied_tags(page, &mut directory, encoder),
            None => self.set_new_tags(&mut directory, encoder),
        };
        if let Some(page) = self.native.filter(|_| header.is_resampled)
            && let Some(note) = resampled::update_for_resampling(&mut directory, header, page.turn)
        {
            encoder.warn(note);
        }
        if let Some((page, retiming)) = self.native.zip(header.retiming)
            && let Some(note) = stacks::update_for_retiming(&mut directory, &page.description, header, retiming)
        {
            encoder.note(note);
        }
        self.image.describe(&mut directory, photometric);
        let has_own_georeference =
            (directory.has(PIXEL_SCALE) || directory.has(TRANSFORMATION)) && !header.has_world_file;
        if let Some(place) = header.georeference.filter(|_| !has_own_georeference) {
            geo::write_georeference(&mut directory, place, &header.crs);
        }
        let has_scale_elsewhere =
            header.channels.ink == Ink::Lab || self.native.is_some_and(|page| page.description.has_a_scale());
        let mut scales = if has_scale_elsewhere { Vec::new() } else { self.storage.scales.clone() };
        if let Some(band) = header.opacity_band.filter(|_| !scales.is_empty()) {
            scales[band..].rotate_right(1);
        }
        if geo::write_metadata(&mut directory, &scales) {
            encoder.note("GDAL's statistics were those of the input, and were dropped");
        }
        let is_a_map_with_nans =
            self.has_holes && header.georeference.is_some() && self.storage.range.is_none() && !header.has_mask;
        if let Some(marker) = self.storage.no_data.or(is_a_map_with_nans.then_some(f64::NAN)) {
            directory.set_text(GDAL_NO_DATA, &exact(marker).to_lowercase());
        }
        if let Some(profile) = &header.icc_profile {
            directory.set(ICC_PROFILE, UNDEFINED, profile.iter().map(|byte| u64::from(*byte)));
        }
        let mut directories = vec![(directory, self.image.extents)];
        if let Some(mask) = self.mask {
            let mut directory = blank;
            directory.set(SUBFILE, LONG, [IS_MASK]);
            mask.describe(&mut directory, MASK);
            directories.push((directory, mask.extents));
        }
        directories
    }
}
