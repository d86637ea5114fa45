//! Count laws.

use std::sync::Arc;

use burstq_core::counts::{self, CountDraws, CountLaw};
use burstq_core::error::Result;
use burstq_core::random::{Seed, stream};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::arrays::{draw_in_python, filled};
use crate::errors::to_python;

#[pyclass(frozen, module = "burstq._core.counts")]
pub struct CountSampler(pub Arc<CountLaw>);

fn wrap(law: Result<CountLaw>) -> PyResult<CountSampler> {
    law.map(|law| CountSampler(Arc::new(law))).map_err(to_python)
}

#[pymethods]
impl CountSampler {
    #[staticmethod]
    fn bernoulli(p: f64) -> PyResult<Self> {
        wrap(CountLaw::bernoulli(p))
    }

    #[staticmethod]
    fn poisson(mean: f64) -> PyResult<Self> {
        wrap(CountLaw::poisson(mean))
    }

    #[staticmethod]
    fn table(pmf: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        wrap(CountLaw::table(pmf.as_slice()?))
    }

    #[staticmethod]
    fn zeta(gamma: f64, n_min: u64, n_max: Option<u64>) -> PyResult<Self> {
        wrap(CountLaw::zeta(gamma, n_min, n_max))
    }

    #[staticmethod]
    fn external(draw: Py<PyAny>) -> Self {
        let fill = move |out: &mut [u64], seed| draw_in_python(&draw, out, seed);
        Self(Arc::new(CountLaw::external(Arc::new(fill))))
    }

    fn thinned(&self, p: f64) -> PyResult<Self> {
        wrap(self.0.thinned(p))
    }

    /// The draws, and how many of them saturated.
    fn sample<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        seed: Seed,
    ) -> PyResult<(Bound<'py, PyArray1<u64>>, u64)> {
        let mut draws = CountDraws::new(self.0.clone(), stream(seed, 0));
        let array = filled(py, count, |out| out.chunks_mut(2048).try_for_each(|x| draws.fill(x)))?;
        Ok((array, draws.saturated()))
    }
}

#[pyfunction]
fn power_sum<'py>(
    py: Python<'py>,
    exponent: f64,
    low: PyReadonlyArray1<'py, f64>,
    high: PyReadonlyArray1<'py, f64>,
    scale: f64,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let mut ranges = low.as_slice()?.iter().zip(high.as_slice()?);
    filled(py, ranges.len(), |out| {
        for (sum, (&low, &high)) in out.iter_mut().zip(&mut ranges) {
            *sum = counts::power_sum(exponent, low, high, scale);
        }
        Ok(())
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<CountSampler>()?;
    module.add_function(wrap_pyfunction!(power_sum, module)?)
}
