//! Real laws.

use std::sync::Arc;

use burstq_core::error::Result;
use burstq_core::random::{Seed, stream};
use burstq_core::reals::{RealDraws, RealLaw};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::arrays::{draw_in_python, filled};
use crate::errors::to_python;

#[pyclass(frozen, module = "burstq._core.reals")]
pub struct RealSampler(pub RealLaw);

fn wrap(law: Result<RealLaw>) -> PyResult<RealSampler> {
    law.map(RealSampler).map_err(to_python)
}

#[pymethods]
impl RealSampler {
    #[staticmethod]
    fn pareto(alpha: f64, x_min: f64, x_max: Option<f64>) -> PyResult<Self> {
        wrap(RealLaw::pareto(alpha, x_min, x_max))
    }

    #[staticmethod]
    fn exponential(rate: f64) -> PyResult<Self> {
        wrap(RealLaw::exponential(rate))
    }

    #[staticmethod]
    fn uniform(low: f64, high: f64) -> PyResult<Self> {
        wrap(RealLaw::uniform(low, high))
    }

    #[staticmethod]
    fn gamma(shape: f64, rate: f64) -> PyResult<Self> {
        wrap(RealLaw::gamma(shape, rate))
    }

    #[staticmethod]
    fn lognormal(mu: f64, sigma: f64) -> PyResult<Self> {
        wrap(RealLaw::lognormal(mu, sigma))
    }

    #[staticmethod]
    fn weibull(shape: f64, scale: f64) -> PyResult<Self> {
        wrap(RealLaw::weibull(shape, scale))
    }

    #[staticmethod]
    fn empirical(values: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        wrap(RealLaw::empirical(values.as_slice()?))
    }

    #[staticmethod]
    fn external(draw: Py<PyAny>) -> Self {
        let fill = move |out: &mut [f64], seed| draw_in_python(&draw, out, seed);
        Self(RealLaw::external(Arc::new(fill)))
    }

    /// The draws, and how many of them saturated.
    fn sample<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        seed: Seed,
    ) -> PyResult<(Bound<'py, PyArray1<f64>>, u64)> {
        let mut draws = RealDraws::new(self.0.clone(), stream(seed, 0));
        let array = filled(py, count, |out| draws.fill(out))?;
        Ok((array, draws.saturated()))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<RealSampler>()
}
