//! The suite on the projects that `gato generate` writes, through their C interface.
//!
//! `GATO_CPP` chooses the build: `cpu` (the default), `sanitised` or `cuda`. `tests/cpp/run` runs
//! all three.

mod interface;
mod project;

use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::Arc;

use gato_conformance::robots::Spec;
use gato_conformance::{Config, Subject, Target};

use interface::{Backend, Simd, Solver};
use project::Recipe;

/// Between them: each integrator, precision and kind of cost, and rows of one vector or several.
const SMALL: &[&str] = &["Oblique8", "Oblique33", "Wide"];
const REST: &[&str] = &[
    "Indy",
    "IndyExact",
    "Branches",
    "Oblique2",
    "Oblique512",
    "Mimic64",
    "TwoLink",
    "TwoLinkHeavy",
    "Cart",
    "CartMixed",
    "CartRk4",
];
const SANITISED: &[&str] = &["Oblique8", "Oblique33"];
const ON_THE_GPU: &[&str] = &["Oblique8", "Oblique33"];

struct Cpp {
    recipe: Recipe,
    backend: Backend,
    simd: Simd,
    robots: &'static [&'static str],
}

impl Target for Cpp {
    fn name(&self) -> String {
        format!("cpp_{}_{:?}", self.recipe.name, self.simd).to_lowercase()
    }

    fn covers(&self, robot: &Spec) -> bool {
        self.robots.contains(&robot.name)
    }

    fn has_pcg(&self) -> bool {
        self.backend == Backend::Cuda
    }

    fn build(&self, robot: &'static Spec, config: Config) -> Result<Box<dyn Subject>, String> {
        let library = self.recipe.load(robot);
        let solver = Solver::new(library, robot, config, self.backend, self.simd)?;
        Ok(Box::new(solver))
    }
}

/// The instruction sets that this processor has, from the widest.
fn instruction_sets() -> Vec<Simd> {
    let mut sets = Vec::new();
    #[cfg(target_arch = "x86_64")]
    {
        sets.extend(is_x86_feature_detected!("avx512vl").then_some(Simd::Avx512));
        sets.extend(is_x86_feature_detected!("avx2").then_some(Simd::Avx2));
    }
    sets.push(Simd::Baseline);
    sets
}

/// A build that saves time by having only the instruction sets `kept`.
fn recipe(name: &'static str, kept: &[Simd], flags: &[&str]) -> Recipe {
    let all = [Simd::Avx512, Simd::Avx2, Simd::Baseline];
    let left_out = all.iter().filter(|simd| !kept.contains(simd));
    let defines = left_out.map(|simd| format!("-DGATO_NO_{simd:?}").to_uppercase());
    Recipe {
        name,
        flags: defines.chain(flags.iter().map(|&f| f.to_owned())).collect(),
        cuda: kept.is_empty(),
    }
}

/// The sanitiser must be a process's first library, so this starts again with it.
fn preload_sanitiser() {
    if std::env::var("LD_PRELOAD").is_ok_and(|libraries| libraries.contains("libasan")) {
        return;
    }
    let find = |name| project::run(Command::new("g++").arg(format!("-print-file-name={name}")));
    let libraries = ["libasan.so", "libstdc++.so"].map(|name| find(name).trim().to_owned());
    let error = Command::new(std::env::current_exe().unwrap())
        .args(std::env::args_os().skip(1))
        .env("LD_PRELOAD", libraries.join(":"))
        .exec();
    panic!("cannot start again: {error}");
}

fn main() {
    let sets = instruction_sets();
    let mut targets: Vec<Arc<dyn Target>> = Vec::new();
    let mut add = |recipe: Recipe, simd, robots| {
        let backend = match recipe.cuda {
            true => Backend::Cuda,
            false => Backend::Cpu,
        };
        targets.push(Arc::new(Cpp {
            recipe,
            backend,
            simd,
            robots,
        }));
    };
    match std::env::var("GATO_CPP").as_deref().unwrap_or("cpu") {
        "cpu" => {
            for &simd in &sets {
                add(recipe("small", &sets, &[]), simd, SMALL);
            }
            add(recipe("widest", &sets[..1], &[]), Simd::Auto, REST);
        }
        "sanitised" => {
            preload_sanitiser();
            let flags = [
                "-O1",
                "-g1",
                "-fsanitize=address,undefined,float-cast-overflow",
                "-fno-sanitize-recover=all",
            ];
            add(recipe("sanitised", &sets[..1], &flags), sets[0], SANITISED);
        }
        "cuda" => add(recipe("cuda", &[], &[]), Simd::Auto, ON_THE_GPU),
        other => panic!("GATO_CPP is `{other}`; use cpu, sanitised or cuda"),
    }
    gato_conformance::run(targets);
}
