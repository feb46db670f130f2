//! Loads, stores, atomics and address conversions.

use super::{Builder, Lowered, Opcode, Symbol, integer::combiner, opcode::UNKNOWN};
use crate::{
    exec::{
        Handler, Inst, Reg,
        access::{self, Load, LoadParameter, Store},
        operations::{GREATER, lanewise},
    },
    memory::{Access, LOCAL_REGION, PARAM_REGION, SHARED_REGION, address},
    ptx::{Operand, Space, Type},
};

/// Where an access goes.
#[derive(Clone, Copy)]
struct Place {
    space: Space,
    base: Reg,
    offset: i64,
    /// Its offset among the kernel's parameters, if that is known now.
    parameter: Option<i64>,
}

fn handler(store: bool, size: u32, wide: bool) -> Lowered<Handler> {
    fn either<const W: usize, const WIDE: bool>(store: bool) -> Handler {
        if store {
            Handler::vectorised::<Store<W, WIDE>>()
        } else {
            Handler::vectorised::<Load<W, WIDE>>()
        }
    }
    Ok(match (size, wide) {
        (1 | 2 | 4, false) => either::<1, false>(store),
        (8, false) => either::<2, false>(store),
        (16, false) => either::<4, false>(store),
        (8, true) => either::<2, true>(store),
        (16, true) => either::<4, true>(store),
        _ => return Err(UNKNOWN.into()),
    })
}

