//! Runs the program in a temporary folder, and reads and writes files there.

use std::path::{Path, PathBuf};
use std::process::Command;

use ndarray::{Array2, Array3};
use serde_json::Value;

/// A temporary working folder in which to run the program.
pub struct Shell(tempfile::TempDir);

/// The outcome of one run: the exit status, the standard output as JSON, and the standard error.
pub struct Ran {
    pub status: i32,
    pub json: Value,
    pub errors: String,
}

impl Shell {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Replaces `@` with the path of the `tests` folder.
    fn expand(word: &str) -> String {
        // A cross-compiled test has a path with no drive, which would otherwise be looked for on the temporary folder's.
        let tests = std::path::absolute(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/")).unwrap();
        word.replace('@', &tests.display().to_string())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(Self::expand(name))
    }

    /// Runs the program with `--json` and the arguments in `line`, which are split at white space.
    pub fn run(&self, line: &str) -> Ran {
        self.finish(&mut self.command(line))
    }

    /// Returns the command that [`Self::run`] runs, for tests that need control of the process.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_filterplane"));
        command.args(line.split_whitespace().map(Self::expand)).arg("--json").current_dir(&self.0);
        command
    }

    /// Runs `line` in the system's shell, for tests that need pipes or resource limits.
    #[cfg(unix)]
    pub fn script(&self, line: &str) -> Ran {
        let program = format!("'{}' ", env!("CARGO_BIN_EXE_filterplane"));
        let line = line.replace('@', &format!("'{}'", Self::expand("@"))).replace("filterplane ", &program);
        self.finish(Command::new("sh").args(["-c", &line]))
    }

    fn finish(&self, command: &mut Command) -> Ran {
        let output = command.current_dir(&self.0).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").output().unwrap();
        let json = serde_json::from_slice(&output.stdout).unwrap_or_default();
        Ran { status: output.status.code().unwrap(), json, errors: String::from_utf8(output.stderr).unwrap() }
    }

    fn succeed(&self, line: &str) -> Ran {
        let ran = self.run(line);
        assert_eq!(ran.status, 0, "{line}: {}", ran.errors);
        ran
    }

    /// Runs a command that must succeed, and returns its JSON.
    pub fn ok(&self, line: &str) -> Value {
        self.succeed(line).json
    }

    /// Runs a command that must succeed and print `words` on standard error. Returns its JSON.
    pub fn says(&self, line: &str, words: &str) -> Value {
        let ran = self.succeed(line);
        assert!(ran.errors.contains(words), "{line}: {}", ran.errors);
        ran.json
    }

    /// Runs a command that must exit with `status` and print exactly one error. The standard error must contain
    /// `words`.
    pub fn refuses(&self, line: &str, status: i32, words: &str) {
        let ran = self.run(line);
        let is_one_error = ran.errors.matches("error:").count() == 1;
        assert!(ran.status == status && is_one_error && ran.errors.contains(words), "{line}: {}", ran.errors);
    }

    /// Runs `apply` with these arguments on an input with one channel, and returns the result.
    pub fn applied(&self, arguments: &str) -> Array2<f64> {
        self.ok(&format!("apply {arguments} -o applied.npy"));
        self.read_plane("applied.npy")
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn write_floats(&self, name: &str, shape: &str, values: impl Iterator<Item = f32>) {
        let header = format!("{:<117}\n", format!("{{'descr': '<f4', 'fortran_order': False, 'shape': {shape}, }}"));
        let samples: Vec<u8> = values.flat_map(f32::to_le_bytes).collect();
        self.write(name, [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &samples].concat());
    }

    /// Writes a .npy file of `f32`, with the samples `value(x, y)`.
    pub fn write_array(&self, name: &str, [width, height]: [usize; 2], value: impl Fn(usize, usize) -> f32) {
        let values = (0..width * height).map(|i| value(i % width, i / width));
        self.write_floats(name, &format!("({height}, {width})"), values);
    }

    pub fn write_stack(&self, name: &str, stack: &Array3<f64>) {
        self.write_floats(name, &format!("{:?}", stack.dim()), stack.iter().map(|value| *value as f32));
    }

    /// Runs `apply` with these arguments, and returns the result as a stack of pages of `[width, height]`.
    pub fn applied_to_stack(&self, arguments: &str, [width, height]: [usize; 2]) -> Array3<f64> {
        let values = self.applied(arguments);
        let pages = values.len() / (width * height);
        values.into_shape_with_order((pages, height, width)).unwrap()
    }

    pub fn write_plane(&self, name: &str, plane: &Array2<f64>) {
        self.write_array(name, [plane.ncols(), plane.nrows()], |x, y| plane[[y, x]] as f32);
    }

    pub fn read_array(&self, name: &str) -> Vec<f32> {
        self.read_plane(name).iter().map(|value| *value as f32).collect()
    }

    /// Reads a .npy file of floats as rows. Channels, and the two parts of a complex number, are interleaved in each
    /// row.
    pub fn read_plane(&self, name: &str) -> Array2<f64> {
        let bytes = self.read(name);
        let (header, data) = bytes[10..].split_at(u16::from_le_bytes([bytes[8], bytes[9]]).into());
        let header = std::str::from_utf8(header).unwrap();
        let height: usize = header.split(['(', ',']).find_map(|word| word.parse().ok()).unwrap();
        let values: Vec<f64> = if header.contains("<f4") {
            data.chunks(4).map(|bytes| f32::from_le_bytes(bytes.try_into().unwrap()).into()).collect()
        } else {
            data.chunks(8).map(|bytes| f64::from_le_bytes(bytes.try_into().unwrap())).collect()
        };
        Array2::from_shape_vec((height, values.len() / height), values).unwrap()
    }

    /// Reads an 8-bit picture, with its channels interleaved in each row.
    pub fn read_picture(&self, name: &str) -> Array2<f64> {
        let picture = image::open(self.path(name)).unwrap();
        let values: Vec<f64> = picture.as_bytes().iter().map(|byte| f64::from(*byte)).collect();
        let height = picture.height() as usize;
        Array2::from_shape_vec((height, values.len() / height), values).unwrap()
    }
}

/// Returns repeatable uniform noise from 0 to 1 for a position.
pub fn noise(x: usize, y: usize) -> f32 {
    fastrand::Rng::with_seed((x * 7919 + y) as u64).f32()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}
