//! Turns a kernel's PTX into pre-decoded instructions.
//!
//! Calls are inlined and each instruction is given a handler. `layout` then orders the code for
//! reconvergence, and `allocate` packs the virtual registers.

mod allocate;
mod control;
mod convert;
mod float;
mod integer;
mod layout;
mod memory;
mod opcode;
mod operands;
mod predicate;
mod rounding;

use crate::{
    exec::{Flow, Handler, Inst, Kernel, Pred, Reg, operations},
    memory::{Access, PARAM_REGION, address},
    ptx::{Function, Instruction, Module, Operand, Space, Statement},
};
use opcode::Opcode;
use operands::{Scope, Symbol};
use std::collections::HashMap;

type Lowered<T = ()> = Result<T, String>;

/// The function being lowered or inlined.
#[derive(Default)]
struct Frame<'a> {
    scopes: Vec<Scope<'a>>,
    labels: HashMap<&'a str, usize>,
    tables: HashMap<&'a str, &'a [Operand<'a>]>,
    /// Where `ret` goes, unless this is the kernel.
    return_label: Option<usize>,
}

struct Builder<'a> {
    module: &'a Module<'a>,
    /// The addresses of the module's global and constant variables.
    globals: &'a HashMap<&'a str, u64>,
    kernel: Kernel,
    frame: Frame<'a>,
    callers: Vec<&'a str>,
    /// The instruction that each label is at.
    labels: Vec<Option<usize>>,
    /// For each virtual register, whether it lives only within one PTX instruction.
    temporary: Vec<bool>,
    literals: HashMap<(u64, bool), Reg>,
    /// Shared variables' offsets, by the address of their declaration.
    shared: HashMap<usize, u32>,
    /// Narrow and wide literals, filled in once the static variables are placed.
    dynamic_shared: [Reg; 2],
    local_top: u32,
    carry: Reg,
    /// What the next instruction inherits: line, guard and cost.
    blank: Inst,
}

/// Lowers `function`, which is a kernel of `module`.
pub(crate) fn lower<'a>(
    module: &'a Module,
    globals: &'a HashMap<&str, u64>,
    function: &'a Function,
) -> Lowered<Kernel> {
    let kernel = Kernel {
        name: function.name.into(),
        predicates: Pred::RESERVED,
        max_threads: function.max_threads,
        required_block: function.required_block,
        ..Kernel::default()
    };
    let blank = Inst {
        handler: Handler::plain(operations::nothing),
        immediate: 0,
        regs: [Reg::ZERO; 5],
        preds: [Pred::DISCARD, Pred::FALSE, Pred::FALSE],
        guard: Pred::TRUE,
        line: 0,
        flow: Flow::Next,
        results: 0,
        cost: 0,
        space: Space::Generic,
        access: Access::Load,
        size: 0,
    };
    let mut builder = Builder {
        module,
        globals,
        kernel,
        frame: Frame::default(),
        callers: Vec::new(),
        labels: Vec::new(),
        temporary: vec![false],
        literals: HashMap::new(),
        shared: HashMap::new(),
        dynamic_shared: [Reg::ZERO; 2],
        local_top: 0,
        carry: Reg::new(0, false),
        blank,
    };
    builder.literal(0, true);
    builder.dynamic_shared = [false, true].map(|wide| builder.new_literal(0, wide));

    let mut scope = Scope::default();
    for parameter in &function.parameters {
        let start = builder
            .kernel
            .parameter_bytes()
            .next_multiple_of(parameter.align as usize);
        builder
            .kernel
            .parameters
            .push(start..start + parameter.size as usize);
        scope.insert(
            parameter.name,
            Symbol::Address(address(PARAM_REGION, start as u32)),
        );
    }
    builder.frame.scopes.push(scope);
    builder.scope(&function.body)?;
    builder.blank.guard = Pred::TRUE;
    builder.emit_flow(Flow::Exit);
    builder.place_dynamic_shared();

    let Builder {
        mut kernel,
        labels,
        temporary,
        ..
    } = builder;
    for branch in kernel
        .code
        .iter_mut()
        .filter(|inst| inst.flow == Flow::Branch)
    {
        let target = labels[branch.immediate as usize];
        branch.immediate = target.ok_or(format!("PTX line {}: no such label", branch.line))? as i64;
    }
    kernel.code = layout::reorder(&kernel.code, blank);
    kernel.register_bytes = allocate::allocate(&mut kernel.code, &temporary);
    Ok(kernel)
}

