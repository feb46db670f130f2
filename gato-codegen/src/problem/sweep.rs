//! The linear system of an iteration, as the CPU's Riccati sweeps take it.
//!
//! The sweep's variables are `(dq, dv, w)`. In the Euler family its control `w` is the next knot's
//! `dv`, which makes the dynamics a double integrator. The torque is then the dense rows
//! `du = D (dq, dv, w) - defect`, and the step of the speed change `v+ - v` is just `w - dv`. With
//! RK4, `w` is `du` itself, and it is the speed change that is dense rows. So it is in an underactuated
//! robot, whose forces are dense rows too, and whose state is one block.
//!
//! The precise sweep of a robot with rate limits has one more block of state before `w`: the previous
//! knot's torque step `p`. The limit on a torque's change is then a cost on `du - p`.

use super::Problem;
use super::integrator::advanced;
use crate::dynamics::{Matrix, times, transposed, zeros};
use crate::graph::{Expr, Function, Loops, PIECE, Signature};
use crate::options::Precision;
use crate::riccati::{Knot, Method, Multiplier, Next, Paired, Rows, Shape, Sizes};

/// One of the two sweeps that `strain` chooses between.
pub(crate) struct Sweep {
    pub name: &'static str,
    pub sizes: Sizes,
    /// Runs with a knot in each lane.
    pub condense: Function,
    /// Run on one knot, with matrix rows in the lanes.
    pub passes: Vec<Function>,
    /// Runs on the first knot, in scalars.
    pub gains: Function,
}

/// How the step of one of the cost's variables follows from the sweep's.
enum Image {
    /// A sum of some of them, each with a sign.
    Sparse(Vec<(usize, f64)>),
    Row(usize),
}

