//! How a solve or a plan ended, why a watchdog stopped an arm, the shapes of obstacles, and a walker's
//! choices. The numbers are public in C, so they never change.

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

codes!(Solid {
    Box = 0: "A box. Its sizes are the whole lengths of its edges along x, y and z.",
    Sphere = 1: "A sphere. Its one size is its radius.",
    Capsule = 2: "A capsule along z. Its sizes are its radius and the distance between the centres of its ends.",
    Cylinder = 3: "A cylinder along z. Its sizes are its radius and its whole height.",
    Plane = 4: "All that lies below the plane z = 0. It has no size.",
});

codes!(Gait {
    Stand = 0: "All the feet stay down. A robot that is moving first steps until it is still.",
    Walk = 1: "One foot swings at a time.",
    Trot = 2: "Half of the feet swing at a time, in diagonal pairs on a quadruped.",
});

codes!(Tries {
    Gaits = 0: "The problems differ in the gait that follows, and another takes over if its plan is much better.",
    Pushes = 1: "The problems differ in the push on the robot, and the one that best explains its recent motion leads.",
});

codes!(Footing {
    Planned = 0: "The command is from this step's solve.",
    Failed = 1: "Every problem failed, so the last torque fades and the joints are damped. The next step plans afresh.",
    Fallen = 2: "The robot has leant by over 60 degrees, so the joints are only damped until a reset.",
});

codes!(Outcome {
    Found = 0: "The whole motion is clear, and within the limits.",
    StartCollides = 1: "The start touches something, or is within the margin of it.",
    GoalCollides = 2: "The goal touches something, or so does every solution that was found for its pose.",
    OutOfReach = 3: "The goal is outside the position limits, or no joint positions were found for its pose.",
    StartOutsideLimits = 4: "The start is outside the position limits.",
    Overloaded = 5: "The motors cannot hold the robot still at the start or at the goal.",
    TimedOut = 6: "No motion was found within the time budget.",
});
