//! The table of everything that is set at run time. Each front end validates and stores by it.

use super::HUGE;
use crate::Error;
use crate::graph::{Expr, Signature};
use crate::model::{Joint, Model};
use crate::options::{Costs, Name, Options};

/// The arrays that inputs live in, from the most often changed to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Section {
    /// One value for each problem.
    Settings,
    /// One for each problem and knot.
    Targets,
    /// One for each problem and knot.
    Weights,
}

/// What values an input takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    Finite,
    /// One number may stand for all.
    NonNegative,
    /// One number may stand for all.
    Positive,
    /// From 1e-8 to 10.
    Rho,
    /// A whole number from 1 to 100,000.
    Count,
    /// Pairs of a lower and an upper bound, in order. May be infinite.
    Range,
    /// Positive, and may be infinite. One number may stand for all.
    Limit,
    /// From 0 to 0.4.
    Margin,
    /// A rotation matrix.
    Rotation,
    /// A mass that is not negative, a centre, and a positive semi-definite inertia.
    Payload,
    /// Set by the front end, not by users.
    Internal,
}

#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub name: String,
    pub doc: String,
    pub section: Section,
    pub offset: usize,
    pub rule: Rule,
    /// As long as the input is wide.
    pub default: Vec<f64>,
    /// Whether the user named it, in `parameters` or `costs`.
    pub written: bool,
    /// The offset of a setting that the front end makes 1 when the user sets this input.
    pub mark: Option<usize>,
}

pub(crate) struct Inputs(pub Vec<Input>);

/// Names that a parameter would shadow: in residuals, on the robot's type, or as built-in inputs
/// that a later change of options would bring in.
const RESERVED: &str = "q v u tip pi n nq nv nu joints payload orientation orientation_weight \
    final_orientation_weight posture posture_weight gravity_torque_weight barrier_weight";

/// Inputs that mean something else until the user sets them.
const MARKED: [&str; 5] = [
    "goal",
    "orientation",
    "posture",
    "limit_penalty",
    "last_torque",
];

impl Inputs {
    pub(super) fn new(model: &Model, options: &Options) -> Result<Self, Error> {
        let mut inputs = Self(Vec::new());
        inputs.add_standard(model);
        inputs.add_optional(model.joints.len(), options);
        inputs.add_marks();
        for parameter in &options.parameters {
            let doc = "A parameter of the written costs, per knot".to_owned();
            let (name, default) = (&parameter.name, parameter.default.clone());
            inputs.add_written("parameters", name, name.text.clone(), doc, default)?;
        }
        for cost in &options.costs.written {
            let doc = format!("The weight of the cost `{}`, per knot", cost.name.text);
            let weight = format!("{}_weight", cost.name.text);
            inputs.add_written("costs", &cost.name, weight, doc, vec![1.0])?;
        }
        Ok(inputs)
    }

    #[rustfmt::skip]
    fn add_standard(&mut self, model: &Model) {
        use {Rule::*, Section::*};
        let n = model.joints.len();
        let limits = |limit: fn(&Joint) -> Vec<f64>| -> Vec<f64> {
            model.joints.iter().flat_map(limit).map(|x| x.clamp(-HUGE, HUGE)).collect()
        };
        self.add("state", Settings, Finite, vec![0.0; 2 * n], "The start: q, then v");
        self.add("dt", Settings, Internal, vec![0.01], "Seconds between knots");
        self.add("source", Settings, Internal, vec![-1.0],
            "The warm start: a problem's last solution, -1 to hold the state, -2 for the guess");
        self.add("shift", Settings, Internal, vec![0.0], "Knots to advance the warm start by");
        self.add("rho_action", Settings, Internal, vec![2.0],
            "0 keeps the adapted rho, 1 lifts it to its setting, 2 restarts it there");
        self.add("wrench", Settings, Finite, vec![0.0; 6],
            "A force then a torque on the tip, in world axes");
        self.add("rho", Settings, Rho, vec![0.01], "The regularisation to start from");
        self.add("tolerance", Settings, NonNegative, vec![1e-6],
            "Converged when a step promises less than this share of the cost");
        self.add("feasibility_tolerance", Settings, NonNegative, vec![1e-4],
            "Converged only when no state is further than this from the dynamics");
        self.add("pcg_tolerance", Settings, NonNegative, vec![1e-5],
            "PCG stops when its squared residual has fallen by this factor");
        self.add("pcg_iterations", Settings, Count, vec![200.0], "The cap on PCG's iterations");
        self.add("final_tip_weight", Settings, NonNegative, vec![50.0],
            "The weight of the tip's distance from the goal at the last knot");
        self.add("position_limits", Settings, Range, limits(|j| vec![j.lower, j.upper]),
            "The lower and upper position of each joint, in pairs");
        self.add("velocity_limit", Settings, Limit, limits(|j| vec![j.speed]),
            "The top speed of each joint");
        self.add("torque_limit", Settings, Limit, limits(|j| vec![j.effort]),
            "The top torque of each joint");
        self.add("limit_penalty", Settings, Positive, super::springs::PENALTIES.to_vec(),
            "The stiffness of the position, velocity and torque limits. Automatic until it is set");
        self.add("goal", Targets, Finite, vec![0.0; 3], "Where the tip should be, per knot");
        self.add("tip_weight", Weights, NonNegative, vec![2.0],
            "The weight of the tip's distance from the goal, per knot but the last");
        self.add("velocity_weight", Weights, NonNegative, vec![1e-2; n],
            "The weight of each joint's speed, per knot");
        self.add("torque_weight", Weights, NonNegative, vec![2e-6; n],
            "The weight of each joint's torque, per knot");
    }

