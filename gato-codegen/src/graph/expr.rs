//! The symbolic scalar, and the folding that its constructors do.

use std::hash::{Hash, Hasher};
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use super::{Graph, Node, Op};

/// A constant, or a node with a sign. Negation is free, so `a - b` and `b - a` share one node.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Expr {
    Constant(f64),
    Node { node: Node, negated: bool },
}

impl Expr {
    pub const ZERO: Self = Self::Constant(0.0);
    pub const ONE: Self = Self::Constant(1.0);

    pub(super) fn from_node(node: Node) -> Self {
        Self::Node {
            node,
            negated: false,
        }
    }

    pub(super) fn node(self) -> Option<Node> {
        match self {
            Self::Constant(_) => None,
            Self::Node { node, .. } => Some(node),
        }
    }

    pub fn constant(self) -> Option<f64> {
        match self {
            Self::Constant(value) => Some(value),
            Self::Node { .. } => None,
        }
    }

    /// Whether it is zero whatever the inputs.
    pub fn is_zero(self) -> bool {
        self.constant() == Some(0.0)
    }

    /// The expression without its sign, and whether that was a minus.
    pub(super) fn unsigned(self) -> (Self, bool) {
        match self {
            Self::Constant(value) => (Self::Constant(value.abs()), value < 0.0),
            Self::Node { node, negated } => (Self::from_node(node), negated),
        }
    }

    pub(super) fn negated_if(self, negate: bool) -> Self {
        if negate { -self } else { self }
    }

    /// Identity for interning, and the order of commutative operands: nodes, then constants.
    fn key(self) -> (bool, u64, bool) {
        match self {
            Self::Node { node, negated } => (false, node.into(), negated),
            Self::Constant(value) => (true, (value + 0.0).to_bits(), false),
        }
    }

    fn ordered(a: Self, b: Self) -> (Self, Self) {
        if a.key() <= b.key() { (a, b) } else { (b, a) }
    }

    pub fn square(self) -> Self {
        self * self
    }

    pub fn sqrt(self) -> Self {
        match self {
            Self::Constant(value) => value.sqrt().into(),
            _ => Graph::intern(Op::Sqrt(self)),
        }
    }

    pub fn abs(self) -> Self {
        match self.unsigned().0 {
            constant @ Self::Constant(_) => constant,
            node => Graph::intern(Op::Abs(node)),
        }
    }

    /// To the nearest integer, ties to even.
    pub fn round(self) -> Self {
        match self {
            Self::Constant(value) => value.round_ties_even().into(),
            _ => Graph::intern(Op::Round(self)),
        }
    }

    /// Targets differ on NaN operands; use [`Self::if_less`] where that matters.
    pub fn min(self, other: impl Into<Self>) -> Self {
        match Self::ordered(self, other.into()) {
            (Self::Constant(a), Self::Constant(b)) => a.min(b).into(),
            (a, b) => Graph::intern(Op::Min(a, b)),
        }
    }

    /// Targets differ on NaN operands; use [`Self::if_less`] where that matters.
    pub fn max(self, other: impl Into<Self>) -> Self {
        match Self::ordered(self, other.into()) {
            (Self::Constant(a), Self::Constant(b)) => a.max(b).into(),
            (a, b) => Graph::intern(Op::Max(a, b)),
        }
    }

    pub fn clamp(self, lower: impl Into<Self>, upper: impl Into<Self>) -> Self {
        self.max(lower).min(upper)
    }

    /// `then` where `self < bound`, and `otherwise` elsewhere, NaN included.
    pub fn if_less(
        self,
        bound: impl Into<Self>,
        then: impl Into<Self>,
        otherwise: impl Into<Self>,
    ) -> Self {
        let (then, otherwise) = (then.into(), otherwise.into());
        match (self, bound.into()) {
            (Self::Constant(a), Self::Constant(b)) if a < b => then,
            (Self::Constant(_), Self::Constant(_)) => otherwise,
            _ if then == otherwise => then,
            (a, b) => Graph::intern(Op::Select(a, b, then, otherwise)),
        }
    }

    /// For a flag that is 0 or 1: `then` where it is set.
    pub fn choose(self, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        self.if_less(0.5, otherwise, then)
    }

    /// The flag `self < bound`.
    pub fn less(self, bound: impl Into<Self>) -> Self {
        self.if_less(bound, 1.0, 0.0)
    }

    /// The same value, summed by itself. Otherwise a sum of sums becomes one chain of multiply-adds,
    /// in which each waits for the last.
    pub fn apart(self) -> Self {
        match self {
            Self::Constant(_) => self,
            _ => Graph::intern(Op::Apart(self)),
        }
    }
}

/// The opposite of a flag that is 0 or 1.
pub(crate) fn not(flag: Expr) -> Expr {
    Expr::ONE - flag
}

/// The inner product of two slices of one length.
pub(crate) fn dot(a: &[Expr], b: &[Expr]) -> Expr {
    debug_assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(&a, &b)| a * b).sum()
}

impl Default for Expr {
    fn default() -> Self {
        Self::ZERO
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}

impl Neg for Expr {
    type Output = Self;

    fn neg(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(-value),
            Self::Node { node, negated } => Self::Node {
                node,
                negated: !negated,
            },
        }
    }
}

impl<T: Into<Self>> Add<T> for Expr {
    type Output = Self;

    fn add(self, other: T) -> Self {
        match Self::ordered(self, other.into()) {
            (Self::Constant(a), Self::Constant(b)) => (a + b).into(),
            (a, b) if b.is_zero() => a,
            (a, b) if a == -b => Self::ZERO,
            (a, b) => {
                let (a, negated) = a.unsigned();
                Graph::intern(Op::Add(a, b.negated_if(negated))).negated_if(negated)
            }
        }
    }
}

impl<T: Into<Self>> Sub<T> for Expr {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self.add(-other.into())
    }
}

impl<T: Into<Self>> Mul<T> for Expr {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        let ((a, minus_a), (b, minus_b)) = (self.unsigned(), other.into().unsigned());
        let product = match Self::ordered(a, b) {
            (Self::Constant(a), Self::Constant(b)) => (a * b).into(),
            (_, b) if b.is_zero() => Self::ZERO,
            (a, b) if b == Self::ONE => a,
            (a, b) => Graph::intern(Op::Mul(a, b)),
        };
        product.negated_if(minus_a != minus_b)
    }
}

impl<T: Into<Self>> Div<T> for Expr {
    type Output = Self;

    fn div(self, other: T) -> Self {
        let ((a, minus_a), (b, minus_b)) = (self.unsigned(), other.into().unsigned());
        let quotient = match (a, b) {
            (Self::Constant(a), Self::Constant(b)) => (a / b).into(),
            (a, Self::Constant(b)) => a * b.recip(),
            (a, _) if a.is_zero() => Self::ZERO,
            (a, b) => Graph::intern(Op::Div(a, b)),
        };
        quotient.negated_if(minus_a != minus_b)
    }
}

impl<T: Into<Self>> AddAssign<T> for Expr {
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl<T: Into<Self>> SubAssign<T> for Expr {
    fn sub_assign(&mut self, other: T) {
        *self = *self - other;
    }
}

impl Sum for Expr {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}
