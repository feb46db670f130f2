//! The templates of `gato-codegen`, a folder per target.
//!
//! They are a crate so that they reach packaged crates and git dependencies alike. It is released
//! in step with the compiler, and has no interface of its own.

macro_rules! templates {
    ($($name:literal,)*) => {
        /// Each template's path and text.
        #[doc(hidden)]
        pub const ALL: &[(&str, &str)] = &[$(($name, include_str!($name))),*];
    };
}

templates![
    "cpp/function.h.jinja",
    "rust/function.rs.jinja",
    "rust/robot.rs.jinja",
];
