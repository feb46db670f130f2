//! Prints traced functions and fills in the templates. Rust decides; templates lay out.

mod c_dialect;
mod context;
mod cpp;
mod cuda;
mod dialect;
mod host;
mod interface;
mod parts;
mod planning;
mod printer;
mod rust;
mod walking;

pub(crate) use cpp::cpp;
pub use interface::rust_interface;
pub(crate) use rust::rust;

use minijinja::syntax::SyntaxConfig;
use minijinja::{AutoEscape, Environment, UndefinedBehavior, Value};

/// Templates ship with the compiler and get no text from users unescaped, so a failure is a bug.
fn render(template: &str, context: Value) -> String {
    let rendered = environment().and_then(|all| all.get_template(template)?.render(context));
    rendered.unwrap_or_else(|error| panic!("the template {template} is broken: {error:#}"))
}

fn template(path: &str) -> Option<&'static str> {
    let found = gato_templates::ALL.iter().find(|file| file.0 == path);
    found.map(|file| file.1)
}

fn environment() -> Result<Environment<'static>, minijinja::Error> {
    let mut environment = Environment::new();
    let mut syntax = SyntaxConfig::builder();
    syntax.trim_blocks(true).lstrip_blocks(true);
    environment.set_syntax(syntax.keep_trailing_newline(true).build()?);
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.set_auto_escape_callback(|_| AutoEscape::None);
    environment.set_debug(true);
    environment.set_loader(|name| Ok(template(name).map(str::to_owned)));
    Ok(environment)
}
