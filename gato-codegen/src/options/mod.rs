//! The options of `gato_robot!`, the `gato` command, build scripts and Python, defined once.

mod catalogue;
mod constraints;
mod omitted;
mod residual;
mod syntax;
mod values;
mod xacro;

pub(crate) use constraints::Constraint;
pub(crate) use omitted::{Omitted, Part};
pub(crate) use residual::{Builtin, Term, TermKind};
#[doc(hidden)]
pub use syntax::Tokens;

use catalogue::{CATALOGUE, Form};

use crate::Error;
use crate::model::{BaseOption, ModelOptions};

/// The longest horizon.
pub(crate) const MAX_KNOTS: usize = 8192;

const BASES: [(&str, BaseOption); 2] = [
    ("fixed", BaseOption::Fixed),
    ("floating", BaseOption::Floating),
];

/// What to compile a model into. Values are written as in `gato_robot!`.
///
/// ```
/// let mut options = gato_codegen::Options::new();
/// options.set("N", "64")?.set("tip", "tool")?.set("precision", "f64")?;
/// # Ok::<(), gato_codegen::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) knots: Option<usize>,
    pub(crate) name: Option<String>,
    pub(crate) integrator: Integrator,
    pub(crate) precision: Precision,
    /// Unless given, solvers snap and `gato eval` does not.
    pub(crate) snap: Option<bool>,
    pub(crate) payload: bool,
    /// Whether the acceleration and the torque's rate have limits. See [`Self::limits_rates`].
    pub(crate) rates: bool,
    /// Whether to compile in all that the controller needs.
    pub(crate) controller: bool,
    pub(crate) omitted: Omitted,
    pub(crate) quiet: bool,
    pub(crate) costs: Costs,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) model: ModelOptions,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Precision {
    #[default]
    F32,
    F64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Integrator {
    #[default]
    SemiImplicitEuler,
    ExplicitEuler,
    Trapezoidal,
    Rk4,
}

/// The costs beyond the paper's tip, velocity and torque terms.
#[derive(Clone, Debug, Default)]
pub(crate) struct Costs {
    pub orientation: bool,
    pub posture: bool,
    pub gravity_torque: bool,
    pub barriers: bool,
    pub acceleration: bool,
    pub written: Vec<WrittenCost>,
}

#[derive(Clone, Debug)]
pub(crate) struct WrittenCost {
    pub name: Name,
    pub residual: Term,
}

/// A value for written costs and constraints that is set at run time, per problem and knot.
#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: Name,
    pub default: Vec<f64>,
}

/// A lower-case ASCII identifier that the user chose.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub token: usize,
}

/// One option, for building a front end.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct OptionInfo {
    /// Its name in the macro and in [`Options::set`].
    pub name: &'static str,
    /// Its flag on the command line, without the dashes.
    pub flag: &'static str,
    /// The shape of its value.
    pub value: &'static str,
    /// What it does.
    pub help: &'static str,
    form: Form,
}

impl Options {
    /// The defaults. A solver needs `N` as well.
    pub fn new() -> Self {
        Self::default()
    }

    /// Every option.
    pub fn catalogue() -> impl Iterator<Item = OptionInfo> {
        CATALOGUE
            .iter()
            .map(|&(name, flag, value, form, help)| OptionInfo {
                name,
                flag,
                value,
                help,
                form,
            })
    }

    /// Sets an option from text. `tip` takes no quotes, and a list needs no brackets.
    ///
    /// # Errors
    /// If the option is unknown or its value malformed. `self` is then unchanged.
    pub fn set(&mut self, name: &str, value: &str) -> Result<&mut Self, Error> {
        let expression = syntax::parse_text(name, Self::info(name)?.form, value)?;
        self.set_expression(name, &expression, &mut Tokens::default())?;
        Ok(self)
    }

    /// The macro's way in: errors refer to spans that are kept in `tokens`.
    #[doc(hidden)]
    pub fn set_expression(
        &mut self,
        name: &str,
        value: &syn::Expr,
        tokens: &mut Tokens,
    ) -> Result<(), Error> {
        let mut reader = syntax::Reader {
            option: Self::info(name)?.name,
            tokens,
        };
        match name {
            "N" => self.knots = Some(reader.knots(value)?),
            "name" => self.name = Some(reader.type_name(value)?),
            "tip" => self.model.tip = Some(reader.text(value)?),
            "integrator" => self.integrator = reader.choice(value, &Integrator::NAMED)?,
            "precision" => self.precision = reader.choice(value, &Precision::NAMED)?,
            "lock" => self.model.lock = reader.locks(value)?,
            "base" => self.model.base = Some(reader.choice(value, &BASES)?),
            "passive" => self.model.passive = reader.texts(value)?,
            "contacts" => self.model.contacts = reader.texts(value)?,
            "gravity" => self.model.gravity = Some(reader.vector(value)?),
            "armature" => self.model.armature = reader.switched(value)?,
            "damping" => self.model.damping = reader.switched(value)?,
            "friction" => self.model.friction = reader.switched(value)?,
            "speed" => self.model.speed = Some(reader.per_joint(value)?),
            "args" => self.model.xacro.args = Some(reader.args(value)?),
            "packages" => self.model.xacro.packages = reader.packages(value)?,
            "collision" => self.model.collision = reader.boolean(value)?,
            "srdf" => self.model.srdf = Some(reader.text(value)?.into()),
            "spheres" => self.model.spheres = Some(reader.spheres(value)?),
            "snap" => self.snap = Some(reader.boolean(value)?),
            "payload" => self.payload = reader.boolean(value)?,
            "costs" => self.costs = reader.costs(value)?,
            "constraints" => self.constraints = reader.constraints(value)?,
            "parameters" => self.parameters = reader.parameters(value)?,
            "rates" => self.rates = reader.boolean(value)?,
            "controller" => self.controller = reader.boolean(value)?,
            "omit" => self.omitted = reader.omitted(value)?,
            "warnings" => self.quiet = !reader.boolean(value)?,
            _ => unreachable!("every option in the catalogue has a reader"),
        }
        Ok(())
    }

