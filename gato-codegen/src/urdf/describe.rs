//! The links and joints as the file gives them, read by `urdf-rs` from checked XML.
//!
//! Names stay on this side with the line numbers, so `urdf-rs` sees no text of the file's own.

use urdf_rs::JointType;

use super::checker::Checker;
use super::element::Element;
use super::tree::{self, Named, Reference};
use super::{schema, shapes, skim};
use crate::description::{
    Description, EARTH_GRAVITY, Format, Joint, Kind, Limits, Link, Mimic, Passive,
};
use crate::error::Error;
use crate::model::{Inertia, Motion, Pose};
use crate::source::{Report, quoted};

const URDF: Format = Format {
    name: "URDF",
    states_limits: true,
    mimics_bind_leaders: false,
    has_world: false,
    robot: "<robot>",
    link: "link",
    tip: "link",
    mass: "<mass>",
    inertia: "<inertia>",
    limit: "<limit>",
    dynamics: "<dynamics>",
    mimic: "<mimic>",
    add_a_joint: "make one revolute, continuous or prismatic",
    simplify_joint: "make it fixed, `lock` it at 0, or write it as a chain of prismatic and revolute joints",
};

pub(crate) fn describe(text: &str, report: &mut Report) -> Result<Description, Error> {
    let robot = skim::skim(text, report)?;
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
    let tree = tree::connect(&links, joints, robot.line, report)?;
    Ok(Description {
        format: &URDF,
        name: name.to_owned(),
        line: robot.line,
        links,
        joints: tree.joints,
        order: tree.order,
        leaves: tree.leaves,
        gravity: EARTH_GRAVITY,
        poses: Vec::new(),
        exclusions: Vec::new(),
        unmodelled: Vec::new(),
    })
}

fn link(element: &Element, checker: &mut Checker<'_>) -> Result<Link, Error> {
    const POINT: &str = r#"<inertia ixx="0" ixy="0" ixz="0" iyy="0" iyz="0" izz="0"/>"#;
    let mut link = Link::new(checker.text(element, "name")?.to_owned(), element.line);
    link.geoms = shapes::geoms(element, "collision", checker.report);
    link.visuals = shapes::geoms(element, "visual", checker.report);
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

fn joint(element: &Element, checker: &mut Checker<'_>) -> Result<Named, Error> {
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
    let leader = read
        .mimic
        .as_ref()
        .map(|_| reference("mimic", "joint"))
        .transpose()?;
    let mimic = read
        .mimic
        .zip(leader.as_ref())
        .map(|(mimic, leader)| Mimic {
            leader: 0,
            multiplier: mimic.multiplier.unwrap_or(1.0),
            offset: mimic.offset.unwrap_or(0.0),
            line: leader.line,
        });
    let within = |tag: &str| element.child(tag).unwrap_or(element);
    let [x, y, z] = *read.axis.xyz;
    let length = x.hypot(y).hypot(z);
    if length < 1e-9 {
        return Err(checker.fault(within("axis"), "is zero; give a direction, such as `0 0 1`"));
    }
    let kind = match read.joint_type {
        JointType::Revolute => Kind::Bounded(Motion::Revolute),
        JointType::Prismatic => Kind::Bounded(Motion::Prismatic),
        JointType::Continuous => Kind::Continuous,
        JointType::Fixed => Kind::Fixed,
        JointType::Floating => Kind::Free("floating"),
        JointType::Planar => Kind::Unsupported("planar"),
        JointType::Spherical => Kind::Unsupported("spherical"),
    };
    let urdf_rs::Dynamics { damping, friction } = read.dynamics.unwrap_or_default();
    let joint = Joint {
        name,
        kind,
        axis: [x / length, y / length, z / length],
        limits: limits(kind, &read.limit),
        limits_line: within("limit").line,
        has_motor: mimic.is_none(),
        passive: Passive {
            damping,
            friction,
            ..Passive::default()
        },
        passive_line: within("dynamics").line,
        mimic,
        ..Joint::new(0, 0, pose(&read.origin), element.line)
    };
    Ok(Named {
        joint,
        parent: reference("parent", "link")?,
        child: reference("child", "link")?,
        leader,
    })
}

/// Leaves out the placeholders that exporters write for a limit that they do not know.
fn limits(kind: Kind, limit: &urdf_rs::JointLimit) -> Limits {
    Limits {
        range: match (kind, limit.lower, limit.upper) {
            // 0 to -1 is how Bullet and its exporters say that there is no limit.
            (_, 0.0, 0.0 | -1.0) => None,
            (Kind::Bounded(_), lower, upper) => Some((lower, upper)),
            _ => None,
        },
        speed: (limit.velocity > 0.0).then_some(limit.velocity),
        effort: (limit.effort > 0.0).then_some((-limit.effort, limit.effort)),
    }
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
