//! The open queue in discrete time.

use std::sync::Arc;

use burstq_core::discrete::{
    Chain, Classes, CountProcess, Discipline, DiscreteEngine, Drawn, Priorities, PriorityLaw, Rule,
    Scripted, Settings, Source, Tuning,
};
use burstq_core::random::Seed;
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::counts::CountSampler;
use crate::engine::{Engine, system_memory};
use crate::errors::{from_python, to_python};
use crate::reals::RealSampler;

/// The counts of successive steps.
#[pyclass(frozen, module = "burstq._core.discrete")]
struct StepCounts(CountProcess);

#[pymethods]
impl StepCounts {
    #[staticmethod]
    fn independent(law: &CountSampler) -> Self {
        Self(CountProcess::Independent(law.0.clone()))
    }

    #[staticmethod]
    fn modulated(
        laws: Vec<Py<CountSampler>>,
        transitions: Vec<Vec<f64>>,
        start: Vec<f64>,
    ) -> PyResult<Self> {
        let laws = laws.iter().map(|law| law.get().0.clone()).collect();
        let chain = Chain::new(laws, &transitions, &start).map_err(to_python)?;
        Ok(Self(CountProcess::Modulated(Arc::new(chain))))
    }

    #[staticmethod]
    fn trace(values: PyReadonlyArray1<'_, u64>) -> PyResult<Self> {
        match values.as_slice()? {
            [] => Err(PyValueError::new_err("a trace must not be empty")),
            values => Ok(Self(CountProcess::Trace(values.into()))),
        }
    }
}

#[derive(FromPyObject)]
enum Priority {
    Reals(Py<RealSampler>),
    Counts(Py<CountSampler>),
    /// Each class's priority and the chance of a higher one, from the highest class down.
    Classes(Vec<(f64, f64)>),
}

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
    #[pyo3(default = 1.0)]
    p: f64,
    #[pyo3(default)]
    priority: Option<Priority>,
    #[pyo3(default)]
    rule: Option<Py<PyAny>>,
    #[pyo3(default)]
    groups: Vec<f64>,
    #[pyo3(default)]
    above: Vec<f64>,
    /// Steps per block, largest listed batch, reserve, and fewest tasks for a radix sort.
    #[pyo3(default)]
    tuning: Option<(usize, usize, usize, usize)>,
}

/// Each call gets arrays of its own, which the function may keep. Its exceptions pass unchanged.
fn in_python(rule: Py<PyAny>) -> Arc<Rule> {
    Arc::new(move |priorities, ages| {
        Python::attach(|py| {
            let (priorities, ages) = (priorities.into_pyarray(py), ages.into_pyarray(py));
            priorities.readwrite().make_nonwriteable();
            ages.readwrite().make_nonwriteable();
            rule.bind(py).call1((priorities, ages))?.extract()
        })
        .map_err(from_python)
    })
}

fn start(options: Options, source: impl Source, seed: Seed) -> PyResult<Engine> {
    let Options { aging, initial_tasks, warmup, steps, records, served_share, .. } = options;
    let discipline = match options.discipline.as_str() {
        "priority" => Discipline::Priority { aging, p: options.p },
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
    let law = match options.priority {
        None => PriorityLaw::Uniform,
        Some(Priority::Reals(law)) => PriorityLaw::Reals(law.get().0.clone()),
        Some(Priority::Counts(law)) => PriorityLaw::Counts(law.get().0.clone()),
        Some(Priority::Classes(classes)) => PriorityLaw::Classes(Classes::new(&classes).into()),
    };
    let (rule, groups, above) = (options.rule.map(in_python), options.groups, options.above);
    let priorities = Priorities { law, rule, groups, above };
    let engine = DiscreteEngine::new(settings, priorities, source, seed, system_memory());
    engine.map(Engine::new).map_err(to_python)
}

#[pyfunction]
fn drawn_engine(
    options: Options,
    arrivals: &StepCounts,
    services: &StepCounts,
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
    module.add_class::<StepCounts>()?;
    module.add_function(wrap_pyfunction!(drawn_engine, module)?)?;
    module.add_function(wrap_pyfunction!(scripted_engine, module)?)
}
