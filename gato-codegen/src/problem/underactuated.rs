//! The constraints of a robot that has passive joints, a floating base or feet.
//!
//! They are the Euler family's, in inverse dynamics, with the feet's forces `f` among the variables:
//!
//! ```text
//! retract(q, h ((1 - theta) v + theta v+)) - q+   = 0
//! S u + J' f - torque(q, v, a) - h damping a      = 0
//! J v+ + compliance f                             = 0
//! ```
//!
//! `S` takes the motors' torques to their joints, and `J` has zeros for the feet in swing. Not every
//! `v+` can be reached, so it cannot be the sweep's control. Each knot solves its linearised
//! constraints for the steps of `v+` and `f`, which leaves the sweep a dense map from `(dq, dv, du)`.
//! The matrix of that solve is symmetric, with negative pivots for the forces.

use super::contacts::Stance;
use super::inputs::Values;
use super::integrator::{advanced, travel};
use super::{Knot, Problem, load};
use crate::dynamics::{Configuration, Ldl, Load, Matrix, times, transposed, zeros};
use crate::graph::{Array, Expr, Function, Loops, dot, jacobian};

/// A knot's constraints to first order.
struct Linearised {
    /// Of the matrix over the steps of `f` and `v+`.
    factor: Ldl,
    /// That system's right-hand side for each of `(dq, dv, du)`, and then for no step at all.
    columns: Matrix,
    /// The derivatives of the next position by `(q, v)`, and by `v+`.
    by_state: Matrix,
    by_next: Matrix,
    gaps: Vec<Expr>,
    /// How large the terms are that each gap is the difference of.
    sizes: Vec<Expr>,
}

impl Linearised {
    /// All that `recover` needs again.
    fn keepsakes(&self) -> Vec<Expr> {
        [self.factor.entries(), self.by_next.concat()].concat()
    }

    /// The steps of `q+`, `v+` and `f` that a right-hand side gives, but for what `q` and `v` add directly.
    fn response(&self, column: Vec<Expr>) -> Vec<Expr> {
        let mut forces = self.factor.solve(column);
        let speeds = forces.split_off(forces.len() - self.by_next[0].len());
        let positions = times(Loops::Unrolled, &self.by_next, &speeds);
        [positions, speeds, forces].concat()
    }
}