    /// Takes the relative paths in `packages` and `srdf` from `root`, and not from the working folder.
    #[doc(hidden)]
    pub fn anchor_folders(&mut self, root: &std::path::Path) {
        root.clone_into(&mut self.model.working_folder);
        for (_, folder) in &mut self.model.xacro.packages {
            *folder = root.join(&folder);
        }
    }

    /// Whether the limits on acceleration and on the torque's rate are compiled in.
    pub(crate) fn limits_rates(&self) -> bool {
        self.rates || self.controller
    }

    fn info(name: &str) -> Result<OptionInfo, Error> {
        Self::catalogue().find(|o| o.name == name).ok_or_else(|| {
            let names: Vec<_> = Self::catalogue().map(|o| o.name).collect();
            let message = format!("no such option; use one of {}", names.join(", "));
            Error::option(&name.escape_debug().to_string(), message)
        })
    }
}

impl Precision {
    const NAMED: [(&str, Self); 2] = [("f32", Self::F32), ("f64", Self::F64)];

    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }

    pub fn epsilon(self) -> f64 {
        match self {
            Self::F32 => f32::EPSILON.into(),
            Self::F64 => f64::EPSILON,
        }
    }
}

impl Integrator {
    const NAMED: [(&str, Self); 4] = [
        ("semi_implicit_euler", Self::SemiImplicitEuler),
        ("explicit_euler", Self::ExplicitEuler),
        ("trapezoidal", Self::Trapezoidal),
        ("rk4", Self::Rk4),
    ];

    /// In the Euler family, `q+ = q + h ((1 - theta) v + theta v+)`.
    pub fn theta(self) -> Option<f64> {
        match self {
            Self::SemiImplicitEuler => Some(1.0),
            Self::ExplicitEuler => Some(0.0),
            Self::Trapezoidal => Some(0.5),
            Self::Rk4 => None,
        }
    }

    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::PerJoint;

    #[test]
    fn lists_read_alike_with_and_without_brackets() {
        for (lock, gravity, damping) in [
            (r#"a, "b-c" = -0.5"#, "0, 0, -1.62", "0.5"),
            (r#"["a" = 0, "b-c" = -0.5,]"#, "[0., +0.0, -162e-2]", ".5"),
        ] {
            let mut options = Options::new();
            options.set("lock", lock).unwrap();
            options.set("gravity", gravity).unwrap();
            options.set("damping", damping).unwrap();
            let locks = [("a".to_owned(), 0.0), ("b-c".to_owned(), -0.5)];
            assert_eq!(options.model.lock, locks);
            assert_eq!(options.model.gravity, Some([0.0, 0.0, -1.62]));
            assert_eq!(options.model.damping, Some(PerJoint::All(0.5)));
        }
    }

    #[test]
    fn bad_values_name_the_option_and_the_remedy() {
        let deep = format!("a = {}q{}", "(".repeat(5000), ")".repeat(5000));
        let long = format!("a = q{}", " + q".repeat(50_000));
        let negated = format!("a = {}q", "-".repeat(5000));
        for (name, value, expected) in [
            ("knots", "4", "use one of N, name"),
            ("N", "1", "from 2 to 8192"),
            ("N", "6.5", "from 2 to 8192"),
            ("integrator", "euler", "semi_implicit_euler"),
            ("gravity", "0, -9.81", "three numbers"),
            ("gravity", "0, 0, 1e999", "finite"),
            ("armature", "-1", "negative"),
            ("name", "r#fn", "letters"),
            ("costs", "pose", "orientation"),
            ("costs", "a = q.len()", "`q . len ()`"),
            ("costs", "a = tan(q)", "hinge"),
            ("costs", "Big = q", "lower-case"),
            ("costs", &deep, "nested"),
            ("costs", &long, "too long"),
            ("costs", &negated, "too long"),
            ("args", "side", "needs a value"),
            ("args", "a = 1, a = 2", "twice"),
            ("args", "reach = 5mm", "without units"),
            ("packages", "ws/src", "quotes"),
            ("spheres", "1025", "from 1 to 1024"),
            ("omit", "sse", "avx512, avx2, baseline, pcg, cuda"),
            ("omit", "avx2, baseline, avx512", "keep one"),
            ("parameters", "radius", "default"),
            ("constraints", "q[0] <= 1", "`name = left <= right`"),
            ("constraints", "a = q[0] < 1", "with <=, >= or =="),
            ("constraints", "a = last(q)", "last(..)"),
            ("constraints", "a = q <= 1, a = q >= 0", "another name"),
        ] {
            let message = Options::new().set(name, value).unwrap_err().to_string();
            assert!(message.contains(name), "{message}");
            assert!(message.contains(expected), "{message}");
        }
    }
}
