//! From a model's main file to a checked [`Model`], by the reader that its contents call for.

#[cfg(test)]
pub(crate) mod testing;

use crate::description::Description;
use crate::error::{Error, Warning};
use crate::model::{Model, ModelOptions, Triangles};
use crate::source::{Files, Report, decode, xml};
use crate::{mjcf, shell, urdf, xacro};

pub(crate) struct Loaded {
    pub model: Model,
    pub warnings: Vec<Warning>,
    pub files: Files,
}

/// Builds the model whose main file has these `bytes`. Messages call it `file`, and the files that
/// it names are looked for from the folder in that name.
pub(crate) fn load(file: &str, bytes: &[u8], options: &ModelOptions) -> Result<Loaded, Error> {
    let (_, model, files, report) = read(file, bytes, options)?;
    Ok(Loaded {
        model,
        warnings: report.into_warnings(),
        files,
    })
}

/// The model with each frame's triangles, and warnings of those that are lacking. Meshes that are not in a
/// pack are looked for on the disk.
pub(crate) fn load_looks(
    file: &str,
    bytes: &[u8],
    options: &ModelOptions,
) -> Result<(Model, Vec<Triangles>, Vec<Warning>), Error> {
    let (description, model, mut files, _) = read(file, bytes, options)?;
    let mut report = Report::new(file);
    files.allow_the_disk();
    let looks = shell::looks(&description, &model, options, &mut files, &mut report);
    Ok((model, looks, report.into_warnings()))
}

fn read(
    file: &str,
    bytes: &[u8],
    options: &ModelOptions,
) -> Result<(Description, Model, Files, Report), Error> {
    let mut report = Report::new(file);
    let mut files = Files::new(file, bytes, &report)?;
    let mut text = decode(&files.main(), Report::MAIN, &mut report)?;
    if !files.is_packed() && xacro::is_wanted(file, &text, &options.xacro) {
        xacro::expand(file, &text, &options.xacro, &mut files, &mut report)?;
        text = decode(&files.main(), Report::MAIN, &mut report)?;
    } else if !files.is_packed() && options.xacro.args.iter().any(|args| !args.is_empty()) {
        let message = "the file has no xacro, so the option `args` is ignored; leave it out";
        report.warn(None, message.to_owned());
    }
    files.trace_origins(&mut report);
    let description = match xml::outermost(&text).as_deref() {
        Some("mujoco" | "mujocoinclude") => {
            mjcf::describe(&text, options, &mut files, &mut report)?
        }
        _ => urdf::describe(&text, &mut report)?,
    };
    description.doubt_accents(&mut report);
    let mut model = description.model(options, &mut report)?;
    if options.collision && model.is_underactuated() {
        let fault =
            "is for robots on a fixed base, with a motor on every joint and no feet; leave it out";
        return Err(report.option("collision", fault));
    }
    model.shell = shell::build(&description, &model, options, &mut files, &mut report)?;
    Ok((description, model, files, report))
}
