//! The links and joints as the file gives them, read by `urdf-rs` from checked XML.
//!
//! Names stay on this side with the line numbers, so `urdf-rs` sees no text of the file's own.

use urdf_rs::JointType;

use super::report::{Report, quoted};
use super::schema::{self, Checker};
use super::xml::Element;
use crate::error::Error;
use crate::model::{Inertia, Motion, Pose};

pub(super) struct Description {
    pub name: String,
    pub line: u32,
    pub links: Vec<Link>,
    pub joints: Vec<Joint>,
}

pub(super) struct Link {
    pub name: String,
    pub line: u32,
    /// In the link's frame. Its signs are unchecked: they matter only if the link moves.
    pub inertia: Inertia,
    pub mass_line: u32,
    /// Of `<inertia>`, if there is one.
    pub inertia_line: Option<u32>,
}

pub(super) struct Joint {
    pub name: String,
    pub line: u32,
    pub kind: Kind,
    pub parent: Reference,
    pub child: Reference,
    pub origin: Pose,
    /// A unit vector.
    pub axis: [f64; 3],
    pub limit: urdf_rs::JointLimit,
    /// Of `<limit>`, or else of the joint.
    pub limit_line: u32,
    pub dynamics: urdf_rs::Dynamics,
    /// Of `<dynamics>`, or else of the joint.
    pub dynamics_line: u32,
    pub mimic: Option<Mimic>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Fixed,
    Bounded(Motion),
    Continuous,
    /// A type with several degrees of freedom, by its name.
    Unsupported(&'static str),
}

/// The name of another link or joint, and the line that gives it.
pub(super) struct Reference {
    pub name: String,
    pub line: u32,
}

pub(super) struct Mimic {
    pub leader: Reference,
    pub multiplier: f64,
    pub offset: f64,
}

impl Link {
    pub fn title(&self) -> String {
        format!("link {}", quoted(&self.name))
    }
}

impl Joint {
    pub fn title(&self) -> String {
        format!("joint {}", quoted(&self.name))
    }

