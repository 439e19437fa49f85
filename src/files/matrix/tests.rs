//! Tests of reading matrices from tables and from code.
use ndarray::{Array2, array};
use proptest::prelude::*;

use super::*;
use crate::engine::numeric::Complex;
use crate::files::document::Document;

const HOLE: f64 = f64::NAN;

fn assert_is(parsed: Result<Parsed>, wanted: &Array2<f64>, text: &str) {
    let parsed = parsed.unwrap_or_else(|error| panic!("{text}: {error}"));
    let is_same = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-12 || a.is_nan() && b.is_nan();
    let is_right = parsed.real.dim() == wanted.dim() && parsed.real.iter().zip(wanted).all(is_same);
    assert!(is_right && parsed.imaginary.is_none() && parsed.real.is_standard_layout(), "{text}\ngave {}", parsed.real);
}

fn assert_kernels(wanted: Array2<f64>, texts: &[&str]) {
    for text in texts {
        assert_is(kernel(text), &wanted, text);
    }
}

fn assert_grids(wanted: Array2<f64>, texts: &[&str]) {
    for text in texts {
        assert_is(grid(text), &wanted, text);
    }
}

#[test]
fn one_matrix_in_many_spellings() {
    let texts = [
        "0.5,-1,2\n3,4.25,0",
        "0,5;-1;2\n\n3;4,25;0;\n",
        "My kernel [v2]\n0,5\t-1\t2\n3\t4,25\t0",
        "a,b,c\n\"0,5\",-1,2\n3,\"4,25\",0",
        "# note\n 0,5  -1 2\n3 4,25 0 % more",
        "h = [0.5 -1 2; 3, 4.25, 0];",
        "0.5 -1 2; 3 4.25 0",
        "0.5 -1 2;\n3 4.25 0;",
        "0.5,-1,2\n3,4.25,0\n,,\n,,",
        "0.5,-1,2,\n3,4.25,0,",
        "[1/2 -1 ...\n 2\n 3 4.25 0]",
        "np.array([[1, -2,\n 4], [6, 8.5, 0.]], dtype=float) / 2",
        "1/4 * [[2 -4 8]\n [12 17 0]]",
        "[0.5 -1 2]\n[3 4.25 0]",
        "h =\n\n   1.0e-02 *\n\n   50 -100  200\n  300  425    0\n",
        "| a | b | c |\n|---|---|---|\n| 0.5 | -1 | 2 |\n| 3 | 4.25 | 0 |",
        "Here it is:\n```matlab\nk = [0.5 -1 2; 3 4.25 0];\n```\nEnjoy.",
        "`[0.5 -1 2; 3 4.25 0]`",
        "My kernel (second try)\nimport numpy as np\n>>> k = np.array([[.5, -1, 2],  # top\n...   [3, 4.25, 0]], np.float32)",
        "[0.5 3; -1 4.25; 2 0]'",
        "np.array([[0.5, 3], [-1, 4.25], [2, 0]]).T",
        "-np.array([[-0.5, 1, -2], [-3, -4.25, 0]])",
        "[1.5 0 3; 4 5.25 1] - 1",
        "[[0.25, -0.5, 1], [1.5, 2.125, 0]] * 2",
        "fliplr([2 -1 0.5; 0 4.25 3])",
        "flipud([3 4.25 0; 0.5 -1 2])",
        "rot90([3 0.5; 4.25 -1; 0 2])",
        "rot90([0 4.25 3; 2 -1 0.5], 2)",
        "np.flip([[0, 4.25, 3], [2, -1, 0.5]])",
        "np.flip(np.array([[2, -1, 0.5], [0, 4.25, 3]]), axis=1)",
        "np.array([[3, 4.25, 0], [0.5, -1, 2]])[::-1]",
        "np.array([[0, 4.25, 3], [2, -1, 0.5]])[::-1, ::-1].astype('float32')",
        "np.array([0.5, -1, 2, 3, 4.25, 0]).reshape(2, -1)",
        "reshape([0.5 3 -1 4.25 2 0], 2, 3)",
        "a = [0.5 -1]; [a 2; 3 (4 + 1/4) 0]",
        "[[0.5; 3], [-1 2; 4.25 0]]",
        "k = [0.5 -1 2; 3 0 0]; k(2, 2) = 4.25;",
        "k = np.array([[1, -2, 4], [6, 8, 0.]])\nk /= 2\nk[-1, 1] += 0.25\nk",
        "[2^-1 -1^2 4 - 2; 1+2 17/4 0]",
        "static const float k[2][3] = {{0.5f, -1, 2}, /* two */ {3, 4.25, 0},};",
        "#define W 3\ndouble k[][W] = {0.5, -1, 2, 3, 4.25, 0}; // flat",
        "float[] k =\n{\n 0.5f, -1f, 2f,\n 3f, 4.25f, 0f\n};",
        "cv::Mat k = (cv::Mat_<float>(2, 3) << 1, -2, 4,\n 6, 8.5, 0) / 2;",
        "3 2 4 0\n2 -4 8\n12 17 0\n",
        "3x2+1+1: 0.5,-1,2 3,4.25,0",
    ];
    assert_kernels(array![[0.5, -1.0, 2.0], [3.0, 4.25, 0.0]], &texts);
}

