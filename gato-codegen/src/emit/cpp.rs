//! The C++ target: a CMake project with a C interface, a CPU solver and the CUDA kernels' host.

mod inputs;

use minijinja::{Value, context};

use super::dialect::number;
use super::{c_dialect, context::common, cuda, render};
use crate::Project;
use crate::options::Part;
use crate::program::Program;

/// GCC's time grows faster than a function's length.
const LONGEST_PART: usize = 1000;

/// The files that have the name of their template.
const PLAIN: &[&str] = &[
    "CMakeLists.txt",
    "src/budget.hpp",
    "src/cores.hpp",
    "src/cpu/device.cpp",
    "src/cpu/knot.inc",
    "src/cpu/lanes.inc",
    "src/cpu/pieces.inc",
    "src/cpu/pool.hpp",
    "src/cpu/problem.cpp",
    "src/cpu/problem.hpp",
    "src/cpu/riccati.inc",
    "src/cpu/sqp.inc",
    "src/cpu/sweeps.inc",
    "src/cpu/table.inc",
    "src/cpu/worker.hpp",
    "src/cpu/workspace.inc",
    "src/device.hpp",
    "src/error.cpp",
    "src/error.hpp",
    "src/inputs.cpp",
    "src/inputs.hpp",
    "src/interface.hpp",
    "src/layout.hpp",
    "src/memory.hpp",
    "src/model.cpp",
    "src/sized.hpp",
    "src/solver.cpp",
    "src/solver.hpp",
    "src/store.hpp",
    "unity/host.cpp",
];

/// More of those, unless CUDA is omitted.
const CUDA: &[&str] = &[
    "cmake/gpus.cpp",
    "src/cuda/cache.hpp",
    "src/cuda/device.cpp",
    "src/cuda/driver.hpp",
    "src/cuda/first_run.hpp",
    "src/cuda/gpu.hpp",
    "src/cuda/locate.hpp",
    "src/cuda/module.hpp",
    "src/cuda/nvrtc.hpp",
    "src/cuda/plan.hpp",
    "src/cuda/results.hpp",
    "src/cuda/source.hpp",
    "src/cuda/stream.hpp",
    "src/cuda/words.hpp",
];

/// More of those, with the option `controller`.
const CONTROL: &[&str] = &[
    "src/control/controller.hpp",
    "src/control/functions.cpp",
    "src/control/functions.hpp",
    "src/control/goal.hpp",
    "src/control/interface.cpp",
    "src/control/planner.hpp",
    "src/control/queue.hpp",
    "src/control/strategies.hpp",
];

/// More of those, with a floating base and feet.
const WALKING: &[&str] = &["src/walking/functions.hpp", "src/walking/walker.cpp"];

/// More of those, with the option `collision`.
const WORLD: &[&str] = &[
    "src/planning/functions.cpp",
    "src/planning/functions.hpp",
    "src/planning/world.hpp",
];

/// And these too, unless the planner is omitted.
const PLANNER: &[&str] = &[
    "src/planning/interface.cpp",
    "src/planning/kernels.hpp",
    "src/planning/kernels.inc",
    "src/planning/optimise.hpp",
    "src/planning/pose.hpp",
    "src/planning/rounds.hpp",
    "src/planning/search.hpp",
    "src/planning/space.hpp",
];

/// The part, title, vector bytes and x86-64 features of each copy of the CPU solver.
#[rustfmt::skip]
const INSTRUCTION_SETS: [(Part, &str, usize, &[&str]); 3] = [
    (Part::Avx512, "AVX-512", 64, &["avx2", "fma", "avx512f", "avx512vl", "avx512dq"]),
    (Part::Avx2, "AVX2", 32, &["avx2", "fma"]),
    (Part::Baseline, "128-bit vectors: SSE2, NEON, or whatever the compiler makes of them", 16, &[]),
];

