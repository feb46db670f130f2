//! Orders basic blocks so that only loops branch backwards, and each loop is contiguous.
//!
//! Every block then comes before its post-dominator, which is what lets the scheduler reconverge a
//! warp by always running the path furthest behind.

use crate::exec::{Flow, Inst, Pred};
use std::ops::Range;

pub(super) struct Block {
    pub span: Range<usize>,
    /// The block branched to, and the one fallen into.
    successors: [Option<usize>; 2],
    pub predecessors: Vec<usize>,
}

pub(super) fn blocks(code: &[Inst]) -> Vec<Block> {
    let mut starts = vec![0, code.len()];
    for (pc, inst) in code.iter().enumerate() {
        match inst.flow {
            Flow::Branch => starts.extend([pc + 1, inst.immediate as usize]),
            Flow::Exit => starts.push(pc + 1),
            _ => {}
        }
    }
    starts.sort_unstable();
    starts.dedup();
    let block = |(index, ends): (usize, &[usize])| {
        let last = &code[ends[1] - 1];
        let target = starts
            .binary_search(&(last.immediate as usize))
            .ok()
            .filter(|_| last.flow == Flow::Branch);
        let falls = last.guard != Pred::TRUE || !matches!(last.flow, Flow::Branch | Flow::Exit);
        Block {
            span: ends[0]..ends[1],
            successors: [target, falls.then_some(index + 1)],
            predecessors: Vec::new(),
        }
    };
    let mut blocks: Vec<_> = starts.windows(2).enumerate().map(block).collect();
    for index in 0..blocks.len() {
        for successor in blocks[index].successors.into_iter().flatten() {
            blocks[successor].predecessors.push(index);
        }
    }
    blocks
}

/// The reachable blocks in reverse post-order.
fn topological(blocks: &[Block]) -> Vec<usize> {
    let (mut order, mut stack, mut seen) = (Vec::new(), vec![0], vec![false; blocks.len()]);
    while let Some(&block) = stack.last() {
        seen[block] = true;
        match blocks[block]
            .successors
            .into_iter()
            .flatten()
            .find(|&next| !seen[next])
        {
            Some(next) => stack.push(next),
            None => order.extend(stack.pop()),
        }
    }
    order.reverse();
    order
}

pub(super) fn reorder(code: &[Inst], blank: Inst) -> Vec<Inst> {
    let blocks = blocks(code);
    let mut order = topological(&blocks);
    let mut rank = vec![None; blocks.len()];
    for (position, &block) in order.iter().enumerate() {
        rank[block] = Some(position);
    }
    // A block sorts by the ranks of its loops' headers, outermost first, and then by its own.
    let mut keys = vec![Vec::new(); blocks.len()];
    for &header in &order {
        keys[header].push(rank[header]);
        let mut body = blocks[header].predecessors.clone();
        while let Some(block) = body.pop() {
            if rank[block] > rank[header] && keys[block].last() != Some(&rank[header]) {
                keys[block].push(rank[header]);
                body.extend(&blocks[block].predecessors);
            }
        }
    }
    order.sort_by_key(|&block| &keys[block]);

    let (mut ordered, mut moved_to) = (Vec::with_capacity(code.len()), vec![0; code.len()]);
    for (position, &index) in order.iter().enumerate() {
        let Block {
            span,
            successors: [_, next],
            ..
        } = &blocks[index];
        moved_to[span.start] = ordered.len() as i64;
        ordered.extend_from_slice(&code[span.clone()]);
        if next.is_some() && *next != order.get(position + 1).copied() {
            let line = code[span.end - 1].line;
            ordered.push(Inst {
                flow: Flow::Branch,
                immediate: span.end as i64,
                line,
                ..blank
            });
        }
    }
    for branch in ordered.iter_mut().filter(|inst| inst.flow == Flow::Branch) {
        branch.immediate = moved_to[branch.immediate as usize];
    }
    ordered
}
