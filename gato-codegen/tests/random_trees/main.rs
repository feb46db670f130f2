//! Properties of the dynamics of seeded random trees.

mod generate;

use std::path::Path;

use gato_codegen::{Compiler, Evaluation, Evaluator, Options};
use generate::{Random, tree};

const TREES: u64 = 60;
const MOST_JOINTS: u64 = 12;

/// A tree with friction and damping, at a random state under a random wrench.
struct Trial {
    seed: u64,
    evaluator: Evaluator,
    /// q, v and u.
    inputs: [Vec<f64>; 3],
    wrench: [f64; 6],
}

impl Trial {
    fn new(seed: u64) -> Self {
        let urdf = tree("tree", seed, (1 + seed % MOST_JOINTS) as usize);
        let mut options = Options::new();
        options
            .set("tip", "tool")
            .unwrap()
            .set("friction", "true")
            .unwrap();
        let compiler = Compiler::from_bytes("tree.urdf", urdf.as_bytes(), &options).unwrap();
        assert_eq!(compiler.warnings(), [], "seed {seed}");
        let evaluator = Evaluator::new(&compiler);
        let random = &mut Random(!seed);
        Self {
            seed,
            inputs: [2.0, 1.0, 10.0].map(|most| random.vector(evaluator.joints(), most)),
            wrench: [(); 6].map(|()| random.between(-10.0, 10.0)),
            evaluator,
        }
    }

    /// With `step` added to one entry of q, v or u.
    fn nudged(&self, input: usize, joint: usize, step: f64) -> Evaluation {
        let mut inputs = self.inputs.clone();
        inputs[input][joint] += step;
        let [q, v, u] = &inputs;
        self.evaluator.evaluate(q, v, u, &self.wrench)
    }

    fn assert_gradients_match_differences(&self, found: &Evaluation) {
        const STEP: f64 = 1e-6;
        let n = found.a.len();
        for (input, gradient) in [&found.da_dq, &found.da_dv, &found.da_du]
            .into_iter()
            .enumerate()
        {
            // A difference carries the rounding error of `a`, as well as the gradient's own.
            let tolerance = 1e-7 * (largest(gradient) + largest(&found.a));
            for j in 0..n {
                let [above, below] = [STEP, -STEP].map(|step| self.nudged(input, j, step).a);
                for i in 0..n {
                    let error = gradient[i * n + j] - (above[i] - below[i]) / (2.0 * STEP);
                    let seed = self.seed;
                    assert!(
                        error.abs() < tolerance,
                        "seed {seed}, input {input}, ({i}, {j}): {error:e}"
                    );
                }
            }
        }
    }

    /// `da_du` is the mass matrix's inverse, and is symmetric and definite exactly when that is.
    fn assert_mass_matrix_is_symmetric_and_definite(&self, found: &Evaluation) {
        let (n, seed) = (found.a.len(), self.seed);
        let mut rows: Vec<_> = found.da_du.chunks(n).map(<[f64]>::to_vec).collect();
        for k in 0..n {
            assert!(rows[k][k] > 0.0, "seed {seed}, pivot {k}");
            for i in k + 1..n {
                let skew = found.da_du[i * n + k] - found.da_du[k * n + i];
                assert!(
                    skew.abs() < 1e-12 * largest(&found.da_du),
                    "seed {seed}, ({i}, {k})"
                );
                for j in k + 1..n {
                    rows[i][j] -= rows[i][k] * rows[k][j] / rows[k][k];
                }
            }
        }
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, x| x.abs().max(most))
}

#[test]
fn gradients_match_differences_and_the_mass_matrix_is_symmetric_and_definite() {
    for trial in (0..TREES).map(Trial::new) {
        let found = trial.nudged(0, 0, 0.0);
        trial.assert_gradients_match_differences(&found);
        trial.assert_mass_matrix_is_symmetric_and_definite(&found);
    }
}

/// The back ends' suite compiles these files, and Pinocchio has checked them.
#[test]
fn the_committed_trees_come_from_their_seeds() {
    for (name, seed, joints) in [
        ("tree_oblique", 62, 3),
        ("tree_branches", 1161, 5),
        ("tree_mimic", 364, 5),
    ] {
        let path =
            Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../tests/fixtures/{name}.urdf"));
        assert_eq!(
            std::fs::read_to_string(path).unwrap(),
            tree(name, seed, joints)
        );
    }
}