/// What the library's sources need of g++ and clang, after any flags of the user's. In another
/// order, clang warns of undoing `-ffast-math`.
const FLAGS: [&str; 7] = [
    "-O2",
    "-fno-tree-slp-vectorize",
    "-ffp-contract=off",
    "-fno-fast-math",
    "-fno-math-errno",
    "-fexceptions",
    "-fvisibility=hidden",
];

/// Passes of GCC that take a fifth of its time here and gain at most 1%: the compiler has already shared
/// the subexpressions and chosen their order.
const GCC_FLAGS: [&str; 13] = [
    "-fno-code-hoisting",
    "-fno-dse",
    "-fno-gcse",
    "-fno-ipa-bit-cp",
    "-fno-ipa-icf",
    "-fno-ipa-modref",
    "-fno-ipa-vrp",
    "-fno-lra-remat",
    "-fno-rerun-cse-after-loop",
    "-fno-schedule-insns2",
    "-fno-tree-bit-ccp",
    "-fno-tree-pre",
    "-fno-tree-vrp",
];

/// The oldest that CUDA 13 compiles for. Its PTX runs on every later GPU.
const ARCHITECTURE: &str = "compute_75";

/// With `doctor`, and unless CUDA is omitted, it also has the program that `gato doctor` runs.
pub(crate) fn cpp(program: &Program, doctor: bool) -> Project {
    let prefix = prefix(&program.name, program.problem.layout.knots);
    let dialect = c_dialect::dialect(LONGEST_PART);
    let longest_step = program.problem.longest_step();
    let controlled = program.control.is_some();
    let with_cuda = program.problem.has(Part::Cuda);
    let groups = [
        (PLAIN, true),
        (CUDA, with_cuda),
        (CONTROL, controlled),
        (WALKING, program.walking.is_some()),
        (WORLD, program.problem.spheres.is_some()),
        (PLANNER, program.problem.has(Part::Planner)),
        (&["doctor.cpp"], doctor && with_cuda),
    ];
    let wanted = groups.into_iter().filter(|&(_, wanted)| wanted);
    let plain: Vec<_> = wanted.flat_map(|(paths, _)| paths).copied().collect();
    let mut instruction_sets = INSTRUCTION_SETS.to_vec();
    instruction_sets.retain(|set| program.problem.has(set.0));
    let (kernels, plans) = cuda::kernels(program);
    let shared = context! {
        prefix => prefix.as_str(),
        PREFIX => prefix.to_uppercase(),
        longest_step_text => format!("{longest_step:.3e}"),
        example_step => number(longest_step.min(0.01)),
        kernels => kernels.as_deref().map(raw_string),
        plans,
        build => context! {
            sources => sources(instruction_sets.iter().map(|set| set.0), &plain),
            flags => Value::from_iter(FLAGS),
            gcc_flags => Value::from_iter(GCC_FLAGS),
            nvcc => Value::from_iter(["-std=c++17", "-ptx", &format!("-arch={ARCHITECTURE}")]),
            architecture => ARCHITECTURE,
        },
        ..minijinja::value::merge_maps([inputs::context(program), common(program, &dialect)])
    };
    let source = (dialect.string)(&program.source);
    let file = |path: String, template: &str, context: Value| {
        let template = format!("cpp/{template}.jinja");
        let text = banner(&path, &source, &template) + &render(&template, context);
        (path, text)
    };

    let example = match program.problem.tree.model.is_underactuated() {
        true => "example/underactuated.cpp",
        false => "example/main.cpp",
    };
    let mut renamed = vec![
        ("example/main.cpp".to_owned(), example),
        (format!("include/{prefix}.h"), "include/solver.h"),
        (format!("include/{prefix}.hpp"), "include/solver.hpp"),
        (format!("include/{prefix}_model.hpp"), "include/model.hpp"),
        (format!("cmake/{prefix}-config.cmake"), "config.cmake"),
        ("gato.json".to_owned(), "gato.json"),
    ];
    if with_cuda {
        renamed.push(("cmake/cuda.cmake".to_owned(), "cuda.cmake"));
    }
    let headers = [
        (["controller.h", "controller.hpp"], controlled),
        (
            ["planner.h", "planner.hpp"],
            program.problem.has(Part::Planner),
        ),
        (["walker.h", "walker.hpp"], program.walking.is_some()),
    ];
    let headers = headers.into_iter().filter(|&(_, wanted)| wanted);
    let headers: Vec<_> = headers
        .flat_map(|(names, _)| names)
        .map(|name| {
            (
                format!("include/{prefix}_{name}"),
                format!("include/{name}"),
            )
        })
        .collect();
    renamed.extend(
        headers
            .iter()
            .map(|(path, template)| (path.clone(), &**template)),
    );
    let plain = plain.iter().map(|&path| (path.to_owned(), path));
    let mut files: Vec<_> = plain
        .chain(renamed)
        .map(|(path, template)| file(path, template, shared.clone()))
        .collect();
    for (set, title, bytes, features) in instruction_sets {
        let features = Value::from_iter(features.iter().copied());
        let isa = context! { name => set.name(), title, bytes, features };
        let context = context! { isa, ..shared.clone() };
        files.push(file(solver_for(set), "src/cpu/isa.cpp", context));
    }
    files.extend(kernels.map(|text| ("src/cuda/kernels.cu".to_owned(), text)));
    Project::new(files)
}

