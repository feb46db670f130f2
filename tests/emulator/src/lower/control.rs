//! Branches, calls, barriers and warp collectives.

use super::{Builder, Flow, Frame, Lowered, Opcode, Scope, integer::combiner};
use crate::{
    exec::{
        Handler, Inst, Pred,
        collective::{self, BARRIER_REDUCTIONS, SHUFFLES, Shuffle, VOTES},
        operations::{self, Compare, EQUAL},
    },
    ptx::{Operand, Type},
};

fn name<'a>(operand: &Operand<'a>) -> Lowered<&'a str> {
    match *operand {
        Operand::Name(name, 0) => Ok(name),
        _ => Err("expected a name".into()),
    }
}

impl<'a> Builder<'a> {
    fn new_label(&mut self) -> usize {
        self.labels.push(None);
        self.labels.len() - 1
    }

    pub fn label(&mut self, name: &'a str) -> usize {
        if let Some(&label) = self.frame.labels.get(name) {
            return label;
        }
        let label = self.new_label();
        self.frame.labels.insert(name, label);
        label
    }

    fn branch(&mut self, label: usize) -> &mut Inst {
        let inst = self.emit_flow(Flow::Branch);
        inst.immediate = label as i64;
        inst
    }

    /// Makes the guard skip all that `body` emits, which may branch to the label after itself.
    fn guarded(&mut self, body: impl FnOnce(&mut Self, usize) -> Lowered) -> Lowered {
        let end = self.new_label();
        match std::mem::replace(&mut self.blank.guard, Pred::TRUE) {
            Pred::TRUE => _ = self.emit_flow(Flow::Next),
            guard => self.branch(end).guard = guard.negated(),
        }
        body(self, end)?;
        self.labels[end] = Some(self.kernel.code.len());
        Ok(())
    }

    fn trap(&mut self) {
        self.emit(Handler::plain(operations::trap), 0, &[]);
        self.emit_flow(Flow::Exit);
    }

    pub fn jump(&mut self, op: &mut Opcode<'a>) -> Lowered {
        op.take("uni");
        match (op.name, self.frame.return_label) {
            ("bra", _) => {
                let label = self.label(name(op.operand(0)?)?);
                self.branch(label);
            }
            ("brx", _) => return self.guarded(|this, _| this.switch(op)),
            ("trap", _) => self.trap(),
            ("ret", Some(label)) => _ = self.branch(label),
            _ => _ = self.emit_flow(Flow::Exit),
        }
        Ok(())
    }

    fn switch(&mut self, op: &mut Opcode<'a>) -> Lowered {
        op.require(&["idx"])?;
        let (index, taken) = (
            self.source(op.operand(0)?, Type::U32)?,
            self.temporary_predicate(),
        );
        let targets = *self
            .frame
            .tables
            .get(name(op.operand(1)?)?)
            .ok_or("no such table")?;
        for (case, target) in targets.iter().enumerate() {
            let (case, label) = (self.literal(case as u64, false), self.label(name(target)?));
            let test = self.emit(Handler::vectorised::<Compare<u32>>(), 0, &[index, case]);
            (test.immediate, test.preds[0]) = (EQUAL, taken);
            self.branch(label).guard = taken;
        }
        self.trap();
        Ok(())
    }

