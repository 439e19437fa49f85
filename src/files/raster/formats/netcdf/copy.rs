//! Builds a copy of the input netCDF file, with the filtered variable replaced.

use netcdf_reader::{NcAttrValue, NcAttribute, NcGroup, NcType, NcVariable};

use super::axes::text;
use super::grid::StoredGrid;
use super::model::{Group, Values, Variable, attribute, kind_of, with_number};
use super::reader::Native;
use super::resampled::NewGrid;
use super::validity::RANGE_ATTRIBUTES;
use crate::engine::numeric::{largest, smallest};
use crate::engine::run::Effects;
use crate::engine::{Result, ensure};
use crate::files::raster::formats::output::Output;
use crate::files::raster::{Kind, available_memory, check_fits};

/// Attributes whose values are the names of other variables.
const REFERENCES: [&str; 4] = ["coordinates", "ancillary_variables", "cell_measures", "bounds"];
/// The memory allowed per value while a variable is being copied, which is room for three copies of 8 bytes.
const BYTES_PER_VALUE: u64 = 24;

/// Copies a file's groups and variables, and records what had to be dropped or changed.
struct Copier<'a> {
    native: &'a Native,
    effects: Effects,
    /// The paths of the variables that were dropped because they have user-defined types.
    dropped_for_type: Vec<String>,
    /// The paths of the variables that were dropped because they are on the grid from before resampling.
    dropped_for_grid: Vec<String>,
    outdated_attributes: Vec<String>,
    is_recompressed: bool,
}

/// Builds the root group of the copy.
pub fn root_with_result(native: &Native, output: &mut Output) -> Result<Group> {
    let new_grid = NewGrid::new(native, output.header);
    let mut copier = Copier {
        native,
        effects: output.header.effects,
        dropped_for_type: Vec::new(),
        dropped_for_grid: Vec::new(),
        outdated_attributes: Vec::new(),
        is_recompressed: false,
    };
    let result = copier.result(&new_grid, output)?;
    let mut root = copier.group(native.file.root_group()?, "", &new_grid, &mut Some(result))?;
    for variable in &mut root.variables {
        copier.drop_references(variable);
    }
    copier.report(output);
    Ok(root)
}

