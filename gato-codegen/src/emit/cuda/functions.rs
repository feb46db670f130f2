//! The traced functions that the kernels call: how each is printed, and where its scratch array lies.

use minijinja::{Value, context};

use super::shape::{Shape, Sharing, WARP};
use crate::emit::c_dialect;
use crate::emit::dialect::Dialect;
use crate::graph::{Function, Instruction, Memory};
use crate::program::Program;

/// Parts are calls, whose values cross in local memory, so a function of an arm's size stays whole.
/// Its loops are unrolled, which turns their arrays into registers.
pub(super) const CUDA: Dialect = Dialect {
    constant: "V",
    branch: "if ($0 < $1) {",
    uniform: "$0[$1]",
    numbers: "static constexpr Real $0[$1] = {$2};",
    loop_hint: "#pragma unroll",
    ..c_dialect::dialect(7000)
};
const ROLLED: Dialect = Dialect {
    loop_hint: "#pragma unroll 1",
    ..CUDA
};
/// NVRTC's time grows much faster than a function's length, so what must be cut is cut fine. That
/// also keeps few values in registers, so that few are spilled to the stack.
const CUT: Dialect = Dialect {
    longest_part: 1000,
    ..ROLLED
};
/// For a function whose loops are over the joints, and add to sums. A thread takes one turn of each.
const BY_JOINT: Dialect = Dialect {
    loops: ["if (const int $0 = $1 + joint; $0 < $2) {"; 2],
    loop_hint: "",
    ..CUDA
};

/// The CPU's alone. The GPU tries all the step sizes at once, always guesses which limits bind, runs
/// the guard in stages, and has a `recover` of its own.
const UNCALLED: [&str; 4] = ["sufficient", "presses", "guard", "recover"];

/// A larger scratch array lies in the workspace if it can. The driver reserves a kernel's stack for
/// every thread that the device could run, whatever the batch.
const MOST_STACK_BYTES: usize = 256;

pub(super) struct Functions {
    /// Each has what is `printed`, any `extra` parameters, and whether it `borrows` a scratch array
    /// and uses that one, `in_workspace`.
    pub all: Vec<Value>,
    pub sharing: Sharing,
}

impl Functions {
    pub fn new(program: &Program, shape: &Shape) -> Self {
        let own = program.problem.gpu_functions(shape.is_cyclic());
        let shared = program.knot_functions.iter();
        let shared = shared.chain(&program.problem_functions);
        let called = shared.filter(|function| !UNCALLED.contains(&function.name));
        let mut functions = Self {
            all: Vec::new(),
            sharing: Sharing::default(),
        };
        for function in called.chain(&own) {
            functions.add(function, shape);
        }
        functions
    }

    fn add(&mut self, function: &Function, shape: &Shape) {
        let tape = &function.tape;
        let short = tape.instructions.len().max(tape.operations()) <= CUDA.longest_part;
        let (straight, activates) = (
            short && shape.unrolls() && !tape.branches(),
            function.name == "activate",
        );
        // A lone motor's limit is in no loop, so every joint's thread would take it.
        let square = shape.layout.nu == shape.layout.nv;
        let by_joint = activates && square && loops_by_joint(function, shape.layout.nv);
        let threads = borrowers(function.name, shape);
        let printed = match (by_joint, straight, short && threads == 0) {
            (true, ..) => BY_JOINT.function(function),
            (_, true, _) => CUDA.function(function),
            (.., true) => ROLLED.function(function),
            _ => CUT.function(function),
        };
        let len = printed
            .get_attr("scratch")
            .ok()
            .and_then(|len| len.as_usize());
        let len = len.unwrap_or(0);
        let in_workspace = threads > 0 && !straight && len * shape.bytes > MOST_STACK_BYTES;
        if in_workspace {
            self.sharing.scratch = self.sharing.scratch.max(len * threads);
        }
        self.sharing.linearise |= straight && function.name == "linearise" && shape.is_cyclic();
        self.sharing.activate |= by_joint;
        let extra = match (activates, in_workspace, threads > 0) {
            (true, ..) => ", [[maybe_unused]] int joint",
            (_, true, _) => ", ScratchView scratch",
            (.., true) => ", ScratchView",
            _ => "",
        };
        self.all
            .push(context! { printed, extra, in_workspace, borrows => threads > 0 });
    }
}

/// The threads among which a function's kernel shares out the scratch memory, or 0 if it gets none.
/// The kernels assert that these are enough.
fn borrowers(name: &str, shape: &Shape) -> usize {
    let knots = shape.groups() * WARP;
    match name {
        "linearise" | "activate_rates" | "linearise_rows" | "activate_rows" => knots,
        "merit" | "rate_merit" | "row_merit" | "assess" | "inexact" => {
            (shape.size("step_sizes") + 2) * knots
        }
        "hold" | "springs" | "row_starts" | "guard_midway" => knots + 2 * WARP,
        "simulate" => 1,
        _ if name.starts_with("guard_") => 2,
        _ => 0,
    }
}

/// Whether each of a function's loops has a turn for each joint, and hands on nothing but its sums.
fn loops_by_joint(function: &Function, joints: usize) -> bool {
    let mut inside = false;
    function
        .tape
        .instructions
        .iter()
        .all(|instruction| match instruction {
            Instruction::Begin(head) => {
                !std::mem::replace(&mut inside, true) && head.span.values(&[]).count() == joints
            }
            Instruction::End => std::mem::take(&mut inside),
            Instruction::Store(address, _) => !inside || address.memory != Memory::Scratch,
            _ => true,
        })
}
