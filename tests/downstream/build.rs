//! Calls the compiler without the macro.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut options = gato_codegen::Options::new();
    options.set("N", "4")?.set("name", "Built")?;
    let rust = gato_codegen::Compiler::load("pendulum.urdf", &options)?.rust()?;
    let out = std::path::PathBuf::from(std::env::var("OUT_DIR")?);
    Ok(std::fs::write(out.join("built.rs"), rust)?)
}
