//! Writes checked inputs into a back end's memory, and remembers which part changed.

use std::ops::Range;

use crate::Input;
use crate::device::{Device, Memory, SOURCE_GUESS, SOURCE_HOLD};
use crate::error::{Error, check_base, check_finite, check_room};
use crate::interface::{LARGEST, Rule, fault};
use crate::kernels::{Field, Section};
use crate::simd::Real;

/// What the next solve does with the rho that the last one adapted. Later ones override earlier.
#[derive(Clone, Copy)]
pub(crate) enum RhoAction {
    Keep,
    Lift,
    Restart,
}

/// What each of the values that are given for an input is for.
#[derive(Clone, Copy)]
pub(crate) enum Per {
    /// Their length says: one for all, one for each knot, or one for each problem and knot.
    Length,
    Problem,
    Knot,
}

pub(crate) struct Store<T> {
    pub device: Box<dyn Device<T>>,
    memory: Memory,
    fields: &'static [Field],
    changed: Range<usize>,
}

impl<T: Real> Store<T> {
    /// Gives every input its default.
    #[inline(never)]
    pub fn new(device: Box<dyn Device<T>>, memory: Memory, fields: &'static [Field]) -> Self {
        let mut store = Self {
            device,
            memory,
            fields,
            changed: 0..memory.inputs(),
        };
        for field in fields {
            store.write(field, 0..memory.batch, field.default, field.default.len());
        }
        store
    }

    /// Checks `values`, then writes them: the same to each of `problems`, or a share to each.
    #[inline(never)]
    pub fn set(
        &mut self,
        problems: Range<usize>,
        input: Input,
        per: Per,
        values: &[f64],
    ) -> Result<(), Error> {
        let field = self.field(input)?;
        let (width, len) = (field.default.len(), values.len());
        let each = width * field.knots(self.memory.layout.knots);
        let refuse = |fault| Err(Error::argument(field.name, fault));
        let share = match per {
            Per::Length if len == 1 && field.rule.terms().spreads => 1,
            Per::Length => {
                check_length(field.name, len, width, each, problems.len())?;
                len.min(each)
            }
            Per::Problem if len == width * problems.len() => width,
            Per::Problem => return refuse(fault::length(len, width * problems.len())),
            Per::Knot if each == width => return refuse(fault::not_per_knot().into()),
            Per::Knot if len == each => each,
            Per::Knot => return refuse(fault::length(len, each)),
        };
        field.rule.check(field.name, values)?;
        if input == Input::STATE {
            check_base(field.name, self.memory.layout, values, width)?;
        }
        self.write(field, problems.clone(), values, share);
        if let Some(mark) = field.mark {
            self.update(problems.clone(), mark, |_, _| 1.0);
        }
        match input {
            Input::STATE => self.adapt_rho(problems, RhoAction::Lift),
            Input::RHO => self.adapt_rho(problems, RhoAction::Restart),
            _ => {}
        }
        Ok(())
    }

    /// Gives every problem a per-knot input from the start of `rows`, which is `[row][stride]`. The
    /// values are not checked, so they must come from a function that keeps to the input's rule.
    #[inline(never)]
    pub fn set_rows(&mut self, input: Input, rows: &[f64]) -> Result<(), Error> {
        let (field, memory) = (self.field(input)?, self.memory);
        let rows = &rows[..field.default.len() * memory.layout.stride];
        for problem in 0..memory.batch {
            let section = memory.section(field.section, problem);
            let start = section.start + field.offset * memory.layout.stride;
            self.touch(start..start + rows.len());
            let pairs = self.device.inputs()[start..].iter_mut().zip(rows);
            pairs.for_each(|(out, &x)| *out = T::of(x));
        }
        if let Some(mark) = field.mark {
            self.update(0..memory.batch, mark, |_, _| 1.0);
        }
        Ok(())
    }

    /// Reads an input back, problem after problem and then knot after knot.
    #[inline(never)]
    pub fn get(&self, problems: Range<usize>, input: Input, out: &mut [f64]) -> Result<(), Error> {
        let (field, layout) = (self.field(input)?, self.memory.layout);
        let (knots, stride) = match field.section {
            Section::Settings => (1, 1),
            _ => (layout.knots, layout.stride),
        };
        let width = field.default.len();
        check_room("out", out, problems.len() * knots * width)?;
        let unbounded = matches!(field.rule, Rule::Limit | Rule::Range);
        for (problem, out) in problems.zip(out.chunks_exact_mut(knots * width)) {
            let section = &self.device.read_inputs()[self.memory.section(field.section, problem)];
            for knot in 0..knots {
                for row in 0..width {
                    let value = section[(field.offset + row) * stride + knot].to_f64();
                    let infinite = unbounded && value.abs() >= LARGEST;
                    out[knot * width + row] = if infinite {
                        value * f64::INFINITY
                    } else {
                        value
                    };
                }
            }
        }
        Ok(())
    }

