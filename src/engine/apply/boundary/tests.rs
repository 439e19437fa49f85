//! Tests of the boundary-value solvers, against published errors and a dense solve.

use std::f64::consts::TAU;

use faer::Mat;
use faer::prelude::Solve;
use ndarray::{Array2, array};

use super::*;
use crate::engine::Control;
use crate::engine::filter::{Kernel, Section};
use crate::engine::testing::{filter, random_plane};

/// Loads one of the example filters of Daniel and Willsky.
fn paper_filter(name: &str) -> Section {
    filter(&format!("noncausal-{name}")).section().unwrap().clone()
}

/// Returns a section of order (2, 2), which no transform diagonalises.
fn second_order() -> Section {
    let lowpass = paper_filter("lowpass").denominator.map(|value| value / 9.0).plus(&Kernel::constant(0.3));
    Section {
        numerator: Kernel::centred(&array![[0.1, 0.5, 0.2]]),
        denominator: lowpass.convolved(&paper_filter("fan").denominator),
    }
}

fn solve(section: &Section, input: &Array2<f64>, boundary: &Boundary) -> Array2<f64> {
    Prepared::for_plane(None, section, boundary, input.view(), true)
        .unwrap()
        .solve(input.view(), 0, &Control::default())
        .unwrap()
        .0
}

fn boundary_with(solver: Solver, bandwidth: Option<usize>) -> Boundary {
    Boundary { solver, bandwidth, ..Boundary::default() }
}

fn relative_error(got: &Array2<f64>, wanted: &Array2<f64>) -> f64 {
    ((got - wanted).mapv(|e| e * e).sum() / wanted.mapv(|y| y * y).sum()).sqrt()
}

fn approximation_error(section: &Section, input: &Array2<f64>, solver: Solver, beta: usize) -> f64 {
    relative_error(
        &solve(section, input, &boundary_with(solver, Some(beta))),
        &solve(section, input, &boundary_with(Solver::Exact, None)),
    )
}

/// The expected errors were recomputed with NumPy and SciPy, and match the two-digit figures of Daniel and Willsky. The
/// limit of 3 % is about the precision of those figures.
#[test]
fn the_banded_solver_has_the_published_errors() {
    let wave = |k1: f64, k2: f64| {
        Array2::from_shape_fn((64, 64), |(j, i)| {
            (TAU * k1 * (i + 1) as f64 / 64.0).cos() * (TAU * k2 * (j + 1) as f64 / 64.0).cos()
        })
    };
    let pulse = Array2::from_shape_fn((64, 64), |(j, i)| f64::from((16..48).contains(&i) && (16..48).contains(&j)));
    let published = [
        ("lowpass", wave(3.0, 2.0), [9.20e-2, 9.81e-3]),
        ("lowpass", wave(25.0, 20.0), [8.10e-3, 1.15e-3]),
        ("fan", wave(0.0, 20.0), [2.01e-2, 1.20e-3]),
        ("fan", wave(25.0, 0.0), [6.42e-3, 3.52e-4]),
        ("highpass", pulse.clone(), [4.00e-3, 3.03e-4]),
        ("edges", pulse, [3.63e-2, 6.33e-3]),
    ];
    for (name, input, errors) in published {
        let found = [2, 4].map(|beta| approximation_error(&paper_filter(name), &input, Solver::Banded, beta));
        assert!((0..2).all(|i| (found[i] / errors[i] - 1.0).abs() < 0.03), "{name}: {found:?} against {errors:?}");
    }
}

/// The numbers are regression limits: the error may grow by 10 % on the larger image, and must at least halve whenever
/// the bandwidth doubles.
#[test]
fn the_error_does_not_grow_with_the_image_and_falls_with_the_bandwidth() {
    let [small, large] = [64, 1024].map(|side| {
        approximation_error(&paper_filter("lowpass"), &(random_plane([side; 2], 1) - 0.5), Solver::Banded, 4)
    });
    assert!(large < 1.1 * small, "{small} grows to {large}");
    for solver in [Solver::Banded, Solver::Cyclic] {
        let errors =
            [2, 4, 8, 16].map(|beta| approximation_error(&second_order(), &random_plane([37, 40], 2), solver, beta));
        assert!(errors.windows(2).all(|pair| pair[1] < 0.5 * pair[0]) && errors[3] < 1e-5, "{solver:?}: {errors:?}");
    }
}

