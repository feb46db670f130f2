//! The Python package as a target. Each robot has an interpreter that runs `serve.py`, and calls go
//! to it as lines of JSON. Real numbers travel as their bits, so that they arrive exactly.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use gato_runtime::Status;
use serde_json::{Value, json};

use crate::solids::{Body, Placed};
use crate::{Config, Outcome, Spec, Subject, Target, root};

/// CUDA, from the package `gato` that `python` imports.
pub fn on_the_gpu() -> Vec<Arc<dyn Target>> {
    vec![Arc::new(Python::default())]
}

#[derive(Default)]
struct Python {
    interpreters: Mutex<BTreeMap<&'static str, Arc<Interpreter>>>,
}

/// It ends when this program does, because its input is then closed.
struct Interpreter(Mutex<(Child, BufReader<ChildStdout>)>);

impl Interpreter {
    fn start(robot: &Spec) -> Self {
        let options: BTreeMap<_, _> = robot.options().chain([("name", robot.name)]).collect();
        let mut child = Command::new("python")
            .arg(root().join("tests/conformance/src/serve.py"))
            .arg(robot.urdf())
            .arg(json!(options).to_string())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("python");
        let answers = BufReader::new(child.stdout.take().unwrap());
        Self(Mutex::new((child, answers)))
    }

    fn call(&self, request: Value) -> Result<Value, String> {
        let (child, answers) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut line = String::new();
        writeln!(child.stdin.as_ref().unwrap(), "{request}").expect("Python listens");
        answers.read_line(&mut line).unwrap();
        let mut answer: Value = serde_json::from_str(&line).expect("Python answers");
        match answer["error"].as_str() {
            Some(message) => Err(message.to_owned()),
            None => Ok(answer["value"].take()),
        }
    }
}

impl Target for Python {
    fn name(&self) -> String {
        "python".to_owned()
    }

    /// Python's `get` makes its own array, and gives values as they were set and not as rounded.
    fn can_run(&self, check: &str) -> bool {
        check != "every_input_reads_back"
    }

    fn has_pcg(&self) -> bool {
        true
    }

    fn build(&self, robot: &'static Spec, config: Config) -> Result<Box<dyn Subject>, String> {
        let start = || Arc::new(Interpreter::start(robot));
        let mut all = self.interpreters.lock().unwrap();
        let interpreter = Arc::clone(all.entry(robot.name).or_insert_with(start));
        drop(all);
        let (batch, dt) = (config.batch, bits(&[config.dt]));
        let index = interpreter.call(json!(["create", batch, dt, config.limits, config.pcg]))?;
        Ok(Box::new(Solver { interpreter, index }))
    }
}

struct Solver {
    interpreter: Arc<Interpreter>,
    index: Value,
}

fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|x| x.to_bits()).collect()
}

fn reals(bits: &Value) -> Vec<f64> {
    let all = bits.as_array().expect("a list").iter();
    all.map(|x| f64::from_bits(x.as_u64().unwrap())).collect()
}

impl Solver {
    fn call(&self, method: &str, arguments: Value) -> Result<Value, String> {
        let request = json!(["call", self.index, method, arguments]);
        self.interpreter.call(request)
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let request = json!(["destroy", self.index]);
            self.interpreter.call(request).unwrap();
        }
    }
}

impl Subject for Solver {
    fn set(
        &mut self,
        problem: Option<usize>,
        input: &'static str,
        values: &[f64],
    ) -> Result<(), String> {
        self.call("set", json!([problem, input, bits(values)]))
            .map(drop)
    }

    fn get(
        &self,
        problem: Option<usize>,
        input: &'static str,
        out: &mut [f64],
    ) -> Result<(), String> {
        out.copy_from_slice(&reals(&self.call("get", json!([problem, input]))?));
        Ok(())
    }

    fn reset(&mut self, problem: Option<usize>, state: &[f64]) -> Result<(), String> {
        self.call("reset", json!([problem, bits(state)])).map(drop)
    }

    fn warm_start(
        &mut self,
        problem: Option<usize>,
        states: &[f64],
        controls: &[f64],
    ) -> Result<(), String> {
        let arguments = json!([problem, bits(states), bits(controls)]);
        self.call("warm_start", arguments).map(drop)
    }

    fn place(
        &mut self,
        problem: Option<usize>,
        placed: Placed,
        solids: &[Body],
    ) -> Result<(), String> {
        let row = |b: &Body| {
            (
                b.shape,
                [&b.size[..], &b.position, &b.quaternion, &b.velocity].map(bits),
            )
        };
        let rows: Vec<_> = solids.iter().map(row).collect();
        self.call("place", json!([problem, placed.call(), rows]))
            .map(drop)
    }

    fn adopt(&mut self, leader: usize) -> Result<(), String> {
        self.call("adopt", json!([leader])).map(drop)
    }

    fn shift(&mut self, problem: Option<usize>, seconds: f64) -> Result<(), String> {
        self.call("shift", json!([problem, bits(&[seconds])]))
            .map(drop)
    }

    fn solve(&mut self, iterations: usize, budget: Option<Duration>) -> Vec<Outcome> {
        let arguments = json!([iterations, budget.map(|budget| budget.as_secs_f64())]);
        let plans = self.call("solve", arguments).expect("the device works");
        plans.as_array().unwrap().iter().map(outcome).collect()
    }

    fn simulate(&mut self, states: &[f64], controls: &[f64], dt: f64) -> Result<Vec<f64>, String> {
        let arguments = json!([bits(states), bits(controls), bits(&[dt])]);
        Ok(reals(&self.call("simulate", arguments)?))
    }
}

fn outcome(plan: &Value) -> Outcome {
    use Status::*;
    let figure = |name: &str| reals(&plan[name])[0];
    let statuses = [
        Unsolved,
        Converged,
        IterationLimit,
        TimeLimit,
        Stalled,
        Diverged,
    ];
    Outcome {
        status: statuses[plan["status"].as_u64().unwrap() as usize],
        iterations: figure("iterations") as usize,
        linear_iterations: figure("linear_iterations") as usize,
        cost: figure("cost"),
        merit: figure("merit"),
        violation: figure("violation"),
        limit_violation: figure("limit_violation"),
        constraint_violations: plan["constraint_violations"]
            .as_array()
            .unwrap()
            .iter()
            .map(|pair| (pair[0].as_str().unwrap().to_owned(), reals(&pair[1])[0]))
            .collect(),
        step_size: figure("step_size"),
        rho: figure("rho"),
        states: reals(&plan["states"]),
        controls: reals(&plan["controls"]),
        forces: reals(&plan["forces"]),
        gains: plan.get("gains").map(reals),
    }
}
