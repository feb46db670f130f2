//! Writes checked inputs into a back end's memory, and remembers which part changed.

use std::ops::Range;

use super::{Field, Input, Rule, Section};
use crate::device::{Device, Memory, SOURCE_GUESS, SOURCE_HOLD};
use crate::error::{Error, HUGE, check_finite};
use crate::simd::Real;

/// What the next solve does with the rho that the last one adapted. Later ones override earlier.
#[derive(Clone, Copy)]
pub(crate) enum RhoAction {
    Keep,
    Lift,
    Restart,
}

pub(crate) struct Store<T> {
    pub device: Box<dyn Device<T>>,
    memory: Memory,
    fields: &'static [Field],
    changed: Range<usize>,
}

impl<T: Real> Store<T> {
    /// Gives every input its default.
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
    pub fn set(
        &mut self,
        problems: Range<usize>,
        input: Input,
        values: &[f64],
    ) -> Result<(), Error> {
        let field = self.field(input)?;
        let (width, len) = (field.default.len(), values.len());
        let per_knot = field.section != Section::Settings;
        let share = if per_knot {
            width * self.memory.layout.knots
        } else {
            width
        };
        let spread = len == 1 && field.rule.spreads();
        if !(spread || [width, share, share * problems.len()].contains(&len)) {
            let fault = format!(
                "has {len} values; give {}",
                lengths(width, share, problems.len())
            );
            return Err(Error::argument(field.name, fault));
        }
        field.rule.check(field.name, values)?;
        self.write(field, problems.clone(), values, len.min(share));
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

    /// Reads an input back, problem after problem and then knot after knot.
    pub fn get(&self, problems: Range<usize>, input: Input, out: &mut [f64]) -> Result<(), Error> {
        let (field, layout) = (self.field(input)?, self.memory.layout);
        let (knots, stride) = match field.section {
            Section::Settings => (1, 1),
            _ => (layout.knots, layout.stride),
        };
        let width = field.default.len();
        if out.len() != problems.len() * knots * width {
            let (len, wanted) = (out.len(), problems.len() * knots * width);
            let fault = format!(
                "has room for {len} values, and `{}` has {wanted}",
                field.name
            );
            return Err(Error::argument("out", fault));
        }
        let unbounded = matches!(field.rule, Rule::Limit | Rule::Range);
        for (problem, out) in problems.zip(out.chunks_exact_mut(knots * width)) {
            let section = &self.device.read_inputs()[self.memory.section(field.section, problem)];
            for knot in 0..knots {
                for row in 0..width {
                    let value = section[(field.offset + row) * stride + knot].to_f64();
                    let infinite = unbounded && value.abs() >= HUGE;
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
        found.ok_or_else(|| absent(input))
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
            let (share, len) = (width * knots, values.len());
            if len != share && len != share * problems.len() {
                let fault = format!(
                    "has {len} values; give {}",
                    lengths(share, share, problems.len())
                );
                return Err(Error::argument(name, fault));
            }
            check_finite(name, values)?;
        }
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

    /// Has `problems` forget all that they have learnt.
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
    let convert = |x: f64| T::of(x.clamp(-HUGE, HUGE));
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

/// The lengths that an input takes, in words.
fn lengths(width: usize, share: usize, problems: usize) -> String {
    let mut text = width.to_string();
    if share != width {
        text += &format!(", or {share} for each knot's own");
    }
    if problems > 1 {
        text += &format!(", or {} for each problem's own", share * problems);
    }
    text
}

fn absent(input: Input) -> Error {
    let remedy = match input
        .0
        .trim_start_matches("final_")
        .trim_end_matches("_weight")
    {
        "payload" => "compile it with `payload = true`".to_owned(),
        "barrier" => "compile it with `costs = [barriers]`".to_owned(),
        "acceleration_limit" | "torque_rate_limit" | "last_torque" => {
            "compile it with `rates = true`".to_owned()
        }
        "velocity_target"
        | "external_torque"
        | "relative_limit_penalty"
        | "limit_margin"
        | "emphasis" => "compile it with `controller = true`".to_owned(),
        cost @ ("orientation" | "posture" | "gravity_torque" | "acceleration") => {
            format!("compile it with `costs = [{cost}]`")
        }
        _ => "use this robot's own constants".to_owned(),
    };
    Error::argument(input.0, format!("is no input of this robot; {remedy}"))
}
