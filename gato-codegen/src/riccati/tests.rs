//! Sweeps of several shapes on seeded problems, against the conditions for an optimum.

use super::{Knot, Method, Multiplier, Next, Paired, Rows, Shape};
use crate::graph::{Expr, Function, Loops, PIECE, Signature};
use crate::options::Precision;

const H: f64 = 0.3;
const KNOTS: usize = 4;

type Numbers = Vec<Vec<f64>>;
/// Whether an entry of the matrix of this name is other than zero.
type Kept = fn(&str, usize, usize) -> bool;

/// One knot as numbers: the fields of [`Knot`] and [`Rows`], each a matrix.
struct Data {
    hessian: Numbers,
    gradient: Numbers,
    slopes: Numbers,
    offsets: Numbers,
    row_hessian: Numbers,
    cross: Numbers,
    row_gradient: Numbers,
    map: Numbers,
    defect: Numbers,
}

impl Data {
    fn random(shape: &Shape, rows: usize, seed: &mut u64) -> Self {
        let mut matrix = |rows: usize, columns: usize| -> Numbers {
            let mut next = || {
                *seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                (*seed >> 40) as f64 / f64::from(1 << 24) - 0.4999
            };
            (0..rows)
                .map(|_| (0..columns).map(|_| next()).collect())
                .collect()
        };
        let (n, state) = (shape.variables(), shape.states() * shape.block);
        let definite = |a: Numbers| -> Numbers {
            let entry = |i: usize, j: usize| a[i][j] + a[j][i] + f64::from(i == j) * n as f64;
            (0..a.len())
                .map(|i| (0..a.len()).map(|j| entry(i, j)).collect())
                .collect()
        };
        let mut defect = matrix(1, state);
        for i in (0..state).filter(|i| !shape.next[i / shape.block].has_defect()) {
            defect[0][i] = 0.0;
        }
        Self {
            hessian: definite(matrix(n, n)),
            gradient: matrix(1, n),
            slopes: matrix(rows, n),
            offsets: matrix(1, rows),
            row_hessian: definite(matrix(rows, rows)),
            cross: matrix(rows, n),
            row_gradient: matrix(1, rows),
            map: matrix(shape.dense().len() * shape.block, n),
            defect,
        }
    }

    /// Zeroes the entries of the matrices that are not `kept`.
    fn with_only(mut self, kept: Kept) -> Self {
        let matrices = [
            ("hessian", &mut self.hessian),
            ("slopes", &mut self.slopes),
            ("row_hessian", &mut self.row_hessian),
            ("cross", &mut self.cross),
        ];
        for (name, matrix) in matrices {
            for (i, row) in matrix.iter_mut().enumerate() {
                (0..row.len())
                    .filter(|&j| !kept(name, i, j))
                    .for_each(|j| row[j] = 0.0);
            }
        }
        self
    }

    fn fields(&self) -> [&Numbers; 9] {
        [
            &self.hessian,
            &self.gradient,
            &self.slopes,
            &self.offsets,
            &self.row_hessian,
            &self.cross,
            &self.row_gradient,
            &self.map,
            &self.defect,
        ]
    }

    fn flat(&self) -> Vec<f64> {
        self.fields().map(|field| field.concat()).concat()
    }

    /// Declares an argument that [`Self::flat`] fits. Its zeros are constants.
    fn traced(&self, f: &mut Signature) -> Knot {
        let all = f
            .input("data", "", self.flat().len())
            .into_iter()
            .zip(self.flat());
        let mut all = all.map(|(input, number)| input * f64::from(number != 0.0));
        let take = |field: &Numbers| -> Vec<Vec<Expr>> {
            field
                .iter()
                .map(|row| all.by_ref().take(row.len()).collect())
                .collect()
        };
        let [
            hessian,
            gradient,
            slopes,
            offsets,
            row_hessian,
            cross,
            row_gradient,
            map,
            defect,
        ] = self.fields().map(take);
        let rows = Rows {
            slopes,
            offsets: offsets.concat(),
            hessian: row_hessian,
            cross,
            gradient: row_gradient.concat(),
        };
        Knot {
            hessian,
            gradient: gradient.concat(),
            rows,
            map,
            defect: defect.concat(),
        }
    }

    /// The gradient of the knot's cost at `x`.
    fn slope(&self, x: &[f64]) -> Vec<f64> {
        let y = sum([times(&self.slopes, x), self.offsets[0].clone()]);
        let force = sum([
            times(&self.row_hessian, &y),
            times(&self.cross, x),
            self.row_gradient[0].clone(),
        ]);
        let direct = sum([times(&self.hessian, x), self.gradient[0].clone()]);
        sum([
            direct,
            from_left(&force, &self.slopes, x.len()),
            from_left(&y, &self.cross, x.len()),
        ])
    }

