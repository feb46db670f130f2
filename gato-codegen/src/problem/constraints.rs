//! The rows of the constraints that users write, and of the feet's friction cones.
//!
//! A row may be in any unit. So its stiffness is that of the limits' springs on its variables, taken in
//! series through the slopes that the row typically has.

use super::contacts::FACETS;
use super::inputs::Values;
use super::knot::largest;
use super::records::TOTALS;
use super::rows::{Given, Penalties, Round, press};
use super::springs::Spring;
use super::tally::Guess;
use super::{Problem, Section, load};
use crate::Error;
use crate::graph::{Array, Expr, Function, Loops, jacobian};
use crate::options::{Constraint, Precision};

/// How much stiffer a row is than the limits on its variables.
const OVER_LIMITS: f64 = 10.0;

/// A guess of whether a row binds stands if it is wrong by less than this share of its typical slope.
const SETTLED: f64 = 1e-3;

/// A dual shifts its row by no more than this many typical slopes. Without a bound, that of a row
/// which cannot be met would grow for as long as a control loop runs.
const LARGEST_SHIFT: f64 = 10.0;

/// The configurations over which a row's slopes are averaged.
const POSES: usize = 16;

/// In `rows`, a row's slopes follow its value, its guess and its stiffness.
const HEAD: usize = 3;

/// One element of a written constraint, or one side of a cone.
pub(super) struct WrittenRow {
    /// The cones come after the written constraints, as one more.
    constraint: usize,
    /// For a cone, its foot.
    pub foot: Option<usize>,
    equality: bool,
    /// Whether it holds at the last knot alone.
    last: bool,
    /// The size of its variables.
    scale: f64,
    /// The variables that it depends on, in order, and the mean square of its slope by each.
    pub columns: Vec<usize>,
    typical: Vec<f64>,
}

impl WrittenRow {
    fn slope(&self) -> f64 {
        self.typical.iter().sum::<f64>().sqrt()
    }

    fn spring(&self, stiffness: Expr) -> Spring {
        Spring {
            stiffness,
            softness: Expr::ZERO.if_less(stiffness, Expr::ONE / stiffness, 0.0),
            settled: (SETTLED * self.slope() * self.scale).into(),
            inverse_scale: Expr::ONE,
        }
    }
}

