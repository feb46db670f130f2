//! Conjugate gradients on the scaled Schur complement `I + E`. In that scaling, the symmetric stair
//! preconditioner is `I - E`.

use super::schur::dot;
use super::table::{Table, reduce};
use crate::Error;
use crate::device::allocate;
use crate::kernels::Kernels;
use crate::simd::{Lanes, Real, Vector};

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
}

impl<V: Vector> Pcg<V> {
    pub fn new(knots: usize, nx: usize) -> Result<Self, Error> {
        let vector = || Table::new(knots, nx);
        Ok(Self {
            links: Table::new(knots, nx * nx)?,
            residual: vector()?,
            solution: vector()?,
            direction: vector()?,
            image: vector()?,
            passed: vector()?,
            neighbour: allocate(nx, V::of(0.0))?,
        })
    }

    /// Starts from zero, and returns the iterations taken. NaN in gives NaN out.
    pub fn solve<R: Kernels>(&mut self, tolerance: V::Real, most: usize) -> usize {
        let mut iterations = 0;
        V::run(
            #[inline(always)]
            || {
                self.solution.clear();
                let mut size = self.multiply::<R>(true);
                self.direction.data.copy_from_slice(&self.image.data);
                if size.to_f64().is_nan() {
                    self.solution.data.fill(V::splat(size));
                }
                let enough = (size * tolerance).max(Lanes::of(1e-30));
                while size > enough && iterations < most {
                    let step = V::splat(size / self.multiply::<R>(false));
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

    /// Sets `image` to `(I - E) residual` or to `(I + E) direction`, and returns the inner product
    /// of that vector with its image.
    #[inline(always)]
    fn multiply<R: Kernels>(&mut self, precondition: bool) -> V::Real {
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
