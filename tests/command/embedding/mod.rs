//! The Rust API, as a host uses it.

mod calls;
#[path = "../../../examples/plugin_host.rs"]
mod plugin_host;
mod sandbox;
#[path = "../../../examples/sandbox.rs"]
mod sandbox_example;
mod scale;
mod views;

use std::fmt::Debug;

use iwvm::{Engine, Instance, Module, Result, Sandbox};

use crate::program::library;

/// `source` is in the [shorthand](crate::program), and makes up the package `app`.
fn compile(engine: &Engine, source: &str) -> Module {
    Module::from_sources(engine, library(source)).unwrap()
}

fn compiling() -> Engine {
    Engine::new().jit_threshold(1).jit_sync(true)
}

/// The interpreter and the JIT, under GC stress.
fn in_each_engine(source: &str) -> [Module; 2] {
    [Engine::new().jit(false), compiling()].map(|engine| compile(&engine.gc_stress(1), source))
}

fn instances(source: &str) -> [Instance; 2] {
    in_each_engine(source).map(|module| Instance::new(&module, Sandbox::new()).unwrap())
}

#[track_caller]
fn fails(result: Result<impl Debug>, report: &str) {
    let error = result.unwrap_err().to_string();
    assert!(error.contains(report), "{error}");
}

#[test]
fn the_examples_run() {
    plugin_host::main().unwrap();
    sandbox_example::main();
}
