//! Engines that work through the tasks of a log.

use burstq_core::random::Seed;
use burstq_core::replay::{Choice, Overtaking, Replay};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::engine::Engine;
use crate::errors::to_python;

type Times<'py> = PyReadonlyArray1<'py, f64>;
type Ranks<'py> = PyReadonlyArray1<'py, u32>;

/// Without `keys` the choice is random.
#[pyfunction]
#[pyo3(signature = (arrival, keys, instants, seed))]
fn replay(
    arrival: Times<'_>,
    keys: Option<Times<'_>>,
    instants: Times<'_>,
    seed: Seed,
) -> PyResult<Engine> {
    let choice = keys.map_or(Choice::Random(seed), |x| Choice::Smallest(x.as_array().to_vec()));
    let (arrival, instants) = (arrival.as_array().to_vec(), instants.as_array().to_vec());
    Replay::new(arrival, choice, instants).map(Engine::new).map_err(to_python)
}

#[pyfunction]
fn overtaking(
    arrival: Times<'_>,
    rank: Ranks<'_>,
    instants: Times<'_>,
    executed_rank: Ranks<'_>,
) -> PyResult<Engine> {
    Overtaking::new(
        arrival.as_array().to_vec(),
        rank.as_array().to_vec(),
        instants.as_array().to_vec(),
        executed_rank.as_array().to_vec(),
    )
    .map(Engine::new)
    .map_err(to_python)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(replay, module)?)?;
    module.add_function(wrap_pyfunction!(overtaking, module)?)
}