    /// Inlines the callee, whose parameters become other names for the caller's.
    pub fn call(&mut self, op: &mut Opcode<'a>) -> Lowered {
        op.take("uni");
        let (results, rest) = match op.operands {
            [Operand::List(results), rest @ ..] => (&results[..], rest),
            rest => (&[][..], rest),
        };
        let callee = name(rest.first().ok_or("the callee is missing")?)?;
        if callee == "__assertfail" {
            self.trap();
            return Ok(());
        }
        let function = self
            .module
            .functions
            .iter()
            .find(|function| function.name == callee);
        let function = function.ok_or_else(|| format!("the module does not define `{callee}`"))?;
        if self.callers.contains(&callee) {
            return Err(format!("`{callee}` is recursive"));
        }
        let actuals = results
            .iter()
            .chain(rest.get(1).map_or(&[][..], Operand::elements));
        let mut scope = Scope::default();
        for (formal, actual) in function
            .results
            .iter()
            .chain(&function.parameters)
            .zip(actuals)
        {
            scope.insert(formal.name, self.symbol(name(actual)?)?);
        }
        self.guarded(|this, end| {
            let frame = Frame {
                scopes: vec![scope],
                return_label: Some(end),
                ..Frame::default()
            };
            let caller = std::mem::replace(&mut this.frame, frame);
            this.callers.push(callee);
            this.scope(&function.body)?;
            this.callers.pop();
            this.frame = caller;
            Ok(())
        })
    }

    /// Instructions that change nothing here, where memory is always coherent.
    pub fn hint(&mut self, op: &mut Opcode) -> Lowered {
        op.space();
        op.drop_hints();
        self.emit_flow(Flow::Next);
        Ok(())
    }

    pub fn barrier(&mut self, op: &mut Opcode) -> Lowered {
        op.take("cta");
        op.take("aligned");
        let warp = op.take("warp");
        match (op.require(&["sync", "red"])?, op.operands) {
            (0, [members]) if warp => {
                let members = self.source(members, Type::U32)?;
                self.emit_flow(Flow::WarpBarrier).regs[Inst::LAST] = members;
            }
            (0, [_]) => _ = self.emit_flow(Flow::Barrier),
            (1, [result, _, vote]) => {
                let mut preds = [Pred::DISCARD, self.predicate(vote)?, Pred::FALSE];
                let reduction = op.require(&BARRIER_REDUCTIONS)? as i64;
                let mut regs = Vec::new();
                if op.is_logic() {
                    preds[0] = self.predicate(result)?;
                } else {
                    regs.push(self.result(result, Type::U32)?);
                }
                let inst = self.emit(
                    Handler::plain(collective::barrier_result),
                    regs.len() as u8,
                    &regs,
                );
                (inst.flow, inst.preds, inst.immediate) = (Flow::Barrier, preds, reduction);
            }
            _ => return Err("the executor knows only barriers of a whole block".into()),
        }
        Ok(())
    }

    pub fn collective(&mut self, op: &mut Opcode) -> Lowered {
        let (ty, mut inst) = (op.ty()?, self.blank);
        let results = op.operand(0)?.elements();
        let result = results.first().ok_or("the result is missing")?;
        if op.is_logic() {
            inst.preds[0] = self.predicate(result)?;
        } else {
            (inst.regs[0], inst.results) = (self.result(result, Type::U32)?, 1);
        }
        if op.name == "activemask" {
            self.emit(Handler::plain(collective::active_mask), 1, &inst.regs);
            return Ok(());
        }
        op.require(&["sync"])?;
        let values = match op.name {
            "shfl" => {
                inst.immediate = op.require(&SHUFFLES)? as i64;
                inst.handler = Handler::vectorised::<Shuffle>();
                if let Some(valid) = results.get(1) {
                    inst.preds[0] = self.predicate(valid)?;
                }
                3
            }
            "vote" => {
                inst.immediate = op.require(&VOTES)? as i64;
                inst.handler = Handler::plain(collective::vote);
                inst.preds[1] = self.predicate(op.operand(1)?)?;
                0
            }
            _ => {
                inst.immediate = self.add_scalar(combiner(op, ty)?);
                inst.handler = Handler::plain(collective::reduce);
                1
            }
        };
        for k in 1..=values {
            inst.regs[k] = self.source(op.operand(k)?, Type::U32)?;
        }
        inst.regs[Inst::LAST] = self.source(op.operand(values.max(1) + 1)?, Type::U32)?;
        let slot = self.emit_flow(Flow::Collective);
        *slot = Inst {
            flow: slot.flow,
            cost: slot.cost,
            ..inst
        };
        Ok(())
    }
}