impl Problem<'_> {
    /// Which of the keepsakes are not always zero, and so have a place in the model.
    pub(super) fn find_kept(&self) -> Vec<bool> {
        if !self.layout.underactuated {
            return Vec::new();
        }
        Function::probe(|f| {
            let values = self.inputs.all(f);
            let z = f.input("z", "", self.layout.nz());
            let next = f.input("next", "", self.layout.nx());
            let all = self.linearised(&values, &z, &next).keepsakes();
            all.iter().map(|x| !x.is_zero()).collect()
        })
    }

    fn next_position(&self, h: Expr, q: &[Expr], [v, next_v]: [&[Expr]; 2]) -> Vec<Expr> {
        let theta = self.options.integrator.theta().unwrap_or(1.0);
        self.tree.retract(q, 1.0, &travel(h, theta, v, next_v))
    }

    /// The tree at a knot, under the problem's loads and the forces of the feet in stance.
    fn standing<'b>(
        &'b self,
        q: &[Expr],
        values: &'b Values,
        forces: &'b [Expr],
    ) -> Configuration<'b> {
        let forces = Some(forces);
        self.tree.at(
            q,
            Load {
                forces,
                ..load(values)
            },
        )
    }

    /// The constraints' values.
    pub(super) fn gaps(&self, values: &Values, z: &[Expr], next: &[Expr]) -> Vec<Expr> {
        let ((q, v, u), (next_q, next_v, _)) = (self.layout.split(z), self.layout.split(next));
        let (stance, forces) = (Stance::of(values), self.layout.forces(z));
        let reached = self.next_position(stance.h, q, [v, next_v]);
        let mut gaps = self.tree.difference(&reached, next_q);

        let acting = stance.masked(forces);
        let there = self.standing(q, values, &acting);
        gaps.extend(self.lacking_torque(&there, values, [&self.tree.spread(u), v, next_v]));

        let bare = self.tree.at_with(Loops::Unrolled, q, Load::default());
        let slips = self.slips(&bare, stance, next_v).into_iter();
        let yields = self.compliances(stance).into_iter().zip(forces);
        gaps.extend(slips.zip(yields).map(|(slip, (give, &f))| slip + give * f));
        gaps
    }

    /// The matrix over `f` and `v+`. `inertia` is the torque's derivative by `v+`.
    fn contact_system(&self, stance: Stance, slips: &Matrix, inertia: &Matrix) -> Ldl {
        let (nf, n) = (self.layout.nf, self.layout.nv);
        let mut matrix = zeros(nf + n, nf + n);
        for (i, give) in self.compliances(stance).into_iter().enumerate() {
            matrix[i][i] = -give;
            (0..n).for_each(|j| matrix[nf + j][i] = -slips[i][j]);
        }
        (0..n).for_each(|j| matrix[nf + j][nf..].copy_from_slice(&inertia[j]));
        // Unrolled, the zeros between the legs fold away.
        Ldl::with(Loops::Unrolled, matrix)
    }

    fn linearised(&self, values: &Values, z: &[Expr], next: &[Expr]) -> Linearised {
        let (layout, stance) = (&self.layout, Stance::of(values));
        let ((q, v, u), next_v) = (layout.split(z), layout.split(next).1);
        let (nq, n, nx) = (layout.nq, layout.nv, layout.nx());
        let gaps = self.gaps(values, z, next);

        let acting = stance.masked(layout.forces(z));
        let there = self.standing(q, values, &acting);
        let torque = self.torque_slopes(&there, values, v, next_v);
        let inertia: Matrix = torque.iter().map(|row| row[2 * n..].to_vec()).collect();
        let slips = self.slip_jacobian(&there, stance);

        let mut sides = jacobian(&gaps[nx..], q);
        sides
            .iter_mut()
            .for_each(|row| row.resize(layout.swept(), Expr::ZERO));
        let motors = self.tree.motor_columns();
        for (i, row) in torque.iter().enumerate() {
            let by_state = [&self.tree.by_coordinates(q, &row[..n]), &row[n..2 * n]].concat();
            let by_motors = motors.iter().map(|&column| f64::from(column == i).into());
            sides.push(by_state.into_iter().map(|x| -x).chain(by_motors).collect());
        }
        let mut columns = transposed(&sides);
        columns.push([&gaps[nx..], &gaps[nq..nx]].concat());

        let magnitudes = |all: &[Expr]| all.iter().map(|x| x.abs()).collect::<Vec<_>>();
        let (speeds, pushes) = (magnitudes(v), magnitudes(&acting));
        let (mut sizes, torques) = (q.to_vec(), self.tree.spread(u));
        sizes.extend((0..n).map(|i| {
            let levers: Vec<_> = slips.iter().map(|row| row[i].abs()).collect();
            torques[i].abs() + inertia[i][i] * speeds[i] + dot(&levers, &pushes)
        }));
        sizes.extend(slips.iter().map(|row| dot(&magnitudes(row), &speeds)));

        Linearised {
            factor: self.contact_system(stance, &slips, &inertia),
            columns,
            by_state: jacobian(&gaps[..nq], &z[..nx]),
            by_next: jacobian(&gaps[..nq], next_v),
            gaps,
            sizes,
        }
    }

    /// Writes the constraints' part of a knot's model.
    pub(super) fn write_map(
        &self,
        knot: Knot,
        values: &Values,
        [z, next]: [&[Expr]; 2],
        model: &mut Array,
    ) {
        let layout = &self.layout;
        let mut found = self.linearised(values, z, next);
        let (start, width) = (layout.jacobian(), layout.swept());
        let mut offsets = found.response(found.columns[width].clone());
        (0..layout.nq).for_each(|i| offsets[i] += found.gaps[i]);
        found.columns.truncate(width);
        Loops::Rolled.each_of(&found.columns, |j, column| {
            for (i, step) in found.response(column).into_iter().enumerate() {
                model.set(j + start + i * width, step);
            }
        });
        for (i, row) in found.by_state.iter().enumerate() {
            for (j, &slope) in row.iter().enumerate().filter(|entry| !entry.1.is_zero()) {
                model.add(start + i * width + j, slope);
            }
        }
        let running = [offsets, found.gaps.clone()].concat().into_iter();
        let mut rest: Vec<_> = running.map(|x| knot.running(x)).collect();
        rest.extend(&found.sizes);
        let keepsakes = found.keepsakes().into_iter().zip(&self.kept);
        rest.extend(keepsakes.filter_map(|(x, &kept)| kept.then_some(x)));
        model.set_slice(layout.defect(), &rest);
    }

    /// The step of the forces, and the multipliers of the torques' and the feet's constraints. `dz` has
    /// the step of `(q, v, u)`, and `costate` is the next knot's.
    pub(super) fn recover_forces(
        &self,
        knot: Knot,
        model: &[Expr],
        dz: &[Expr],
        costate: &[Expr],
    ) -> [Vec<Expr>; 2] {
        let layout = &self.layout;
        let (nq, nx, swept, size) = (
            layout.nq,
            layout.nx(),
            layout.swept(),
            layout.nf + layout.nv,
        );
        let mapped = times(
            Loops::Rolled,
            &self.jacobian_rows(model)[nq..],
            &dz[..swept],
        );
        let mapped = advanced(&mapped, 1.0, &model[layout.defect() + nq..]);
        let (speeds, forces) = mapped.split_at(layout.nv);
        let forces: Vec<_> = forces.iter().map(|&f| knot.running(f)).collect();
        let next = [&dz[..nq], speeds].concat();
        let step = self.variables(knot, &[&dz[..swept], &forces].concat(), &next);
        let mut slopes = advanced(model, 1.0, &self.hessian_times(model, &step));
        slopes.resize(layout.nz() + layout.nv, Expr::ZERO);

        let mut stored = model[layout.keepsakes()..].iter().copied();
        let kept = |&kept: &bool| kept.then(|| stored.next()).flatten().unwrap_or_default();
        let keepsakes: Vec<_> = self.kept.iter().map(kept).collect();
        let (factor, by_next) = keepsakes.split_at(size * (size + 1) / 2);
        let by_next: Matrix = by_next.chunks(layout.nv).map(<[_]>::to_vec).collect();
        let through_position = times(Loops::Unrolled, &transposed(&by_next), &costate[..nq]);
        let by_speed = advanced(&through_position, 1.0, &costate[nq..nx]);
        let by_speed = advanced(&by_speed, 1.0, &slopes[layout.nz()..]);
        let sides = [&slopes[swept..layout.nz()], &by_speed].concat();
        let mut multipliers = Ldl::from_entries(size, factor).solve(sides);
        multipliers.rotate_left(layout.nf);
        [forces, multipliers]
    }

    /// `f(x, u)`. In place of each foot's force, `z` has whether that foot is in stance.
    pub(super) fn underactuated_step(&self, values: &Values, z: &[Expr], h: Expr) -> Vec<Expr> {
        let ((q, v, u), layout) = (self.layout.split(z), &self.layout);
        let feet = &layout.forces(z)[..layout.nf / 3];
        let (stance, there) = (Stance { feet, h }, self.loaded(q, values));
        let rate = Expr::ONE / h;
        let mut inertia = there.mass_matrix(h);
        inertia.iter_mut().flatten().for_each(|x| *x = *x * rate);
        let factor = self.contact_system(stance, &self.slip_jacobian(&there, stance), &inertia);
        let sides = [self.slips(&there, stance, v), there.free_torque(v, u)].concat();
        let next_v = advanced(v, 1.0, &factor.solve(sides)[layout.nf..]);
        [self.next_position(h, q, [v, &next_v]), next_v].concat()
    }

    /// The knot of a cold start, in which all the feet share the weight.
    pub(super) fn holding_still(&self, values: &Values) -> Vec<Expr> {
        let forces = self.even_forces(&vec![Expr::ONE; self.layout.nf / 3]);
        let q = self.layout.split(values.get("state")).0;
        let torque = self.standing(q, values, &forces).holding_torque();
        [self.tree.of_motors(&torque), forces].concat()
    }
}