impl Problem<'_> {
    /// Each constraint's elements, at the variables `z` of a knot's cost.
    fn excesses(&self, values: &Values, z: &[Expr]) -> Result<Vec<Vec<Expr>>, Error> {
        let q = self.layout.split(z).0;
        let configuration = self.tree.at_with(Loops::Unrolled, q, load(values));
        let excess =
            |c: &Constraint| self.written(("constraints", &c.excess), &configuration, values, z);
        let cones = (self.layout.nf > 0).then(|| self.cone_excesses(values, self.layout.forces(z)));
        let written = self.options.constraints.iter().map(excess);
        written.chain(cones.map(Ok)).collect()
    }

    fn written_values(&self, values: &Values, z: &[Expr]) -> Vec<Expr> {
        let all = self.excesses(values, z);
        all.expect("the constraints were checked when the problem was made")
            .concat()
    }

    /// Checks the constraints, and finds their rows.
    pub(super) fn find_written_rows(&self) -> Result<Vec<WrittenRow>, Error> {
        let (layout, mut found) = (&self.layout, Ok(Vec::new()));
        if self.options.constraints.is_empty() && layout.nf == 0 {
            return found;
        }
        let measure = Function::trace("measure", "", Precision::F64, |f| {
            let (values, z) = (self.inputs.all(f), f.input("z", "", layout.nc()));
            let mut slopes = Vec::new();
            found = self.excesses(&values, &z).and_then(|all| {
                let mut rows = Vec::new();
                for (constraint, excesses) in all.iter().enumerate() {
                    let written = self.options.constraints.get(constraint);
                    for (nth, row) in jacobian(excesses, &z).into_iter().enumerate() {
                        let columns: Vec<_> = (0..z.len()).filter(|&i| !row[i].is_zero()).collect();
                        written.map_or(Ok(()), |c| self.check_columns(c, &columns))?;
                        slopes.extend(columns.iter().map(|&i| row[i]));
                        let typical = vec![0.0; columns.len()];
                        rows.push(WrittenRow {
                            constraint,
                            foot: written.is_none().then_some(nth / FACETS),
                            equality: written.is_some_and(|c| c.equality),
                            last: written.is_some_and(|c| c.last),
                            scale: written.map_or_else(|| self.force_scale(), |_| 1.0),
                            columns,
                            typical,
                        });
                    }
                }
                Ok(rows)
            });
            f.output("slopes", "", &slopes);
        });
        let mut rows = found?;
        let [settings, targets, weights] = [Section::Settings, Section::Targets, Section::Weights]
            .map(|s| self.inputs.defaults(s));
        for q in self.tree.poses(POSES) {
            // The pose also stands for speeds, torques and speed changes of about 1.
            let z: Vec<_> = q.iter().copied().cycle().take(layout.nc()).collect();
            let slopes = measure
                .call(&[&settings, &targets, &weights, &z])
                .swap_remove(4);
            let means = rows.iter_mut().flat_map(|row| &mut row.typical);
            means
                .zip(slopes)
                .for_each(|(mean, slope)| *mean += slope * slope / POSES as f64);
        }
        // A parameter whose default is zero can hide a row's slopes.
        for row in rows
            .iter_mut()
            .filter(|row| !(1e-9..1e9).contains(&row.slope()))
        {
            row.typical.fill(1.0);
        }
        Ok(rows)
    }

    fn check_columns(&self, constraint: &Constraint, columns: &[usize]) -> Result<(), Error> {
        let fault = match columns.last() {
            None => "has an element that no motion can change; take it out",
            Some(&column) if constraint.last && column >= self.layout.nx() => {
                "depends on u or a, which the last knot lacks; take last(..) away"
            }
            _ => return Ok(()),
        };
        let term = &constraint.excess;
        Err(Error::at_token(
            "constraints",
            term.token,
            format!("`{}` {fault}", term.text),
        ))
    }

    /// The part of `rows` that the written rows take. They come first.
    pub(super) fn written_len(&self) -> usize {
        self.written_rows
            .iter()
            .map(|row| HEAD + row.columns.len())
            .sum()
    }

    fn is_on_state(&self, row: &WrittenRow) -> bool {
        row.columns.last() < Some(&self.layout.nx())
    }

    /// How far the start breaks each row that holds for every state.
    pub(super) fn written_starts(&self, values: &Values) -> Vec<Expr> {
        let mut z = values.get("state").to_vec();
        z.resize(self.layout.nc(), Expr::ZERO);
        let rows = self
            .written_rows
            .iter()
            .zip(self.written_values(values, &z));
        let starts = rows.map(|(row, value)| {
            let broken = if row.equality { value } else { value.max(0.0) };
            match self.is_on_state(row) && !row.last {
                true => Expr::ZERO.if_less(self.factor(values, row), broken, 0.0),
                false => Expr::ZERO,
            }
        });
        starts.collect()
    }

    fn factor(&self, values: &Values, row: &WrittenRow) -> Expr {
        if let Some(foot) = row.foot {
            return values.scalar("friction_cone_stiffness") * values.get("contact_schedule")[foot];
        }
        let name = &self.options.constraints[row.constraint].name.text;
        values.scalar(&format!("{name}_stiffness"))
    }

    /// A row's stiffness, which is zero at the knots where it does not hold.
    fn stiffness(&self, given: &Given, row: &WrittenRow) -> Expr {
        let (layout, knot) = (&self.layout, given.knot);
        // A speed change has the spring of its joint's speed.
        let spring = |i: usize| {
            given.springs[if i < layout.nz() {
                i
            } else {
                i - layout.nz() + layout.nq
            }]
        };
        let terms = row.columns.iter().zip(&row.typical);
        let softness: Expr = terms.map(|(&i, &square)| spring(i).softness * square).sum();
        let stiffness = self.factor(&given.values, row) * OVER_LIMITS / softness;
        match (row.last, self.is_on_state(row)) {
            (true, _) => knot.running_or(0.0, stiffness),
            (_, true) => knot.index.if_less(0.5, 0.0, stiffness),
            _ => knot.running(stiffness),
        }
    }

    pub(super) fn linearise_written(&self, given: &Given, z: &[Expr], rows: &mut Array) {
        let (values, mut at) = (self.written_values(&given.values, z), 0);
        for (i, (row, slopes)) in self
            .written_rows
            .iter()
            .zip(jacobian(&values, z))
            .enumerate()
        {
            let (value, stiffness) = (
                values[i] - given.starts.get(i) * given.easing(),
                self.stiffness(given, row),
            );
            // Where a row is off, it may not even be a number.
            let where_on = |x: Expr| Expr::ZERO.if_less(stiffness, x, 0.0);
            let mut all = vec![where_on(value), Expr::ZERO, stiffness];
            all.extend(row.columns.iter().map(|&column| where_on(slopes[column])));
            rows.set_slice(at, &all);
            at += all.len();
        }
    }

    pub(super) fn weigh_written(
        &self,
        given: &Given,
        z: &[Expr],
        y: &Array,
        found: &mut Penalties,
    ) {
        found.watched =
            vec![Expr::ZERO; self.written_rows.last().map_or(0, |row| row.constraint + 1)];
        let rows = self
            .written_rows
            .iter()
            .zip(self.written_values(&given.values, z));
        for (i, (row, value)) in rows.enumerate() {
            let spring = row.spring(self.stiffness(given, row));
            let excess = |x: Expr| {
                let excess = if row.equality {
                    x.abs()
                } else {
                    x.if_less(0.0, 0.0, x)
                };
                Expr::ZERO.if_less(spring.stiffness, excess, 0.0)
            };
            let eased = value - given.starts.get(i) * given.easing();
            let stretch = excess(eased + y.get(self.layout.boxes() + i) * spring.softness);
            found.penalty += spring.stiffness * stretch.square() * 0.5;
            found.unmet = found.unmet.max(excess(eased) / row.scale);
            let watched = &mut found.watched[row.constraint];
            *watched = largest(*watched, [excess(value)].into_iter());
        }
    }
}

