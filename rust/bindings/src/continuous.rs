//! Queues in continuous time. The structs read the classes of the same names in
//! `burstq.simulation.continuous.setup`, which describes them.

use std::sync::Arc;

use burstq_core::continuous::{
    self, Class, Control, Length, Model, Process, Reports, Schedule, StationModel, TaskLaws, Ticks,
    Tuning, Values, discipline,
};
use burstq_core::error::Result;
use burstq_core::random::Seed;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::counts::CountSampler;
use crate::engine::{Engine, system_memory};
use crate::errors::{from_python, to_python};
use crate::reals::RealSampler;

#[derive(FromPyObject)]
enum Sampler<'py> {
    Reals(Py<RealSampler>),
    Counts(Py<CountSampler>),
    Trace { values: PyReadonlyArray1<'py, f64>, repeat: bool },
}

impl From<Sampler<'_>> for Values {
    fn from(sampler: Sampler<'_>) -> Self {
        match sampler {
            Sampler::Reals(sampler) => Self::Reals(sampler.get().0.clone()),
            Sampler::Counts(sampler) => Self::Counts(sampler.get().0.clone()),
            Sampler::Trace { values, repeat } => {
                Self::Trace { values: values.as_array().iter().copied().collect(), repeat }
            }
        }
    }
}

#[derive(FromPyObject)]
struct Steps {
    times: Vec<f64>,
    values: Vec<f64>,
    period: Option<f64>,
}

impl From<Steps> for Schedule {
    fn from(Steps { times, values, period }: Steps) -> Self {
        Self { times, values, period }
    }
}

#[derive(FromPyObject)]
enum Source<'py> {
    Renewal(Sampler<'py>),
    Poisson(Steps),
    Hawkes(Steps, f64, Py<RealSampler>),
    Modulated(Vec<f64>, Vec<Vec<f64>>, Vec<f64>),
}

impl From<Source<'_>> for Process {
    fn from(source: Source<'_>) -> Self {
        match source {
            Source::Renewal(gaps) => Self::Renewal(gaps.into()),
            Source::Poisson(rate) => Self::Poisson(rate.into()),
            Source::Hawkes(rate, branching, delay) => {
                Self::Hawkes { rate: rate.into(), branching, delay: delay.get().0.clone() }
            }
            Source::Modulated(rates, generator, stationary) => {
                Self::Modulated { rates, generator, stationary }
            }
        }
    }
}

#[derive(FromPyObject)]
struct Laws<'py> {
    service: Option<Sampler<'py>>,
    priority: Option<Sampler<'py>>,
    deadline: Option<Sampler<'py>>,
    patience: Option<Sampler<'py>>,
}

impl From<Laws<'_>> for TaskLaws {
    fn from(laws: Laws<'_>) -> Self {
        let [service, priority, deadline, patience] =
            [laws.service, laws.priority, laws.deadline, laws.patience].map(|x| x.map(Into::into));
        Self { service, priority, deadline, patience }
    }
}

#[derive(FromPyObject)]
struct StationSetup<'py> {
    arrivals: Option<Source<'py>>,
    batch: Option<Sampler<'py>>,
    laws: Laws<'py>,
    lifetimes: Option<Py<PyAny>>,
    classes: Vec<(u32, f64, Laws<'py>)>,
    discipline: String,
    aging: Vec<f64>,
    levels: Option<f64>,
    preemptive: bool,
    servers: Steps,
    capacity: Option<u64>,
    routes: Vec<(usize, f64)>,
    uniform: Sampler<'py>,
    groups: Vec<f64>,
}

fn station(setup: StationSetup<'_>) -> PyResult<StationModel> {
    let discipline = discipline::named(&setup.discipline, &setup.aging, Ticks(setup.levels))
        .ok_or_else(|| PyValueError::new_err(format!("no discipline {:?}", setup.discipline)))?;
    let classes = setup.classes.into_iter().map(|(index, cumulative_share, laws)| Class {
        index,
        cumulative_share,
        laws: laws.into(),
    });
    Ok(StationModel {
        arrivals: setup.arrivals.map(Into::into),
        batch: setup.batch.map(Into::into),
        laws: setup.laws.into(),
        lifetimes: setup.lifetimes.map(|function| {
            Arc::new(move |priorities: &[f64], draws: &mut [f64]| {
                lifetimes_in_python(&function, priorities, draws)
            }) as _
        }),
        classes: classes.collect(),
        discipline,
        preemptive: setup.preemptive,
        servers: setup.servers.into(),
        capacity: setup.capacity,
        routes: setup.routes,
        uniform: setup.uniform.into(),
        groups: setup.groups,
    })
}

#[derive(FromPyObject)]
struct Setup<'py> {
    stations: Vec<StationSetup<'py>>,
    network: bool,
    control: Option<(f64, f64, Py<PyAny>)>,
    ticks: Option<f64>,
    records: bool,
    lost_records: bool,
    busy_records: bool,
    waits: bool,
    survivors: bool,
    lead_time_at: Vec<u64>,
    inspection_gap: f64,
    every: Option<(f64, Option<f64>)>,
    tuning: Option<[usize; 5]>,
}

/// The warm-up and the counted part: whole numbers are arrivals, and floats are times.
#[derive(FromPyObject)]
enum Span {
    Arrivals(u64, u64),
    Time(f64, f64),
}

#[pyfunction]
fn engine(setup: Setup<'_>, span: Span, seed: Seed) -> PyResult<Engine> {
    let reports = Reports {
        records: setup.records,
        lost_records: setup.lost_records,
        busy_records: setup.busy_records,
        classes: setup.stations.iter().any(|station| !station.classes.is_empty()),
        waits: setup.waits,
        survivors: setup.survivors,
        lead_time_at: setup.lead_time_at,
        inspection_gap: setup.inspection_gap,
        every: setup.every,
    };
    let control = setup.control.map(|(arrival_rate, mean_draw, phi)| Control {
        arrival_rate,
        mean_draw,
        phi: Box::new(move |longest| {
            Python::attach(|py| phi.bind(py).call1((longest,))?.extract()).map_err(from_python)
        }),
    });
    let stations = setup.stations.into_iter().map(station).collect::<PyResult<_>>()?;
    let model = Model { stations, network: setup.network, control, ticks: Ticks(setup.ticks) };
    let length = match span {
        Span::Arrivals(warmup, counted) => Length::Arrivals { warmup, counted },
        Span::Time(warmup, counted) => Length::Time { warmup, counted },
    };
    let tuning = setup.tuning.map_or_else(Tuning::default, |sizes| {
        let [block, short_line, sorted, chunk, listed_lengths] = sizes;
        Tuning { block, short_line, sorted, chunk, listed_lengths }
    });
    continuous::engine(model, length, reports, tuning, seed, system_memory())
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
