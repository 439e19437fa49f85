//! Which attributes of labelled data a chain of steps makes untrue. netCDF files and xarrays share this rule.

/// An attribute that has one of these words in its name describes the horizontal grid.
const GRID_WORDS: &str = "res resolution transform geotransform affine spacing cellsize pixelsize dx dy dlon dlat nx ny \
                          nlon nlat ncols nrows increment";
/// These words say that it describes another axis instead.
const OTHER_AXES: &str = "time temporal vertical depth z spectral radiometric";
const GRID_NAMES: &str = "bounds shape width height step delta cell_size pixel_size grid_size pixel_width pixel_height \
                          geospatial_lat_min geospatial_lat_max geospatial_lon_min geospatial_lon_max";
/// An attribute that has one of these words in its name is a statistic of its variable's values.
const STATISTICS: &str = "statistics min max minimum maximum mean median std stddev sum vmin vmax percentile histogram";
/// These names have such a word, and are conventions, not statistics.
const NOT_STATISTICS: &str = "valid geospatial colorbar colorbarminimum display";

/// What a chain of steps does to its data.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effects {
    pub changes_the_grid: bool,
    /// It does more than copy.
    pub changes_the_values: bool,
    /// A flat area does not keep its value, as after a high-pass or a derivative.
    pub changes_the_levels: bool,
    pub deinterlaces: bool,
}

fn has_a_word(name: &str, list: &str) -> bool {
    let is_listed = |word: &str| list.split_whitespace().any(|listed| listed.eq_ignore_ascii_case(word));
    name.split(|letter: char| !letter.is_ascii_alphabetic()).any(is_listed)
}

impl Effects {
    /// Whether an attribute of the data, of its coordinates or of its file describes the old grid.
    pub fn outdates_of_the_grid(self, name: &str) -> bool {
        let is_named = GRID_NAMES.split_whitespace().any(|known| known.eq_ignore_ascii_case(name));
        self.changes_the_grid && (is_named || (has_a_word(name, GRID_WORDS) && !has_a_word(name, OTHER_AXES)))
    }

    /// Whether an attribute of the filtered variable itself no longer holds.
    pub fn outdates(self, name: &str) -> bool {
        let is_a_statistic = has_a_word(name, STATISTICS) && !has_a_word(name, NOT_STATISTICS);
        self.outdates_of_the_grid(name)
            || (self.changes_the_values && is_a_statistic)
            || (self.changes_the_levels && name == "standard_name")
    }

    /// The note about the attributes that were `dropped`, if there are any.
    pub fn note(dropped: &[String]) -> Option<String> {
        let names = dropped.join(", ");
        (!dropped.is_empty()).then(|| format!("these attributes no longer hold, and were dropped: {names}"))
    }

    /// The note about a variable that has these `units`.
    pub fn note_on_units(self, units: &str) -> Option<String> {
        self.changes_the_levels.then(|| {
            format!("its units are still `{units}`. That holds for an anomaly, but a derivative needs other units")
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
