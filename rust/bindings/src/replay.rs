//! Engines that work through the tasks of a log.

use burstq_core::random::Seed;
use burstq_core::replay::{Capacity, Choice, Overtaking, Replay};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::engine::Engine;
use crate::errors::to_python;

type Times<'py> = PyReadonlyArray1<'py, f64>;
type Ranks<'py> = PyReadonlyArray1<'py, u32>;

/// Without `keys` the choice is random. `times` are service times, or without `servers` instants.
#[pyfunction]
#[pyo3(signature = (arrival, keys, times, servers, seed))]
fn replay(
    arrival: Times<'_>,
    keys: Option<Times<'_>>,
    times: Times<'_>,
    servers: Option<usize>,
    seed: Seed,
) -> PyResult<Engine> {
    let choice = keys.map_or(Choice::Random(seed), |x| Choice::Smallest(x.as_array().to_vec()));
    let times = times.as_array().to_vec();
    let capacity = match servers {
        Some(count) => Capacity::Servers { count, service: times },
        None => Capacity::Instants(times),
    };
    Replay::new(arrival.as_array().to_vec(), choice, capacity).map(Engine::new).map_err(to_python)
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