    pub fn motion(&self) -> Option<Motion> {
        match self.kind {
            Kind::Bounded(motion) => Some(motion),
            Kind::Continuous => Some(Motion::Revolute),
            Kind::Fixed | Kind::Unsupported(_) => None,
        }
    }
}

impl Description {
    /// Warns of the first name that a wrong guess at the encoding would have changed.
    pub fn doubt_accents(&self, report: &mut Report) {
        let links = self.links.iter().map(|link| (&link.name, link.line));
        let joints = self.joints.iter().map(|joint| (&joint.name, joint.line));
        if let Some((name, line)) = links.chain(joints).find(|(name, _)| !name.is_ascii()) {
            let name = quoted(name);
            let message = format!(
                "the file is not UTF-8, so names such as {name} are read as Latin-1; save it as UTF-8"
            );
            report.warn(line, message);
        }
    }
}

pub(super) fn describe(robot: Element, report: &mut Report) -> Result<Description, Error> {
    let mut checker = Checker {
        owner: "the file".to_owned(),
        version: schema::version(&robot),
        report,
    };
    let name = match robot.attribute("name").map(str::trim) {
        None | Some("") => "robot",
        Some(_) => checker.text(&robot, "name")?,
    };
    let (mut links, mut joints) = (Vec::new(), Vec::new());
    for element in &robot.children {
        checker.owner = element.title();
        match element.tag {
            "link" => links.push(link(element, &mut checker)?),
            _ => joints.push(joint(element, &mut checker)?),
        }
    }
    Ok(Description {
        name: name.to_owned(),
        line: robot.line,
        links,
        joints,
    })
}

fn link(element: &Element, checker: &mut Checker<'_>) -> Result<Link, Error> {
    const POINT: &str = r#"<inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0"/>"#;
    let mut link = Link {
        name: checker.text(element, "name")?.to_owned(),
        line: element.line,
        inertia: Inertia::default(),
        mass_line: element.line,
        inertia_line: None,
    };
    let Some(inertial) = element.child("inertial") else {
        return Ok(link);
    };
    link.inertia_line = inertial.child("inertia").map(|inertia| inertia.line);
    link.mass_line = match (inertial.child("mass"), link.inertia_line) {
        (Some(mass), _) => mass.line,
        (None, None) => return Ok(link),
        (None, Some(_)) => return Err(checker.fault(inertial, "has no <mass>; add one")),
    };
    let mut xml = checked(inertial, schema::children("inertial"), checker)?;
    if link.inertia_line.is_none() {
        xml += POINT;
    }
    let xml = format!(r#"<link name="l"><inertial>{xml}</inertial></link>"#);
    let read = parse(&xml, element, checker, |mut robot| robot.links.pop())?.inertial;
    let i = read.inertia;
    let inertia = Inertia {
        mass: read.mass.value,
        centre: [0.0; 3],
        rotational: [
            [i.ixx, i.ixy, i.ixz],
            [i.ixy, i.iyy, i.iyz],
            [i.ixz, i.iyz, i.izz],
        ],
    };
    link.inertia = inertia.placed(&pose(&read.origin));
    Ok(link)
}

fn joint(element: &Element, checker: &mut Checker<'_>) -> Result<Joint, Error> {
    let name = checker.text(element, "name")?.to_owned();
    let kind = checker.text(element, "type")?;
    let tags: &[&str] = match kind {
        "revolute" | "continuous" | "prismatic" => {
            &["origin", "axis", "limit", "dynamics", "mimic"]
        }
        "fixed" | "floating" | "planar" | "spherical" => &["origin"],
        _ => {
            let what = format!(
                "has the unknown type {}; use revolute, continuous, prismatic or fixed",
                quoted(kind)
            );
            return Err(checker.fault(element, what));
        }
    };
    let xml = checked(element, tags, checker)?;
    let xml = format!(
        r#"<joint name="j" type="{kind}"><parent link="p"/><child link="c"/>{xml}</joint>"#
    );
    let read = parse(&xml, element, checker, |mut robot| robot.joints.pop())?;

    let reference = |tag: &str, key: &str| match element.child(tag) {
        Some(child) => Ok(Reference {
            name: checker.text(child, key)?.to_owned(),
            line: child.line,
        }),
        None => Err(checker.fault(
            element,
            format!("has no <{tag}>; add <{tag} {key}=\"..\"/>"),
        )),
    };
    let mimic = match read.mimic {
        Some(mimic) => Some(Mimic {
            leader: reference("mimic", "joint")?,
            multiplier: mimic.multiplier.unwrap_or(1.0),
            offset: mimic.offset.unwrap_or(0.0),
        }),
        None => None,
    };
    let within = |tag: &str| element.child(tag).unwrap_or(element);
    let [x, y, z] = *read.axis.xyz;
    let length = x.hypot(y).hypot(z);
    if length < 1e-9 {
        return Err(checker.fault(within("axis"), "is zero; give a direction, such as `0 0 1`"));
    }
    Ok(Joint {
        name,
        line: element.line,
        kind: match read.joint_type {
            JointType::Revolute => Kind::Bounded(Motion::Revolute),
            JointType::Prismatic => Kind::Bounded(Motion::Prismatic),
            JointType::Continuous => Kind::Continuous,
            JointType::Fixed => Kind::Fixed,
            JointType::Floating => Kind::Unsupported("floating"),
            JointType::Planar => Kind::Unsupported("planar"),
            JointType::Spherical => Kind::Unsupported("spherical"),
        },
        parent: reference("parent", "link")?,
        child: reference("child", "link")?,
        origin: pose(&read.origin),
        axis: [x / length, y / length, z / length],
        limit: read.limit,
        limit_line: within("limit").line,
        dynamics: read.dynamics.unwrap_or_default(),
        dynamics_line: within("dynamics").line,
        mimic,
    })
}

/// The children of `element` that have one of `tags`, as XML that `urdf-rs` reads rightly.
fn checked(element: &Element, tags: &[&str], checker: &mut Checker<'_>) -> Result<String, Error> {
    let mut xml = String::new();
    for child in element
        .children
        .iter()
        .filter(|child| tags.contains(&child.tag))
    {
        let leader = if child.tag == "mimic" {
            r#" joint="j""#
        } else {
            ""
        };
        xml += &format!("<{}{leader}{}/>", child.tag, checker.attributes(child)?);
    }
    Ok(xml)
}

/// Reads one link or joint at a time, so that a refusal has a line.
fn parse<T>(
    xml: &str,
    element: &Element,
    checker: &Checker<'_>,
    take: fn(urdf_rs::Robot) -> Option<T>,
) -> Result<T, Error> {
    let robot = urdf_rs::read_from_string(&format!("<robot>{xml}</robot>"));
    let read = robot.map_err(|error| error.to_string()).map(take);
    read.and_then(|read| read.ok_or_else(|| "nothing was found".to_owned()))
        .map_err(|why| checker.fault(element, format!("cannot be read ({why}); mend it")))
}

fn pose(origin: &urdf_rs::Pose) -> Pose {
    Pose::from_xyz_rpy(*origin.xyz, *origin.rpy)
}
