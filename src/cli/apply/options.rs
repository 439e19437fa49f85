//! The arguments of `filterplane apply`.

use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;

use crate::cli::common::arguments::{FilterSource, bits, named, within};
use crate::cli::common::console::Console;
use crate::cli::common::design_options::{BandOptions, MethodOptions, changes};
use crate::engine::Result;
use crate::engine::apply::boundary::{Condition, Solver};
use crate::engine::apply::{Algorithm, Borders, PIXEL_BITS, Part, ResultForm, Tone};
use crate::engine::design::FilterOptions;
use crate::engine::job::axes::AxisChoice;
use crate::engine::job::{Defaults, Job, Origin, Overrides};
use crate::engine::run::Meaning;
use crate::engine::steps::{Operation, Step};
use crate::files::atomic::is_standard_output;
use crate::files::document::Document;
use crate::files::raster::{Encoding, Format, Gather, Kind, ReadOptions};
use crate::files::replacing::{Content, check_inputs};
use crate::files::step_text;

/// Filter images, grids and seismic sections
#[derive(clap::Args)]
#[command(after_help = "Examples:
  filterplane apply lowpass photo.png -o smooth.png
  filterplane apply highpass scan.tif -o detail.tif --type f32
  filterplane apply highpass grid.tif -o residual.tif --edges 20km,10km
  filterplane apply fan shot.sgy -o clean.sgy --edges 2000m/s,1500m/s
  filterplane apply continuation gravity.tif -o higher.tif --profile height=500m
  filterplane apply lowpass photo.png -o half.png --step median --step resample:down=2
  filterplane apply '[1]' noisy.png -o clean.png --step spectral-subtraction
  filterplane apply lowpass map.mrc -o smooth.mrc --volume --edges 12angstrom,8angstrom
  filterplane apply '[1]' noisy.y4m -o clean.y4m --step temporal:frames=5
  filterplane apply lowpass photo.png -o coded.png --step code:coder=pyramid,rate=0.5
  filterplane apply notch.json frames/*.tif -o cleaned/
  filterplane apply lowpass.json huge.npy -o out.npy --memory 256")]
pub struct Arguments {
    #[command(flatten)]
    pub source: FilterSource,
    /// The rasters to filter
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// The file to write, whose suffix selects its format. Give a folder for several inputs, or - for standard output
    #[arg(short, long)]
    pub output: PathBuf,
    /// How to extend the input beyond its edges: zero, nearest, reflect, mirror, wrap or odd. Two rules, as in
    /// wrap,reflect, apply to x and to y [default: reflect]
    #[arg(long, value_name = "RULE[,RULE]")]
    border: Option<Borders>,
    /// A no-data value, in addition to any that the file declares
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    no_data: Option<f64>,
    /// Which traces of a SEG-Y file are filtered together: auto, none, inline, crossline, shot, cdp, or a byte
    /// position, which groups traces by the trace header's field there
    #[arg(long, value_name = "KEY|BYTE", default_value = "auto")]
    gather: Gather,
    /// Which grid of a netCDF file to filter [default: the first]
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    /// The two axes to filter, by name or by index from 0 [default: found from the file's labels, or else the last two]
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true)]
    axes: Option<AxisChoice>,
    /// Whether the values are a picture's, from black to white, or measurements with a range of their own. Some steps
    /// depend on this [default: picture for a picture file, and measurements for .npy]
    #[arg(long, value_parser = named::<Meaning>())]
    levels: Option<Meaning>,
    /// Which part of a complex filter's output to keep [default: magnitude]
    #[arg(long, value_parser = named::<Part>())]
    part: Option<Part>,
    /// Continue stripes and other periodic patterns beyond the edges, so that a notch removes them there too. Use
    /// =false to turn this off when the design asks for it
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    #[arg(conflicts_with_all = ["boundary", "solver", "bandwidth", "mask", "strength"])]
    continue_patterns: Option<bool>,
    /// Filter a stack in three dimensions, with its pages as the z axis and rings as spherical shells. Use =false to
    /// turn this off when the design asks for it
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    #[arg(conflicts_with_all = ["boundary", "solver", "bandwidth", "mask", "strength"])]
    volume: Option<bool>,
    #[arg(long = "step", value_name = "NAME[:FIELD=VALUE,...]", help = help_for_steps())]
    steps: Vec<String>,
    /// Use this filtering algorithm instead of the automatic choice
    #[arg(long, value_name = "NAME", value_parser = named::<Algorithm>(), default_value = "auto")]
    algorithm: Algorithm,
    /// The number of threads to use [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Limit memory use to this many MiB, by streaming TIFF, .npy, MRC and FITS files in strips
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    memory: Option<u32>,
    /// Compute in f64, whatever the input's type
    #[arg(long)]
    double: bool,
    /// Run an unstable recursive filter anyway, from zero initial conditions, to see its output grow
    #[arg(long)]
    allow_unstable: bool,
    /// The tone scale on which to filter: the stored values, linear light or their logarithm [default: stored]
    #[arg(long, value_parser = named::<Tone>(), conflicts_with_all = ["linear_light", "homomorphic"])]
    tone: Option<Tone>,
    /// Decode sRGB values to linear light before filtering, and encode them again afterwards. Short for --tone
    /// linear-light
    #[arg(long, conflicts_with = "homomorphic")]
    linear_light: bool,
    /// Filter the logarithm of the samples. Short for --tone logarithm
    #[arg(long)]
    homomorphic: bool,
    /// Solve a noncausal filter's boundary-value problem with this boundary condition, instead of extending the input
    #[arg(long, value_parser = named::<Condition>(), help_heading = "Noncausal filters")]
    #[arg(conflicts_with_all = ["border", "algorithm"])]
    boundary: Option<Condition>,
    /// The solver for the boundary-value problem. This and the options below imply --boundary dirichlet
    #[arg(long, value_parser = named::<Solver>(), help_heading = "Noncausal filters")]
    solver: Option<Solver>,
    /// Run the banded or cyclic approximation with this bandwidth, as published, with no iterative refinement
    #[arg(long, value_name = "BETA", conflicts_with = "border", help_heading = "Noncausal filters")]
    bandwidth: Option<u16>,
    /// Filter only the pixels where this image is above zero
    #[arg(long, value_name = "FILE", conflicts_with = "border", help_heading = "Noncausal filters")]
    mask: Option<PathBuf>,
    /// How strongly to filter each pixel: an image from black (unchanged) to white (fully filtered), or an array from 0
    /// to 1
    #[arg(long, value_name = "FILE", conflicts_with = "border", help_heading = "Noncausal filters")]
    strength: Option<PathBuf>,
    /// The output values beyond the edge, instead of the Dirichlet condition's zeros. Give a number, or a raster that
    /// has the image's size or adds a margin around it
    #[arg(long, value_name = "NUMBER|FILE", allow_negative_numbers = true, help_heading = "Noncausal filters")]
    #[arg(conflicts_with = "border")]
    boundary_values: Option<PathBuf>,
    /// The output's sample type: u8, u16, u32, i8, i16, i32, f32 or f64 [default: the input's]
    #[arg(long = "type", value_name = "TYPE", help_heading = "Output")]
    kind: Option<Kind>,
    /// How to treat negative results. For integer samples, signed chooses a type that never clips [default: clamped]
    #[arg(long, value_parser = named::<ResultForm>(), help_heading = "Output")]
    result: Option<ResultForm>,
    /// Clamp integer results to the range of an unsigned pixel of this many bits, as an exported Verilog module does
    #[arg(long, value_name = "N", value_parser = within(PIXEL_BITS), help_heading = "Output")]
    pixel_bits: Option<u32>,
    /// Add this to every output sample, such as 128 to keep a high-pass result within 8 bits
    #[arg(long, default_value_t = 0.0, allow_negative_numbers = true, help_heading = "Output")]
    offset: f64,
    /// Stretch the result to fill the range of the output type
    #[arg(long, conflicts_with = "offset", help_heading = "Output")]
    rescale: bool,
    /// The output's format [default: chosen by its suffix, and for .grd the input's format]
    #[arg(long = "as", value_name = "FORMAT", value_parser = PossibleValuesParser::new(Format::names()), help_heading = "Output")]
    format: Option<String>,
    /// The suffix of the files written into a folder [default: each input's own]
    #[arg(long, help_heading = "Output")]
    pub suffix: Option<String>,
    /// Use fixed-point coefficients: signed integers of this many bits over a power of two. A design is made for this
    /// word length, and a finished filter is rounded to it
    #[arg(long, value_name = "N", value_parser = bits(), help_heading = "Method")]
    pub bits: Option<u32>,
    #[command(flatten)]
    pub bands: BandOptions,
    #[command(flatten)]
    pub method: MethodOptions,
}

fn help_for_steps() -> String {
    let names: Vec<&str> = Operation::all().iter().map(Operation::name).collect();
    format!(
        "A processing step. Repeat this for several, which replace the design's own steps. The steps are {}. The \
         filter runs last, unless a step uses it. To run the steps alone, give [1] as the filter",
        names.join(", ")
    )
}

impl Arguments {
    pub fn job(&self, console: &Console) -> Result<Job> {
        let steps = self.steps()?;
        let changes = changes(&self.bands, &self.method, self.bits)?;
        let origin = match self.source.read()? {
            Document::Design(design) => Origin::Design(design),
            _ if changes.need_a_design() => Origin::Design(self.source.read_to_change()?),
            Document::Filter(file) if self.bits.is_some() && !file.system.has_coefficients() => {
                Origin::Design(self.source.read_to_change()?)
            }
            finished => self.source.finish_to_round(finished, self.bits, console)?.0.into_origin(),
        };
        let name = Some(self.source.filter.display().to_string());
        Ok(Job { origin, name, changes, steps, overrides: self.overrides(), defaults: Defaults::COMMAND })
    }

    fn overrides(&self) -> Overrides {
        let by_flag = self.homomorphic.then_some(Tone::Logarithm).or(self.linear_light.then_some(Tone::LinearLight));
        let options = FilterOptions {
            border: self.border,
            tone: self.tone.or(by_flag),
            part: self.part,
            result: self.result,
            pixel_bits: self.pixel_bits,
            continue_patterns: self.continue_patterns,
            boundary: self.boundary,
            solver: self.solver,
            bandwidth: self.bandwidth,
            mask: self.mask.clone(),
            strength: self.strength.clone(),
            volume: self.volume,
            ..FilterOptions::default()
        };
        let Self { algorithm, double, levels, allow_unstable, .. } = *self;
        let mut overrides = Overrides { options, algorithm, double, levels, allow_unstable, ..Overrides::default() };
        self.boundary_values.iter().for_each(|values| overrides.set_boundary_values(values));
        overrides
    }

    /// Parses the `--step` arguments. Returns `None` if there are none, so that the design's own steps apply.
    fn steps(&self) -> Result<Option<Vec<Step>>> {
        step_text::parse_all(&self.steps)
    }

    pub fn encoding(&self) -> Encoding {
        let format = Format::names().find(|name| Some(*name) == self.format.as_deref());
        Encoding { kind: self.kind, offset: self.offset, rescale: self.rescale, format, ..Encoding::default() }
    }

    pub fn reading(&self) -> ReadOptions {
        ReadOptions {
            memory: self.memory.map(|mebibytes| u64::from(mebibytes) << 20),
            no_data: self.no_data,
            gather: self.gather,
            variable: self.variable.clone(),
            axes: self.axes.clone(),
        }
    }

    /// Refuses an output that would overwrite one of the job's own files, such as its filter or mask. An input image
    /// may be replaced by its result.
    pub fn check_output(&self, output: &Path) -> Result<()> {
        self.source.check_output(output, Content::Other)?;
        let step_files = self.steps.iter().filter_map(|text| step_text::named_file(text));
        check_inputs(
            output,
            Content::Other,
            [&self.mask, &self.strength, &self.boundary_values]
                .into_iter()
                .flatten()
                .map(|path| &**path)
                .chain(step_files),
        )
    }

    /// Whether the output is a folder rather than one file.
    pub fn is_batch(&self) -> bool {
        self.inputs.len() > 1
            || (self.output.is_dir() && !is_standard_output(&self.output))
            || self.output.to_string_lossy().ends_with(std::path::is_separator)
    }
}
