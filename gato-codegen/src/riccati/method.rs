//! What a back end needs of a sweep: the lengths of its arrays, and functions with fixed arguments.

use super::Knot;
use crate::graph::{Array, Expr, PIECE, Signature};

/// Each function's arguments are declared by [`Sizes`].
pub(crate) trait Method {
    fn sizes(&self) -> Sizes;

    /// Where the first stage has the slope of `w` by variable `i` of the state, counted in numbers.
    fn gain(&self, i: usize) -> usize;

    /// Puts a knot's dense rows into its cost, and lays the result out in pieces.
    fn condense(&self, f: &mut Signature, knot: Knot);

    /// The last knot has no control, so its own cost is the cost to go.
    fn terminal(&self, f: &mut Signature);

    /// Any other knot of the backward pass.
    fn backward(&self, f: &mut Signature);

    /// Readies the first stage for [`Self::gain`], between the two passes.
    fn feedback(&self, f: &mut Signature);

    /// One knot of the forward pass.
    fn forward(&self, f: &mut Signature);
}

/// The lengths of a sweep's arrays, in pieces.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    /// The numbers in a piece.
    pub piece: usize,
    /// What `condense` hands to the group of knots before its own, in its own values.
    pub following: usize,
    pub condensed: usize,
    pub stage: usize,
    pub identity: usize,
    pub carried: usize,
    pub step: usize,
    /// If there are none, the back end sums the positions' costates from the cost's slopes.
    pub multipliers: usize,
}

/// The arguments of [`Method::condense`], after those that describe the knot.
pub(super) struct Condensing {
    pub h: Expr,
    pub following: Array,
    /// Each knot's pieces lie together. A piece that is zero at every knot is not written, so this
    /// must start as zeros.
    pub condensed: Array,
}

pub(super) struct Backward {
    pub h: Expr,
    pub own: Array,
    pub next: Array,
    pub identity: Array,
    pub stage: Array,
    pub carried: Array,
}

pub(super) struct Forward {
    pub h: Expr,
    pub stage: Array,
    pub carried: Array,
    pub step: Array,
    pub multipliers: Array,
}

impl Sizes {
    pub(super) fn condensing(&self, f: &mut Signature) -> Condensing {
        let handed = "in: from the next group of knots; out: for the one before";
        let doc = "the cost and the dynamics, as rows of pieces";
        Condensing {
            h: f.scalar("h", "seconds between knots"),
            following: f.array("following", handed, self.following),
            condensed: f.array("condensed", doc, self.condensed * self.piece),
        }
    }

    /// Declares `own`, `stage` and `carried`.
    pub(super) fn terminal(&self, f: &mut Signature) -> [Array; 3] {
        f.pieces_of(self.piece);
        [self.own(f), self.stage(f), self.carried(f)]
    }

    pub(super) fn backward(&self, f: &mut Signature) -> Backward {
        Backward {
            h: self.h(f),
            own: self.own(f),
            next: f.input_array("next", "the next knot's stage", self.stage),
            identity: f.input_array("identity", "over the control", self.identity),
            stage: self.stage(f),
            carried: self.carried(f),
        }
    }

    /// Declares `h` and `stage`.
    pub(super) fn feedback(&self, f: &mut Signature) -> (Expr, Array) {
        (self.h(f), self.stage(f))
    }

    pub(super) fn forward(&self, f: &mut Signature) -> Forward {
        let doc = "those of the constraint that leads to this knot";
        let arguments = Forward {
            h: self.h(f),
            stage: f.input_array("stage", "from the backward pass", self.stage),
            carried: f.array(
                "carried",
                "from knot to knot, and zero before the first",
                self.carried,
            ),
            step: f.array("step", "the state, then the control", self.step),
            multipliers: f.array("multipliers", doc, self.multipliers),
        };
        f.dealt("step");
        f.dealt("multipliers");
        arguments
    }

    /// An odd number of pairs of short pieces, so that a group's knots do not share the cache's sets.
    pub(super) fn spaced(pieces: usize, piece: usize) -> usize {
        let short = piece / PIECE;
        ((pieces * short).div_ceil(2) | 1) * 2 / short
    }

    fn h(&self, f: &mut Signature) -> Expr {
        f.pieces_of(self.piece);
        f.scalar("h", "seconds between knots")
    }

    fn own(&self, f: &mut Signature) -> Array {
        f.input_array("own", "the knot, from `condense`", self.condensed)
    }

    fn stage(&self, f: &mut Signature) -> Array {
        f.array(
            "stage",
            "what the forward pass needs of the knot",
            self.stage,
        )
    }

    fn carried(&self, f: &mut Signature) -> Array {
        f.array("carried", "from knot to knot", self.carried)
    }
}
