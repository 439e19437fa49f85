//! The input's own file, with one variable changed.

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

/// These attributes hold the names of other variables.
const REFERENCES: [&str; 4] = ["coordinates", "ancillary_variables", "cell_measures", "bounds"];
/// A value's share of the memory that copying it takes.
const BYTES_A_VALUE: u64 = 24;

struct Copying<'a> {
    native: &'a Native,
    effects: Effects,
    /// The paths of the variables that have been left out, for each reason.
    of_other_types: Vec<String>,
    on_the_old_grid: Vec<String>,
    outdated_attributes: Vec<String>,
    is_recompressed: bool,
}

pub fn with_the_result(native: &Native, output: &mut Output) -> Result<Group> {
    let new_grid = NewGrid::new(native, output.header);
    let mut copying = Copying {
        native,
        effects: output.header.effects,
        of_other_types: Vec::new(),
        on_the_old_grid: Vec::new(),
        outdated_attributes: Vec::new(),
        is_recompressed: false,
    };
    let result = copying.result(&new_grid, output)?;
    let mut root = copying.group(native.file.root_group()?, "", &new_grid, &mut Some(result))?;
    for variable in &mut root.variables {
        copying.drop_references(variable);
    }
    copying.tell(output);
    Ok(root)
}

impl Copying<'_> {
    fn tell(&self, output: &mut Output) {
        if !self.of_other_types.is_empty() {
            let names = self.of_other_types.join(", ");
            output.encoder.warn(&format!("these variables have user-defined types, and were dropped: {names}"));
        }
        if !self.on_the_old_grid.is_empty() {
            output
                .encoder
                .warn(&format!("these lie on the old grid, and were dropped: {}", self.on_the_old_grid.join(", ")));
        }
        let of_units = text(&self.native.variable, "units").and_then(|units| self.effects.note_on_units(&units));
        for note in Effects::note(&self.outdated_attributes).into_iter().chain(of_units) {
            output.encoder.note(&note);
        }
        if self.is_recompressed {
            output.encoder.note("its compression cannot be written, so Deflate takes its place");
        }
    }

    /// The `attributes` that are not outdated.
    fn lasting(&mut self, attributes: &[NcAttribute], is_outdated: impl Fn(&str) -> bool) -> Vec<NcAttribute> {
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

    /// `prefix` is the group's path with its final slash. `result` takes the place of the filtered variable.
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
            attributes: self.lasting(&group.attributes, |name| effects.outdates_of_the_grid(name)),
            ..Group::default()
        };
        self.native.sort_attributes(&format!("/{prefix}"), &mut copy.attributes);
        for variable in &group.variables {
            let path = format!("{prefix}{}", variable.name);
            let made = match result.take_if(|result| result.name == path) {
                Some(result) => Some(result),
                None if new_grid.changes(variable) => self.moved(variable, &path, new_grid)?,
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
            // A group lists the dimensions that it inherits after its own.
            let own: Vec<_> = inner.dimensions.iter().filter(|own| !group.dimensions.contains(own)).cloned().collect();
            let new_grid = new_grid.within(&own);
            let inner = self.group(inner, &format!("{prefix}{name}/"), &new_grid, result)?;
            copy.groups.push(Group { dimensions: own, ..inner });
        }
        Ok(copy)
    }

    fn values_of(&self, variable: &NcVariable, path: &str) -> Result<Option<Values>> {
        let file = &self.native.file;
        let count = variable.dimensions.iter().fold(1, |count: u64, dimension| count.saturating_mul(dimension.size));
        check_fits(count.saturating_mul(BYTES_A_VALUE), available_memory())?;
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
            self.of_other_types.push(path.into());
            return Ok(None);
        };
        // A variable without dimensions describes the grid's mapping.
        let effects = self.effects;
        let is_outdated = |name: &str| variable.dimensions.is_empty() && effects.outdates_of_the_grid(name);
        let attributes = self.lasting(&variable.attributes, is_outdated);
        Ok(Some(Variable {
            attributes,
            ..Variable::new(&variable.name, variable.dimensions.clone(), variable.dtype.clone(), values)
        }))
    }

    /// A coordinate at its new places. One of integers becomes one of doubles where it must.
    #[allow(clippy::unnecessary_cast)]
    fn moved(&mut self, variable: &NcVariable, path: &str, new_grid: &NewGrid) -> Result<Option<Variable>> {
        let values = if path == variable.name { new_grid.coordinate(variable)? } else { None };
        let Some(values) = values else {
            self.on_the_old_grid.push(path.into());
            return Ok(None);
        };
        let fits = with_number!(variable.dtype, Number, _values => {
            values.iter().all(|value| value.is_nan() || *value as Number as f64 == *value)
        }, else false);
        let dtype = if fits { variable.dtype.clone() } else { NcType::Double };
        let effects = self.effects;
        // A marker must be of its variable's type.
        let is_outdated = |name: &str| effects.outdates_of_the_grid(name) || (!fits && name == "_FillValue");
        let mut attributes = self.lasting(&variable.attributes, is_outdated);
        for own in attributes.iter_mut().filter(|own| own.name == "actual_range") {
            own.value = NcAttrValue::Doubles(vec![smallest(values.iter().copied()), largest(values.iter().copied())]);
        }
        let values = Values::of_numbers(&values, kind_of(&dtype).unwrap_or(Kind::F64));
        Ok(Some(Variable {
            attributes,
            ..Variable::new(&variable.name, new_grid.resized(&variable.dimensions), dtype, values)
        }))
    }

    /// The filtered variable, with those of its attributes that still hold.
    fn result(&mut self, new_grid: &NewGrid, output: &mut Output) -> Result<Variable> {
        let Native { file, variable, plane, turn, validity, .. } = self.native;
        let known = file.dimensions()?;
        ensure!(
            variable.dimensions.iter().all(|own| known.iter().any(|known| known.name == own.name)),
            Unsupported,
            "`{}` has dimensions with no names, as in plain HDF5; write a TIFF or .npy file",
            variable.name
        );
        let grid = StoredGrid::new(output, Some(self.native), turn.undone())?;
        let is_stored_alike = grid.dtype == variable.dtype
            && grid.storage.kind == output.header.kind
            && grid.storage.scales == output.header.scales;
        let [least, greatest] = validity.range;
        let stays_valid = grid.statistics.range.is_none_or(|[low, high]| low >= least && high <= greatest);
        let mut fill_value = grid.fill_value();
        let mut attributes = Vec::new();
        let effects = self.effects;
        for own in self.lasting(&variable.attributes, |name| effects.outdates(name)) {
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

    /// Takes the names of dropped variables out of a variable's attributes.
    fn drop_references(&self, variable: &mut Variable) {
        let is_gone = |name: &&str| self.on_the_old_grid.iter().chain(&self.of_other_types).any(|gone| gone == name);
        variable.attributes.retain_mut(|own| {
            let names = own.value.as_string().filter(|_| REFERENCES.contains(&own.name.as_str())).unwrap_or_default();
            let (gone, left): (Vec<&str>, Vec<&str>) = names.split_whitespace().partition(is_gone);
            if !gone.is_empty() {
                *own = attribute(&own.name, NcAttrValue::Chars(left.join(" ")));
            }
            // A measure is a pair of words, such as "area: cell_area".
            gone.is_empty() || (!left.is_empty() && own.name != "cell_measures")
        });
    }
}
