//! A body's mass, from its `<inertial>` or from its geoms, as the compiler's settings adjust it.

use super::contents::Part;
use super::item::{Item, Read};
use super::robot::Robot;
use super::settings::Compiler;
use crate::description::Link;
use crate::model::{Inertia, Pose};

impl<'a> Robot<'a> {
    /// Gives `link` the mass of `body`, which holds `parts` and lies at `position` in its parent.
    pub fn weigh(
        &mut self,
        link: &mut Link,
        body: &Part<'a>,
        parts: &[Part<'a>],
        position: [f64; 3],
        moves: bool,
    ) -> Read<()> {
        let compiler = &self.scope(body).compiler;
        let mut inertials = parts.iter().filter(|part| part.element.tag == "inertial");
        let mut inertia = None;
        if let Some(part) = inertials.next() {
            inertia = Some(inertial(part, &self.scope(part).compiler)?);
            link.mass_line = part.element.line;
        }
        if let Some(second) = inertials.next() {
            return Err(second
                .element
                .fault("the body already has one; remove one of them"));
        }
        let from_geoms = match compiler.inertiafromgeom {
            "auto" => inertia.is_none(),
            choice => choice == "true",
        };
        // A body that stands still matters only as a share of the total mass.
        if from_geoms && (moves || self.total_mass() > 0.0) {
            let mut total: Option<Inertia> = None;
            for geom in parts.iter().filter(|part| part.element.tag == "geom") {
                if let Some(more) = self.geom_inertia(geom)? {
                    total = Some(total.map_or(more, |total| total.merged(&more)));
                }
            }
            inertia = total.or(inertia);
        }
        // MuJoCo copies a massless body's `pos` into its centre of mass, which `boundmass` reveals.
        let massless = Inertia::default().placed(&Pose::from_translation(position));
        link.inertia = bounded(inertia.unwrap_or(massless), compiler);
        link.inertia_line = Some(link.mass_line);
        Ok(())
    }

    fn total_mass(&self) -> f64 {
        self.instances[0].scope.compiler.total_mass
    }

    /// Applies `settotalmass`.
    pub fn scale_to_total_mass(&mut self) {
        let (wanted, links) = (self.total_mass(), &mut self.description.links);
        let total: f64 = links.iter().map(|link| link.inertia.mass).sum();
        if wanted > 0.0 && total > 1e-15 {
            for link in links {
                link.inertia = link.inertia.scaled(wanted / total);
            }
        }
    }
}

fn inertial(part: &Part<'_>, compiler: &Compiler<'_>) -> Read<Inertia> {
    let (element, item) = (part.element, Item::plain(part.element));
    element.required("pos")?;
    element.required("mass")?;
    let moments = item.numbers("diaginertia")?;
    let mut inertia = Inertia::diagonal(item.number("mass", 0.0)?, moments.unwrap_or_default());
    if let Some([xx, yy, zz, xy, xz, yz]) = item.numbers("fullinertia")? {
        if moments.is_some() || item.orientation(compiler)?.is_some() {
            return Err(element.fault(
                "`fullinertia` is in the body's axes; remove `diaginertia` and any orientation",
            ));
        }
        inertia.rotational = [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]];
    }
    Ok(inertia.placed(&part.frame.then(&item.pose(compiler)?)))
}

/// Applies `boundmass`, `boundinertia` and `balanceinertia`.
fn bounded(mut inertia: Inertia, compiler: &Compiler<'_>) -> Inertia {
    if compiler.least_mass > 0.0 {
        inertia.mass = inertia.mass.max(compiler.least_mass);
    }
    if compiler.least_moment == 0.0 && !compiler.balance {
        return inertia;
    }
    let (given, frame) = inertia.principal();
    let mut moments = given.map(|moment| moment.max(compiler.least_moment));
    // A flat plate lies on the bound, where rounding must not decide.
    if compiler.balance && moments[1] + moments[2] < moments[0] * (1.0 - 1e-14) {
        moments = [moments.iter().sum::<f64>() / 3.0; 3];
    }
    if moments == given {
        inertia
    } else {
        Inertia::diagonal(inertia.mass, moments).placed(&frame)
    }
}
