//! Counting into logarithmic bins.

use burstq_core::error::require;
use burstq_core::histogram::{Histogram, IntegerCounter, Ladder, RealCounter, Weight};
use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::visit;
use crate::errors::to_python;

/// The dict from which `burstq.histogram.from_tally` makes a `LogHistogram`.
pub fn tally<'py, W: Weight + Element + IntoPyObject<'py>>(
    py: Python<'py>,
    histogram: Histogram<W>,
) -> PyResult<Bound<'py, PyDict>> {
    let tally = PyDict::new(py);
    tally.set_item("bins_per_decade", histogram.ladder.per_decade)?;
    tally.set_item("discrete", histogram.ladder.integer)?;
    tally.set_item("edges", histogram.edges.into_pyarray(py))?;
    tally.set_item("counts", histogram.counts.into_pyarray(py))?;
    tally.set_item("on_edge", histogram.on_edge.into_pyarray(py))?;
    tally.set_item("zeros", histogram.zeros)?;
    let sum = histogram.sum;
    tally.set_item("sum", (sum.whole, sum.rounded, sum.error))?;
    tally.set_item("range", (histogram.min, histogram.max))?;
    Ok(tally)
}

#[pyfunction]
fn count_integers(values: PyReadonlyArray1<'_, u64>, per_decade: u32) -> PyResult<Py<PyDict>> {
    let mut counter = IntegerCounter::new(Ladder::new(per_decade, true).map_err(to_python)?);
    visit(&values, |slice| slice.iter().for_each(|&value| counter.add(value)))?;
    Ok(tally(values.py(), counter.histogram())?.unbind())
}

#[pyfunction]
fn count_reals(values: PyReadonlyArray1<'_, f64>, per_decade: u32) -> PyResult<Py<PyDict>> {
    let mut counter = RealCounter::new(Ladder::new(per_decade, false).map_err(to_python)?);
    visit(&values, |slice| counter.add_many(slice))?;
    Ok(tally(values.py(), counter.histogram().map_err(to_python)?)?.unbind())
}

#[pyfunction]
fn bin_edges(
    py: Python<'_>,
    low: f64,
    high: f64,
    per_decade: u32,
    discrete: bool,
) -> PyResult<Bound<'_, PyArray1<f64>>> {
    let valid = low > 0.0 && low <= high && high.is_finite() && (low >= 1.0 || !discrete);
    require(valid, "edges", "positive and finite", low).map_err(to_python)?;
    Ok(Ladder::new(per_decade, discrete).map_err(to_python)?.edges(low, high).into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(count_integers, module)?)?;
    module.add_function(wrap_pyfunction!(count_reals, module)?)?;
    module.add_function(wrap_pyfunction!(bin_edges, module)?)
}
