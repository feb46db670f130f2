//! Which elements and attributes bear on dynamics, and what their values may be.

use super::report::{Report, quoted};
use super::xml::{EXPAND_XACRO, Element};
use super::{MAX_MAGNITUDE, MAX_NAME_CHARS, slips};
use crate::error::Error;

/// The children that are kept of an element.
pub(super) fn children(tag: &str) -> &'static [&'static str] {
    match tag {
        "robot" => &["link", "joint"],
        "link" => &["inertial"],
        "inertial" => &["origin", "mass", "inertia"],
        "joint" => &[
            "parent", "child", "origin", "axis", "limit", "dynamics", "mimic",
        ],
        _ => &[],
    }
}

/// The numeric attributes of an element: name, count of numbers, and value when absent, if it may be.
fn numeric(tag: &str, version: Version) -> &'static [(&'static str, usize, Option<&'static str>)] {
    const ZERO: Option<&str> = Some("0");
    const ZEROS: Option<&str> = Some("0 0 0");
    const UNBOUNDED: Option<&str> = Some("inf");
    match tag {
        "origin" => &[("xyz", 3, ZEROS), ("rpy", 3, ZEROS)],
        "axis" => &[("xyz", 3, None)],
        "mass" => &[("value", 1, None)],
        "inertia" => &[
            ("ixx", 1, None),
            ("ixy", 1, ZERO),
            ("ixz", 1, ZERO),
            ("iyy", 1, None),
            ("iyz", 1, ZERO),
            ("izz", 1, None),
        ],
        "limit" if version >= (1, 2) => &[
            ("lower", 1, Some("-inf")),
            ("upper", 1, UNBOUNDED),
            ("effort", 1, UNBOUNDED),
            ("velocity", 1, UNBOUNDED),
        ],
        "limit" => &[
            ("lower", 1, ZERO),
            ("upper", 1, ZERO),
            ("effort", 1, ZERO),
            ("velocity", 1, ZERO),
        ],
        "dynamics" => &[("damping", 1, ZERO), ("friction", 1, ZERO)],
        "mimic" => &[("multiplier", 1, Some("1")), ("offset", 1, ZERO)],
        _ => &[],
    }
}

/// The URDF format's major and minor version.
pub(super) type Version = (u32, u32);

pub(super) fn version(robot: &Element) -> Version {
    let parse = |text: &str| {
        let (major, minor) = text.trim().split_once('.')?;
        Some((major.parse().ok()?, minor.parse().ok()?))
    };
    robot.attribute("version").and_then(parse).unwrap_or((1, 0))
}

/// Checks the elements of one link or joint.
pub(super) struct Checker<'a> {
    /// The link or joint, as messages refer to it.
    pub owner: String,
    pub version: Version,
    pub report: &'a mut Report,
}

