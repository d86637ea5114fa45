//! Lists of fixed length.

use burstq_core::error::Result;
use burstq_core::fixed::{BakSneppen, ByWeight, Draws, FixedEngine, HighestOrRandom, Settings};
use burstq_core::random::{Seed, stream};
use pyo3::prelude::*;

use crate::engine::{Engine, system_memory};
use crate::errors::to_python;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    length: usize,
    warmup: u64,
    steps: u64,
    records: bool,
    rule: Rule,
}

#[derive(FromPyObject)]
enum Rule {
    #[pyo3(from_item_all)]
    HighestOrRandom { p: f64 },
    #[pyo3(from_item_all)]
    ByWeight { eta: f64 },
    #[pyo3(from_item_all)]
    BakSneppen { k: usize, threshold: f64 },
}

fn start(options: Options, draws: impl Draws) -> Result<Engine> {
    let Options { length, warmup, steps, records, rule } = options;
    let (settings, mut memory) = (Settings { length, warmup, steps, records }, system_memory());
    settings.check(&mut memory)?;
    Ok(match rule {
        Rule::HighestOrRandom { p } => {
            Engine::new(FixedEngine::new(settings, HighestOrRandom::new(length, p), draws, memory))
        }
        Rule::ByWeight { eta } => {
            Engine::new(FixedEngine::new(settings, ByWeight::new(length, eta), draws, memory))
        }
        Rule::BakSneppen { k, threshold } => {
            let rule = BakSneppen::new(length, k, threshold)?;
            Engine::new(FixedEngine::new(settings, rule, draws, memory))
        }
    })
}

#[pyfunction]
fn drawn_engine(py: Python<'_>, options: Options, seed: Seed) -> PyResult<Engine> {
    py.detach(|| start(options, stream(seed, 0))).map_err(to_python)
}

#[pyfunction]
fn scripted_engine(options: Options, uniforms: Vec<f64>) -> PyResult<Engine> {
    start(options, uniforms.into_iter()).map_err(to_python)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(drawn_engine, module)?)?;
    module.add_function(wrap_pyfunction!(scripted_engine, module)?)
}
