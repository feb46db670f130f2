//! Gives each of a function's arrays a place in its scratch memory, and turns places into addresses.

use std::ops::Range;

use super::hash::HashMap;
use super::{Address, Counter, Graph, Index, Instruction, Memory, Place, Storage, Tape};

pub(super) fn resolve(graph: Graph, instructions: Vec<Instruction<Place>>) -> Tape {
    let (starts, scratch) = allocate(&graph, &instructions);
    let mut resolver = Resolver {
        graph: &graph,
        starts,
        heads: HashMap::default(),
        variables: HashMap::default(),
        tape: Tape {
            scratch,
            counters: graph.counters,
            offsets: graph.offsets.clone(),
            ..Tape::default()
        },
    };
    for instruction in instructions {
        let resolved = match instruction {
            Instruction::Load(place) => Instruction::Load(resolver.address(place)),
            Instruction::Store(place, x) => Instruction::Store(resolver.address(place), x),
            Instruction::Deal(place, all) => Instruction::Deal(resolver.address(place), all),
            Instruction::Number(table, counter) => Instruction::Number(table, counter),
            Instruction::Compute(operation, all) => Instruction::Compute(operation, all),
            Instruction::Begin(head) => {
                let at = resolver.tape.instructions.len();
                resolver.heads.insert(head.counter, at);
                Instruction::Begin(head)
            }
            Instruction::If(pair) => Instruction::If(pair),
            Instruction::Break(pair) => Instruction::Break(pair),
            Instruction::End => Instruction::End,
        };
        resolver.tape.instructions.push(resolved);
    }
    let tape = resolver.tape;
    Tape {
        numbers: graph.tables,
        ..tape
    }
}

/// Where each array starts, and the length of them all. Arrays that are never in use at the same time
/// may overlap. One that a loop touches is in use for the whole of the outermost loop around it.
fn allocate(graph: &Graph, instructions: &[Instruction<Place>]) -> (Vec<usize>, usize) {
    let mut lives: Vec<Option<Range<usize>>> = vec![None; graph.arrays.len()];
    let (mut time, mut depth) = (0, 0);
    for instruction in instructions {
        time += usize::from(depth == 0);
        match instruction {
            Instruction::Begin(_) | Instruction::If(_) => depth += 1,
            Instruction::End => depth -= 1,
            _ => {}
        }
        let place = instruction.address().into_iter();
        for array in place.flat_map(|&place| graph.arrays_at(place)) {
            lives[array].get_or_insert(time..time).end = time + 1;
        }
    }
    let arrays = graph.arrays.iter().zip(lives).enumerate();
    let arrays = arrays.filter_map(|(array, pair)| match pair {
        (&Storage::Scratch(len), Some(life)) => Some((life, array, len)),
        _ => None,
    });
    let mut arrays: Vec<_> = arrays.collect();
    arrays.sort_by_key(|(life, array, _)| (life.start, *array));

    let (mut starts, mut total) = (vec![0; graph.arrays.len()], 0);
    // The memory that is taken, in order, each with the time at which it is free again.
    let mut taken: Vec<(Range<usize>, usize)> = Vec::new();
    for (life, array, len) in arrays {
        taken.retain(|(_, until)| *until > life.start);
        let (mut start, mut at) = (0, 0);
        while taken
            .get(at)
            .is_some_and(|(next, _)| next.start < start + len)
        {
            (start, at) = (taken[at].0.end, at + 1);
        }
        taken.insert(at, (start..start + len, life.end));
        (starts[array], total) = (start, total.max(start + len));
    }
    (starts, total)
}

struct Resolver<'a> {
    graph: &'a Graph,
    starts: Vec<usize>,
    /// The instruction that begins each counter's loop.
    heads: HashMap<Counter, usize>,
    /// The variables that are in use, numbered from 0.
    variables: HashMap<usize, usize>,
    tape: Tape,
}

impl Resolver<'_> {
    fn address(&mut self, place: Place) -> Address {
        let (array, index) = match place {
            Place::Value(array, index) => (array, index + self.starts[array]),
            Place::Element(array, index) => (array, index + self.starts[array] * self.graph.piece),
            Place::Listed(list, counter) => {
                let slots = &self.graph.lists[list];
                let offsets = slots.iter().map(|s| self.starts[s.array] + s.index);
                (slots[0].array, self.listed(offsets.collect(), counter))
            }
        };
        let count = self.variables.len();
        Address {
            memory: match self.graph.arrays[array] {
                Storage::Argument(argument)
                | Storage::Scalar(argument)
                | Storage::Uniform(argument) => Memory::Argument(argument),
                Storage::Scratch(_) => Memory::Scratch,
                Storage::Variable => {
                    Memory::Variable(*self.variables.entry(array).or_insert(count))
                }
            },
            index,
            element: matches!(place, Place::Element(..))
                || matches!(self.graph.arrays[array], Storage::Uniform(_)),
        }
    }

    /// The index that is each of the `offsets` in turn. Offsets that are evenly spaced need no
    /// table, and those that differ by a constant share one.
    fn listed(&mut self, mut offsets: Vec<usize>, counter: Counter) -> Index {
        let step = |pair: &[usize]| pair[1] as isize - pair[0] as isize;
        if offsets.windows(2).all(|pair| step(pair) == step(&offsets)) {
            return Index::stepped(offsets[0], step(&offsets), counter);
        }
        let least = offsets.iter().copied().min().unwrap_or_default();
        offsets.iter_mut().for_each(|offset| *offset -= least);
        let tape = &mut self.tape;
        let known = tape.offsets.iter().position(|table| *table == offsets);
        let table = known.unwrap_or_else(|| {
            tape.offsets.push(offsets);
            tape.offsets.len() - 1
        });
        let Instruction::Begin(head) = &mut tape.instructions[self.heads[&counter]] else {
            unreachable!("`heads` has only the beginnings of loops");
        };
        let known = head.lookups.iter().find(|lookup| lookup.1 == table);
        let lookup = known.map(|lookup| lookup.0).unwrap_or_else(|| {
            head.lookups.push((Counter(tape.counters), table));
            tape.counters += 1;
            Counter(tape.counters - 1)
        });
        Index::from(lookup) + least
    }
}
