//! Functions of a complex variable.

use burstq_core::special::ln_1p;
use burstq_core::special::polylog::{Series, Singular};
use numpy::{Complex64, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::arrays::filled;

type Points<'py> = PyReadonlyArray1<'py, Complex64>;
type Values<'py> = Bound<'py, PyArray1<Complex64>>;

#[pyfunction]
fn log1p(points: Points<'_>) -> PyResult<Values<'_>> {
    let mut pending = points.as_slice()?.iter();
    filled(points.py(), pending.len(), |out| {
        out.iter_mut().zip(&mut pending).for_each(|(out, &z)| *out = ln_1p(z));
        Ok(())
    })
}

/// The value and then the derivative at each point in turn.
#[pyfunction]
fn polylog_series<'py>(
    points: Points<'py>,
    weights: PyReadonlyArray1<'py, f64>,
    unit: f64,
    singular: (f64, u32, f64, f64, bool),
) -> PyResult<Values<'py>> {
    let (factor, order, delta, shift, merged) = singular;
    let singular = Singular { factor, order, delta, shift, merged };
    let series = Series { weights: weights.as_slice()?, unit, singular };
    let mut pending = points.as_slice()?;
    filled(points.py(), 2 * pending.len(), |out| {
        let (pairs, _) = out.as_chunks_mut();
        series.evaluate(pending, pairs);
        pending = &pending[pairs.len()..];
        Ok(())
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(log1p, module)?)?;
    module.add_function(wrap_pyfunction!(polylog_series, module)?)
}
