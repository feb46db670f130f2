//! Finds a model: from the calling crate's root, then in `robots/` there or above it, up to the
//! workspace's root.

use std::path::{Path, PathBuf};

pub fn crate_root() -> PathBuf {
    let root = std::env::var_os("CARGO_MANIFEST_DIR").map_or_else(|| ".".into(), PathBuf::from);
    std::path::absolute(&root).unwrap_or(root)
}

pub fn model(root: &Path, written: &str) -> Result<PathBuf, String> {
    let places = places(root, written);
    places
        .iter()
        .find(|place| place.is_file())
        .cloned()
        .ok_or_else(|| {
            let tried: Vec<_> = places
                .iter()
                .map(|place| format!("\n  {}", place.display()))
                .collect();
            format!(
                "cannot find {written:?}; put it in one of these places:{}",
                tried.concat()
            )
        })
}

fn places(root: &Path, written: &str) -> Vec<PathBuf> {
    let levels = root.ancestors().position(is_workspace).unwrap_or(0);
    let folders = root
        .ancestors()
        .take(levels + 1)
        .map(|folder| folder.join("robots"));
    let mut places = vec![root.join(written)];
    places.extend(folders.map(|folder| folder.join(written)));
    places.dedup();
    places
}

fn is_workspace(folder: &Path) -> bool {
    let manifest = std::fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default();
    let mut lines = manifest.lines().map(|line| line.replace([' ', '\t'], ""));
    lines.any(|line| line.starts_with("[workspace]") || line.starts_with("[workspace."))
}
