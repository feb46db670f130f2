//! Forward-mode differentiation on the graph.

use std::collections::BTreeSet;

use super::hash::HashMap;
use super::{Expr, GRAPH, Node, Op, Slot, Storage};

/// `result[i][j]` is the derivative of `outputs[i]` by `variables[j]`, which must be inputs or
/// [independent](Expr::independent).
pub(crate) fn jacobian(outputs: &[Expr], variables: &[Expr]) -> Vec<Vec<Expr>> {
    let nodes = ancestors(outputs);
    let mut rows = vec![Vec::with_capacity(variables.len()); outputs.len()];
    for variable in variables {
        let mut tangents = Tangents(
            variable
                .node()
                .map(|n| (n, Expr::ONE.negated_if(variable.unsigned().1)))
                .into_iter()
                .collect(),
        );
        for &node in &nodes {
            let tangent = tangents.derive(node);
            if !tangent.is_zero() {
                tangents.0.insert(node, tangent);
            }
        }
        for (row, &output) in rows.iter_mut().zip(outputs) {
            row.push(tangents.of(output));
        }
    }
    rows
}

impl Expr {
    /// Has differentiation treat this value as a variable of its own, whatever it was made from.
    pub fn independent(self) -> Self {
        self.with_slope(Self::ZERO, Self::ZERO)
    }
}

/// A node's operation and, if it has one, the rule that overrides its derivative.
fn definition(node: Node) -> (Op, Option<(Expr, Expr)>) {
    GRAPH.with_borrow(|graph| (graph.ops[node as usize], graph.slopes.get(&node).copied()))
}

fn is_argument(slot: Slot) -> bool {
    !matches!(
        GRAPH.with_borrow(|graph| graph.arrays[slot.array]),
        Storage::Scratch(_)
    )
}

/// The nodes that derivatives of `outputs` pass through, operands first.
fn ancestors(outputs: &[Expr]) -> BTreeSet<Node> {
    let mut found = BTreeSet::new();
    let mut pending = outputs.to_vec();
    while let Some(expr) = pending.pop() {
        if let Some(node) = expr.node().filter(|&node| found.insert(node)) {
            match definition(node) {
                (_, Some((argument, _))) => pending.push(argument),
                (op, None) => pending.extend(op.operands()),
            }
        }
    }
    found
}

/// The derivatives by one variable that are not zero.
struct Tangents(HashMap<Node, Expr>);

impl Tangents {
    fn of(&self, expr: Expr) -> Expr {
        let tangent = expr.node().and_then(|node| self.0.get(&node));
        tangent.map_or(Expr::ZERO, |t| t.negated_if(expr.unsigned().1))
    }

    fn derive(&self, node: Node) -> Expr {
        let d = |expr| self.of(expr);
        let value = Expr::from_node(node);
        match definition(node) {
            (_, Some((argument, slope))) => slope * d(argument),
            (op, None) => match op {
                Op::Input(slot) if is_argument(slot) => Expr::ZERO,
                Op::Round(_) => Expr::ZERO,
                Op::Apart(a) => d(a),
                Op::Input(_) | Op::Load(..) | Op::Number(..) | Op::Shuffle(..) => {
                    panic!("what is differentiated is traced with its loops unrolled")
                }
                Op::Add(a, b) => d(a) + d(b),
                Op::Mul(a, b) => d(a) * b + a * d(b),
                Op::Div(a, b) => (d(a) - value * d(b)) * (Expr::ONE / b),
                Op::Min(a, b) => a.if_less(b, d(a), d(b)),
                Op::Max(a, b) => b.if_less(a, d(a), d(b)),
                Op::Sqrt(a) => d(a) * (Expr::from(0.5) / value),
                Op::Abs(a) => a.if_less(0.0, -d(a), d(a)),
                Op::Select(a, b, then, otherwise) => a.if_less(b, d(then), d(otherwise)),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Function;
    use super::jacobian;
    use crate::options::Precision;

    #[test]
    fn every_operation_matches_finite_differences() {
        let function = Function::trace("f", "", Precision::F64, |f| {
            let x = f.input("x", "", 2);
            let (a, b) = (x[0], x[1]);
            let (sin, cos) = (-a * b).sin_cos();
            let y = [
                sin / (cos + 2.0) - (a.square() + 1.0).sqrt(),
                (a - b).abs().ln() * (-b).tanh(),
                a.min(-b) * a.max(b * b) + a.if_less(b, a * b, -b),
            ];
            f.output("y", "", &y);
            f.output("slopes", "", &jacobian(&y, &x).concat());
        });
        for point in [[0.3, -0.8], [-1.1, 0.4], [2.0, 0.7]] {
            let slopes = &function.call(&[&point])[2];
            for j in 0..2 {
                let at = |step: f64| {
                    let mut moved = point;
                    moved[j] += step;
                    function.call(&[&moved]).swap_remove(1)
                };
                for i in 0..3 {
                    let expected = (at(1e-6)[i] - at(-1e-6)[i]) / 2e-6;
                    assert!((slopes[2 * i + j] - expected).abs() < 1e-8, "{i} by {j}");
                }
            }
        }
    }
}
