//! Decides which attributes of labelled data a chain of steps invalidates. netCDF files and xarrays share this rule.

/// An attribute that has one of these words in its name describes the horizontal grid.
const GRID_WORDS: &str = "res resolution transform geotransform affine spacing cellsize pixelsize dx dy dlon dlat nx ny \
                          nlon nlat ncols nrows increment";
/// An attribute that also has one of these words describes another axis instead.
const OTHER_AXES: &str = "time temporal vertical depth z spectral radiometric";
/// These complete names also describe the horizontal grid.
const GRID_NAMES: &str = "bounds shape width height step delta cell_size pixel_size grid_size pixel_width pixel_height \
                          geospatial_lat_min geospatial_lat_max geospatial_lon_min geospatial_lon_max";
/// An attribute that has one of these words in its name is a statistic of its variable's values.
const STATISTICS: &str = "statistics min max minimum maximum mean median std stddev sum vmin vmax percentile histogram";
/// An attribute that also has one of these words is a convention, not a statistic.
const NOT_STATISTICS: &str = "valid geospatial colorbar colorbarminimum display";

/// What a chain of steps does to its data.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effects {
    pub changes_the_grid: bool,
    /// Whether the chain does more than copy the data.
    pub changes_the_values: bool,
    /// Whether a flat area changes its value, as it does after a high-pass or a derivative.
    pub changes_the_levels: bool,
    pub deinterlaces: bool,
}

fn has_a_word(name: &str, list: &str) -> bool {
    let is_listed = |word: &str| list.split_whitespace().any(|listed| listed.eq_ignore_ascii_case(word));
    name.split(|letter: char| !letter.is_ascii_alphabetic()).any(is_listed)
}

impl Effects {
    /// Returns whether an attribute of the data, its coordinates or its file describes a grid that has changed.
    pub fn outdates_grid_attribute(self, name: &str) -> bool {
        let is_named = GRID_NAMES.split_whitespace().any(|known| known.eq_ignore_ascii_case(name));
        self.changes_the_grid && (is_named || (has_a_word(name, GRID_WORDS) && !has_a_word(name, OTHER_AXES)))
    }

    /// Returns whether an attribute of the filtered variable itself has become invalid.
    pub fn outdates(self, name: &str) -> bool {
        let is_a_statistic = has_a_word(name, STATISTICS) && !has_a_word(name, NOT_STATISTICS);
        self.outdates_grid_attribute(name)
            || (self.changes_the_values && is_a_statistic)
            || (self.changes_the_levels && name == "standard_name")
    }

    /// Returns the note about the attributes that were `dropped`, if there are any.
    pub fn note(dropped: &[String]) -> Option<String> {
        let names = dropped.join(", ");
        (!dropped.is_empty()).then(|| format!("these attributes no longer apply, and were dropped: {names}"))
    }

    /// Returns the note about a variable's `units`, if filtering may have changed their meaning.
    pub fn note_on_units(self, units: &str) -> Option<String> {
        self.changes_the_levels.then(|| {
            format!("its units are still `{units}`. That is right for an anomaly, but a derivative needs other units")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_has_changed_is_outdated() {
        let names = ["res", "geospatial_lat_resolution", "time_coverage_resolution", "result", "data_min", "valid_min"];
        let outdated = |effects: Effects| names.map(|name| effects.outdates(name));
        let smoothing = Effects { changes_the_values: true, ..Effects::default() };
        assert_eq!(outdated(Effects::default()), [false; 6]);
        assert_eq!(outdated(smoothing), [false, false, false, false, true, false]);
        assert_eq!(outdated(Effects { changes_the_grid: true, ..smoothing }), [true, true, false, false, true, false]);
    }
}
