//! The forward pass: a knot's control and costate from its state, and then the next state.

use super::method::Forward;
use super::shape::{Multiplier, Shape};
use super::{added, apart};
use crate::graph::{Array, Expr, Loops, dot};

pub(super) fn forward(shape: &Shape, arguments: Forward) {
    let (state, w, loops) = (shape.state(), shape.states(), shape.loops);
    let Forward {
        h,
        stage,
        mut carried,
        mut step,
        mut multipliers,
    } = arguments;

    let x = carried.slice(0, state);
    let entries = loops.array(&x);
    // Short sums side by side shorten the chain of dependent operations from knot to knot.
    let longest = match loops {
        Loops::Unrolled => shape.block.div_ceil(2),
        Loops::Rolled => shape.block,
    };
    let mut first = stage.slice(shape.linear(), shape.line());
    let mut line = vec![Expr::ZERO; shape.line()];
    for block in 0..w {
        let mut sum = vec![Expr::ZERO; shape.line()];
        for from in (0..shape.block).step_by(longest) {
            let start = std::mem::replace(&mut first, vec![Expr::ZERO; shape.line()]);
            let part = loops.fold(from..shape.block.min(from + longest), start, |i, sum| {
                let entry = entries.element(shape.start(block), i);
                added(
                    sum,
                    entry,
                    &stage.slice(shape.stage_line(block, i), shape.line()),
                )
            });
            sum = added(sum, Expr::ONE, &apart(part));
        }
        line = added(line, Expr::ONE, &apart(sum));
    }

    if let Some(factors) = shape.factors() {
        line.truncate(state);
        line.extend(factored_control(shape, &stage, factors, &x));
    }

    let variables = [&x[..], &line[state..]].concat();
    step.set_slice(
        0,
        &[&x[..shape.start(shape.stepped)], &line[state..]].concat(),
    );
    for (nth, &multiplier) in shape.multipliers.iter().enumerate() {
        let values = match multiplier {
            Multiplier::Costate(block) => shape.part(&line, block).to_vec(),
            Multiplier::Change(block) => {
                let (costate, kept) = (shape.part(&line, block), state + shape.start(block));
                let earlier = carried.slice(kept, costate.len());
                carried.set_slice(kept, costate);
                added(costate.to_vec(), -Expr::ONE, &earlier)
            }
        };
        multipliers.set_slice(shape.start(nth), &values);
    }

    let mut products = vec![Expr::ZERO; shape.column()];
    if !products.is_empty() {
        let entries = Loops::Rolled.array(&variables);
        for block in 0..=w {
            products = Loops::Rolled.fold(0..shape.len(block), products, |i, sum| {
                let column = (i + block * shape.block) * shape.column() + shape.stage_map() + state;
                added(
                    sum,
                    entries.element(shape.start(block), i),
                    &stage.slice(column, shape.column()),
                )
            });
        }
    }
    for (block, next) in shape.next.iter().enumerate() {
        let mut sum = vec![Expr::ZERO; shape.pieces(block)];
        if next.has_defect() {
            sum = stage.slice(shape.stage_map() + shape.start(block), sum.len());
        }
        if let Some(nth) = shape.dense().iter().position(|&dense| dense == block) {
            sum = added(sum, Expr::ONE, shape.part(&products, nth));
        }
        for from in (0..=w).filter(|&from| !next.share(from, h).is_zero()) {
            sum = added(sum, next.share(from, h), shape.part(&variables, from));
        }
        carried.set_slice(shape.start(block), &sum);
    }
}

/// `k - Z' Y x`, from the stage's `factors`.
fn factored_control(shape: &Shape, stage: &Array, factors: usize, x: &[Expr]) -> Vec<Expr> {
    let (state, width) = (shape.state(), shape.line() - shape.state());
    let mut products = Loops::Rolled.blank(shape.controls);
    Loops::Rolled.each(0..shape.controls, |j| {
        products.set(j, dot(x, &stage.slice(j * shape.line() + factors, state)));
    });
    let offset = stage.slice(shape.linear() + state, width);
    Loops::Rolled.fold(0..shape.controls, offset, |j, control| {
        let lanes = (0..shape.block.min(shape.piece)).map(|lane| products.element(j, lane));
        let row = stage.slice(j * shape.line() + factors + state, width);
        added(control, -lanes.sum::<Expr>(), &row)
    })
}
