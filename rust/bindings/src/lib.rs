//! `burstq._core`: each binding converts, calls the core once and wraps the result.

use pyo3::prelude::*;

mod arrays;
mod continuous;
mod counts;
mod discrete;
mod engine;
mod errors;
mod fixed;
mod heap;
mod histogram;
mod reals;
mod replay;
mod special;
mod splitting;
mod tail;

type Register = fn(&Bound<'_, PyModule>) -> PyResult<()>;

// The heap relies on the interpreter lock, and nothing is tested without it.
#[pymodule(gil_used = true)]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    let parts: [(&str, Register); _] = [
        ("continuous", continuous::register),
        ("counts", counts::register),
        ("discrete", discrete::register),
        ("engine", engine::register),
        ("fixed", fixed::register),
        ("heap", heap::register),
        ("histogram", histogram::register),
        ("reals", reals::register),
        ("replay", replay::register),
        ("special", special::register),
        ("splitting", splitting::register),
        ("tail", tail::register),
    ];
    let imported = module.py().import("sys")?.getattr("modules")?;
    for (name, register) in parts {
        let full_name = format!("burstq._core.{name}");
        let part = PyModule::new(module.py(), &full_name)?;
        register(&part)?;
        module.add(name, &part)?;
        imported.set_item(full_name, part)?;
    }
    Ok(())
}