impl Round<'_> {
    pub fn activate_written(&mut self) {
        let (problem, mut at) = (self.problem, 0);
        for (dual, row) in (problem.layout.boxes()..).zip(&problem.written_rows) {
            let all = self.rows.slice(at, HEAD + row.columns.len());
            let (value, side, spring, slopes) = (all[0], all[1], row.spring(all[2]), &all[HEAD..]);
            let (change, y) = (self.change(&row.columns, slopes), self.y.get(dual));
            let guess = if row.equality {
                let stretch = value + y * spring.softness;
                let force = spring.stiffness * stretch;
                self.totals
                    .add(TOTALS.position("merit"), force * stretch * 0.5);
                let (stiffness, dual) = (spring.stiffness, force + spring.stiffness * change);
                Guess {
                    force,
                    stiffness,
                    memory: Expr::ONE,
                    dual,
                }
            } else {
                press(self.totals, &spring, [value, change], [y, side])
            };
            let most = spring.stiffness * (LARGEST_SHIFT * row.slope() * row.scale);
            let next = guess.dual.clamp(-most, most);
            self.totals.add(
                TOTALS.position("decrement"),
                (next - y).square() * spring.softness,
            );
            self.stiffen(&row.columns, slopes, &guess);
            self.rows.set(at + 1, guess.memory);
            self.active.set(problem.layout.active_duals() + dual, next);
            at += all.len();
        }
    }
}
