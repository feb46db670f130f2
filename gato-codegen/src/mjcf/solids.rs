//! The mass properties of shapes at a density of one, by volume or, for a shell, by area.

use std::array::from_fn;
use std::f64::consts::PI;

use crate::model::{Inertia, Pose, Shape, cross, dot};

/// A shape with less than this has none to speak of.
pub(super) const LEAST_VOLUME: f64 = 1e-30;

/// A mass at the origin, with the means of x², y² and z² over it.
type Piece = (f64, [f64; 3]);

/// The shape of an MJCF type, if all the sizes that it needs are positive.
pub(super) fn primitive(kind: &str, size: [f64; 3]) -> Option<Shape> {
    let [radius, half_length, _] = size;
    let (shape, needed) = match kind {
        "sphere" => (Shape::Sphere { radius }, 1),
        "capsule" => (
            Shape::Capsule {
                radius,
                half_length,
            },
            2,
        ),
        "cylinder" => (
            Shape::Cylinder {
                radius,
                half_length,
            },
            2,
        ),
        "box" => (Shape::Box { half_sizes: size }, 3),
        _ => (Shape::Ellipsoid { radii: size }, 3),
    };
    size[..needed]
        .iter()
        .all(|&size| size > 0.0)
        .then_some(shape)
}

/// The primitive that MuJoCo fits to a mesh, by way of the box that has the mesh's inertia.
pub(super) fn fitted(kind: &str, mesh: &Inertia, scale: f64) -> Option<(Shape, Pose)> {
    let (moments, frame) = mesh.principal();
    let total: f64 = moments.iter().sum();
    let [x, y, z] = moments.map(|moment| (1.5 * (total - 2.0 * moment) / mesh.mass).sqrt());
    let radius = (x + y) / 2.0;
    let size = match kind {
        "sphere" => [(x + y + z) / 3.0; 3],
        "capsule" => [radius, z - radius / 2.0, 0.0],
        "cylinder" => [radius, z, 0.0],
        _ => [x, y, z],
    };
    Some((primitive(kind, size.map(|size| size * scale))?, frame))
}

/// Returns `None` for a shape that is no primitive.
pub(super) fn inertia(shape: &Shape, hollow: bool) -> Option<Inertia> {
    let pieces = match *shape {
        Shape::Sphere { radius } => vec![end_caps(radius, 0.0, hollow)],
        Shape::Capsule {
            radius,
            half_length,
        } => {
            vec![
                tube(radius, half_length, hollow),
                end_caps(radius, half_length, hollow),
            ]
        }
        Shape::Cylinder {
            radius,
            half_length,
        } => {
            let across = radius * radius / 4.0;
            let lids = (
                2.0 * PI * radius * radius,
                [across, across, half_length.powi(2)],
            );
            let mut pieces = vec![tube(radius, half_length, hollow)];
            pieces.extend(hollow.then_some(lids));
            pieces
        }
        Shape::Box { half_sizes: s } if hollow => {
            let spread = |k: usize| from_fn(|i| s[i] * s[i] / if i == k { 1.0 } else { 3.0 });
            (0..3)
                .map(|k| (8.0 * s[(k + 1) % 3] * s[(k + 2) % 3], spread(k)))
                .collect()
        }
        Shape::Box { half_sizes: s } => vec![(8.0 * s[0] * s[1] * s[2], s.map(|s| s * s / 3.0))],
        Shape::Ellipsoid { radii } if hollow => vec![ellipsoid_shell(radii)],
        Shape::Ellipsoid { radii } => vec![ellipsoid(radii)],
        _ => return None,
    };
    let [x, y, z]: [f64; 3] = from_fn(|i| pieces.iter().map(|(mass, mean)| mass * mean[i]).sum());
    let mass = pieces.iter().map(|piece| piece.0).sum();
    Some(Inertia::diagonal(mass, [y + z, x + z, x + y]))
}

fn tube(radius: f64, half_length: f64, hollow: bool) -> Piece {
    let (section, across) = if hollow {
        (2.0 * PI * radius, radius * radius / 2.0)
    } else {
        (PI * radius * radius, radius * radius / 4.0)
    };
    (
        2.0 * half_length * section,
        [across, across, half_length.powi(2) / 3.0],
    )
}

