//! What users hand to the command: source files, projects and libraries.

mod fmt;
mod folder;
mod libraries;
mod manual;
mod projects;
mod rules;
mod saved_files;
#[path = "../../frontend/benches/scaling/shapes.rs"]
mod shapes;
mod sizes;
#[path = "../support/mod.rs"]
#[allow(dead_code, reason = "each test program uses a part of it")]
mod support;