    fn field(&self, input: Input) -> Result<&'static Field, Error> {
        let found = self.fields.iter().find(|field| field.name == input.0);
        found.ok_or_else(|| {
            let settable = self
                .fields
                .iter()
                .filter(|field| field.rule != Rule::Internal);
            let names: Vec<_> = settable.map(|field| field.name).collect();
            let unknown = || fault::unknown_input(names.join(", "));
            Error::argument(
                input.0,
                input.option().map_or_else(unknown, fault::left_out),
            )
        })
    }

    /// Whether `values`, read by their length, are one for each knot, and would set something else if
    /// they were read as one for each problem.
    #[inline(never)]
    pub fn is_ambiguous(&self, input: Input, values: &[f64]) -> bool {
        let knots = self.memory.layout.knots;
        self.memory.batch == knots
            && self.field(input).is_ok_and(|field| {
                let width = field.default.len();
                field.knots(knots) == knots
                    && values.len() == width * knots
                    && values[width..] != values[..values.len() - width]
            })
    }

    /// `values` has one share, or one for each of `problems`.
    fn write(&mut self, field: &Field, problems: Range<usize>, values: &[f64], share: usize) {
        let (memory, width) = (self.memory, field.default.len());
        let stride = if field.section == Section::Settings {
            1
        } else {
            memory.layout.stride
        };
        let start = |problem| memory.section(field.section, problem).start + field.offset * stride;
        self.touch(start(problems.start)..start(problems.end - 1) + width * stride);
        let (inputs, first) = (self.device.inputs(), start(problems.start));
        let mut shares = values.chunks_exact(share);
        for at in problems.map(start) {
            match shares.next() {
                Some(share) => transpose(share, &mut inputs[at..][..width * stride], stride),
                None => inputs.copy_within(first..first + width * stride, at),
            }
        }
    }

    /// Has `problems` start from the given trajectories: one for all, or one each.
    #[inline(never)]
    pub fn set_guess(
        &mut self,
        problems: Range<usize>,
        states: &[f64],
        controls: &[f64],
    ) -> Result<(), Error> {
        let (memory, layout) = (self.memory, self.memory.layout);
        let parts = [
            ("states", states, layout.nx, layout.knots, 0),
            ("controls", controls, layout.nu, layout.knots - 1, layout.nx),
        ];
        for (name, values, width, knots, _) in parts {
            let share = width * knots;
            check_length(name, values.len(), share, share, problems.len())?;
            check_finite(name, values)?;
        }
        check_base("states", layout, states, layout.nx)?;
        self.touch(memory.guess(problems.start).start..memory.guess(problems.end - 1).end);
        for (_, values, width, knots, row) in parts {
            for (problem, share) in problems.clone().zip(values.chunks(width * knots).cycle()) {
                let rows = &mut self.device.inputs()[memory.guess(problem)][row * layout.stride..];
                transpose(share, &mut rows[..width * layout.stride], layout.stride);
            }
        }
        self.start_from(problems, |_| SOURCE_GUESS);
        Ok(())
    }

    /// Whether each of a problem's feet is in stance at the first knot.
    pub fn first_stance(&self, problem: usize) -> impl Iterator<Item = T> {
        let layout = self.memory.layout;
        let targets = &self.device.read_inputs()[self.memory.section(Section::Targets, problem)];
        let rows = targets.iter().step_by(layout.stride).copied();
        rows.skip(layout.targets_schedule).take(layout.nf / 3)
    }

    /// Has `write` change the first problem's world and say which part, and gives the others the same.
    pub fn set_world(
        &mut self,
        problems: Range<usize>,
        write: impl FnOnce(&mut [T]) -> Range<usize>,
    ) {
        let (memory, inputs) = (self.memory, self.device.inputs());
        let first = memory.world(problems.start);
        let part = write(&mut inputs[first.clone()]);
        for problem in problems.clone().skip(1) {
            let from = first.start + part.start..first.start + part.end;
            inputs.copy_within(from, memory.world(problem).start + part.start);
        }
        self.touch(first.start + part.start..memory.world(problems.end - 1).start + part.end);
    }

    /// Has `problems` forget all that they have learnt.
    #[inline(never)]
    pub fn restart(&mut self, problems: Range<usize>) {
        self.start_from(problems.clone(), |_| SOURCE_HOLD);
        self.adapt_rho(problems, RhoAction::Restart);
    }

    /// Chooses the warm starts, dropping any shift asked for so far.
    pub fn start_from(&mut self, problems: Range<usize>, source: impl Fn(usize) -> f64) {
        let layout = self.memory.layout;
        self.update(problems.clone(), layout.settings_source, |problem, _| {
            source(problem)
        });
        self.update(problems, layout.settings_shift, |_, _| 0.0);
    }

    #[inline(never)]
    pub fn shift(&mut self, problems: Range<usize>, knots: f64) {
        let layout = self.memory.layout;
        let later = |_, shift: f64| (shift + knots).min(layout.knots as f64);
        self.update(problems.clone(), layout.settings_shift, later);
        self.adapt_rho(problems, RhoAction::Lift);
    }

    fn adapt_rho(&mut self, problems: Range<usize>, action: RhoAction) {
        let stronger = |_, old: f64| old.max(f64::from(action as u8));
        self.update(problems, self.memory.layout.settings_rho_action, stronger);
    }

    /// After a solve, each problem goes on from its own solution.
    #[inline(never)]
    pub fn solved(&mut self) {
        let (all, keep) = (0..self.memory.batch, f64::from(RhoAction::Keep as u8));
        self.start_from(all.clone(), |problem| problem as f64);
        self.update(all, self.memory.layout.settings_rho_action, |_, _| keep);
    }

    /// Replaces one setting of each problem, given the problem and the old value.
    pub fn update(
        &mut self,
        problems: Range<usize>,
        offset: usize,
        new: impl Fn(usize, f64) -> f64,
    ) {
        let width = self.memory.layout.settings;
        self.touch(problems.start * width..problems.end * width);
        let inputs = self.device.inputs();
        for problem in problems {
            let value = &mut inputs[problem * width + offset];
            *value = T::of(new(problem, value.to_f64()));
        }
    }

    /// Runs a call that hands the changed inputs to the device.
    pub fn submit(
        &mut self,
        call: impl FnOnce(&mut dyn Device<T>, Range<usize>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        call(self.device.as_mut(), self.changed.clone())?;
        self.changed = 0..0;
        Ok(())
    }

    fn touch(&mut self, range: Range<usize>) {
        self.changed = if self.changed.is_empty() {
            range
        } else {
            self.changed.start.min(range.start)..self.changed.end.max(range.end)
        };
    }
}

