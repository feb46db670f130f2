//! Mesh assets. A mesh's file is opened only if a moving body takes its mass from it.

use std::array::from_fn;
use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use super::defaults::MAIN;
use super::element::Element;
use super::hull::hull;
use super::item::{Item, Read};
use super::scope::{Scope, file_name};
use super::solids::{self, Weighing};
use crate::model::{Inertia, Mesh, MeshSource, Pose, Triangles};
use crate::source::{Files, MAX_MAGNITUDE, joined, plain, quoted};

/// Of the faces that are weighed, over all of a model's meshes.
const MAX_FACES: usize = 4_000_000;

/// Each mesh is read once, however many geoms use it.
pub(super) struct Meshes<'a> {
    files: &'a mut Files,
    described: HashMap<*const Element, Mesh>,
    weighed: HashMap<*const Element, Inertia>,
    faces: usize,
}

impl<'a> Meshes<'a> {
    pub fn new(files: &'a mut Files) -> Self {
        Self {
            files,
            described: HashMap::new(),
            weighed: HashMap::new(),
            faces: 0,
        }
    }

    /// The mesh that `geom` names.
    pub fn describe(&mut self, scope: &Scope<'a>, geom: &Item<'a>) -> Read<Mesh> {
        let asset = asset(scope, geom)?;
        if let Some(mesh) = self.described.get(&std::ptr::from_ref(asset.element)) {
            return Ok(mesh.clone());
        }
        let turn = asset
            .numbers("refquat")?
            .map_or(Some(Pose::IDENTITY), Pose::from_quaternion);
        let reference = Pose {
            translation: asset.numbers("refpos")?.unwrap_or_default(),
            ..turn.ok_or_else(|| asset.element.fault("`refquat` is zero; correct it"))?
        };
        let mesh = Mesh {
            source: source(scope, asset.element)?,
            placement: reference.inverse(),
            scale: asset.numbers("scale")?.unwrap_or([1.0; 3]),
        };
        self.described.insert(asset.element, mesh.clone());
        Ok(mesh)
    }

    /// The mass properties, at a density of one, of the mesh that `geom` names.
    pub fn inertia(&mut self, scope: &Scope<'a>, geom: &Item<'a>) -> Read<Inertia> {
        let (mesh, asset) = (self.describe(scope, geom)?, asset(scope, geom)?);
        if let Some(&inertia) = self.weighed.get(&std::ptr::from_ref(asset.element)) {
            return Ok(inertia);
        }
        let method = match asset.choice("inertia", "legacy exact convex shell")? {
            "legacy" if scope.compiler.exact_meshes => "exact",
            method => method,
        };
        let inertia = self.weigh(&mesh, method).map_err(|why| {
            geom.element.fault(format!(
                "the body takes its mass from the mesh {}, but {why}; mend that, give the body an \
                 <inertial>, or give the geom a `mass` of 0",
                quoted(geom.giver("mesh").attribute("mesh").unwrap_or_default())
            ))
        })?;
        self.weighed.insert(asset.element, inertia);
        Ok(inertia)
    }

    fn weigh(&mut self, mesh: &Mesh, method: &str) -> Result<Inertia, String> {
        let Triangles {
            vertices,
            mut faces,
        } = match &mesh.source {
            MeshSource::Inline(triangles) => Triangles::clone(triangles),
            MeshSource::File(names) => {
                let (name, bytes) = self.files.first_of(names)?;
                parse(&name, &bytes, method == "convex")?
            }
        };
        self.faces += faces.len().max(vertices.len());
        if self.faces > MAX_FACES {
            return Err(format!(
                "the meshes have more faces than the limit of {MAX_FACES}"
            ));
        }
        if !vertices.iter().flatten().all(|x| x.abs() <= MAX_MAGNITUDE) {
            return Err("one of its vertices is not finite".to_owned());
        }
        if faces
            .iter()
            .flatten()
            .any(|&corner| corner >= vertices.len())
        {
            return Err("one of its faces names a vertex that it lacks".to_owned());
        }
        if method == "convex" || faces.is_empty() {
            faces = hull(&vertices)?;
        }
        let mirrored = mesh.scale.iter().product::<f64>() < 0.0;
        let place = |corner: usize| {
            let point = mesh.placement.point(vertices[corner]);
            from_fn(|i| point[i] * mesh.scale[i])
        };
        let faces = faces
            .iter()
            .map(|&[a, b, c]| if mirrored { [a, c, b] } else { [a, b, c] });
        let faces: Vec<_> = faces.map(|face| face.map(place)).collect();
        let weighing = match method {
            "legacy" => Weighing::Legacy,
            "shell" => Weighing::Shell,
            _ => Weighing::Exact,
        };
        let inertia = solids::of_triangles(&faces, weighing);
        if inertia.mass > solids::LEAST_VOLUME && inertia.mass <= MAX_MAGNITUDE {
            Ok(inertia)
        } else {
            Err("it is flat, inside out or vast".to_owned())
        }
    }
}

