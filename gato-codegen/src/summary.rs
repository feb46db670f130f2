//! A compiled robot as plain data, which `gato inspect` prints. The fields are its JSON keys.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::model::{MeshSource, Model, Motion, Shape, Shell};
use crate::problem::model_functions;
use crate::{Compiler, Error};

#[derive(Serialize)]
#[doc(hidden)]
pub struct Summary {
    pub name: String,
    pub tip: String,
    pub gravity: [f64; 3],
    /// The mass of a floating base.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floating_base: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub passive: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub contacts: Vec<String>,
    pub joints: Vec<JointSummary>,
    pub base_links: Vec<String>,
    pub bodies: Vec<BodySummary>,
    pub springs: Vec<SpringSummary>,
    pub poses: BTreeMap<String, Vec<f64>>,
    pub geoms: Vec<GeomSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shell: Option<ShellSummary>,
    pub warnings: Vec<String>,
    pub operations: BTreeMap<&'static str, usize>,
}

#[derive(Serialize)]
pub struct JointSummary {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
    pub velocity: f64,
    pub effort: f64,
    pub damping: f64,
    pub friction: f64,
    pub armature: f64,
}

#[derive(Serialize)]
pub struct BodySummary {
    pub joint: String,
    pub motion: &'static str,
    pub axis: [f64; 3],
    pub parent: Option<usize>,
    pub coordinate: usize,
    pub multiplier: f64,
    pub offset: f64,
    pub mass: f64,
    pub links: Vec<String>,
}

#[derive(Serialize)]
pub struct SpringSummary {
    pub joint: String,
    pub stiffness: f64,
    pub preload: f64,
}

#[derive(Serialize)]
pub struct GeomSummary {
    pub name: String,
    pub link: String,
    pub shape: &'static str,
    pub size: Vec<f64>,
    pub file: Option<String>,
    pub position: [f64; 3],
    pub rotation: [[f64; 3]; 3],
    pub contype: u32,
    pub conaffinity: u32,
}

/// The spheres that stand for the robot in collision. Lengths are in metres.
#[derive(Serialize)]
pub struct ShellSummary {
    pub links: Vec<CoverSummary>,
    pub spheres: Vec<SphereSummary>,
    /// The links that must keep apart.
    pub pairs: Vec<[String; 2]>,
    /// How many pairs of spheres those links make.
    pub sphere_pairs: usize,
}

#[derive(Serialize)]
pub struct CoverSummary {
    pub link: String,
    pub spheres: usize,
    pub inside: f64,
    pub outside: f64,
}

#[derive(Serialize)]
pub struct SphereSummary {
    pub link: String,
    pub centre: [f64; 3],
    pub radius: f64,
}

impl Summary {
    /// The solver's functions are counted too, if the options give a horizon.
    pub fn new(compiler: &Compiler) -> Result<Self, Error> {
        let model = &compiler.tree.model;
        let mut functions = Vec::from(model_functions(&compiler.tree, compiler.options.precision));
        if compiler.options.knots.is_some() {
            functions.extend(compiler.program()?.knot_functions);
        }
        let joints = model.joints.iter().map(|joint| JointSummary {
            name: joint.name.clone(),
            lower: joint.lower,
            upper: joint.upper,
            velocity: joint.speed,
            effort: joint.effort,
            damping: joint.damping,
            friction: joint.friction,
            armature: joint.armature,
        });
        let bodies = model
            .bodies
            .iter()
            .enumerate()
            .map(|(index, body)| BodySummary {
                joint: body.joint_name.clone(),
                motion: match body.motion {
                    Motion::Revolute => "revolute",
                    Motion::Prismatic => "prismatic",
                },
                axis: body.axis,
                parent: body.parent,
                coordinate: body.joint,
                multiplier: body.multiplier,
                offset: body.offset,
                mass: body.inertia.mass,
                links: links(model, Some(index)),
            });
        let sprung = model.joints.iter().filter(|j| j.stiffness != 0.0);
        let springs = sprung.map(|joint| SpringSummary {
            joint: joint.name.clone(),
            stiffness: joint.stiffness,
            preload: joint.preload,
        });
        let passive = model.joints.iter().filter(|joint| joint.passive);
        let feet = model.contacts.iter();
        Ok(Self {
            name: model.name.clone(),
            tip: model.frames[model.tip].name.clone(),
            gravity: model.gravity,
            floating_base: model.base.map(|base| base.mass),
            passive: passive.map(|joint| joint.name.clone()).collect(),
            contacts: feet.map(|&foot| model.frames[foot].name.clone()).collect(),
            joints: joints.collect(),
            base_links: links(model, None),
            bodies: bodies.collect(),
            springs: springs.collect(),
            poses: model.poses.iter().cloned().collect(),
            geoms: geoms(model),
            shell: model.shell.as_ref().map(|found| shell(model, found)),
            warnings: compiler
                .warnings()
                .iter()
                .map(ToString::to_string)
                .collect(),
            operations: functions
                .iter()
                .map(|f| (f.name, f.tape.operations()))
                .collect(),
        })
    }
}

fn links(model: &Model, body: Option<usize>) -> Vec<String> {
    let frames = model.frames.iter().filter(|frame| frame.body == body);
    frames.map(|frame| frame.name.clone()).collect()
}

fn shell(model: &Model, Shell { covers, pairs }: &Shell) -> ShellSummary {
    let name = |cover: usize| model.frames[covers[cover].frame].name.clone();
    let count = |cover: usize| covers[cover].spheres.len();
    let (mut links, mut spheres) = (Vec::new(), Vec::new());
    for (index, cover) in covers.iter().enumerate() {
        links.push(CoverSummary {
            link: name(index),
            spheres: count(index),
            inside: cover.inside,
            outside: cover.outside,
        });
        spheres.extend(cover.spheres.iter().map(|sphere| SphereSummary {
            link: name(index),
            centre: sphere.centre,
            radius: sphere.radius,
        }));
    }
    ShellSummary {
        links,
        spheres,
        pairs: pairs.iter().map(|pair| pair.map(name)).collect(),
        sphere_pairs: pairs.iter().map(|&[a, b]| count(a) * count(b)).sum(),
    }
}

fn geoms(model: &Model) -> Vec<GeomSummary> {
    let mut geoms = Vec::new();
    for frame in &model.frames {
        for geom in &frame.geoms {
            let mut file = None;
            let (shape, size) = match geom.shape {
                Shape::Sphere { radius } => ("sphere", vec![radius]),
                Shape::Capsule {
                    radius,
                    half_length,
                } => ("capsule", vec![radius, half_length]),
                Shape::Cylinder {
                    radius,
                    half_length,
                } => ("cylinder", vec![radius, half_length]),
                Shape::Box { half_sizes } => ("box", half_sizes.into()),
                Shape::Ellipsoid { radii } => ("ellipsoid", radii.into()),
                Shape::Plane => ("plane", Vec::new()),
                Shape::Mesh(ref mesh) => {
                    if let MeshSource::File(places) = &mesh.source {
                        file = places.first().cloned();
                    }
                    ("mesh", mesh.scale.into())
                }
                Shape::Unknown(_) => ("unknown", Vec::new()),
            };
            geoms.push(GeomSummary {
                name: geom.name.clone(),
                link: frame.name.clone(),
                shape,
                size,
                file,
                position: geom.pose.translation,
                rotation: geom.pose.rotation,
                contype: geom.contype,
                conaffinity: geom.conaffinity,
            });
        }
    }
    geoms
}
