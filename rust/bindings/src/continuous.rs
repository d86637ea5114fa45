//! Queues in continuous time.

use burstq_core::continuous::{
    self, Control, Discipline, Laws, Length, PriorityLaw, Reports, Rules,
};
use burstq_core::error::Result;
use burstq_core::random::Seed;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::counts::CountSampler;
use crate::engine::{Engine, system_memory};
use crate::errors::{from_python, to_python};
use crate::reals::RealSampler;

#[derive(FromPyObject)]
enum Priority {
    Real(Py<RealSampler>),
    Classes(Py<CountSampler>),
}

/// The attributes of `burstq.simulation.continuous.plans.Setup`.
#[derive(FromPyObject)]
struct Setup {
    interarrival: Py<RealSampler>,
    service: Py<RealSampler>,
    priority: Option<Priority>,
    deadline: Option<Py<RealSampler>>,
    patience: Option<Py<RealSampler>>,
    lifetimes: Option<Py<PyAny>>,
    discipline: String,
    aging: f64,
    preemptive: bool,
    servers: u64,
    control: Option<(f64, f64, Py<PyAny>)>,
    records: bool,
    busy_records: bool,
    survivors: bool,
    groups: Vec<f64>,
    lead_time_at: Vec<u64>,
    inspection_gap: f64,
}

/// The warm-up and the counted part: whole numbers are arrivals, and floats are times.
#[derive(FromPyObject)]
enum Span {
    Arrivals(u64, u64),
    Time(f64, f64),
}

#[pyfunction]
fn engine(setup: Setup, span: Span, seed: Seed) -> PyResult<Engine> {
    let law = |sampler: Py<RealSampler>| sampler.get().0.clone();
    let laws = Laws {
        interarrival: law(setup.interarrival),
        service: law(setup.service),
        priority: setup.priority.map(|priority| match priority {
            Priority::Real(sampler) => PriorityLaw::Real(law(sampler)),
            Priority::Classes(sampler) => PriorityLaw::Classes(sampler.get().0.clone()),
        }),
        deadline: setup.deadline.map(law),
        patience: setup.patience.map(law),
        lifetimes: setup.lifetimes.map(|function| {
            Box::new(move |priorities: &[f64], draws: &mut [f64]| {
                lifetimes_in_python(&function, priorities, draws)
            }) as _
        }),
    };
    let discipline = match setup.discipline.as_str() {
        "fifo" => Discipline::Fifo,
        "lifo" => Discipline::Lifo,
        "random" => Discipline::Random,
        "priority" => Discipline::Priority { aging: setup.aging },
        "edf" => Discipline::EarliestDeadline,
        "sjf" => Discipline::ShortestJob,
        other => return Err(PyValueError::new_err(format!("unknown discipline {other:?}"))),
    };
    let rules = Rules { discipline, preemptive: setup.preemptive, servers: setup.servers };
    let control = setup.control.map(|(arrival_rate, mean_draw, phi)| Control {
        arrival_rate,
        mean_draw,
        phi: Box::new(move |longest| {
            Python::attach(|py| phi.bind(py).call1((longest,))?.extract()).map_err(from_python)
        }),
    });
    let length = match span {
        Span::Arrivals(warmup, counted) => Length::Arrivals { warmup, counted },
        Span::Time(warmup, counted) => Length::Time { warmup, counted },
    };
    let Setup { records, busy_records, survivors, groups, lead_time_at, inspection_gap, .. } =
        setup;
    let reports =
        Reports { records, busy_records, survivors, groups, lead_time_at, inspection_gap };
    continuous::engine(laws, rules, control, length, reports, seed, system_memory())
        .map(Engine::boxed)
        .map_err(to_python)
}

fn lifetimes_in_python(function: &Py<PyAny>, priorities: &[f64], draws: &mut [f64]) -> Result<()> {
    Python::attach(|py| {
        let arguments = (PyArray1::from_slice(py, priorities), PyArray1::from_slice(py, draws));
        let lifetimes =
            function.bind(py).call1(arguments)?.cast_into::<PyArray1<f64>>()?.to_vec()?;
        if lifetimes.len() != draws.len() {
            return Err(PyValueError::new_err("lifetimes must give one value for each task"));
        }
        draws.copy_from_slice(&lifetimes);
        Ok(())
    })
    .map_err(from_python)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(engine, module)?)
}