    #[rustfmt::skip]
    fn add_optional(&mut self, n: usize, options: &Options) {
        use {Rule::*, Section::*};
        if options.payload {
            self.add("payload", Settings, Payload, vec![0.0; 10],
                "Mass, centre, and inertia about it (xx, xy, xz, yy, yz, zz), in the tip's frame");
        }
        // The controller brings in three costs. Unless `costs` names them too, they weigh nothing.
        let Costs { orientation, posture, acceleration, .. } = options.costs;
        let weight = |named: bool, default: f64, width| vec![if named { default } else { 0.0 }; width];
        if orientation || options.controller {
            let identity = vec![1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
            self.add("orientation", Targets, Rotation, identity,
                "The rotation matrix that the tip should have, by rows, per knot");
            self.add("orientation_weight", Weights, NonNegative, weight(orientation, 0.2, 1),
                "The weight of the tip's angle from its orientation, per knot but the last");
            self.add("final_orientation_weight", Settings, NonNegative, weight(orientation, 5.0, 1),
                "The weight of the tip's angle from its orientation at the last knot");
        }
        if posture || options.controller {
            self.add("posture", Targets, Finite, vec![0.0; n], "Where q should be, per knot");
            self.add("posture_weight", Weights, NonNegative, weight(posture, 1e-2, n),
                "The weight of each joint's distance from the posture, per knot");
        }
        if options.costs.gravity_torque {
            self.add("gravity_torque_weight", Weights, NonNegative, vec![2e-6; n],
                "The weight of each joint's torque beyond that which holds it still, per knot");
        }
        if options.costs.barriers {
            self.add("barrier_weight", Settings, NonNegative, vec![1e-3; 3],
                "The weights of the log barriers on position, velocity and torque");
        }
        if acceleration || options.controller {
            self.add("acceleration_weight", Weights, NonNegative, weight(acceleration, 1e-4, n),
                "The weight of each joint's acceleration, per knot but the last");
        }
        if options.limits_rates() {
            self.add("acceleration_limit", Settings, Limit, vec![HUGE; n],
                "The top acceleration of each joint");
            self.add("torque_rate_limit", Settings, Limit, vec![HUGE; n],
                "The most that each joint's torque may change in a second");
            self.add("last_torque", Settings, Finite, vec![0.0; n],
                "The torque now on the robot. Once set, the rate limit holds the first control to it");
        }
        if options.controller {
            self.add("velocity_target", Targets, Finite, vec![0.0; n],
                "What v should be, per knot");
            self.add("external_torque", Settings, Finite, vec![0.0; n],
                "A torque that acts on each joint beside the control");
            self.add("relative_limit_penalty", Settings, Positive, vec![1.0; 3],
                "Multiplies the automatic stiffness of the position, velocity and torque limits");
            self.add("limit_margin", Settings, Margin, vec![0.0; 3],
                "How far plans keep inside the limits: a distance, and shares of the top speed and torque");
            self.add("emphasis", Settings, NonNegative, vec![1.0; 3],
                "Multiplies the weights of the goal, the orientation and the posture");
        }
    }

    /// Gives each of [`MARKED`] a setting that says whether the user has set it.
    fn add_marks(&mut self) {
        for index in 0..self.0.len() {
            if MARKED.contains(&self.0[index].name.as_str()) {
                self.0[index].mark = Some(self.size(Section::Settings));
                // The space keeps it apart from every name that a user can choose.
                let name = format!("{} given", self.0[index].name);
                let doc = "1 once the user has set the input";
                self.add(&name, Section::Settings, Rule::Internal, vec![0.0], doc);
            }
        }
    }

    fn add(&mut self, name: &str, section: Section, rule: Rule, default: Vec<f64>, doc: &str) {
        self.0.push(Input {
            name: name.to_owned(),
            doc: doc.to_owned(),
            section,
            offset: self.size(section),
            rule,
            default,
            written: false,
            mark: None,
        });
    }

    fn add_written(
        &mut self,
        option: &str,
        given: &Name,
        name: String,
        doc: String,
        default: Vec<f64>,
    ) -> Result<(), Error> {
        if self.find(&name).is_some() || RESERVED.split(' ').any(|word| word == name) {
            let message = format!("the name `{name}` is taken; rename `{}`", given.text);
            return Err(Error::at_token(option, given.token, message));
        }
        let (section, rule) = match option {
            "costs" => (Section::Weights, Rule::NonNegative),
            _ => (Section::Targets, Rule::Finite),
        };
        self.0.push(Input {
            name,
            doc,
            section,
            offset: self.size(section),
            rule,
            default,
            written: true,
            mark: None,
        });
        Ok(())
    }

    pub fn size(&self, section: Section) -> usize {
        let within = self.0.iter().filter(|input| input.section == section);
        within.map(|input| input.default.len()).sum()
    }

    fn find(&self, name: &str) -> Option<&Input> {
        self.0.iter().find(|input| input.name == name)
    }

    fn expect(&self, name: &str) -> &Input {
        self.find(name).expect("only inputs that exist are read")
    }

    pub(super) fn offset(&self, name: &str) -> usize {
        self.expect(name).offset
    }

    /// Declares the argument `settings`.
    pub(super) fn settings(&self, f: &mut Signature) -> Values<'_> {
        let mut settings = f.input(
            "settings",
            "the problem's inputs",
            self.size(Section::Settings),
        );
        if self
            .find("limit_margin")
            .is_some_and(|input| !input.written)
        {
            let joints = self.expect("velocity_limit").default.len();
            super::margins::narrow(&mut settings, |name| self.offset(name), joints);
        }
        Values {
            inputs: self,
            sections: vec![settings],
        }
    }

