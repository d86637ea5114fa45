//! The one Python handle on every simulation engine.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use burstq_core::engine::{self, Outcome, Output, Status};
use burstq_core::memory::Memory;
use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{from_python, to_python};
use crate::histogram::tally;

const SLICE: Duration = Duration::from_millis(20);

#[pyclass(frozen, module = "burstq._core.engine")]
pub struct Engine(Mutex<Option<Box<dyn engine::Engine>>>);

impl Engine {
    pub fn new(engine: impl engine::Engine + 'static) -> Self {
        Self::boxed(Box::new(engine))
    }

    pub fn boxed(engine: Box<dyn engine::Engine>) -> Self {
        Self(Mutex::new(Some(engine)))
    }

    fn take(&self) -> PyResult<Box<dyn engine::Engine>> {
        let engine = self.0.lock().ok().and_then(|mut slot| slot.take());
        engine.ok_or_else(|| PyRuntimeError::new_err("the engine is in use, or has finished"))
    }
}

#[pymethods]
impl Engine {
    /// Works for one slice with the interpreter released. Gives the fraction done; None at the end.
    fn advance(&self, py: Python<'_>) -> PyResult<Option<f64>> {
        let (mut engine, start) = (self.take()?, Instant::now());
        let status = py.detach(|| {
            loop {
                match engine.advance() {
                    Ok(Status::Running(_)) if start.elapsed() < SLICE => {}
                    status => return status,
                }
            }
        });
        let status = status.map_err(to_python)?;
        if let Ok(mut slot) = self.0.lock() {
            *slot = Some(engine);
        }
        Ok(match status {
            Status::Running(fraction) => Some(fraction),
            Status::Done => None,
        })
    }

    fn finish<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let engine = self.take()?;
        named(py, py.detach(|| engine.finish()).map_err(to_python)?)
    }
}

/// Memory that is checked against `burstq._base.memory.usable_bytes`.
pub fn system_memory() -> Memory {
    Memory::new(Arc::new(|| {
        Python::attach(|py| {
            py.import("burstq._base.memory")?.call_method0("usable_bytes")?.extract()
        })
        .map_err(from_python)
    }))
}

fn named(py: Python<'_>, outcome: Outcome) -> PyResult<Bound<'_, PyAny>> {
    let dict = PyDict::new(py);
    for (name, output) in outcome {
        dict.set_item(name, convert(py, output)?)?;
    }
    Ok(dict.into_any())
}

fn convert(py: Python<'_>, output: Output) -> PyResult<Bound<'_, PyAny>> {
    match output {
        Output::Count(count) => count.into_bound_py_any(py),
        Output::Real(number) => number.into_bound_py_any(py),
        Output::Histogram(histogram) => Ok(tally(py, histogram)?.into_any()),
        Output::Weighted(histogram) => Ok(tally(py, histogram)?.into_any()),
        Output::Integers(column) => Ok(column.into_pyarray(py).into_any()),
        Output::Reals(column) => Ok(column.into_pyarray(py).into_any()),
        Output::List(outputs) => {
            let items: PyResult<Vec<_>> = outputs.into_iter().map(|x| convert(py, x)).collect();
            items?.into_bound_py_any(py)
        }
        Output::Named(outcome) => named(py, outcome),
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Engine>()
}
