//! Tests of reading tables and kernels from text.

use ndarray::{Array2, array};

use super::{holes, read, shell};

#[test]
fn a_table_keeps_its_holes_and_loses_its_labels() {
    let shell = shell();
    for (name, size, empty, sum) in [
        ("empty_edge_rows.csv", (4, 3), 6, 42.0),
        ("na_first_row.csv", (3, 3), 2, 45.5),
        ("empty_last_cell.csv", (4, 3), 1, 77.5),
        ("pandas_default.csv", (4, 3), 0, 84.0),
        ("r_default.csv", (3, 2), 0, 213.0),
        ("percent.csv", (2, 3), 0, 2.1),
    ] {
        let values = read(&shell, name);
        let total: f64 = values.iter().filter(|value| !value.is_nan()).sum();
        assert!(values.dim() == size && holes(&values) == empty && (total - sum).abs() < 1e-9, "{name}: {values}");
    }
    shell.write("points.csv", "x,y,z\n0,5,1\n1,5,2\n2,5,3\n0,6,4\n1,6,5\n2,6,7\n");
    shell.refuses("apply same.txt points.csv -o out.npy", 1, "x, y and z");
}

#[test]
fn a_kernel_includes_every_operation_in_its_text() {
    let shell = shell();
    let taps = |name: &str| {
        shell.ok(&format!("export {name} -o taps.npy"));
        shell.read_plane("taps.npy")
    };
    let outer = |side: &[f64]| Array2::from_shape_fn((side.len(), side.len()), |(y, x)| side[y] * side[x]);
    assert_eq!(taps("@faults/negated.txt"), array![[0.0, -1.0, 0.0], [-1.0, 4.0, -1.0], [0.0, -1.0, 0.0]]);
    assert_eq!(taps("@faults/outer.txt"), outer(&[0.25, 0.5, 0.25]));
    assert_eq!(taps("@faults/vips4.mat"), outer(&[1.0, 3.0, 3.0, 1.0, 0.0]) / 64.0);
    assert_eq!(taps("ones(3)/4"), outer(&[0.5; 3]));
    shell.says("check @faults/vips4.mat", "libvips's header");
    shell.refuses("check photo(1).json", 1, "no such file");
    for export in ["k.h --bits 12", "k.kernel"] {
        shell.ok(&format!("export [1,2;5,-3]/8 --origin 0,1 -o {export}"));
        let wanted = array![[0.0, 0.0, 0.0], [1.0, 2.0, 0.0], [5.0, -3.0, 0.0]] / 8.0;
        assert_eq!(taps(export.split(' ').next().unwrap()), wanted);
    }
}

#[cfg(unix)]
#[test]
fn a_pipe_is_read_from_its_first_byte() {
    let shell = shell();
    for name in ["-", "/dev/stdin"] {
        let ran = shell.script(&format!("cat @faults/piped_rows.csv | filterplane apply same.txt {name} -o out.npy"));
        assert_eq!(ran.status, 0, "{}", ran.errors);
        assert_eq!(shell.read_plane("out.npy"), Array2::from_shape_fn((100, 8), |(y, _)| 100.25 + y as f64));
    }
    assert_eq!(shell.script("cat out.npy | filterplane check /dev/stdin").status, 0);
}