/// Text to stand between `R"gato(` and `)gato"`. A name of the user's that would end the literal is
/// split over two.
fn raw_string(text: &str) -> String {
    text.replace(")gato\"", ")ga)gato\" R\"gato(to\"")
}

fn solver_for(instruction_set: Part) -> String {
    format!("src/cpu/{}.cpp", instruction_set.name())
}

/// Those of the CPU back end. The slowest to compile are first, for the sake of parallel builds.
fn sources(instruction_sets: impl Iterator<Item = Part>, plain: &[&str]) -> Value {
    let solvers = instruction_sets.map(solver_for);
    let units = [
        "unity/host.cpp",
        "src/control/functions.cpp",
        "src/control/interface.cpp",
        "src/planning/interface.cpp",
        "src/planning/functions.cpp",
        "src/walking/walker.cpp",
        "src/cpu/problem.cpp",
    ];
    let rest = units.iter().filter(|unit| plain.contains(unit));
    solvers.chain(rest.map(|&path| path.to_owned())).collect()
}

/// A file's first line, in its own kind of comment.
fn banner(path: &str, source: &str, template: &str) -> String {
    let comment = match path.rsplit('.').next() {
        Some("json") => return String::new(),
        Some("txt" | "cmake") => "#",
        _ => "//",
    };
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "{comment} Generated by gato {version} from {source}, with templates/{template}. Do not edit.\n"
    )
}

/// What every name starts with. The horizon keeps two of one robot apart, and keywords away.
fn prefix(name: &str, knots: usize) -> String {
    let mut snake = String::new();
    for (before, letter) in "_".chars().chain(name.chars()).zip(name.chars()) {
        if letter.is_ascii_uppercase() && (before.is_ascii_lowercase() || before.is_ascii_digit()) {
            snake.push('_');
        }
        snake.push(letter.to_ascii_lowercase());
    }
    format!("{snake}_n{knots}")
}

#[cfg(test)]
mod tests {
    #[test]
    fn prefixes_carry_the_robot_and_the_horizon() {
        for (name, prefix) in [
            ("Iiwa14", "iiwa14_n8"),
            ("MyArmV2", "my_arm_v2_n8"),
            ("UR5e", "ur5e_n8"),
            ("left_Arm", "left_arm_n8"),
            ("class", "class_n8"),
        ] {
            assert_eq!(super::prefix(name, 8), prefix);
        }
    }
}