    /// The whole matrix that takes the variables to the next state.
    fn dynamics(&self, shape: &Shape) -> Numbers {
        let mut dense = self.map.iter().cloned();
        let row = |i: usize| match &shape.next[i / shape.block] {
            Next::Dense => dense.next().unwrap(),
            Next::Scaled { shares, .. } => (0..shape.variables())
                .map(|j| {
                    let [constant, rate] = shares[(j / shape.block).min(shape.states())];
                    f64::from(i % shape.block == j % shape.block) * (constant + rate * H)
                })
                .collect(),
        };
        (0..shape.states() * shape.block).map(row).collect()
    }
}

fn times(matrix: &Numbers, x: &[f64]) -> Vec<f64> {
    let dot = |row: &Vec<f64>| row.iter().zip(x).map(|(a, b)| a * b).sum();
    matrix.iter().map(dot).collect()
}

fn from_left(x: &[f64], matrix: &Numbers, columns: usize) -> Vec<f64> {
    let entry = |j: usize| x.iter().zip(matrix).map(|(x, row)| x * row[j]).sum();
    (0..columns).map(entry).collect()
}

fn sum<const COUNT: usize>(terms: [Vec<f64>; COUNT]) -> Vec<f64> {
    (0..terms[0].len())
        .map(|i| terms.iter().map(|term| term[i]).sum())
        .collect()
}

/// Each knot's variables, and its costate if the method gives one.
fn solve(shape: &Shape, method: &dyn Method, knots: &[Data]) -> Vec<(Vec<f64>, Vec<f64>)> {
    match method.sizes().piece {
        PIECE => solve_in::<PIECE>(shape, method, knots),
        _ => solve_in::<{ 2 * PIECE }>(shape, method, knots),
    }
}

fn solve_in<const LANES: usize>(
    shape: &Shape,
    method: &dyn Method,
    knots: &[Data],
) -> Vec<(Vec<f64>, Vec<f64>)> {
    let trace = |body: &dyn Fn(&mut Signature)| Function::trace("f", "", Precision::F64, body);
    let condense = trace(&|f| {
        let knot = knots[0].traced(f);
        method.condense(f, knot);
    });
    let [terminal, backward, forward] = [Method::terminal, Method::backward, Method::forward]
        .map(|pass| trace(&|f| pass(method, f)));
    let (sizes, h) = (method.sizes(), [H; LANES]);
    let mut identity = vec![0.0; sizes.identity * LANES];
    (0..shape.controls)
        .for_each(|i| identity[i * shape.controls.next_multiple_of(LANES) + i] = 1.0);

    // What is left from an earlier solve must not be used.
    let mut following = vec![f64::NAN; sizes.following];
    let mut carried = vec![f64::NAN; sizes.carried * LANES];
    let (mut stages, blank) = (Numbers::new(), vec![0.0; sizes.stage * LANES]);
    for knot in knots.iter().rev() {
        let mut results = condense.call(&[&knot.flat(), &[H], &following]);
        let own = results.pop().unwrap();
        following = results.pop().unwrap();
        let mut results = match stages.last() {
            None => terminal.call_lanes::<LANES>(&[&own, &blank, &carried]),
            Some(next) => {
                backward.call_lanes::<LANES>(&[&h, &own, next, &identity, &blank, &carried])
            }
        };
        carried = results.pop().unwrap();
        stages.extend(results.pop());
    }
    let unpadded = |line: &[f64], blocks: usize| -> Vec<f64> {
        let start = |b: usize| b * shape.block.next_multiple_of(PIECE);
        let block = |b: usize| line[start(b)..][..shape.len(b)].to_vec();
        (0..blocks).flat_map(block).collect()
    };
    carried.fill(0.0);
    let roll = |stage: &Vec<f64>| {
        let results = forward.call_lanes::<LANES>(&[&h, stage, &carried]);
        carried.clone_from(&results[2]);
        (
            unpadded(&results[3], shape.states() + 1),
            unpadded(&results[4], shape.states() * sizes.multipliers.min(1)),
        )
    };
    stages.iter().rev().map(roll).collect()
}

fn shape(loops: Loops, block: usize, controls: usize, next: Vec<Next>) -> Shape {
    let multipliers = (0..next.len()).map(Multiplier::Costate).collect();
    Shape {
        block,
        controls,
        stepped: next.len(),
        next,
        multipliers,
        loops,
        piece: PIECE,
    }
}

#[track_caller]
fn check(block: usize, controls: usize, rows: usize, next: fn() -> Vec<Next>) {
    check_sparse(block, controls, rows, next, |_, _, _| true);
}

#[track_caller]
fn check_sparse(block: usize, controls: usize, rows: usize, next: fn() -> Vec<Next>, kept: Kept) {
    for loops in [Loops::Unrolled, Loops::Rolled] {
        let shape = shape(loops, block, controls, next()).in_long_pieces();
        check_method(&shape, &shape, rows, kept);
    }
}

