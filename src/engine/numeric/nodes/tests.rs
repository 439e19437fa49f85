//! Tests of the fast products against the explicit matrix of the basis.

use std::f64::consts::PI;

use super::super::basis::offset_from_centre;
use super::super::{Symmetry, dot};
use super::*;

/// Returns a basis of every form with every mirror symmetry that it can have, at odd and even sizes.
fn bases() -> Vec<Basis> {
    let [none, axes, diagonals, both] = [(false, false), (true, false), (false, true), (true, true)]
        .map(|(axes, diagonals)| Symmetry { axes, diagonals });
    let mut kinds = vec![(both, Form::Symmetric)];
    for symmetry in [none, axes, diagonals] {
        kinds.push((symmetry, Form::Symmetric));
        for mirror_sign in [1.0, -1.0] {
            kinds.push((symmetry, Form::Antisymmetric { mirror_sign }));
            kinds.extend(
                [false, true].map(|uses_other_mirror| (symmetry, Form::General { mirror_sign, uses_other_mirror })),
            );
        }
    }
    let at_size = |size| kinds.iter().map(move |(symmetry, form)| Basis::new(size, *symmetry, *form));
    [[5, 5], [4, 4], [3, 6], [7, 1]].into_iter().flat_map(at_size).collect()
}

fn draw(random: &mut fastrand::Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| 2.0 * random.f64() - 1.0).collect()
}

fn random_nodes(random: &mut fastrand::Rng, size: [usize; 2]) -> Nodes {
    let scattered: Vec<_> = draw(random, 10).chunks(2).map(|p| point(p[0], p[1])).collect();
    Nodes::new(size, &draw(random, 3), &draw(random, 2), &scattered)
}

/// Returns the response of basis function `j` at each node, summed tap by tap.
fn function(nodes: &Nodes, basis: &Basis, j: usize) -> Vec<Complex> {
    let taps = basis.taps(&super::super::unit_vector(basis.unknowns(), j));
    let wave = |f: Point, tap: (usize, usize)| Complex::cis(-PI * offset_from_centre(basis.size, tap.into()).dot(f));
    (0..nodes.count()).map(|i| taps.indexed_iter().map(|(tap, h)| h * wave(nodes.point(i), tap)).sum()).collect()
}

#[test]
fn products_match_the_explicit_matrix() {
    let random = &mut fastrand::Rng::with_seed(2);
    for basis in bases() {
        let nodes = random_nodes(random, basis.size);
        let n = basis.unknowns();
        let functions: Vec<_> = (0..n).map(|j| function(&nodes, &basis, j)).collect();
        let unknowns = draw(random, n);
        let weights = draw(random, nodes.count());
        assert!(basis.nearest(&basis.taps(&unknowns)).iter().zip(&unknowns).all(|(a, b)| (a - b).abs() < 1e-14));
        for &component in basis.components() {
            let correlated = nodes.correlate_component(&basis, component, &weights);
            let values = nodes.evaluate_component(&basis, component, &unknowns);
            assert!((dot(&values, &weights) - dot(&correlated, &unknowns)).abs() < 1e-12, "{basis:?}");
            for (function, correlated) in functions.iter().zip(correlated) {
                let plain: f64 = function.iter().zip(&weights).map(|(h, weight)| component.of(*h) * weight).sum();
                assert!((correlated - plain).abs() < 1e-12, "{basis:?}");
            }
        }

        let [a, b, c] = [0; 3].map(|_| draw(random, nodes.count()));
        let mut gram = Mat::zeros(n, n);
        match basis.form {
            Form::Symmetric => nodes.gram([&basis; 2], &a, false, gram.as_mut()),
            Form::Antisymmetric { .. } => nodes.gram([&basis; 2], &b, false, gram.as_mut()),
            Form::General { .. } => nodes.complex_gram(&basis, [&a, &b, &c], false, gram.as_mut()),
        }
        for (i, j) in ndarray::indices((n, n)) {
            let product = |node: usize| {
                let (g, h) = (functions[i][node], functions[j][node]);
                a[node] * g.re * h.re + b[node] * g.im * h.im + c[node] * (g.re * h.im + g.im * h.re)
            };
            assert!((gram[(i, j)] - (0..nodes.count()).map(product).sum::<f64>()).abs() < 1e-12, "{basis:?}");
        }
    }
}

#[test]
fn products_of_cosines_and_sines_match_the_explicit_matrix() {
    let random = &mut fastrand::Rng::with_seed(3);
    for odd in bases().into_iter().filter(|basis| basis.form.is_antisymmetric()) {
        let even = Basis::new(odd.size, odd.symmetry, Form::Symmetric);
        let nodes = random_nodes(random, odd.size);
        let weights = draw(random, nodes.count());
        let mut gram = Mat::zeros(even.unknowns(), odd.unknowns());
        nodes.gram([&even, &odd], &weights, false, gram.as_mut());
        for (i, j) in ndarray::indices(gram.shape()) {
            let pairs = function(&nodes, &even, i).into_iter().zip(function(&nodes, &odd, j));
            let plain: f64 = pairs.zip(&weights).map(|((g, h), weight)| g.re * h.im * weight).sum();
            assert!((gram[(i, j)] - plain).abs() < 1e-12, "{odd:?}");
        }
    }
}