    /// Declares the arguments `settings` and `weights`.
    pub(super) fn settings_and_weights(&self, f: &mut Signature) -> Values<'_> {
        let mut values = self.settings(f);
        let weights = f.input(
            "weights",
            "the middle knot's weights",
            self.size(Section::Weights),
        );
        values.sections.extend([Vec::new(), weights]);
        values
    }

    /// Declares the arguments `settings`, `targets` and `weights`.
    pub(super) fn all(&self, f: &mut Signature) -> Values<'_> {
        let mut values = self.settings(f);
        values.sections.extend([
            f.input("targets", "the knot's goals", self.size(Section::Targets)),
            f.input("weights", "the knot's weights", self.size(Section::Weights)),
        ]);
        values
    }
}

/// The inputs, inside a traced function.
pub(super) struct Values<'a> {
    inputs: &'a Inputs,
    sections: Vec<Vec<Expr>>,
}

impl Values<'_> {
    pub fn get(&self, name: &str) -> &[Expr] {
        let input = self.inputs.expect(name);
        &self.sections[input.section as usize][input.offset..][..input.default.len()]
    }

    pub fn scalar(&self, name: &str) -> Expr {
        self.get(name)[0]
    }

    /// A built-in input, if it is compiled in. One that the user wrote may have the same name.
    pub fn optional(&self, name: &str) -> Option<&[Expr]> {
        let built_in = self.inputs.find(name).filter(|input| !input.written);
        built_in.map(|_| self.get(name))
    }

    /// The flag that the user has set an input. It is 0 for one that is not compiled in.
    pub fn given(&self, name: &str) -> Expr {
        let mark = self.inputs.find(name).and_then(|input| input.mark);
        mark.map_or(Expr::ZERO, |at| {
            self.sections[Section::Settings as usize][at]
        })
    }
}
