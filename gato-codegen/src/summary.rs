//! A compiled robot as plain data, which `gato inspect` prints. The fields are its JSON keys.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::model::{Model, Motion};
use crate::problem::model_functions;
use crate::{Compiler, Error};

#[derive(Serialize)]
#[doc(hidden)]
pub struct Summary {
    pub name: String,
    pub tip: String,
    pub gravity: [f64; 3],
    pub joints: Vec<JointSummary>,
    pub base_links: Vec<String>,
    pub bodies: Vec<BodySummary>,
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
        Ok(Self {
            name: model.name.clone(),
            tip: model.frames[model.tip].name.clone(),
            gravity: model.gravity,
            joints: joints.collect(),
            base_links: links(model, None),
            bodies: bodies.collect(),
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
