//! Split runs, for `estimate`.

use std::sync::Arc;

use burstq_core::random::Seed;
use burstq_core::splitting::{
    self, Continuous, Discipline, Discrete, Grid, Law, Settings, SplitEngine,
};
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::counts::CountSampler;
use crate::engine::{Engine, system_memory};
use crate::errors::to_python;
use crate::reals::RealSampler;

#[pyclass(frozen, module = "burstq._core.splitting")]
struct Strata(Arc<splitting::Strata>);

#[pymethods]
impl Strata {
    #[new]
    fn new(table: Vec<Vec<(f64, f64, f64)>>, whole: bool) -> PyResult<Self> {
        splitting::Strata::new(&table, whole).map(Arc::new).map(Self).map_err(to_python)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options<'py> {
    discrete: bool,
    discipline: String,
    aging: f64,
    drain: Bound<'py, PyAny>,
    marks: Option<Bound<'py, PyAny>>,
    steps: u64,
    spacings: Vec<f64>,
    /// The ends of each grid.
    waits: (f64, f64),
    lengths: (f64, f64),
    #[pyo3(default)]
    traced: bool,
}

fn law(sampler: &Bound<'_, PyAny>) -> PyResult<Law> {
    Ok(match sampler.cast::<CountSampler>() {
        Ok(counts) => Law::Counts(counts.get().0.clone()),
        Err(_) => Law::Reals(sampler.cast::<RealSampler>()?.get().0.clone()),
    })
}

fn grid((first, last): (f64, f64)) -> PyResult<Grid> {
    Grid::new(first, last).map_err(to_python)
}

#[pyfunction]
fn grid_points(py: Python<'_>, ends: (f64, f64)) -> PyResult<Bound<'_, PyArray1<f64>>> {
    Ok(grid(ends)?.points().into_pyarray(py))
}

#[pyfunction]
fn split_engine(options: Options<'_>, strata: &Strata, seed: Seed) -> PyResult<Engine> {
    let Options { discrete, aging, steps, spacings, traced, .. } = options;
    let discipline = match options.discipline.as_str() {
        "priority" => Discipline::Priority { aging },
        "fifo" => Discipline::Fifo,
        "lifo" => Discipline::Lifo,
        "random" => Discipline::Random,
        "edf" if !discrete => Discipline::EarliestDeadline,
        "sjf" if !discrete => Discipline::ShortestJob,
        other => return Err(PyValueError::new_err(format!("unknown discipline {other:?}"))),
    };
    let settings = Settings {
        strata: strata.0.clone(),
        drain: law(&options.drain)?,
        marks: options.marks.as_ref().map(law).transpose()?,
        steps,
        spacings,
        waits: grid(options.waits)?,
        lengths: grid(options.lengths)?,
        traced,
    };
    let memory = system_memory();
    if discrete {
        SplitEngine::new(settings, Discrete::new(discipline), seed, memory).map(Engine::new)
    } else {
        SplitEngine::new(settings, Continuous::new(discipline), seed, memory).map(Engine::new)
    }
    .map_err(to_python)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Strata>()?;
    module.add_function(wrap_pyfunction!(grid_points, module)?)?;
    module.add_function(wrap_pyfunction!(split_engine, module)?)
}