impl Checker<'_> {
    pub fn fault(&self, element: &Element, what: impl AsRef<str>) -> Error {
        let (owner, what) = (&self.owner, what.as_ref());
        let message = match element.tag {
            "link" | "joint" => format!("{owner} {what}"),
            tag => format!("{owner}: <{tag}> {what}"),
        };
        self.report.error(element.line, message)
    }

    /// An attribute that must be there, less the space around it.
    pub fn text<'e>(&self, element: &'e Element, key: &str) -> Result<&'e str, Error> {
        let value = element.attribute(key).unwrap_or_default().trim();
        let what = if value.is_empty() {
            format!("has no `{key}`; add that attribute")
        } else if value.contains("${") || value.contains("$(") {
            format!(
                "has unexpanded xacro in {key}, {}; {EXPAND_XACRO}",
                quoted(value)
            )
        } else if value.chars().count() > MAX_NAME_CHARS {
            format!("has a `{key}` beyond the limit of {MAX_NAME_CHARS} characters; shorten it")
        } else {
            return Ok(value);
        };
        Err(self.fault(element, what))
    }

    /// The element's numeric attributes as XML, each one present and plainly spelt.
    pub fn attributes(&mut self, element: &Element) -> Result<String, Error> {
        self.doubt_spelling(element);
        let mut xml = String::new();
        for &(key, count, absent) in numeric(element.tag, self.version) {
            let value = match (element.attribute(key), absent) {
                _ if key == "rpy" && element.attribute("quat_xyzw").is_some() => {
                    spelt(&self.quaternion(element)?)
                }
                (None, Some(value)) => value.to_owned(),
                _ => spelt(&self.numbers(element, key, count)?),
            };
            xml += &format!(" {key}=\"{value}\"");
        }
        Ok(xml)
    }

    fn doubt_spelling(&mut self, element: &Element) {
        let known = || {
            numeric(element.tag, self.version)
                .iter()
                .map(|&(key, ..)| key)
        };
        let absent: Vec<_> = known()
            .filter(|key| element.attribute(key).is_none())
            .collect();
        for (key, _) in &element.attributes {
            if known().chain(["quat_xyzw"]).all(|known| known != key)
                && let Some(remedy) = slips::of_attribute(element.tag, key, &absent)
            {
                let (owner, tag, key) = (&self.owner, element.tag, quoted(key));
                self.report.warn(
                    element.line,
                    format!("{owner}: <{tag}> ignores {key}; {remedy}"),
                );
            }
        }
    }

    fn numbers(&self, element: &Element, key: &str, count: usize) -> Result<Vec<f64>, Error> {
        if element
            .attribute(key)
            .is_some_and(|text| text.trim().is_empty())
        {
            return Err(self.fault(element, format!("has an empty `{key}`; give it a value")));
        }
        let text = self.text(element, key)?;
        let fault =
            |what: String| self.fault(element, format!("{key} is {}: {what}", quoted(text)));
        let mut numbers = Vec::new();
        for word in text.split_whitespace() {
            let what = match word.parse::<f64>() {
                Ok(x) if x.abs() <= MAX_MAGNITUDE || (element.tag == "limit" && !x.is_nan()) => {
                    numbers.push(x);
                    continue;
                }
                Ok(x) if x.is_finite() => &format!("is beyond {MAX_MAGNITUDE:e}; use SI units"),
                Ok(_) => "is not a finite number; give the real value",
                Err(_) if word.contains(',') => {
                    "is not a number; write a decimal point, no comma, and spaces between numbers"
                }
                Err(_) => "is not a number; write plain decimals such as -0.25 or 1e-3",
            };
            return Err(fault(format!("{} {what}", quoted(word))));
        }
        if numbers.len() != count {
            let noun = if count == 1 { "number" } else { "numbers" };
            return Err(fault(format!("give {count} {noun}, not {}", numbers.len())));
        }
        Ok(numbers)
    }

    /// The roll, pitch and yaw of `quat_xyzw`. `urdf-rs` errs by up to 4 mrad near a vertical pitch.
    fn quaternion(&self, origin: &Element) -> Result<[f64; 3], Error> {
        if self.version < (1, 1) || origin.attribute("rpy").is_some() {
            let what = "has `quat_xyzw`, which needs <robot version=\"1.1\"> and no `rpy`; \
                        see to both, or give `rpy` alone";
            return Err(self.fault(origin, what));
        }
        let numbers = self.numbers(origin, "quat_xyzw", 4)?;
        let [x, y, z, w] = std::array::from_fn(|i| numbers[i]);
        let (below, above) = ((w - y).hypot(z + x), (w + y).hypot(z - x));
        if below + above == 0.0 {
            return Err(self.fault(origin, "has a zero `quat_xyzw`; no rotation is `0 0 0 1`"));
        }
        // Half the sum and half the difference of yaw and roll. Where either is undefined, it has no effect.
        let (sum, difference) = ((z + x).atan2(w - y), (z - x).atan2(w + y));
        let pitch = 2.0 * above.atan2(below) - std::f64::consts::FRAC_PI_2;
        Ok([sum - difference, pitch, sum + difference])
    }
}

fn spelt(numbers: &[f64]) -> String {
    let words: Vec<_> = numbers.iter().map(|x| format!("{x:e}")).collect();
    words.join(" ")
}