/// The two halves of a sphere, each moved out along z by `shift`.
fn end_caps(radius: f64, shift: f64, hollow: bool) -> Piece {
    let (mass, spread, centre) = if hollow {
        (
            4.0 * PI * radius.powi(2),
            radius * radius / 3.0,
            radius / 2.0,
        )
    } else {
        (
            4.0 / 3.0 * PI * radius.powi(3),
            radius * radius / 5.0,
            3.0 * radius / 8.0,
        )
    };
    (
        mass,
        [spread, spread, spread + shift * (shift + 2.0 * centre)],
    )
}

fn ellipsoid(radii: [f64; 3]) -> Piece {
    (
        4.0 / 3.0 * PI * radii.iter().product::<f64>(),
        radii.map(|r| r * r / 5.0),
    )
}

/// As in MuJoCo, the area is Thomsen's approximation and the wall is a micrometre thick.
fn ellipsoid_shell(radii: [f64; 3]) -> Piece {
    const POWER: f64 = 1.6075;
    let products = (0..3).map(|i| (radii[i] * radii[(i + 1) % 3]).powf(POWER));
    let area = 4.0 * PI * (products.sum::<f64>() / 3.0).powf(1.0 / POWER);
    let (inner, outer) = (ellipsoid(radii), ellipsoid(radii.map(|r| r + 1e-6)));
    (
        area,
        from_fn(|i| (outer.0 * outer.1[i] - inner.0 * inner.1[i]) / (outer.0 - inner.0)),
    )
}

/// How a mesh's faces are weighed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Weighing {
    /// Each face's pyramid counts as positive, so hollows are counted twice. It is MuJoCo's default.
    Legacy,
    Exact,
    Shell,
}

/// The mass properties of triangles whose corners run anticlockwise from outside.
pub(super) fn of_triangles(faces: &[[[f64; 3]; 3]], weighing: Weighing) -> Inertia {
    // The faces as seen from an apex, each with its weight.
    let from = |apex: [f64; 3], weighing: Weighing| {
        faces.iter().map(move |face| {
            let [a, b, c] = face.map(|corner| from_fn(|i| corner[i] - apex[i]));
            let normal = cross(from_fn(|i| b[i] - a[i]), from_fn(|i| c[i] - a[i]));
            let weight = match weighing {
                Weighing::Legacy => dot(a, normal).abs() / 6.0,
                Weighing::Exact => dot(a, normal) / 6.0,
                Weighing::Shell => dot(normal, normal).sqrt() / 2.0,
            };
            (weight, [a, b, c, from_fn(|i| a[i] + b[i] + c[i])])
        })
    };
    // A triangle has three corners, and a pyramid has the apex as a fourth.
    let corners = |weighing: Weighing| {
        if weighing == Weighing::Shell {
            3.0
        } else {
            4.0
        }
    };
    let centroid = |apex: [f64; 3], weighing: Weighing| {
        let (mut total, mut moment) = (0.0, [0.0; 3]);
        for (weight, [.., sum]) in from(apex, weighing) {
            (total, moment) = (total + weight, from_fn(|i| moment[i] + weight * sum[i]));
        }
        from_fn(|i| apex[i] + moment[i] / (corners(weighing) * total))
    };
    let centre = centroid(centroid([0.0; 3], Weighing::Shell), weighing);
    let (mut mass, mut second) = (0.0, [[0.0; 3]; 3]);
    for (weight, points) in from(centre, weighing) {
        mass += weight;
        let share = weight / (corners(weighing) * (corners(weighing) + 1.0));
        for point in points {
            second = from_fn(|i| from_fn(|j| second[i][j] + share * (point[i] * point[j])));
        }
    }
    let trace = second[0][0] + second[1][1] + second[2][2];
    Inertia {
        mass,
        centre,
        rotational: from_fn(|i| from_fn(|j| if i == j { trace } else { 0.0 } - second[i][j])),
    }
}
