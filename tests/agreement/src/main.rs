//! Runs a Rust controller for `agree.py`, which describes the arguments and the requests. With `call`
//! as its first argument, it makes one call for `messages.py`, `planning` is for `planning.py`,
//! and `walking` is for `walking.py`.

mod calls;
mod planning;
mod walking;

use std::error::Error;
use std::io::stdin;

use gato_runtime::mpc::{
    Controller, Goal, Hypotheses, Nominal, Output, RhoSweep, Source, Strategy,
};
use gato_runtime::{Backend, Input, gato_robot};

gato_robot!(
    "../fixtures/tree_oblique.urdf",
    N = 16,
    name = Arm,
    controller = true
);

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    if arguments == ["planning"] {
        return planning::run();
    }
    if let [mode, options @ ..] = &arguments[..]
        && mode == "walking"
    {
        return walking::run(&numbers(&options.join(" "))?);
    }
    if let [mode, batch, verb, name, values @ ..] = &arguments[..]
        && mode == "call"
    {
        calls::call(
            batch.parse()?,
            verb,
            name.clone().leak(),
            &numbers(&values.join(" "))?,
        );
        return Ok(());
    }
    let numbers = numbers(&arguments.join(" "))?;
    let [
        backend,
        output,
        strategy,
        batch,
        iterations,
        torque_rate,
        acceleration,
    ] = numbers[..]
    else {
        return Err("give seven numbers".into());
    };
    let outputs = [
        Output::Torque,
        Output::TorqueWithoutGravity,
        Output::Position,
    ];
    let builder = Controller::<Arm>::builder()
        .backend([Backend::Auto, Backend::Cpu, Backend::Cuda][backend as usize])
        .output(outputs[output as usize])
        .batch(batch as usize)
        .torque_rate(&[torque_rate])
        .acceleration_limit(&[acceleration]);
    let iterations = iterations as usize;
    match strategy as usize {
        0 => serve(builder.build_with(Nominal)?.iterations(iterations)),
        1 => serve(
            builder
                .build_with(Hypotheses::new())?
                .iterations(iterations),
        ),
        _ => serve(builder.build_with(RhoSweep::new())?.iterations(iterations)),
    }
}

fn numbers(text: &str) -> Result<Vec<f64>> {
    let parsed = text.split_whitespace().map(|word| Ok(word.parse()?));
    parsed.collect()
}

fn serve(mut controller: Controller<Arm, impl Strategy<Arm>>) -> Result {
    for line in stdin().lines() {
        let line = line?;
        let (verb, rest) = line.split_once(' ').ok_or("a request has no verb")?;
        let parts = rest.split(';').map(numbers).collect::<Result<Vec<_>>>()?;
        match verb {
            "step" => step(&mut controller, &parts)?,
            "resume" => controller.resume()?,
            "applied" => controller.applied(&parts[0])?,
            "correction" => controller.set_correction(parts[0][0] > 0.0)?,
            "torque_weight" => controller
                .solver_mut()
                .set(Input::TORQUE_WEIGHT, &parts[0])?,
            _ => return Err(format!("no request is called {verb}").into()),
        }
    }
    Ok(())
}

fn step(controller: &mut Controller<Arm, impl Strategy<Arm>>, parts: &[Vec<f64>]) -> Result {
    let setters = [
        Goal::position,
        Goal::rotation,
        Goal::quaternion,
        Goal::joints,
    ];
    let given = setters.iter().zip(&parts[2..]);
    let goal = given
        .filter(|(_, values)| !values.is_empty())
        .fold(Goal::new(), |goal, (set, values)| set(goal, values));
    controller.set_delay(parts[0][1])?;
    let command = controller.step_to(parts[0][0], &parts[1], goal)?;
    let source = match command.source {
        Source::Solved(_) => 0,
        Source::EarlierPlan => 1,
        Source::Braking => 2,
        Source::Prediction => 3,
        _ => 4,
    };
    let values = [command.torque, command.position, command.velocity].concat();
    let words: Vec<_> = values.iter().map(f64::to_string).collect();
    println!("{source} {}", words.join(" "));
    Ok(())
}