#[test]
fn kernels_are_built_as_each_language_builds_them() {
    let binomial = [
        "np.outer([1,2,1],[1,2,1])/16",
        "[1 2 1]' * [1 2 1] / 16",
        "[1; 2; 1] .* [1 2 1] ./ 2^4",
        "v = np.array([1, 2, 1])\nk = v[:, None] * v[None, :]\nk / k.sum()",
        "v = np.array([[1, 2, 1]]); k = v.T @ v; k = k / np.sum(k)",
        "k = conv2(ones(2), ones(2, 2)); k = k / sum(k(:))",
        "k = kron([1; 2; 1], conv([1 1], [1 1])), k / sum(sum(k))",
        "k = np.matrix([[1], [2], [1]]) * np.matrix([1, 2, 1]) / 16",
        "{{1, 2, 1}, {2, 4, 2}, {1, 2, 1}} / 16",
        "3 3 16\n1 2 1\n2 4 2\n1 2 1",
    ];
    assert_kernels(array![[1.0, 2.0, 1.0], [2.0, 4.0, 2.0], [1.0, 2.0, 1.0]] / 16.0, &binomial);
    let means = ["ones(3) / 9", "np.ones((3, 3), np.float32) / 9", "np.full((3, 3), 1/9)", "[[1/9] * 3] * 3"];
    assert_kernels(Array2::from_elem((3, 3), 1.0 / 9.0), &means);
    assert_kernels(array![[1.0, 0.0], [0.0, 2.0]], &["diag([1 2])", "np.diag([1, 2])", "eye(2) + [0 0; 0 1]"]);
    let rows = ["np.ones(2) + [0, 1]", "np.array([1, 2]).T", "[1 1] * [1 1; 0 1]", "[\n 1,\n 2\n]", "sum([1 1; 0 1])"];
    assert_kernels(array![[1.0, 2.0]], &rows);
    // The operator `*` is the matrix product in MATLAB, and the element-wise product in NumPy.
    assert_kernels(array![[7.0, 10.0], [15.0, 22.0]], &["k = [1 2; 3 4]; k * k"]);
    assert_kernels(array![[1.0, 4.0], [9.0, 16.0]], &["k = np.array([[1, 2], [3, 4]]); k * k", "[1 2; 3 4].^2"]);
}