/// The step obeys the dynamics, and the Lagrangian is stationary in every free variable.
#[track_caller]
fn check_method(shape: &Shape, method: &dyn Method, rows: usize, kept: Kept) {
    let mut seed = 7;
    let knots: Vec<_> = (0..KNOTS)
        .map(|_| Data::random(shape, rows, &mut seed).with_only(kept))
        .collect();
    let (solution, state) = (solve(shape, method, &knots), shape.states() * shape.block);
    let (mut errors, mut next_costate) = (solution[0].0[..state].to_vec(), Vec::new());
    for (k, (knot, (x, costate))) in knots.iter().zip(&solution).enumerate().rev() {
        let mut slope = knot.slope(x);
        if let Some((next, _)) = solution.get(k + 1) {
            let dynamics = knot.dynamics(shape);
            let reached = sum([times(&dynamics, x), knot.defect[0].clone()]);
            errors.extend(reached.iter().zip(next).map(|(a, b)| a - b));
            slope = sum([slope, from_left(&next_costate, &dynamics, x.len())]);
            errors.extend(&slope[state..]);
        }
        errors.extend(slope.iter().zip(costate).map(|(a, b)| a - b));
        next_costate = slope[..state].to_vec();
    }
    assert!(solution[1].0.iter().all(|x| x.abs() > 1e-6));
    assert!(
        errors.iter().all(|e| e.abs() < 1e-10),
        "{:?}: {errors:?}",
        shape.loops
    );
}

fn double_integrator() -> Vec<Next> {
    integrator(0.75)
}

fn integrator(theta: f64) -> Vec<Next> {
    let position = vec![[1.0, 0.0], [0.0, 1.0 - theta], [0.0, theta]];
    let speed = vec![[0.0; 2], [0.0; 2], [1.0, 0.0]];
    vec![
        Next::Scaled {
            shares: position,
            defect: true,
        },
        Next::Scaled {
            shares: speed,
            defect: false,
        },
    ]
}

#[test]
fn a_double_integrator_with_any_number_of_rows() {
    for (joints, rows) in [(1, 1), (3, 0), (6, 6), (8, 3), (9, 14), (17, 2)] {
        check(joints, joints, rows, double_integrator);
    }
}

#[test]
fn the_paired_sweep_of_any_small_double_integrator() {
    let arm: Kept = |matrix, i, j| matrix == "slopes" || matrix != "cross" && i == j;
    for (joints, rows) in [(1, 1), (2, 2), (3, 0), (6, 6), (7, 9), (8, 3)] {
        for theta in [0.0, 0.75, 1.0] {
            let shape = shape(Loops::Unrolled, joints, joints, integrator(theta));
            for kept in [|_: &str, _, _| true, arm] {
                check_method(&shape, &Paired { joints, theta }, rows, kept);
            }
        }
    }
}

#[test]
fn rows_that_each_move_one_branch() {
    let branches: Kept = |matrix, i, j| match matrix {
        "slopes" => (i < 3) == (j % 14 < 3) && (i < 9) == (j % 14 < 9),
        "cross" => false,
        _ => i == j,
    };
    check_sparse(14, 14, 14, double_integrator, branches);
    check_sparse(19, 19, 19, double_integrator, |matrix, i, j| {
        matrix != "cross" && i / 5 == j / 5
    });
}

#[test]
fn fewer_controls_than_joints() {
    for (joints, controls) in [(2, 1), (10, 3)] {
        check(joints, controls, 4, || {
            let position = vec![[1.0, 0.0], [0.0, 1.0], [0.0; 2]];
            vec![
                Next::Scaled {
                    shares: position,
                    defect: true,
                },
                Next::Dense,
            ]
        });
        check(joints, controls, 0, || vec![Next::Dense, Next::Dense]);
    }
}

#[test]
fn a_pivot_that_is_not_positive_makes_the_step_nan() {
    let [unrolled, rolled] =
        [Loops::Unrolled, Loops::Rolled].map(|loops| shape(loops, 3, 3, double_integrator()));
    let paired = Paired {
        joints: 3,
        theta: 0.75,
    };
    for method in [&unrolled as &dyn Method, &rolled, &paired] {
        for (knot, pivot) in [(0, 6), (0, 8), (2, 7)] {
            let mut seed = 7;
            let mut knots: Vec<_> = (0..KNOTS)
                .map(|_| Data::random(&rolled, 2, &mut seed))
                .collect();
            knots[knot].hessian[pivot][pivot] = -1e3;
            assert!(
                solve(&rolled, method, &knots)[0].0[6..]
                    .iter()
                    .all(|w| w.is_nan())
            );
        }
    }
}