fn asset<'a>(scope: &Scope<'a>, geom: &Item<'a>) -> Read<Item<'a>> {
    let name = geom.giver("mesh").required("mesh")?;
    let asset = scope.meshes.get(name).ok_or_else(|| {
        let name = quoted(name);
        geom.element.fault(format!(
            "there is no mesh {name}; add it to <asset>, or correct `mesh`"
        ))
    })?;
    scope.defaults.item(asset, "mesh", MAIN)
}

fn source(scope: &Scope<'_>, asset: &Element) -> Read<MeshSource> {
    if let Some(file) = asset.text("file")? {
        let file = if scope.compiler.strippath {
            file_name(file)
        } else {
            file
        };
        let (model, meshes, own) = (
            &*scope.document.folder,
            scope.compiler.meshdir,
            &*asset.folder,
        );
        // Releases of MuJoCo differ in where they look for a mesh of an included file.
        let mut names = vec![
            joined(&[model, meshes, file]),
            joined(&[model, meshes, own, file]),
            joined(&[model, own, meshes, file]),
        ];
        names.dedup();
        return Ok(MeshSource::File(names.into()));
    }
    let (vertices, faces) = (asset.list("vertex")?, asset.list("face")?);
    let ((vertices, []), (faces, [])) = (vertices.as_chunks::<3>(), faces.as_chunks::<3>()) else {
        return Err(asset.fault("`vertex` and `face` take numbers in threes; complete them"));
    };
    let index = |x: f64| {
        if x < 0.0 || x.fract() != 0.0 {
            usize::MAX
        } else {
            x as usize
        }
    };
    Ok(MeshSource::Inline(Arc::new(Triangles {
        // MuJoCo keeps vertices in single precision.
        vertices: vertices
            .iter()
            .map(|vertex| vertex.map(|x| f64::from(x as f32)))
            .collect(),
        faces: faces.iter().map(|face| face.map(index)).collect(),
    })))
}

/// MuJoCo takes the faces of an OBJ's first object alone, but the hull of all its vertices.
fn parse(name: &str, bytes: &[u8], for_hull: bool) -> Result<Triangles, String> {
    let extension = name
        .rsplit('.')
        .next()
        .unwrap_or_default()
        .to_ascii_lowercase();
    let scene = match extension.as_str() {
        "stl" => mesh_loader::stl::from_slice(bytes),
        "obj" => {
            let bytes = if for_hull { bytes } else { first_object(bytes) };
            mesh_loader::obj::from_slice(bytes, None, |_| io::Result::Ok(Vec::new()))
        }
        "msh" => return parse_msh(bytes).ok_or_else(|| format!("{} is cut short", quoted(name))),
        _ => return Err(format!("{} is not STL, OBJ or MSH", quoted(name))),
    };
    let unreadable = |error: io::Error| {
        format!(
            "{} cannot be read ({})",
            quoted(name),
            plain(&error.to_string())
        )
    };
    let mesh = mesh_loader::Mesh::merge(scene.map_err(unreadable)?.meshes);
    Ok(Triangles {
        vertices: mesh
            .vertices
            .iter()
            .map(|vertex| vertex.map(f64::from))
            .collect(),
        faces: mesh
            .faces
            .iter()
            .map(|face| face.map(|corner| corner as usize))
            .collect(),
    })
}

/// An OBJ file up to the first object or group that starts after some face.
fn first_object(bytes: &[u8]) -> &[u8] {
    let (mut length, mut has_faces) = (0, false);
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        match line.trim_ascii_start() {
            [b'f', b' ' | b'\t', ..] => has_faces = true,
            [b'o' | b'g', b' ' | b'\t', ..] if has_faces => break,
            _ => {}
        }
        length += line.len();
    }
    &bytes[..length]
}

/// MuJoCo's own format has four counts, then that many vertices, normals, texture coordinates and
/// faces, all in words of four bytes.
fn parse_msh(bytes: &[u8]) -> Option<Triangles> {
    let (counts, words) = bytes.as_chunks::<4>().0.split_first_chunk::<4>()?;
    let whole = |word: [u8; 4]| u32::from_le_bytes(word) as usize;
    let [vertices, normals, coordinates, faces] = counts.map(whole);
    let (vertices, words) = words.split_at_checked(vertices.checked_mul(3)?)?;
    let words = words
        .get(normals.checked_mul(3)?..)?
        .get(coordinates.checked_mul(2)?..)?;
    let faces = words.get(..faces.checked_mul(3)?)?;
    let point = |words: &[[u8; 4]; 3]| words.map(|word| f32::from_le_bytes(word).into());
    Some(Triangles {
        vertices: vertices.as_chunks().0.iter().map(point).collect(),
        faces: faces
            .as_chunks()
            .0
            .iter()
            .map(|face| face.map(whole))
            .collect(),
    })
}