impl Copier<'_> {
    fn report(&self, output: &mut Output) {
        if !self.dropped_for_type.is_empty() {
            let names = self.dropped_for_type.join(", ");
            output.encoder.warn(&format!("these variables have user-defined types, and were dropped: {names}"));
        }
        if !self.dropped_for_grid.is_empty() {
            output.encoder.warn(&format!(
                "these variables lie on the old grid, and were dropped: {}",
                self.dropped_for_grid.join(", ")
            ));
        }
        let units_note = text(&self.native.variable, "units").and_then(|units| self.effects.note_on_units(&units));
        for note in Effects::note(&self.outdated_attributes).into_iter().chain(units_note) {
            output.encoder.note(&note);
        }
        if self.is_recompressed {
            output.encoder.note("the input's compression method cannot be written, so Deflate is used instead");
        }
    }

    /// Returns the `attributes` that are still valid and can be written, and records the names of the others.
    fn kept_attributes(&mut self, attributes: &[NcAttribute], is_outdated: impl Fn(&str) -> bool) -> Vec<NcAttribute> {
        let is_dropped =
            |own: &NcAttribute| is_outdated(&own.name) || matches!(own.value, NcAttrValue::UserDefined { .. });
        let (dropped, kept): (Vec<_>, Vec<_>) = attributes.iter().cloned().partition(is_dropped);
        for NcAttribute { name, .. } in dropped {
            if !self.outdated_attributes.contains(&name) {
                self.outdated_attributes.push(name);
            }
        }
        kept
    }

    /// Copies a group and its subgroups. `prefix` is the group's path, with a trailing slash. `result` replaces the
    /// variable that was filtered.
    fn group(
        &mut self,
        group: &NcGroup,
        prefix: &str,
        new_grid: &NewGrid,
        result: &mut Option<Variable>,
    ) -> Result<Group> {
        let effects = self.effects;
        let mut copy = Group {
            name: group.name.rsplit('/').next().unwrap_or_default().into(),
            dimensions: new_grid.resized(&group.dimensions),
            attributes: self.kept_attributes(&group.attributes, |name| effects.outdates_grid_attribute(name)),
            ..Group::default()
        };
        self.native.sort_attributes(&format!("/{prefix}"), &mut copy.attributes);
        for variable in &group.variables {
            let path = format!("{prefix}{}", variable.name);
            let made = match result.take_if(|result| result.name == path) {
                Some(result) => Some(result),
                None if new_grid.changes(variable) => self.resampled(variable, &path, new_grid)?,
                None => self.unchanged(variable, &path)?,
            };
            if let Some(mut made) = made {
                self.native.sort_attributes(&path, &mut made.attributes);
                let storage = self.native.storage_of(&path);
                self.is_recompressed |= storage.is_recompressed;
                copy.variables.push(Variable { storage, ..made });
            }
        }
        for inner in &group.groups {
            let name = inner.name.rsplit('/').next().unwrap_or_default();
            // A group's list includes the dimensions that it inherits, so leave those out.
            let own: Vec<_> = inner.dimensions.iter().filter(|own| !group.dimensions.contains(own)).cloned().collect();
            let new_grid = new_grid.within(&own);
            let inner = self.group(inner, &format!("{prefix}{name}/"), &new_grid, result)?;
            copy.groups.push(Group { dimensions: own, ..inner });
        }
        Ok(copy)
    }

    /// Reads all the values of a variable. Returns `None` if it has a user-defined type.
    fn values_of(&self, variable: &NcVariable, path: &str) -> Result<Option<Values>> {
        let file = &self.native.file;
        let count = variable.dimensions.iter().fold(1, |count: u64, dimension| count.saturating_mul(dimension.size));
        check_fits(count.saturating_mul(BYTES_PER_VALUE), available_memory())?;
        let values = match &variable.dtype {
            NcType::String => Values::Strings(file.read_variable_as_strings(path)?),
            NcType::Char if variable.dimensions.is_empty() => Values::Bytes(vec![0]),
            NcType::Char if file.as_classic().is_none() => Values::Bytes(file.read_variable_raw_bytes(path)?),
            NcType::Char => {
                let length = variable.dimensions.last().map_or(1, |dimension| dimension.size as usize);
                let padded = |text: String| text.into_bytes().into_iter().chain(std::iter::repeat(0)).take(length);
                Values::Bytes(file.read_variable_as_strings(path)?.into_iter().flat_map(padded).collect())
            }
            other => with_number!(other, Number, _values => {
                Values::Bytes(file.read_variable::<Number>(path)?.iter().flat_map(|value| value.to_ne_bytes()).collect())
            }, else return Ok(None)),
        };
        Ok(Some(values))
    }

    fn unchanged(&mut self, variable: &NcVariable, path: &str) -> Result<Option<Variable>> {
        let Some(values) = self.values_of(variable, path)? else {
            self.dropped_for_type.push(path.into());
            return Ok(None);
        };
        // A scalar variable is taken to be a grid mapping, whose attributes resampling can make wrong.
        let effects = self.effects;
        let is_outdated = |name: &str| variable.dimensions.is_empty() && effects.outdates_grid_attribute(name);
        let attributes = self.kept_attributes(&variable.attributes, is_outdated);
        Ok(Some(Variable {
            attributes,
            ..Variable::new(&variable.name, variable.dimensions.clone(), variable.dtype.clone(), values)
        }))
    }

    /// Returns a coordinate variable on the new grid, or `None` if the variable must be dropped. Its type becomes
    /// double if its own type cannot represent the new values.
    #[allow(clippy::unnecessary_cast)]
    fn resampled(&mut self, variable: &NcVariable, path: &str, new_grid: &NewGrid) -> Result<Option<Variable>> {
        let values = if path == variable.name { new_grid.coordinate(variable)? } else { None };
        let Some(values) = values else {
            self.dropped_for_grid.push(path.into());
            return Ok(None);
        };
        let fits = with_number!(variable.dtype, Number, _values => {
            values.iter().all(|value| value.is_nan() || *value as Number as f64 == *value)
        }, else false);
        let dtype = if fits { variable.dtype.clone() } else { NcType::Double };
        let effects = self.effects;
        // `_FillValue` must have its variable's type, so it is dropped if the type changes.
        let is_outdated = |name: &str| effects.outdates_grid_attribute(name) || (!fits && name == "_FillValue");
        let mut attributes = self.kept_attributes(&variable.attributes, is_outdated);
        for own in attributes.iter_mut().filter(|own| own.name == "actual_range") {
            own.value = NcAttrValue::Doubles(vec![smallest(values.iter().copied()), largest(values.iter().copied())]);
        }
        let values = Values::of_numbers(&values, kind_of(&dtype).unwrap_or(Kind::F64));
        Ok(Some(Variable {
            attributes,
            ..Variable::new(&variable.name, new_grid.resized(&variable.dimensions), dtype, values)
        }))
    }

    /// Returns the filtered variable, with the attributes that are still valid.
    fn result(&mut self, new_grid: &NewGrid, output: &mut Output) -> Result<Variable> {
        let Native { file, variable, plane, turn, validity, .. } = self.native;
        let known = file.dimensions()?;
        ensure!(
            variable.dimensions.iter().all(|own| known.iter().any(|known| known.name == own.name)),
            Unsupported,
            "`{}` has dimensions with no names, as in plain HDF5; write a TIFF or .npy file",
            variable.name
        );
        let grid = StoredGrid::new(output, Some(self.native), turn.inverse())?;
        let is_stored_alike = grid.dtype == variable.dtype
            && grid.storage.kind == output.header.kind
            && grid.storage.scales == output.header.scales;
        let [least, greatest] = validity.range;
        let stays_valid = grid.statistics.range.is_none_or(|[low, high]| low >= least && high <= greatest);
        let mut fill_value = grid.fill_value();
        let mut attributes = Vec::new();
        let effects = self.effects;
        for own in self.kept_attributes(&variable.attributes, |name| effects.outdates(name)) {
            match own.name.as_str() {
                "_FillValue" => attributes.extend(fill_value.take()),
                "actual_range" => attributes.push(grid.actual_range()),
                "scale_factor" | "add_offset" | "_Unsigned" | "missing_value" if !is_stored_alike => {}
                name if RANGE_ATTRIBUTES.contains(&name) && !(is_stored_alike && stays_valid) => {
                    output.encoder.note(&format!("its {name} would turn some results into holes, and was dropped"))
                }
                _ => attributes.push(own),
            }
        }
        attributes.extend(fill_value);
        Ok(Variable {
            attributes,
            ..grid.into_variable(&variable.name, new_grid.resized(&variable.dimensions), *plane)
        })
    }

    /// Removes the names of dropped variables from a variable's attributes.
    fn drop_references(&self, variable: &mut Variable) {
        let is_gone = |name: &&str| self.dropped_for_grid.iter().chain(&self.dropped_for_type).any(|gone| gone == name);
        variable.attributes.retain_mut(|own| {
            let names = own.value.as_string().filter(|_| REFERENCES.contains(&own.name.as_str())).unwrap_or_default();
            let (gone, left): (Vec<&str>, Vec<&str>) = names.split_whitespace().partition(is_gone);
            if !gone.is_empty() {
                *own = attribute(&own.name, NcAttrValue::Chars(left.join(" ")));
            }
            // An entry of `cell_measures` is a pair of words, such as "area: cell_area", so drop the whole attribute.
            gone.is_empty() || (!left.is_empty() && own.name != "cell_measures")
        });
    }
}
