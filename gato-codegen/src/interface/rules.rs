//! The values that inputs and other arguments take.

/// The largest magnitude that a solver holds. It also stands for an infinite limit.
pub(crate) const HUGE: f64 = 1e30;

pub(crate) const QUATERNION_TOLERANCE: f64 = 0.01;
pub(crate) const MAX_OBSTACLES: usize = 256;
pub(crate) const MAX_HELD: usize = 16;
pub(crate) const MAX_PATHS: usize = 256;
pub(crate) const SOLID_NUMBERS: usize = 14;

/// The whole numbers that front ends check arguments against, each with its reason.
#[rustfmt::skip]
pub(crate) const COUNTS: &[(&str, usize, &str)] = &[
    ("MAX_BATCH", 1 << 20, "Problems are numbered in the solver's precision, which is exact far beyond this."),
    ("MAX_THREADS", 1024, "The most threads that a solver starts."),
    ("MAX_ITERATIONS", 1 << 24, "Iterations are counted in the solver's precision, which is exact this far."),
    ("COLD_ITERATIONS", 5, "The most iterations of a walker's first step."),
    ("MAX_OBSTACLES", MAX_OBSTACLES, "The most obstacles that one problem has."),
    ("MAX_HELD", MAX_HELD, "The spheres that cover a held object, and so the most solids that it can be made of."),
    ("SOLID_NUMBERS", SOLID_NUMBERS, "A solid is passed on as its shape, 3 sizes, its position, its quaternion and its velocity."),
    ("MAX_PATHS", MAX_PATHS, "The most paths that a planner optimises for one motion, and the most solutions that it gives for a pose."),
];

/// The other numbers that they check arguments against.
#[rustfmt::skip]
pub(crate) const NUMBERS: &[(&str, f64, &str)] = &[
    ("LARGEST", HUGE, "The largest magnitude that a solver holds. It also stands for an infinite limit."),
    ("SHORTEST_STEP", 1e-6, "The least time between knots, in seconds."),
    ("ROTATION_TOLERANCE", 5e-3, "How far a rotation matrix's rows may be from orthonormal: three digits are enough."),
    ("QUATERNION_TOLERANCE", QUATERNION_TOLERANCE, "How far the length of a quaternion may be from 1."),
    ("FARTHEST", 1e6, "The largest size, coordinate or speed of an obstacle."),
    ("INERTIA_TOLERANCE", 1e-6, "The share of its trace by which rounding may leave a rod's or a plate's inertia indefinite."),
];

/// What a rule asks of values.
pub(crate) struct Terms {
    /// The least and the most that each value may be. No range holds NaN.
    pub range: (f64, f64),
    /// A test that front ends have by this name, and how many values it looks at together.
    pub sets: Option<(&'static str, usize)>,
    /// Whether one number may stand for all of an input's entries.
    pub spreads: bool,
    /// The end of the sentence "it takes ..".
    pub wanted: &'static str,
}

impl Terms {
    const fn sets(self, test: &'static str, width: usize) -> Self {
        let sets = Some((test, width));
        Self { sets, ..self }
    }

    const fn spreads(self) -> Self {
        let spreads = true;
        Self { spreads, ..self }
    }
}

const fn between(least: f64, most: f64, wanted: &'static str) -> Terms {
    Terms {
        range: (least, most),
        sets: None,
        spreads: false,
        wanted,
    }
}

macro_rules! rules {
    ($($rule:ident: $terms:expr,)*) => {
        /// The values that an input or an argument takes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Rule {
            $($rule),*
        }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$rule),*];

            pub const fn terms(self) -> Terms {
                match self {
                    $(Self::$rule => $terms),*
                }
            }
        }
    };
}

const ENDLESS: f64 = f64::INFINITY;

rules! {
    Finite: between(-HUGE, HUGE, "finite numbers, below 1e30"),
    NonNegative: between(0.0, HUGE, "finite numbers that are not negative").spreads(),
    Positive: between(1.0 / HUGE, HUGE, "finite, positive numbers").spreads(),
    Limit: between(1.0 / HUGE, ENDLESS, "positive numbers, or infinity").spreads(),
    Rho: between(1e-8, 10.0, "numbers from 1e-8 to 10"),
    Margin: between(0.0, 0.4, "numbers from 0 to 0.4"),
    Count: between(1.0, 1e5, "whole numbers from 1 to 100000").sets("is_whole", 1),
    Range: between(-ENDLESS, ENDLESS, "pairs of a lower and an upper bound").sets("is_range", 2),
    Rotation: between(-HUGE, HUGE, "rotation matrices, by rows").sets("is_rotation", 9),
    Payload: between(-HUGE, HUGE, "a mass that is not negative, a centre and a semi-definite inertia")
        .sets("is_payload", 10),
    Distance: between(0.0, 1e3, "metres from 0 to 1000").spreads(),
    Flag: between(0.0, 1.0, "1 for a foot in stance, or 0 for one in swing").sets("is_whole", 1).spreads(),
    // An input with this rule is set by the front end, and users cannot name it.
    Internal: Self::Finite.terms(),
    // The rest are for arguments.
    Shift: between(0.0, f64::MAX, "a finite time that is not negative"),
    Budget: between(0.0, ENDLESS, "a time that is not negative"),
    Delay: between(0.0, 0.25, "seconds from 0 to 0.25"),
    Memory: between(f64::MIN_POSITIVE, f64::MAX, "a positive, finite time"),
    Share: between(f64::MIN_POSITIVE, ENDLESS, "a positive share, or infinity"),
}
