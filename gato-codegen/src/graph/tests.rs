//! Tracing, lowering and interpreting together. Rolled loops must give what plain Rust does.

use super::{Expr, Function, Loops, Signature, Span, dot};
use crate::options::Precision;

#[test]
fn products_fuse_and_signs_and_repeats_are_free() {
    let function = Function::trace("f", "", Precision::F64, |f| {
        let x = f.input("x", "", 3);
        let _dead = x[0].sqrt();
        let shared = (x[0] - x[1]) * (x[1] - x[0]) * 1.0 + x[2] * 0.0;
        f.output("y", "", &[-(x[0] * x[1] - shared + x[2])]);
    });
    assert_eq!(function.call(&[&[5.0, 3.0, 7.0]])[1], [-26.0]);
    // A difference, two multiply-adds and, all terms being negative, one negation.
    assert_eq!(function.tape.operations(), 4);
}

#[test]
fn an_updated_argument_is_read_as_it_was_on_entry() {
    let function = Function::trace("f", "", Precision::F64, |f| {
        let x = f.input("x", "", 2);
        f.update("x", 0, &[x[1], x[0] * 2.0]);
    });
    assert_eq!(function.call(&[&[3.0, 4.0]])[0], [4.0, 6.0]);
}

/// Traces `body` both ways, checks that both give the `expected` last argument, and returns the
/// rolled function.
#[track_caller]
fn both_ways(x: &[f64], expected: &[f64], body: impl Fn(Loops, &mut Signature)) -> Function {
    let [_, rolled] = [Loops::Unrolled, Loops::Rolled].map(|loops| {
        let function = Function::trace("f", "", Precision::F64, |f| body(loops, f));
        assert_eq!(function.call(&[x]).pop().unwrap(), expected, "{loops:?}");
        function
    });
    rolled
}

fn ramp(len: usize) -> Vec<f64> {
    (1..=len).map(|i| i as f64).collect()
}

#[test]
fn a_fold_carries_its_state_through_nested_and_reversed_loops() {
    let mut expected = (0.0, 1.0);
    for i in (0..5).rev() {
        expected = (
            expected.1,
            (i + 1..5).fold(expected.0, |x, j| x * 0.5 + ramp(5)[j]),
        );
    }
    both_ways(&ramp(5), &[expected.0, expected.1], |loops, f| {
        let x = f.input_array("x", "", 5);
        let span = Span::new(0, 5).rev();
        let (a, b) = loops.fold(span, (Expr::ZERO, Expr::ONE), |i, (a, b)| {
            (
                b,
                loops.fold(Span::new(i + 1, 5), a, |j, a| a * 0.5 + x.get(j)),
            )
        });
        f.output("y", "", &[a, b]);
    });
}

#[test]
fn a_read_of_an_array_sees_the_latest_write() {
    both_ways(&ramp(4), &[1.0, 3.0, 6.0, 10.0, 4.0], |loops, f| {
        let mut sums = loops.array(&f.input("x", "", 4));
        let before = sums.get(3);
        loops.each(0..3, |i| sums.set(i + 1, sums.get(i + 1) + sums.get(i)));
        f.output("y", "", &[sums.into_values(), vec![before]].concat());
    });
}

#[test]
fn a_map_takes_items_of_every_origin() {
    both_ways(&ramp(4), &[10.0, -1.0, 32.0, 7.0], |loops, f| {
        let x = f.input("x", "", 4);
        let items = [
            [x[2], 1.0.into(), -x[0]],
            [-x[0], 2.0.into(), -x[2]],
            [x[1] * x[1], 3.0.into(), -x[3]],
            [0.5.into(), 4.0.into(), -x[1]],
        ];
        f.output("y", "", &loops.map(&items, |[a, b, c]| a * (b - c) + x[3]));
    });
}

#[test]
fn a_routine_takes_its_earlier_results_and_feeds_another() {
    let parents = [None, Some(0), Some(0), Some(2), None, Some(3)];
    both_ways(
        &ramp(6),
        &[2.0, 10.0, 17.0, 65.0, 26.0, 197.0],
        |loops, f| {
            let x = f.input("x", "", 6);
            let mut extend = loops.routine(|(above, own): (Expr, Expr)| above + own);
            let mut square = loops.routine(|x: Expr| x.square());
            let (mut sums, mut y) = (Vec::new(), Vec::new());
            for (parent, &own) in parents.iter().zip(&x) {
                sums.push(extend.call((parent.map_or(Expr::ZERO, |p: usize| sums[p]), own)));
                y.push(square.call(sums[sums.len() - 1] * 2.0) / 4.0 + 1.0);
            }
            extend.finish();
            square.finish();
            f.output("y", "", &y);
        },
    );
}

#[test]
fn a_loop_reads_an_updated_argument_as_it_was_on_entry() {
    both_ways(&ramp(3), &[20.0, 14.0, 3.0], |loops, f| {
        let x = f.input("x", "", 3);
        f.update("x", 0, &[x[1] * 10.0]);
        let sum = loops.fold_over(&x, Expr::ZERO, |_, x, sum| sum + x * x);
        f.update("x", 1, &[sum]);
    });
}

#[test]
fn rolled_code_does_not_grow_with_its_turns_and_drops_what_is_dead() {
    let x = ramp(600);
    let products = x.chunks(3).map(|row| row[0] + row[1] * 2.0 + row[2] * 3.0);
    let expected: Vec<_> = products.flat_map(|y| [2.0 * y, 0.0]).collect();
    let rolled = both_ways(&x, &expected, |loops, f| {
        let x = f.input("x", "", 600);
        let rows: Vec<_> = x.chunks(3).map(<[Expr]>::to_vec).collect();
        let _dead = loops.map(&x, Expr::sqrt);
        let mut y = loops.map(&rows, |row| dot(&row, &x[..3]));
        for factor in [4.0, 0.25, 2.0] {
            y = loops.map(&y, |y| y * factor);
        }
        let padded: Vec<_> = y.into_iter().flat_map(|y| [y, Expr::ZERO]).collect();
        f.output("y", "", &padded);
    });
    assert!(rolled.tape.instructions.len() < 40);
    assert_eq!(rolled.tape.operations(), 200 * 6);
    // Each map's result can take the place of the one before the last.
    assert_eq!(rolled.tape.scratch, 2 * 200);
}
