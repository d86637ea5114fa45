//! The open queue in discrete time.

use burstq_core::discrete::{
    Discipline, DiscreteEngine, Drawn, Scripted, Settings, Source, Tuning,
};
use burstq_core::random::Seed;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::counts::CountSampler;
use crate::engine::{Engine, system_memory};
use crate::errors::to_python;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    discipline: String,
    aging: f64,
    initial_tasks: u64,
    warmup: u64,
    steps: u64,
    records: bool,
    served_share: f64,
    /// Steps per block, largest listed batch, reserve, and fewest tasks for a radix sort.
    #[pyo3(default)]
    tuning: Option<(usize, usize, usize, usize)>,
}

fn start(options: Options, source: impl Source, seed: Seed) -> PyResult<Engine> {
    let Options { aging, initial_tasks, warmup, steps, records, served_share, .. } = options;
    let discipline = match options.discipline.as_str() {
        "priority" => Discipline::Priority { aging },
        "fifo" => Discipline::Fifo,
        "lifo" => Discipline::Lifo,
        "random" => Discipline::Random,
        other => return Err(PyValueError::new_err(format!("unknown discipline {other:?}"))),
    };
    let tuning = match options.tuning {
        Some((block_steps, listed_batch, reserve, radix_from)) => {
            Tuning { block_steps, listed_batch, reserve, radix_from }
        }
        None => Tuning::for_steps(warmup.saturating_add(steps)),
    };
    let settings =
        Settings { discipline, initial_tasks, warmup, steps, records, served_share, tuning };
    DiscreteEngine::new(settings, source, seed, system_memory()).map(Engine::new).map_err(to_python)
}

#[pyfunction]
fn drawn_engine(
    options: Options,
    arrivals: &CountSampler,
    services: &CountSampler,
    seed: Seed,
) -> PyResult<Engine> {
    start(options, Drawn::new(arrivals.0.clone(), services.0.clone(), seed), seed)
}

#[pyfunction]
fn scripted_engine(
    options: Options,
    arrivals: Vec<u64>,
    services: Vec<u64>,
    priorities: Vec<f64>,
    picks: Vec<u64>,
) -> PyResult<Engine> {
    start(options, Scripted::new(arrivals, services, &priorities, picks), Seed::default())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(drawn_engine, module)?)?;
    module.add_function(wrap_pyfunction!(scripted_engine, module)?)
}
