//! What the templates of every target may refer to.

use std::collections::BTreeMap;

use minijinja::{Value, context};

use super::dialect::{Dialect, number};
use super::host::host;
use super::planning::{planner, world};
use super::walking::walker;
use crate::control::Control;
use crate::graph::{Function, PIECE};
use crate::options::Part;
use crate::problem::Sweep;
use crate::program::Program;

/// Numbers that are not whole, and all text from the user, arrive as literals of the dialect.
pub(super) fn common(program: &Program, dialect: &Dialect) -> Value {
    let problem = &program.problem;
    let (constants, spheres) = (problem.constants(), problem.spheres.as_ref());
    let functions = |all: &[Function]| all.iter().map(|f| dialect.function(f)).collect::<Value>();
    let inputs = problem.inputs.0.iter().map(|input| {
        context! {
            name => input.name.as_str(),
            doc => input.doc.as_str(),
            section => format!("{:?}", input.section),
            offset => input.offset,
            rule => format!("{:?}", input.rule),
            default => input.default.iter().map(|&x| number(x)).collect::<Value>(),
            written => input.written,
            mark => input.mark,
        }
    });
    let joints = problem.tree.model.joints.iter();
    let model = &problem.tree.model;
    let (motors, feet) = (model.motors().into_iter(), model.contacts.iter());
    let poses = problem.tree.model.poses.iter().map(|(name, q)| {
        let q = q.iter().map(|&x| number(x)).collect::<Value>();
        context! { name => (dialect.string)(name), q }
    });
    context! {
        version => env!("CARGO_PKG_VERSION"),
        name => program.name.as_str(),
        source => (dialect.string)(&program.source),
        precision => problem.options.precision.name(),
        integrator => problem.options.integrator.name(),
        rk4 => problem.layout.theta.is_none(),
        theta => number(problem.layout.theta.unwrap_or(0.0)),
        longest_step => number(problem.longest_step()),
        joints => joints.map(|joint| (dialect.string)(&joint.name)).collect::<Value>(),
        motors => motors.map(|i| (dialect.string)(&model.joints[i].name)).collect::<Value>(),
        feet => feet.map(|&i| (dialect.string)(&model.frames[i].name)).collect::<Value>(),
        links => problem.tree.model.frames.iter().map(|frame| (dialect.string)(&frame.name)).collect::<Value>(),
        poses => poses.collect::<Value>(),
        inputs => inputs.collect::<Value>(),
        layout => Value::from(constants.iter().cloned().collect::<BTreeMap<_, _>>()),
        constants => constants.into_iter().map(|(name, value)| context! { name, value }).collect::<Value>(),
        knot_functions => functions(&program.knot_functions),
        problem_functions => functions(&program.problem_functions),
        sweeps => program.sweeps.iter().map(|one| sweep(one, dialect)).collect::<Value>(),
        model_functions => functions(&program.model_functions),
        strategy_functions => functions(&program.strategies.functions()),
        belief => program.strategies.belief.len(),
        host => problem.has(Part::Cuda).then(|| host(program)),
        watched => Value::from_iter(problem.watched()),
        world => spheres.map(|spheres| world(spheres, dialect)),
        planner => spheres.filter(|_| problem.has(Part::Planner)).map(|s| planner(s, problem.options, dialect)),
        walker => program.walking.as_ref().map(|walking| walker(walking, dialect)),
        control => program.control.as_ref().map(|control| controller(control, dialect)),
    }
}

/// A Riccati sweep's functions, and the lengths of its arrays in pieces.
fn sweep(sweep: &Sweep, dialect: &Dialect) -> Value {
    let sizes = &sweep.sizes;
    let named = [
        ("following", sizes.following),
        ("condensed", sizes.condensed),
        ("stage", sizes.stage),
        ("carried", sizes.carried),
        ("step", sizes.step),
        ("multipliers", sizes.multipliers),
    ];
    // These are inlined into the loop over the knots, so they stay whole.
    let whole = Dialect {
        longest_part: usize::MAX,
        ..*dialect
    };
    context! {
        name => sweep.name,
        long => sizes.piece > PIECE,
        sizes => named.into_iter().map(|(name, value)| context! { name, value }).collect::<Value>(),
        condense => dialect.function(&sweep.condense),
        passes => sweep.passes.iter().map(|f| whole.function(f)).collect::<Value>(),
        gains => dialect.function(&sweep.gains),
    }
}

/// The controller's functions, the places in its memory, and what it gives its solver.
fn controller(control: &Control, dialect: &Dialect) -> Value {
    let copies = |names: Vec<&str>| {
        let fields = names
            .into_iter()
            .map(|name| (name, control.memory.span(name)));
        let described =
            fields.map(|(name, at)| context! { name, start => at.start, len => at.len() });
        described.collect::<Value>()
    };
    let presets = control.presets().into_iter().map(|preset| {
        let values = preset.values.iter().map(|&x| number(x)).collect::<Value>();
        let [terminal, at_rest] = [preset.terminal, preset.at_rest].map(&number);
        context! { name => preset.name, values, terminal, at_rest }
    });
    let (constants, functions) = (control.constants().into_iter(), control.functions());
    let fused = functions.iter().filter(|f| control.gains_by_fusing(f));
    context! {
        fused => fused.map(|f| f.name).collect::<Value>(),
        functions => functions.iter().map(|f| dialect.function(f)).collect::<Value>(),
        constants => constants.map(|(name, value)| context! { name, value }).collect::<Value>(),
        reads => copies(control.reads()),
        writes => copies(control.writes()),
        presets => presets.collect::<Value>(),
    }
}
