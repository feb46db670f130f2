//! The structure of a sweep, and where its arrays keep each row.
//!
//! The variables come in blocks: those of the state, then one for the control `w`. A *line* is a row
//! over all the blocks, each padded with zeros to whole pieces. Offsets and lengths count pieces.

use crate::graph::{Expr, Index, Loops, PIECE};

#[derive(Clone)]
pub(crate) struct Shape {
    /// The length of each block of the state.
    pub block: usize,
    /// The length of `w`.
    pub controls: usize,
    /// How each block of the next knot's state follows from the variables.
    pub next: Vec<Next>,
    /// How many leading blocks of the state are part of the step.
    pub stepped: usize,
    /// What the forward pass reports beside the step.
    pub multipliers: Vec<Multiplier>,
    pub loops: Loops,
    /// The numbers in a piece.
    pub piece: usize,
}

#[derive(Clone)]
pub(crate) enum Next {
    /// A sum of the blocks of variables, each times `constant + rate h`, and perhaps a defect. It
    /// takes `w` only if that is as long as a block of the state.
    Scaled { shares: Vec<[f64; 2]>, defect: bool },
    /// A matrix times the variables, plus a defect.
    Dense,
}

#[derive(Clone, Copy)]
pub(crate) enum Multiplier {
    /// The costate of a block of the state.
    Costate(usize),
    /// Its change from the knot before.
    Change(usize),
}

impl Next {
    pub(super) fn has_defect(&self) -> bool {
        !matches!(self, Self::Scaled { defect: false, .. })
    }

    /// What a block of variables is multiplied by. A dense block has no such factor, and gives zero.
    pub(super) fn share(&self, block: usize, h: Expr) -> Expr {
        match self {
            Self::Scaled { shares, .. } => h * shares[block][1] + shares[block][0],
            Self::Dense => Expr::ZERO,
        }
    }
}

impl Shape {
    /// Doubles the pieces where that moves no number, so that they fill the widest vectors.
    pub fn in_long_pieces(self) -> Self {
        let even = |block| self.pieces(block).is_multiple_of(2);
        let piece = self.piece * if (0..=self.states()).all(even) { 2 } else { 1 };
        Self { piece, ..self }
    }

    pub(super) fn in_short_pieces(&self) -> Self {
        Self {
            piece: PIECE,
            ..self.clone()
        }
    }

    /// The number of blocks in the state, which is also the index of the control's block.
    pub fn states(&self) -> usize {
        self.next.len()
    }

    pub fn variables(&self) -> usize {
        self.states() * self.block + self.controls
    }

    pub(super) fn len(&self, block: usize) -> usize {
        if block < self.states() {
            self.block
        } else {
            self.controls
        }
    }

    pub(super) fn pieces(&self, block: usize) -> usize {
        self.len(block).div_ceil(self.piece)
    }

    /// Where a line has a block.
    pub(super) fn start(&self, block: usize) -> usize {
        block * self.pieces(0)
    }

    /// A line's pieces for one block.
    pub(super) fn part<'a>(&self, line: &'a [Expr], block: usize) -> &'a [Expr] {
        &line[self.start(block)..][..self.pieces(block)]
    }

    /// The length of a line without the control.
    pub(super) fn state(&self) -> usize {
        self.start(self.states())
    }

    pub(super) fn line(&self) -> usize {
        self.state() + self.pieces(self.states())
    }

    /// The blocks of the next state that are dense.
    pub(super) fn dense(&self) -> Vec<usize> {
        let blocks = 0..self.states();
        blocks
            .filter(|&b| matches!(self.next[b], Next::Dense))
            .collect()
    }

    // A condensed knot has the rows of its Hessian, its gradient, the rows of its dense blocks' matrix,
    // and then the map: the defect, and that matrix's columns.

    /// The Hessian's rows for the state leave out the columns of `w`.
    pub(super) fn hessian_width(&self, block: usize) -> usize {
        if block < self.states() {
            self.state()
        } else {
            self.line()
        }
    }

    pub(super) fn hessian_row(&self, block: usize, i: Index) -> Index {
        i * self.hessian_width(block) + block * self.block * self.state()
    }

    pub(super) fn gradient(&self) -> usize {
        self.states() * self.block * self.state() + self.controls * self.line()
    }

    /// Row `i` of the `nth` dense block.
    pub(super) fn dense_row(&self, nth: usize, i: Index) -> Index {
        (i + nth * self.block + 1) * self.line() + self.gradient()
    }

    pub(super) fn own_map(&self) -> usize {
        self.dense_row(self.dense().len(), 0.into()).offset
    }

    /// The length of a column of the dense blocks' matrix.
    pub(super) fn column(&self) -> usize {
        self.dense().len() * self.pieces(0)
    }

    pub(super) fn map(&self) -> usize {
        self.state() + self.variables() * self.column()
    }

    // A stage is what the sweep keeps of a knot. Line `i` is row `i` of `P`, then column `i` of `K`.
    // The line after those is `p` and `k`, and then come the map and any factors.

    pub(super) fn stage_line(&self, block: usize, i: Index) -> Index {
        (i + block * self.block) * self.line()
    }

    pub(super) fn linear(&self) -> usize {
        self.states() * self.block * self.line()
    }

    pub(super) fn stage_map(&self) -> usize {
        self.linear() + self.line()
    }

    /// Where a rolled sweep's stage has a line for each pivot, `Y` and then `Z`, with `K = -Z' Y`.
    pub(super) fn factors(&self) -> Option<usize> {
        (self.loops == Loops::Rolled).then(|| self.stage_map() + self.map())
    }

    pub(super) fn stage(&self) -> usize {
        let factors = self.factors().map_or(0, |_| self.controls * self.line());
        self.stage_map() + self.map() + factors
    }
}
