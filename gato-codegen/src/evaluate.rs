//! Runs the compiler's own dynamics in `f64`, to check a model without building a solver.

use crate::Compiler;
use crate::dynamics::Tree;
use crate::graph::Function;
use crate::interface::QUATERNION_TOLERANCE;
use crate::options::Precision;
use crate::problem::model_functions;

/// Interprets the tapes that the targets print.
#[doc(hidden)]
pub struct Evaluator {
    sizes: [usize; 3],
    gradient: Function,
    tip: Function,
}

/// Matrices are by rows.
#[doc(hidden)]
pub struct Evaluation {
    pub a: Vec<f64>,
    pub da_dq: Vec<f64>,
    pub da_dv: Vec<f64>,
    pub da_du: Vec<f64>,
    pub tip: Vec<f64>,
}

impl Evaluator {
    /// Rotations are snapped only if the options ask for it.
    pub fn new(compiler: &Compiler) -> Self {
        let snap = compiler.options.snap.unwrap_or(false);
        let tree = Tree::new(compiler.tree.model.clone(), snap);
        let [_, gradient, _, tip, _] = model_functions(&tree, Precision::F64);
        Self {
            sizes: [tree.positions(), tree.dof(), tree.model.motors().len()],
            gradient,
            tip,
        }
    }

    /// The number of degrees of freedom.
    pub fn joints(&self) -> usize {
        self.sizes[1]
    }

    /// The lengths of `q`, `v` and `u`.
    pub fn sizes(&self) -> [usize; 3] {
        self.sizes
    }

    /// Says what is wrong with the quaternion of a floating base, if anything is.
    pub fn quaternion_fault(&self, q: &[f64]) -> Option<String> {
        let quaternion = q.get(3..7).filter(|_| self.sizes[0] > self.sizes[1])?;
        let length = quaternion.iter().map(|x| x * x).sum::<f64>().sqrt();
        ((length - 1.0).abs() > QUATERNION_TOLERANCE).then(|| {
            format!(
                "`q` has a quaternion of length {length:?} at index 3; the base's position is \
                 followed by x, y, z, w of length 1"
            )
        })
    }

    /// `q`, `v` and `u` have those lengths.
    pub fn evaluate(&self, q: &[f64], v: &[f64], u: &[f64], wrench: &[f64; 6]) -> Evaluation {
        let mut outputs = self.gradient.call(&[q, v, u, wrench]).into_iter().skip(4);
        let mut next = || outputs.next().unwrap_or_default();
        Evaluation {
            a: next(),
            da_dq: next(),
            da_dv: next(),
            da_du: next(),
            tip: self.tip.call(&[q]).swap_remove(1),
        }
    }
}