#[test]
fn a_kernel_may_be_complex_and_may_name_its_origin() {
    let wanted = array![[Complex::new(1.0, 2.0)], [Complex::new(0.0, -1.0)]];
    for text in ["[1+2i; -1i]", "[1-2i, i]'", "[1+2j -1j].'", "np.array([[1+2j], [-1j]])"] {
        assert_eq!(kernel(text).unwrap().complex(), wanted, "{text}");
    }
    let header = "#ifndef K_H\n#define K_H\n#include <stdint.h>\n#define K_WIDTH 2\n#define K_ORIGIN_ROW (0)\n\
                  #define K_ORIGIN_COLUMN (-1)\n#define K_SHIFT (2)\nstatic const int8_t k[1][K_WIDTH] = {\n{1, 3},\n};\n#endif";
    let parsed = kernel(header).unwrap();
    assert_eq!((parsed.real, parsed.origin), (array![[0.25, 0.75]], Some([0, -1])));
    assert_eq!(kernel("2x3+1+0: 1 2 3 4 5 6").unwrap().origin, Some([0, 1]));
}

#[test]
fn labels_are_not_data() {
    let texts = [
        ",0,1,2\n0,1.5,2.5,3.5\n1,4.5,5.5,7.5\n",
        "0,1,2\n1.5,2.5,3.5\n4.5,5.5,7.5\n",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,2.5,3.5\n\"2\",4.5,5.5,7.5\n",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 1.5 2.5 3.5\n\"2\" 4.5 5.5 7.5\n",
        "     0    1    2\n0  1.5  2.5  3.5\n1  4.5  5.5  7.5\n",
        "y,100,125,150\n900,1.5,2.5,3.5\n875,4.5,5.5,7.5\n",
        ",100,125,150\n900,1.5,2.5,3.5\n875,4.5,5.5,7.5\n",
        "\t1\t2\t3\n1\t1.5\t2.5\t3.5\n2\t4.5\t5.5\t7.5\n",
        "Index,a,b,c\n7,1.5,2.5,3.5\n9,4.5,5.5,7.5\n",
        "north side,1.5,2.5,3.5\nsouth side,4.5,5.5,7.5\n",
        "Survey of 2024,,\n,,\nA [m],B [m],C [m]\n1.5,2.5,3.5\n4.5,5.5,7.5\n",
        "a,b,c,\n1.5,2.5,3.5,\n4.5,5.5,7.5,\n",
    ];
    assert_grids(array![[1.5, 2.5, 3.5], [4.5, 5.5, 7.5]], &texts);
    for text in texts {
        assert!(!grid(text).unwrap().notes.is_empty(), "{text}");
    }
    assert_grids(array![[0.0, 1.0, 2.0], [3.0, 4.0, 5.0]], &["0,1,2\n3,4,5", "0.0,1.0,2.0\n3.0,4.0,5.0"]);
    assert_grids(array![[1.0, 5.0, 6.0], [2.0, 7.0, 8.0]], &["My grid\n1 5 6\n2 7 8", "a,b,c\n1,5,6\n2,7,8"]);
}

#[test]
fn empty_rows_columns_and_cells_are_holes() {
    let texts = [
        ",,\n1,,\n,2,\n,,\n",
        "NA,NA,NA\n1,#N/A,\n#N/A,2,nan\n,,",
        "\t\t\n1\t\t\n\t2\t\n\t\t\n",
        "a;b;c\n;;\n1;;\n;2;\n;;",
    ];
    assert_grids(array![[HOLE; 3], [1.0, HOLE, HOLE], [HOLE, 2.0, HOLE], [HOLE; 3]], &texts);
    assert_grids(array![[1.0], [HOLE], [2.0], [3.0]], &["1\n\n2\n3\n", "1\n\"\"\n2\n3", "1\n#N/A\n2\n3"]);
    assert_grids(array![[HOLE, 1.0, 2.0], [3.0, 4.0, 5.0], [6.0, 7.0, 8.0]], &[",1,2\n3,4,5\n6,7,8"]);
    assert_grids(array![[HOLE, 2.5, -3.0], [4.5, 9.0, 6.0], [7.0, 8.0, 1.0]], &[",2.5,-3\n4.5,9,6\n7,8,1"]);
    assert_grids(array![[HOLE, 1.0], [2.0, 3.0]], &["[[null, 1], [2, 3]]", "-- 1\n2 3"]);
}

