//! The operations that move numbers between lanes.

use super::{Expr, Graph, Op};

/// The operands are `a` and `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shuffle {
    /// One lane of `a`, in every lane.
    Lane(usize),
    /// The low half of `a`, in both halves.
    Low,
    /// Its high half, in both.
    High,
    /// The low half of `a`, and the high half of `b`.
    Join,
    /// Each lane takes its successor's value in `a`, and the last takes the first of `b`.
    Next,
}

impl Shuffle {
    pub(super) fn operands(self) -> usize {
        1 + usize::from(matches!(self, Self::Join | Self::Next))
    }

    /// The operand, and its lane, that one of `width` lanes is taken from.
    pub(super) fn source(self, lane: usize, width: usize) -> (usize, usize) {
        let half = width / 2;
        match self {
            Self::Lane(lane) => (0, lane),
            Self::Low => (0, lane % half),
            Self::High => (0, half + lane % half),
            Self::Join => (lane / half, lane),
            Self::Next => ((lane + 1) / width, (lane + 1) % width),
        }
    }

    fn of(self, a: Expr, b: Expr) -> Expr {
        match a.unsigned() {
            (Expr::Constant(_), _) if a == b => a,
            (piece, negated) if a == b => {
                Graph::intern(Op::Shuffle(self, piece, piece)).negated_if(negated)
            }
            _ => Graph::intern(Op::Shuffle(self, a, b)),
        }
    }
}

impl Expr {
    /// In a function over matrix rows: one lane of this piece, in every lane.
    pub fn lane(self, lane: usize) -> Self {
        Shuffle::Lane(lane).of(self, self)
    }

    /// The low half of a long piece, in both halves.
    pub fn low_half(self) -> Self {
        Shuffle::Low.of(self, self)
    }

    /// The high half of a long piece, in both halves.
    pub fn high_half(self) -> Self {
        Shuffle::High.of(self, self)
    }

    /// The low half of one long piece, and the high half of another.
    pub fn join(low: impl Into<Self>, high: impl Into<Self>) -> Self {
        Shuffle::Join.of(low.into(), high.into())
    }

    /// With a knot in each lane: this value at the next knot. `following` is its value in the next
    /// group of knots.
    pub fn next_lanes(self, following: Self) -> Self {
        Shuffle::Next.of(self, following)
    }
}
