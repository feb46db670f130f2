//! Conjugate gradients on the scaled Schur complement `I + E`. In that scaling, the symmetric stair
//! preconditioner is `I - E`.
//!
//! `E` links even constraints only to odd ones. The first guess solves the odd rows, and every later
//! iterate then solves them too. So these are the iterates of `templates/cuda/pcg.cu`, which works on
//! the even rows alone, and both stop on the squared length of the same residual.

use super::allocator::Allocator;
use super::table::{Table, dot, reduce};
use crate::kernels::Kernels;
use crate::simd::{Lanes, Real, Vector, flatten_mut};

pub(super) struct Pcg<V> {
    /// Each constraint's block of `E` towards the next, by rows.
    pub links: Table<V>,
    /// The right-hand side, on entry.
    pub residual: Table<V>,
    pub solution: Table<V>,
    direction: Table<V>,
    image: Table<V>,
    /// What each constraint adds to the next one's product.
    passed: Table<V>,
    neighbour: Vec<V>,
    /// 1 at odd constraints, and 0 at even ones.
    odd: Table<V>,
}

impl<V: Vector> Pcg<V> {
    pub fn new(knots: usize, nx: usize, memory: &mut Allocator) -> Self {
        let mut odd = Table::new(knots, 1, memory);
        for lane in flatten_mut(&mut odd.data)
            .iter_mut()
            .take(knots)
            .skip(1)
            .step_by(2)
        {
            *lane = Lanes::of(1.0);
        }
        Self {
            odd,
            links: Table::new(knots, nx * nx, memory),
            residual: Table::new(knots, nx, memory),
            solution: Table::new(knots, nx, memory),
            direction: Table::new(knots, nx, memory),
            image: Table::new(knots, nx, memory),
            passed: Table::new(knots, nx, memory),
            neighbour: memory.zeros(nx),
        }
    }

    /// Returns the iterations taken. NaN in gives NaN out.
    pub fn solve<R: Kernels>(&mut self, tolerance: V::Real, most: usize) -> usize {
        let mut iterations = 0;
        V::run(
            #[inline(always)]
            || {
                self.guess::<R>();
                let mut size = self.multiply::<R>(true);
                self.direction.data.copy_from_slice(&self.image.data);
                if size.to_f64().is_nan() {
                    self.solution.data.fill(V::splat(size));
                }
                let enough = (size * tolerance).max(Lanes::of(1e-30));
                while size > enough && iterations < most {
                    let curvature = self.multiply::<R>(false);
                    // Only rounding can do this, and then the solution is as good as it will get.
                    if curvature.to_f64() <= 0.0 {
                        break;
                    }
                    let step = V::splat(size / curvature);
                    for i in 0..self.solution.data.len() {
                        self.solution.data[i] =
                            step.mul_add(self.direction.data[i], self.solution.data[i]);
                        self.residual.data[i] =
                            step.neg_mul_add(self.image.data[i], self.residual.data[i]);
                    }
                    let next_size = self.multiply::<R>(true);
                    let carry = V::splat(next_size / size);
                    for (direction, &image) in self.direction.data.iter_mut().zip(&self.image.data)
                    {
                        *direction = carry.mul_add(*direction, image);
                    }
                    (size, iterations) = (next_size, iterations + 1);
                }
            },
        );
        iterations
    }

    /// Starts from the right-hand side at odd constraints and zero at even ones.
    #[inline(always)]
    fn guess<R: Kernels>(&mut self) {
        for g in 0..self.odd.groups {
            for (start, &given) in self.direction[g].iter_mut().zip(&self.residual[g]) {
                *start = given * self.odd[g][0];
            }
        }
        self.solution.data.copy_from_slice(&self.direction.data);
        self.multiply::<R>(false);
        for (residual, &image) in self.residual.data.iter_mut().zip(&self.image.data) {
            *residual = *residual - image;
        }
    }

    /// Sets `image` to `(I - E) residual` or to `(I + E) direction`, and returns the inner product
    /// of that vector with its image.
    fn multiply<R: Kernels>(&mut self, precondition: bool) -> V::Real {
        let mut product = Lanes::of(0.0);
        V::run(
            #[inline(always)]
            || product = self.multiply_inline::<R>(precondition),
        );
        product
    }

    #[inline(always)]
    fn multiply_inline<R: Kernels>(&mut self, precondition: bool) -> V::Real {
        let nx = R::LAYOUT.nx;
        let (vector, sign) = if precondition {
            (&self.residual, -1.0)
        } else {
            (&self.direction, 1.0)
        };
        let (neighbour, mut product) = (&mut self.neighbour[..nx], V::of(0.0));
        for g in 0..vector.groups {
            let (links, own) = (&self.links[g][..nx * nx], &vector[g][..nx]);
            let (image, passed) = (&mut self.image[g][..nx], &mut self.passed[g][..nx]);
            vector.successors(g, neighbour);
            for i in 0..nx {
                image[i] = dot(neighbour, &links[i * nx..]);
                let mut sum = V::of(0.0);
                for j in 0..nx {
                    sum = links[j * nx + i].mul_add(own[j], sum);
                }
                passed[i] = sum;
            }
            self.passed.predecessors(g, neighbour);
            for i in 0..nx {
                image[i] = V::of(sign).mul_add(image[i] + neighbour[i], own[i]);
            }
            product = product + dot(own, image);
        }
        reduce(product, V::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    crate::gato_robot!(
        "../tests/fixtures/two_link.urdf",
        N = 3,
        precision = f64,
        warnings = false
    );

    /// Solves `[1 e; e 1] x = [3; 1]`, in the first row of two constraints.
    fn solve(e: f64) -> (usize, [f64; 2]) {
        let mut pcg = Pcg::<f64>::new(3, 4, &mut Allocator::default());
        pcg.links.set(0, 0, e);
        pcg.residual.set(0, 0, 3.0);
        pcg.residual.set(0, 1, 1.0);
        let iterations = pcg.solve::<TwoLink>(1e-20, 10);
        (iterations, [0, 1].map(|knot| pcg.solution.at(0, knot)))
    }

    #[test]
    fn one_even_unknown_takes_one_iteration() {
        let (iterations, [even, odd]) = solve(0.5);
        assert_eq!(iterations, 1);
        assert!((even - 10.0 / 3.0).abs() < 1e-12 && (odd + 2.0 / 3.0).abs() < 1e-12);
    }

    #[test]
    fn curvature_that_is_not_positive_ends_the_iteration() {
        for e in [1.0, 2.0] {
            assert_eq!(solve(e), (0, [0.0, 1.0]));
        }
    }

    #[test]
    fn nan_comes_out() {
        assert!(solve(f64::NAN).1.iter().all(|x| x.is_nan()));
    }
}
