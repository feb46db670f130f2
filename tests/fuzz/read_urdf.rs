//! Whatever the bytes, the URDF reader gives a sound model or a harmless message.
//!
//! The reader is compiled in by path: it is private, and deriving each model would slow the search.

#![no_main]
#![allow(
    dead_code,
    unused_imports,
    reason = "the rest of the compiler is left out"
)]

#[path = "../../gato-codegen/src/error.rs"]
mod error;
#[path = "../../gato-codegen/src/model/mod.rs"]
mod model;
#[path = "../../gato-codegen/src/urdf/mod.rs"]
mod urdf;

use model::{Model, ModelOptions, PerJoint};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match urdf::load("fuzz.urdf", bytes, &options(bytes.len())) {
        Ok((model, mut warnings)) => {
            assert_sound(&model);
            warnings.extend(urdf::doubt_single_precision("fuzz.urdf", &model));
            warnings.iter().for_each(assert_harmless);
        }
        Err(error) => assert_harmless(&error),
    }
});

/// Options with names that the seed files use.
fn options(choice: usize) -> ModelOptions {
    let mut options = ModelOptions::default();
    let (tip, lock) = match choice % 4 {
        0 => return options,
        1 => ("tool", None),
        2 => ("tool", Some("grip")),
        _ => ("stick", Some("slew")),
    };
    options.tip = Some(tip.to_owned());
    options
        .lock
        .extend(lock.map(|joint| (joint.to_owned(), 0.02)));
    options.friction = None;
    options.armature = PerJoint::All((choice % 3) as f64);
    options
}

fn assert_harmless(message: &impl ToString) {
    let message = message.to_string();
    assert!(
        message.contains("fuzz.urdf") && !message.contains(char::is_control),
        "{message:?}"
    );
    assert!(message.len() < 40_000, "{message}");
}

fn assert_sound(model: &Model) {
    assert!(model.tip < model.frames.len());
    for joint in &model.joints {
        assert!(
            joint.lower < joint.upper && joint.speed > 0.0 && joint.effort > 0.0,
            "{joint:?}"
        );
        let terms = [joint.damping, joint.friction, joint.armature];
        assert!(
            terms.iter().all(|term| (0.0..f64::INFINITY).contains(term)),
            "{joint:?}"
        );
    }
    for (index, body) in model.bodies.iter().enumerate() {
        assert!(
            body.parent < Some(index) && body.joint < model.joints.len(),
            "{body:?}"
        );
        assert!(
            (body.axis.iter().map(|x| x * x).sum::<f64>() - 1.0).abs() < 1e-12,
            "{body:?}"
        );
        let (pose, inertia) = (&body.placement, &body.inertia);
        let scalars = [inertia.mass, body.multiplier, body.offset];
        let vectors = [pose.translation, inertia.centre, scalars];
        let numbers = [pose.rotation, inertia.rotational, vectors];
        assert!(
            numbers.iter().flatten().flatten().all(|x| x.is_finite()),
            "{body:?}"
        );
    }
}