/// From `[knot][row]` to `[row][stride]`, repeating the last knot. One value fills everything.
fn transpose<T: Real>(values: &[f64], rows: &mut [T], stride: usize) {
    let convert = |x: f64| T::of(x.clamp(-LARGEST, LARGEST));
    if let [value] = values {
        return rows.fill(convert(*value));
    }
    if stride == 1 {
        let pairs = rows.iter_mut().zip(values);
        return pairs.for_each(|(out, &x)| *out = convert(x));
    }
    let width = rows.len() / stride;
    let knots = values.len() / width;
    for (row, out) in rows.chunks_exact_mut(stride).enumerate() {
        let (out, rest) = out.split_at_mut(knots);
        // Four knots at a time are converted and stored as one vector.
        let (fours, remainder) = out.as_chunks_mut::<4>();
        let mut at = row;
        for four in fours {
            let x = &values[at..=at + 3 * width];
            let [a, b, c, d] = [x[0], x[width], x[2 * width], x[3 * width]];
            *four = [convert(a), convert(b), convert(c), convert(d)];
            at += 4 * width;
        }
        for out in remainder {
            *out = convert(values[at]);
            at += width;
        }
        rest.fill(out[knots - 1]);
    }
}

/// Checks that `len` is one value's `width`, one problem's `share`, or a share for each problem.
pub(crate) fn check_length(
    name: &'static str,
    len: usize,
    width: usize,
    share: usize,
    problems: usize,
) -> Result<(), Error> {
    if [width, share, share * problems].contains(&len) {
        return Ok(());
    }
    let mut text = fault::length(len, width);
    if share != width {
        text += &fault::or_each_knot(share);
    }
    if problems > 1 {
        text += &fault::or_each_problem(share * problems);
    }
    if problems > 1 && share != width {
        text += &fault::or_set_per_problem(width * problems);
    }
    Err(Error::argument(name, text))
}
