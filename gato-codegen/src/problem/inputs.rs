//! One robot's inputs and their places in memory. Each front end validates and stores by this table.

use crate::Error;
use crate::graph::{Expr, Signature};
use crate::interface::{BUILT_IN, Rule, Section};
use crate::model::Model;
use crate::options::{Name, Options};

#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub name: String,
    pub doc: String,
    pub section: Section,
    pub offset: usize,
    pub rule: Rule,
    /// As long as the input is wide.
    pub default: Vec<f64>,
    /// Whether the user named it, in `parameters`, `costs` or `constraints`.
    pub written: bool,
    /// The offset of a setting that the front end makes 1 when the user sets this input.
    pub mark: Option<usize>,
}

/// The inputs, and the numbers of the base's positions, of its velocities and of the forces, which no
/// input gives limits to.
pub(crate) struct Inputs(pub Vec<Input>, [usize; 3]);

/// Names that a parameter would shadow: in residuals, on the robot's type, or as built-in inputs
/// that a later change of options would bring in.
const RESERVED: &str = "q v u tip pi n nq nv nu joints payload orientation orientation_weight \
    final_orientation_weight posture posture_weight gravity_torque_weight barrier_weight";

/// Inputs that mean something else until the user sets them.
const MARKED: [&str; 6] = [
    "goal",
    "foot_goal",
    "orientation",
    "posture",
    "limit_penalty",
    "last_torque",
];

impl Inputs {
    pub(super) fn new(model: &Model, options: &Options) -> Result<Self, Error> {
        let forces = 3 * model.contacts.len();
        let unlimited = [model.base_positions(), model.base_speeds(), forces];
        let mut inputs = Self(Vec::new(), unlimited);
        for input in BUILT_IN {
            if let Some(default) = input.default(model, options) {
                inputs.add(input.name, input.section, input.rule, default, &input.doc());
            }
        }
        inputs.add_internal();
        inputs.add_marks();
        for parameter in &options.parameters {
            let doc =
                "A parameter of the written costs and constraints, which may differ from knot to knot.".to_owned();
            let (name, default) = (&parameter.name, parameter.default.clone());
            inputs.add_written("parameters", name, name.text.clone(), doc, default)?;
        }
        for cost in &options.costs.written {
            let doc = format!(
                "The weight of the cost `{}`. It has 1 number at each knot, and the default is 1.",
                cost.name.text
            );
            let weight = format!("{}_weight", cost.name.text);
            inputs.add_written("costs", &cost.name, weight, doc, vec![1.0])?;
        }
        for constraint in &options.constraints {
            let name = &constraint.name;
            let doc = format!(
                "A factor on the stiffness of the constraint `{}`, which is off wherever this is 0. \
                 It has 1 number at each knot, and the default is 1.",
                name.text
            );
            let stiffness = format!("{}_stiffness", name.text);
            inputs.add_written("constraints", name, stiffness, doc, vec![1.0])?;
        }
        Ok(inputs)
    }

    /// The settings by which a front end steers the next solve.
    #[rustfmt::skip]
    fn add_internal(&mut self) {
        for (name, default, doc) in [
            ("dt", 0.01, "Seconds between knots."),
            ("source", -1.0, "The warm start: a problem's last solution, -1 to hold the state, -2 for the guess."),
            ("shift", 0.0, "Knots to advance the warm start by."),
            ("rho_action", 2.0, "0 keeps the adapted rho, 1 lifts it to its setting, 2 restarts it there."),
        ] {
            self.add(name, Section::Settings, Rule::Internal, vec![default], doc);
        }
    }

    /// Gives each of [`MARKED`] a setting that says whether the user has set it.
    fn add_marks(&mut self) {
        for index in 0..self.0.len() {
            if MARKED.contains(&self.0[index].name.as_str()) {
                self.0[index].mark = Some(self.size(Section::Settings));
                // The space keeps it apart from every name that a user can choose.
                let name = format!("{} given", self.0[index].name);
                let doc = "1 once the user has set the input.";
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
            "costs" | "constraints" => (Section::Weights, Rule::NonNegative),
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

    /// The defaults of a section's inputs, in their order.
    pub(super) fn defaults(&self, section: Section) -> Vec<f64> {
        let within = self.0.iter().filter(|input| input.section == section);
        within.flat_map(|input| input.default.clone()).collect()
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

    pub fn unlimited(&self) -> [usize; 3] {
        self.inputs.1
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
