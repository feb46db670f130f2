//! Values that are made of expressions, so that a loop can take them in and hand them on.

use super::Expr;

pub(crate) trait Bundle: Clone {
    /// Calls `visit` on each expression, always in the same order.
    fn each(&mut self, visit: &mut dyn FnMut(&mut Expr));

    fn exprs(&self) -> Vec<Expr> {
        let mut all = Vec::new();
        self.clone().each(&mut |expr| all.push(*expr));
        all
    }

    /// A value of the same shape, made of `exprs`.
    fn with_exprs(&self, exprs: impl IntoIterator<Item = Expr>) -> Self {
        let (mut copy, mut exprs) = (self.clone(), exprs.into_iter());
        copy.each(&mut |expr| *expr = exprs.next().expect("bundles of one loop have one shape"));
        copy
    }
}

/// Makes a struct a [`Bundle`] of the fields that are named. Any others are the first turn's.
macro_rules! bundle {
    ($name:ty { $($field:tt),* }) => {
        impl $crate::graph::Bundle for $name {
            fn each(&mut self, visit: &mut dyn FnMut(&mut $crate::graph::Expr)) {
                $($crate::graph::Bundle::each(&mut self.$field, visit);)*
            }
        }
    };
}
pub(crate) use bundle;

impl Bundle for Expr {
    fn each(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        visit(self);
    }
}

impl Bundle for () {
    fn each(&mut self, _: &mut dyn FnMut(&mut Expr)) {}
}

impl<T: Bundle> Bundle for Vec<T> {
    fn each(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        self.iter_mut().for_each(|item| item.each(visit));
    }
}

impl<T: Bundle, const LEN: usize> Bundle for [T; LEN] {
    fn each(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        self.iter_mut().for_each(|item| item.each(visit));
    }
}

macro_rules! tuples {
    ($(($($name:ident $field:tt),*))*) => {$(
        impl<$($name: Bundle),*> Bundle for ($($name,)*) {
            fn each(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
                $(self.$field.each(visit);)*
            }
        }
    )*};
}

tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4));