impl<'a> Builder<'a> {
    fn scope(&mut self, body: &'a [Statement<'a>]) -> Lowered {
        let local_top = self.local_top;
        self.frame.scopes.push(Scope::default());
        for statement in body {
            self.blank.guard = Pred::TRUE;
            match statement {
                Statement::Scope(body) => self.scope(body)?,
                Statement::Label(name) => {
                    let label = self.label(name);
                    if self.labels[label].replace(self.kernel.code.len()).is_some() {
                        return Err(format!("the label `{name}` appears twice"));
                    }
                }
                Statement::BranchTargets(name, targets) => {
                    _ = self.frame.tables.insert(name, targets)
                }
                Statement::Registers(ty, name, count) => self.declare_registers(*ty, name, *count),
                Statement::Variable(variable) => self.declare_variable(variable)?,
                Statement::Instruction(instruction) => {
                    self.instruction(instruction).map_err(|error| {
                        format!(
                            "PTX line {}, `{}`: {error}",
                            instruction.line, instruction.opcode
                        )
                    })?
                }
            }
        }
        self.frame.scopes.pop();
        self.local_top = local_top;
        Ok(())
    }

    fn instruction(&mut self, instruction: &'a Instruction<'a>) -> Lowered {
        (self.blank.line, self.blank.cost) = (instruction.line, 1);
        if let Some(guard) = &instruction.guard {
            self.blank.guard = self.predicate(guard)?;
        }
        let op = &mut Opcode::new(instruction);
        match op.name {
            "ld" | "ldu" | "st" => self.load_or_store(op),
            "atom" | "red" => self.atomic(op),
            "cvta" => self.convert_address(op),
            "isspacep" => self.is_space(op),
            "bra" | "brx" | "ret" | "exit" | "trap" => self.jump(op),
            "call" => self.call(op),
            "bar" | "barrier" => self.barrier(op),
            "membar" | "fence" | "nanosleep" | "prefetch" => self.hint(op),
            "shfl" | "vote" | "redux" | "activemask" => self.collective(op),
            "setp" | "set" | "testp" | "selp" => self.compare_or_select(op),
            _ if op.is_logic() => self.logic(op),
            "mov" => self.mov(op),
            "cvt" => self.convert(op),
            _ if op.ty()?.is_float() => self.float(op),
            _ => self.integer(op),
        }?;
        op.finish()
    }

    /// Appends an instruction whose first `results` registers are written.
    fn emit(&mut self, handler: Handler, results: u8, regs: &[Reg]) -> &mut Inst {
        let mut inst = Inst {
            handler,
            results,
            ..self.blank
        };
        inst.regs[..regs.len()].copy_from_slice(regs);
        self.blank.cost = 0;
        let index = self.kernel.code.len();
        self.kernel.code.push(inst);
        &mut self.kernel.code[index]
    }

    fn emit_flow(&mut self, flow: Flow) -> &mut Inst {
        let inst = self.emit(Handler::plain(operations::nothing), 0, &[]);
        inst.flow = flow;
        inst
    }

    fn add_scalar(&mut self, function: impl Fn([u64; 4]) -> u64 + Send + Sync + 'static) -> i64 {
        self.kernel.scalars.push(Box::new(function));
        self.kernel.scalars.len() as i64 - 1
    }

    /// Appends `regs[0] = function(regs[1..])`, to be run a lane at a time.
    fn emit_scalar(
        &mut self,
        regs: &[Reg],
        function: impl Fn([u64; 4]) -> u64 + Send + Sync + 'static,
    ) {
        let index = self.add_scalar(function);
        self.emit(Handler::plain(operations::scalar), 1, regs)
            .immediate = index;
    }
}