#[test]
fn the_whole_table_decides_what_its_commas_and_points_mean() {
    let texts = [
        "\"1,234.5\",2\n\"-1,000\",0.5",
        "1.234,5;2\n-1.000;0,5",
        "1 234,5;2\n-1 000;0,5",
        "1'234.5\t2\n-1'000\t0.5",
        "123450%,200%\n-100000%,50%",
        "123450 %;200 %\n-100000 %;50 %",
    ];
    assert_grids(array![[1234.5, 2.0], [-1000.0, 0.5]], &texts);
}

#[test]
fn every_guess_gets_a_note() {
    for (text, words) in [
        ("1,234;5\n2;3", "decimal comma"),
        ("1.234;5\n2;3", "decimal point"),
        ("10%,20%\n1,2", "percentages"),
        ("0,1,2\n3,4,9", "numbers the columns"),
        ("t,a,b\n10,1,2\n20,3,4\n30,5,6", "`t` was taken for data"),
        ("1 2\n\n3 4", "blank lines"),
        ("2 2\n1 1\n1 1", "libvips"),
        ("2 1 1\n1 -1", "correlates"),
        ("np.array([1, 2] * 2)", "repeats"),
        ("np.array([1, 2]).T", "leaves an array"),
        ("int k[9] = {1, 1, 1, 1, 1, 1, 1, 1, 1};", "one row"),
        ("Divide by 3:\n```\n1 1 1\n```", "fence"),
    ] {
        let notes = kernel(text).unwrap().notes;
        assert!(notes.concat().contains(words), "{text}: {notes:?}");
    }
}

#[test]
fn errors_name_the_word_that_is_not_understood() {
    for (text, cause) in [
        ("0,25\n0,5\n0,25", "decimal commas"),
        ("\"1,234\",5\n6,7", "`1,234` is ambiguous"),
        ("0,5;1\n0.5;1", "`0.5`"),
        ("1 2 3\n4 5", "line 2 has 2 numbers"),
        ("1 2 3\n4 x 6", "line 2, column 2"),
        ("1 2o 3\n4 5 6", "line 1, column 2"),
        ("#DIV/0!,2,3\n4,5,6", "line 1, column 1"),
        ("1,2\n3,4\nTotal,6", "`Total`"),
        ("about 1.5,2.5,-3\n4.5,9,6\n7,8,1", "`about 1.5`"),
        ("only words", "no numbers"),
        ("[[1, 2], [3", "brackets"),
        ("[1 2; 3]", "1 numbers in row 2"),
        ("[0,5 0,25]", "decimal comma"),
        ("[10% 20%\n]", "`%`"),
        ("fspecial('gaussian', 5)", "`fspecial`"),
        ("np.roll(np.eye(3), 1)", "`roll`"),
        ("k = [1 2 1]\nk / n", "line 2: `n`"),
        ("[1 2 1] / 4 normalised", "`normalised`"),
        ("np.array([1, 2, 1]) // 2", "`//`"),
        ("np.array([0.5, 1], dtype=int)", "int cannot hold"),
        ("np.ones(4).reshape(2, 2, order='F')", "`order`"),
        ("np.eye(3)[1:]", "`1`"),
        ("[[1 2 ... 8 9]]", "left out"),
        ("[1. +2.j 3. -1.j]", "`2.j`"),
        ("k = [1 2; 3 4]; k / sum(k)", "divides by a matrix"),
        ("[1 2; 3 4]^2", "power of matrices"),
        ("a = [1 2]; b = [3 4]", "`b` starts a second"),
        ("int k[3] = {1, 2, 1};\nint divisor = 4;", "`divisor`"),
        ("int k[2][3] = {{1, 2}, {3, 4}, {5, 6}};", "declared 2×3"),
        ("[[[1]], [[2]]]", "more than two dimensions"),
        ("ones(100000)", "largest kernel"),
        ("3 1 1 128\n-1 0 1", "--offset 128"),
        ("```\n1 2", "never closed"),
    ] {
        let said = kernel(text).map_or_else(|error| error.to_string(), |parsed| format!("read as {}", parsed.real));
        assert!(said.contains(cause), "{text}: {said}");
    }
    assert!(kernel(&"[".repeat(100_000)).is_err());
}

