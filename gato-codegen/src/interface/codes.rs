//! How a solve ended, and why a watchdog stopped an arm. The numbers are public in C, so they never
//! change.

macro_rules! codes {
    ($name:ident { $($variant:ident = $code:literal: $doc:literal,)* }) => {
        #[derive(Clone, Copy, Debug)]
        pub(crate) enum $name {
            $($variant = $code),*
        }

        impl $name {
            /// Each value, with its documentation.
            pub const ALL: &[(Self, &str)] = &[$((Self::$variant, $doc)),*];

            /// The number by which traced functions know it.
            pub const fn code(self) -> f64 {
                self as u8 as f64
            }
        }
    };
}

codes!(Status {
    Unsolved = 0: "There has been no solve yet.",
    Converged = 1: "The solve met its tolerances.",
    IterationLimit = 2: "The solve did all its iterations, which is the usual end in a control loop.",
    TimeLimit = 3: "Another iteration would have passed the time budget.",
    Stalled = 4: "The line search found no gain at any step size, even at the largest rho.",
    Diverged = 5: "The solve met numbers that are not finite, and kept its last good trajectory.",
});

codes!(Cause {
    Speed = 1: "The joint was far above its top speed.",
    Position = 2: "The joint was far outside its range.",
    Torque = 3: "The joint needed far more torque than the model explains, as when the arm is blocked.",
    Sensor = 4: "The joint's measured positions and speeds contradicted each other.",
    Following = 5: "The joint's servo did not follow its setpoint.",
});