impl Problem<'_> {
    /// The fast sweep, and the precise one.
    pub fn sweeps(&self) -> [Sweep; 2] {
        let layout = &self.layout;
        // Unrolled, rows of one piece stay in registers.
        let loops = Loops::beyond(PIECE, layout.block());
        let shape = self.shape(loops, false).in_long_pieces();
        let fast = match self.paired() {
            Some(paired) => self.sweep("fast", &shape, &paired),
            None => self.sweep("fast", &shape, &shape),
        };
        let precise = self.shape(Loops::Rolled, layout.nr > 0);
        [fast, self.sweep("precise", &precise, &precise)]
    }

    /// The fast sweep of a small arm in the Euler family.
    pub(super) fn paired(&self) -> Option<Paired> {
        let (joints, theta) = (self.layout.nv, self.layout.theta?);
        (joints <= PIECE).then_some(Paired { joints, theta })
    }

    fn sweep(&self, name: &'static str, shape: &Shape, method: &dyn Method) -> Sweep {
        let trace = |name, doc, body: &dyn Fn(&mut Signature)| {
            Function::trace(name, doc, Precision::F64, body)
        };
        Sweep {
            name,
            sizes: method.sizes(),
            condense: trace("condense", "Prepares knots for the sweep.", &|f| {
                let knot = self.sweep_knot(f, shape);
                method.condense(f, knot);
            }),
            passes: vec![
                trace("terminal", "The cost to go at the last knot.", &|f| {
                    method.terminal(f)
                }),
                trace("backward", "One knot of the backward pass.", &|f| {
                    method.backward(f)
                }),
                trace("feedback", "Forms the first knot's feedback.", &|f| {
                    method.feedback(f)
                }),
                trace("forward", "One knot of the forward pass.", &|f| {
                    method.forward(f)
                }),
            ],
            gains: trace(
                "gains",
                "The first torque's derivatives by the state.",
                &|f| self.gains(f, method),
            ),
        }
    }

    fn shape(&self, loops: Loops, keeps_torque: bool) -> Shape {
        if self.layout.underactuated {
            return Shape {
                block: self.layout.block(),
                controls: self.layout.nu,
                next: vec![Next::Dense],
                stepped: 1,
                multipliers: vec![Multiplier::Costate(0)],
                loops,
                piece: PIECE,
            };
        }
        let states = 2 + usize::from(keeps_torque);
        let scaled = |by_q: [f64; 2], by_v: [f64; 2], by_w: [f64; 2], defect: bool| {
            let mut shares = vec![[0.0; 2]; states + 1];
            (shares[0], shares[1], shares[states]) = (by_q, by_v, by_w);
            Next::Scaled { shares, defect }
        };
        let control = scaled([0.0; 2], [0.0; 2], [1.0, 0.0], false);
        let (mut next, multipliers) = match self.layout.theta {
            // `recover` finds the torque's multipliers, given the rate limits' force on each.
            Some(theta) => (
                vec![
                    scaled([1.0, 0.0], [0.0, 1.0 - theta], [0.0, theta], true),
                    control,
                    Next::Dense,
                ],
                [Multiplier::Costate(0), Multiplier::Change(2)][..states - 1].to_vec(),
            ),
            None => (
                vec![Next::Dense, Next::Dense, control],
                vec![Multiplier::Costate(0), Multiplier::Costate(1)],
            ),
        };
        next.truncate(states);
        Shape {
            block: self.layout.nv,
            controls: self.layout.nu,
            next,
            stepped: 2,
            multipliers,
            loops,
            piece: PIECE,
        }
    }

    /// Declares the arguments that describe a knot.
    fn sweep_knot(&self, f: &mut Signature, shape: &Shape) -> Knot {
        let layout = &self.layout;
        let (n, nx, nc) = (layout.nv, layout.nx(), layout.nc());
        let rated = f.scalar("rated", "whether `quadratic` has the rate limits' rows");
        let mut model = self.model(f);
        let doc = "the gradient and diagonal in force";
        let quadratic = f.input("quadratic", doc, layout.active_sides());
        layout.enforce(&mut model, &quadratic);

        let w = shape.states() * shape.block;
        let widened = |row: &[Expr]| [&row[..nx], &vec![Expr::ZERO; w - nx], &row[nx..]].concat();
        let jacobian: Matrix = self
            .sparse_jacobian(&model)
            .iter()
            .map(|row| widened(row))
            .collect();
        let mut defect = model[layout.defect()..][..layout.nl()].to_vec();
        let (mut slopes, mut offsets, mut map) = (Vec::new(), Vec::new(), Vec::new());
        let mut row = |slope: Vec<Expr>, offset: Expr| {
            slopes.push(slope);
            offsets.push(offset);
            Image::Row(slopes.len() - 1)
        };
        let less = |row: &[Expr], variable: usize| -> Vec<_> {
            (0..row.len())
                .map(|j| row[j] - f64::from(j == variable))
                .collect()
        };
        let difference = |to, from| Image::Sparse(vec![(to, 1.0), (from, -1.0)]);

        let mut images: Vec<_> = (0..nx).map(|i| Image::Sparse(vec![(i, 1.0)])).collect();
        let changes = 0..w - nx;
        if layout.theta.is_some() {
            let gaps: Vec<_> = defect.drain(n..).map(|gap| -gap).collect();
            images.extend((0..n).map(|k| row(jacobian[k].clone(), gaps[k])));
            images.extend((0..layout.nd).map(|k| difference(w + k, n + k)));
            images.extend(
                changes
                    .clone()
                    .map(|k| row(less(&jacobian[k], nx + k), gaps[k])),
            );
            defect.resize(nx, Expr::ZERO);
            defect.extend(&gaps[changes.clone()]);
            map.extend_from_slice(&jacobian[changes.clone()]);
        } else {
            let speeds = layout.nq..layout.nq + layout.nd;
            images.extend((0..layout.nu).map(|k| Image::Sparse(vec![(w + k, 1.0)])));
            images.extend((nx..layout.nl()).map(|i| row(jacobian[i].clone(), defect[i])));
            images.extend(speeds.map(|i| row(less(&jacobian[i], i), defect[i])));
            images.extend(changes.clone().map(|k| difference(w + k, nx + k)));
            defect.truncate(nx);
            defect.resize(w, Expr::ZERO);
            map = jacobian[..nx].to_vec();
        }

        let (variables, count) = (shape.variables(), slopes.len());
        let rows = Rows {
            slopes,
            offsets,
            hessian: zeros(count, count),
            cross: zeros(count, variables),
            gradient: vec![Expr::ZERO; count],
        };
        let (hessian, gradient) = (zeros(variables, variables), vec![Expr::ZERO; variables]);
        let mut knot = Knot {
            hessian,
            gradient,
            rows,
            map,
            defect,
        };
        for i in 0..nc {
            add_slope(&mut knot, &images[i], model[i]);
            for (j, at) in (0..nc).filter_map(|j| Some((j, layout.hessian(i, j)?))) {
                add_curvature(&mut knot, [&images[i], &images[j]], model[at]);
            }
        }
        for k in changes {
            let [force, stiffness] = [k, n + k].map(|at| rated.choose(quadratic[2 * nc + at], 0.0));
            add_slope(&mut knot, &images[nc + k], force);
            add_curvature(&mut knot, [&images[nc + k]; 2], stiffness);
        }
        knot
    }

    /// A model's Jacobian, with zeros between the joints of different branches.
    fn sparse_jacobian(&self, model: &[Expr]) -> Matrix {
        let (layout, mut rows) = (&self.layout, self.jacobian_rows(model));
        if layout.theta.is_none() || self.tree.loops() == Loops::Unrolled {
            return rows;
        }
        let traced = Function::probe(|f| {
            let (values, z) = (self.inputs.settings(f), f.input("z", "", layout.nz()));
            self.jacobian(&values, &z, &f.input("next", "", layout.nx()))
        });
        let entries = rows.iter_mut().flatten().zip(traced.concat());
        entries
            .filter(|pair| pair.1.is_zero())
            .for_each(|pair| *pair.0 = Expr::ZERO);
        rows
    }

    fn gains(&self, f: &mut Signature, method: &dyn Method) {
        let (layout, loops) = (&self.layout, self.tree.loops());
        let (nu, nx, nz) = (layout.nu, layout.nx(), layout.nz());
        let jacobian = f.input("jacobian", "the first knot's, from `linearise`", nu * nz);
        let stage = f.input(
            "stage",
            "the first knot's, as numbers",
            method.gain(nx - 1) + nu,
        );
        let mut gains = f.array("gains", "by rows", nu * nx);
        let torque: Matrix = jacobian.chunks(nz).map(<[_]>::to_vec).collect();
        let by_w: Matrix = torque.iter().map(|row| row[nx..].to_vec()).collect();
        let feedback = (0..nx).map(|i| stage[method.gain(i)..][..nu].to_vec());
        let columns: Vec<_> = feedback.zip(transposed(&torque)).collect();
        Loops::Rolled.each_of(&columns, |i, (feedback, direct)| {
            let column = match layout.theta {
                Some(_) => advanced(&direct, 1.0, &times(loops, &by_w, &feedback)),
                None => feedback,
            };
            (0..nu).for_each(|k| gains.set(i + k * nx, column[k]));
        });
    }
}

fn add_slope(knot: &mut Knot, image: &Image, slope: Expr) {
    match image {
        Image::Sparse(terms) => terms
            .iter()
            .for_each(|&(a, sign)| knot.gradient[a] += slope * sign),
        Image::Row(k) => knot.rows.gradient[*k] += slope,
    }
}

/// Adds one entry of the cost's Hessian. Its mirror image is added by another call.
fn add_curvature(knot: &mut Knot, images: [&Image; 2], entry: Expr) {
    match images {
        [Image::Sparse(left), Image::Sparse(right)] => {
            for (&(a, sign), &(b, other)) in
                left.iter().flat_map(|l| right.iter().map(move |r| (l, r)))
            {
                knot.hessian[a][b] += entry * (sign * other);
            }
        }
        [Image::Row(k), Image::Sparse(terms)] => {
            terms
                .iter()
                .for_each(|&(b, sign)| knot.rows.cross[*k][b] += entry * sign);
        }
        [Image::Row(k), Image::Row(l)] => knot.rows.hessian[*k][*l] += entry,
        // The rows' cross term counts for both.
        [Image::Sparse(_), Image::Row(_)] => {}
    }
}