#[test]
fn a_design_may_be_fenced_and_may_write_whole_numbers_with_decimals() {
    let design = r#"{"version": 1.0, "name": "v 1.0, \"2.0 \"", "method": {"name": "minimax", "size": [9.0, 7.00]},
        "bands": [{"gain": 1.0, "tolerance": 0.05, "inside": [{"shape": "ellipse", "radii": [0.4, 0.4]}]}]}"#;
    let read = Document::parse(&format!("Try this:\n```json\n{design}\n```\n")).unwrap().into_design().unwrap();
    assert_eq!((&read.name[..], read.method.size.fixed()), ("v 1.0, \"2.0 \"", Some([9, 7])));
    let newer = Document::parse(&design.replacen("1.0", "2.0", 1)).err().unwrap();
    assert!(newer.to_string().contains("newer"));
}

/// Generates an expression in MATLAB and in NumPy, with its value computed by plain indexing.
fn expressions() -> impl Strategy<Value = ([String; 2], Array2<f64>)> {
    let literal = (1..4usize, 1..4usize, prop::collection::vec(-9..10i32, 9)).prop_map(|(rows, columns, numbers)| {
        let values = Array2::from_shape_fn((rows, columns), |(y, x)| f64::from(numbers[3 * y + x]));
        let lines = |separator: &str| crate::files::text::lines(&values, separator, |value| value.to_string());
        ([format!("[{}]", lines(" ").join("; ")), format!("np.array([[{}]])", lines(", ").join("], ["))], values)
    });
    literal.prop_recursive(4, 8, 1, |inner| {
        (inner, 0..6).prop_map(|(([matlab, numpy], k), operation)| {
            let (rows, columns) = k.dim();
            let same_size =
                |at: &dyn Fn(usize, usize) -> f64| Array2::from_shape_fn((rows, columns), |(y, x)| at(y, x));
            let transposed_size =
                |at: &dyn Fn(usize, usize) -> f64| Array2::from_shape_fn((columns, rows), |(y, x)| at(y, x));
            let (forms, values) = match operation {
                0 => (["(K)'", "(K).T"], transposed_size(&|y, x| k[[x, y]])),
                1 => (["rot90(K)", "np.rot90(K)"], transposed_size(&|y, x| k[[x, columns - 1 - y]])),
                2 => (["flip(K, 2)", "(K)[:, ::-1]"], same_size(&|y, x| k[[y, columns - 1 - x]])),
                3 => (["-(K).^2", "-(K)**2"], same_size(&|y, x| -k[[y, x]] * k[[y, x]])),
                4 => (["1 - (K) / 4 * 2"; 2], same_size(&|y, x| 1.0 - k[[y, x]] / 2.0)),
                _ => (["K - 1"; 2], same_size(&|y, x| k[[y, x]] - 1.0)),
            };
            ([forms[0].replace('K', &matlab), forms[1].replace('K', &numpy)], values)
        })
    })
}

proptest! {
    #![proptest_config(crate::engine::testing::seeded(500))]

    #[test]
    fn expressions_give_what_plain_indexing_gives((texts, wanted) in expressions()) {
        for text in texts {
            prop_assert_eq!(&kernel(&text).unwrap().real, &wanted, "{}", text);
        }
    }

    #[test]
    fn a_written_table_is_read_back_with_its_holes(
        cells in prop::collection::vec(prop::option::weighted(0.7, -1e4..1e4f64), 12),
        separator in prop::sample::select(&[",", ";", "\t"]),
        hole in prop::sample::select(&["", "NA", "#N/A", "nan"]),
    ) {
        let values = Array2::from_shape_fn((3, 4), |(y, x)| cells[4 * y + x].unwrap_or(HOLE));
        let show = |value: f64| if value.is_nan() { hole.into() } else { value.to_string() };
        let text = crate::files::text::lines(&values, separator, show).join("\n");
        assert_is(grid(&text), &values, &text);
    }
}