impl Builder<'_> {
    fn place(&mut self, operand: &Operand, mut space: Space) -> Lowered<Place> {
        let Operand::Address(inner) = operand else {
            return Err("expected an address".into());
        };
        let (symbol, offset) = match **inner {
            Operand::Name(name, offset) => (self.symbol(name)?, offset),
            Operand::Integer(address) => (Symbol::Address(address), 0),
            _ => return Err("expected an address".into()),
        };
        let mut parameter = None;
        let base = match symbol {
            Symbol::Register(reg) => reg,
            Symbol::DynamicShared => self.dynamic_shared[usize::from(space != Space::Shared)],
            Symbol::Address(address) => {
                match (address >> 32) as u32 {
                    PARAM_REGION => parameter = Some(i64::from(address as u32) + offset),
                    LOCAL_REGION => space = Space::Local,
                    _ => {}
                }
                self.literal(address, !matches!(space, Space::Shared | Space::Local))
            }
            _ => return Err("expected an address".into()),
        };
        Ok(Place {
            space,
            base,
            offset,
            parameter,
        })
    }

    fn emit_access(
        &mut self,
        handler: Handler,
        access: Access,
        place: Place,
        size: u32,
        regs: &[Reg],
    ) -> &mut Inst {
        let results = if access == Access::Store {
            0
        } else {
            regs.len() as u8
        };
        let inst = self.emit(handler, results, regs);
        (inst.regs[Inst::LAST], inst.immediate) = (place.base, place.offset);
        (inst.space, inst.access, inst.size) = (place.space, access, size as u8);
        inst
    }

    /// Moves `size` bytes to or from `regs`, which are all of one width.
    fn transfer(&mut self, access: Access, mut place: Place, size: u32, regs: &[Reg]) -> Lowered {
        let (store, wide) = (access == Access::Store, regs[0].is_wide());
        let last_parameter = self.kernel.parameter_bytes() as i64 - i64::from(size);
        if let Some(offset) = place
            .parameter
            .filter(|offset| (0..=last_parameter).contains(offset))
            && size >= 4
            && !store
        {
            let (handler, step) = match wide {
                true => (Handler::vectorised::<LoadParameter<u64>>(), 8),
                false => (Handler::vectorised::<LoadParameter<u32>>(), 4),
            };
            for (index, &reg) in (0..).zip(regs) {
                self.emit(handler, 1, &[reg]).immediate = offset + index * step;
            }
        } else if size == 32 {
            // The first half may overwrite the address.
            let base = self.temporary(place.base.is_wide());
            self.copy(base, std::mem::replace(&mut place.base, base));
            for half in regs.chunks(regs.len() / 2) {
                self.emit_access(handler(store, 16, wide)?, access, place, 16, half);
                place.offset += 16;
            }
        } else {
            self.emit_access(handler(store, size, wide)?, access, place, size, regs);
        }
        Ok(())
    }

    pub fn load_or_store(&mut self, op: &mut Opcode) -> Lowered {
        op.drop_hints();
        let (ty, store) = (op.ty()?, op.name == "st");
        let count = op.choose(&["v2", "v4", "v8"]).map_or(1, |power| 2 << power);
        let values = op.operand(usize::from(store))?.elements();
        if values.len() != count {
            return Err(format!("expected {count} values"));
        }
        let place = self.place(op.operand(usize::from(!store))?, op.space())?;
        let size = ty.bits / 8 * count as u32;
        // Elements narrower than a register travel together in one.
        let packed = (ty.bits < 32 && count > 1).then(|| self.temporary(size == 8));
        if store {
            let regs = match packed {
                Some(whole) => self.pack(whole, values, ty).map(|()| vec![whole]),
                None => values.iter().map(|value| self.source(value, ty)).collect(),
            };
            return self.transfer(Access::Store, place, size, &regs?);
        }
        let access = if op.take("nc") {
            Access::CachedLoad
        } else {
            Access::Load
        };
        if let Some(whole) = packed {
            self.transfer(access, place, size, &[whole])?;
            return self.unpack(values, whole, ty);
        }
        let results: Vec<_> = values
            .iter()
            .map(|value| self.any_result(value, ty))
            .collect::<Lowered<_>>()?;
        let extends =
            |result: Reg| result.is_wide() != ty.is_wide() || ty.bits < 32 && ty.is_signed();
        let loaded: Vec<_> = results
            .iter()
            .map(|&result| {
                if extends(result) {
                    self.temporary(false)
                } else {
                    result
                }
            })
            .collect();
        self.transfer(access, place, size, &loaded)?;
        for (result, value) in results
            .into_iter()
            .zip(loaded)
            .filter(|&(result, _)| extends(result))
        {
            self.extend(result, value, ty);
        }
        Ok(())
    }

    pub fn atomic(&mut self, op: &mut Opcode) -> Lowered {
        op.drop_hints();
        let (ty, first) = (op.ty()?, usize::from(op.name == "atom"));
        let place = self.place(op.operand(first)?, op.space())?;
        let result = if first == 1 {
            self.result(op.operand(0)?, ty)?
        } else {
            self.temporary(ty.is_wide())
        };
        let function = self.add_scalar(combiner(op, ty)?);
        let b = self.source(op.operand(first + 1)?, ty)?;
        let c = self.source(op.operand(first + 2).unwrap_or(&Operand::Integer(0)), ty)?;
        let regs = [result, b, c, self.literal(function as u64, false)];
        self.emit_access(
            Handler::plain(access::atomic),
            Access::Atomic,
            place,
            ty.bits / 8,
            &regs,
        )
        .results = 1;
        Ok(())
    }

    pub fn convert_address(&mut self, op: &mut Opcode) -> Lowered {
        let (space, to_space) = (op.space(), op.take("to"));
        let mut regs = self.registers(op, &[Type::U64; 2])?;
        let region = match space {
            Space::Shared if to_space => 0,
            Space::Shared => SHARED_REGION,
            Space::Local => LOCAL_REGION,
            _ => {
                self.copy(regs[0], regs[1]);
                return Ok(());
            }
        };
        regs.push(self.literal(address(region, 0), true));
        self.emit(
            lanewise!(|a: u64, window: u64| window | a & 0xffff_ffff),
            1,
            &regs,
        );
        Ok(())
    }

    pub fn is_space(&mut self, op: &mut Opcode) -> Lowered {
        let regions = match op.space() {
            Space::Shared => SHARED_REGION..=SHARED_REGION,
            Space::Local => LOCAL_REGION..=LOCAL_REGION,
            Space::Global => PARAM_REGION..=u32::MAX,
            _ => return Err(UNKNOWN.into()),
        };
        let (result, flag) = (self.predicate(op.operand(0)?)?, self.temporary(false));
        let pointer = self.source(op.operand(1)?, Type::U64)?;
        self.emit_scalar(&[flag, pointer], move |[a, ..]| {
            regions.contains(&((a >> 32) as u32)).into()
        });
        self.emit_compare(Type::U32, GREATER, [flag, Reg::ZERO], result);
        Ok(())
    }
}
