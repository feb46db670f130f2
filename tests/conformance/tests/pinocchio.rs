//! The generated Rust dynamics against Pinocchio's.

use gato_conformance::{fixture, largest, numbers, relative_error};
use gato_runtime::__private::Real;
use gato_runtime::{Robot, gato_robot};

gato_robot!("indy7.urdf", N = 2);
gato_robot!("iiwa14.urdf", N = 2);
gato_robot!("indy7.urdf", N = 2, name = Indy7Exact, snap = false);
gato_robot!("iiwa14.urdf", N = 2, name = Iiwa14Exact, snap = false);
gato_robot!(
    "../fixtures/tree_branches.urdf",
    N = 2,
    tip = tool,
    snap = false,
    warnings = false
);
gato_robot!(
    "../fixtures/tree_mimic.urdf",
    N = 2,
    tip = tool,
    snap = false,
    warnings = false
);
gato_robot!("../fixtures/tree_oblique.urdf", N = 2, snap = false);
gato_robot!(
    "../fixtures/branched.urdf",
    N = 2,
    name = Floating,
    tip = tool,
    base = floating,
    passive = [neck],
    friction = true,
    snap = false,
    warnings = false,
    omit = [cuda]
);

/// The worst error of any result computed in `T`, relative to that result's largest entry.
fn worst_error<R: Robot, T: Real>(name: &str) -> f64 {
    let reference = fixture(&format!("pinocchio/{name}.json"));
    assert_eq!(reference["joints"], serde_json::json!(R::JOINTS));
    let mut errors = Vec::new();
    for sample in reference["samples"].as_array().unwrap() {
        let input = |name| {
            numbers(&sample[name])
                .into_iter()
                .map(T::from_f64)
                .collect::<Vec<_>>()
        };
        let [q, v, u, wrench] = ["q", "v", "u", "wrench"].map(input);
        let n = R::NV;
        let mut outputs =
            [n, n, n * n, n * n, n * R::NU, 3, 9, 6 * n].map(|len| vec![T::of(0.0); len]);
        let [alone, a, da_dq, da_dv, da_du, tip, rotation, jacobian] = &mut outputs;
        R::forward_dynamics(&q, &v, &u, &wrench, alone);
        R::forward_gradient(&q, &v, &u, &wrench, a, da_dq, da_dv, da_du);
        R::tip_kinematics(&q, tip, rotation, jacobian);
        for (output, name) in outputs
            .iter()
            .zip(["a", "a", "da_dq", "da_dv", "da_du", "tip"])
        {
            let output: Vec<_> = output.iter().map(|x| x.to_f64()).collect();
            errors.push(relative_error(&output, &numbers(&sample[name])));
        }
    }
    assert!(!errors.is_empty());
    println!(
        "{name} in {}: {:e}",
        std::any::type_name::<T>(),
        largest(&errors)
    );
    largest(&errors)
}

#[test]
fn f64_without_snapping_matches_to_1e_9() {
    assert!(worst_error::<Indy7Exact, f64>("indy7") < 1e-9);
    assert!(worst_error::<Iiwa14Exact, f64>("iiwa14") < 1e-9);
    assert!(worst_error::<TreeBranches, f64>("tree_branches") < 1e-9);
    assert!(worst_error::<TreeMimic, f64>("tree_mimic") < 1e-9);
    assert!(worst_error::<TreeOblique, f64>("tree_oblique") < 1e-9);
    assert!(worst_error::<Floating, f64>("floating_branched") < 1e-9);
}

#[test]
fn f32_with_snapping_matches_to_1e_4() {
    assert!(worst_error::<Indy7, f32>("indy7") < 1e-4);
    assert!(worst_error::<Iiwa14, f32>("iiwa14") < 1e-4);
}

fn links_match<R: Robot>(name: &str) {
    let reference = &fixture("link_poses.json")[name];
    let (q, links) = (numbers(&reference["q"]), &reference["links"]);
    assert_eq!(links.as_object().unwrap().len(), R::LINKS.len());
    for &link in R::LINKS {
        let pose = R::link_pose(link, &q).unwrap();
        let found = [&pose.position[..], &pose.rotation].concat();
        assert!(
            relative_error(&found, &numbers(&links[link])) < 1e-9,
            "{link}"
        );
    }
    let refusal = R::link_pose("elbow?", &q).unwrap_err().to_string();
    assert!(refusal.contains(&R::LINKS.join(", ")), "{refusal}");
    assert!(R::link_pose(R::LINKS[0], &q[1..]).is_err());
}

#[test]
fn every_link_has_its_pose() {
    links_match::<Iiwa14Exact>("iiwa14");
    links_match::<TreeBranches>("tree_branches");
    links_match::<TreeMimic>("tree_mimic");
}

#[test]
fn the_public_functions_agree_with_each_other() {
    let (q, v, u) = ([0.3, -0.2, 0.5], [0.4, 0.1, -0.7], [1.0, -2.0, 0.5]);
    let wrench = [3.0, -1.0, 2.0, 0.4, 0.2, -0.3];
    let a = TreeMimic::dynamics(&q, &v, &u, &wrench).unwrap();
    assert!(
        relative_error(
            &TreeMimic::dynamics_gradient(&q, &v, &u, &wrench).unwrap().a,
            &a
        ) < 1e-14
    );
    assert!(
        relative_error(
            &TreeMimic::inverse_dynamics(&q, &v, &a, &wrench).unwrap(),
            &u
        ) < 1e-12
    );

    // A wrench adds J' wrench to the torque.
    let jacobian = TreeMimic::tip(&q).unwrap().jacobian;
    let added = |j: usize| (0..6).map(|i| jacobian[i][j] * wrench[i]).sum::<f64>();
    let unloaded = TreeMimic::inverse_dynamics(&q, &v, &a, &[0.0; 6]).unwrap();
    assert!(relative_error(&unloaded, &[0, 1, 2].map(|j| u[j] + added(j))) < 1e-12);

    let message = TreeMimic::dynamics(&q, &v[..2], &u, &wrench)
        .unwrap_err()
        .to_string();
    assert_eq!(message, "`v` has 2 values; give 3");
    assert!(
        TreeMimic::tip(&[0.0, f64::NAN, 0.0])
            .unwrap_err()
            .to_string()
            .contains("`q` has NaN")
    );
}