/// Solves the problem by dense LU, as a reference.
fn dense(section: &Section, input: &Array2<f64>, condition: Condition) -> Array2<f64> {
    let height = input.nrows() as isize;
    let width = input.ncols() as isize;
    let matrix = |kernel: &Kernel, clamp: bool| {
        let mut matrix = Mat::<f64>::zeros(input.len(), input.len());
        for (pixel, term) in (0..height * width).flat_map(|pixel| kernel.terms().map(move |term| (pixel, term))) {
            let y = pixel / width - term.y;
            let x = pixel % width - term.x;
            let nearest = (y.clamp(0, height - 1), x.clamp(0, width - 1));
            if clamp || nearest == (y, x) {
                matrix[(pixel as usize, (nearest.0 * width + nearest.1) as usize)] += term.value.re;
            }
        }
        matrix
    };
    let right = matrix(&section.numerator, false) * faer::Col::from_iter(input.iter().copied());
    let solution = matrix(&section.denominator, condition == Condition::Neumann).partial_piv_lu().solve(right);
    Array2::from_shape_vec(input.dim(), solution.iter().copied().collect()).unwrap()
}

/// The exact solver may differ by round-off only. The others get the documented accuracy in f64, 1e-6.
#[test]
fn every_solver_matches_a_dense_solve() {
    for section in [paper_filter("lowpass"), paper_filter("fan"), paper_filter("edges"), second_order()] {
        for (size, condition) in [[1, 1], [1, 6], [7, 1], [13, 8], [6, 17]]
            .into_iter()
            .flat_map(|size| [(size, Condition::Dirichlet), (size, Condition::Neumann)])
        {
            let input = random_plane(size, 3);
            for (solver, limit) in
                [(Solver::Exact, 1e-11), (Solver::Auto, 1e-6), (Solver::Banded, 1e-6), (Solver::Cyclic, 1e-6)]
            {
                let error = relative_error(
                    &solve(&section, &input, &Boundary { condition, ..boundary_with(solver, None) }),
                    &dense(&section, &input, condition),
                );
                assert!(error < limit, "{size:?}, {condition:?}, {solver:?}: {error:e}");
            }
        }
    }
}

/// The limit is the documented accuracy in f64.
#[test]
fn auto_matches_the_exact_solver_when_no_transform_applies() {
    let input = random_plane([150, 140], 5);
    let strength = Some(Map::new(random_plane([150, 140], 6)));
    for boundary in [Boundary::default(), Boundary { condition: Condition::Neumann, strength, ..Boundary::default() }] {
        let exact = solve(&second_order(), &input, &Boundary { solver: Solver::Exact, ..boundary.clone() });
        assert!(relative_error(&solve(&second_order(), &input, &boundary), &exact) < 1e-6);
    }
}

#[test]
fn a_masked_rectangle_is_solved_as_an_image_of_its_own() {
    let input = random_plane([20, 16], 4);
    let part = ndarray::s![3..12, 5..18];
    let mut mask = Array2::zeros(input.dim());
    mask.slice_mut(part).fill(1.0);
    for condition in [Condition::Dirichlet, Condition::Neumann] {
        let mut wanted = input.clone();
        wanted.slice_mut(part).assign(&dense(&paper_filter("lowpass"), &input.slice(part).to_owned(), condition));
        let boundary = Boundary { condition, mask: Some(Map::new(mask.clone())), ..Boundary::default() };
        assert!(relative_error(&solve(&paper_filter("lowpass"), &input, &boundary), &wanted) < 1e-10, "{condition:?}");
    }
    let off = Boundary { strength: Some(Map::new(mask * 0.0)), ..Boundary::default() };
    assert!(relative_error(&solve(&paper_filter("fan"), &input, &off), &input) < 1e-12);
}
