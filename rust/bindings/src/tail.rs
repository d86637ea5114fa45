//! Fitting tails.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use burstq_core::error::Result;
use burstq_core::random::Seed;
use burstq_core::tail::{self, Fitted, Replicate, Sample, Support, Watch};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::errors::to_python;

const PATIENCE: Duration = Duration::from_millis(25);

type Column<'py> = Bound<'py, PyArray1<f64>>;

/// Runs `work` on other threads, while this one hears Ctrl-C and reports the units of work done.
fn watched<T: Send>(
    py: Python<'_>,
    threads: usize,
    report: Option<&Py<PyAny>>,
    work: impl FnOnce(&Watch) -> Result<T> + Send,
) -> PyResult<T> {
    let watch = &Watch::default();
    let look = |py: Python<'_>| {
        py.check_signals()?;
        report.map_or(Ok(()), |report| report.call1(py, (watch.done(),)).map(drop))
    };
    let pool = tail::pool(threads).map_err(|error| PyOSError::new_err(error.to_string()))?;
    py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            scope.spawn(move |_| drop(sender.send(work(watch))));
            loop {
                match receiver.recv_timeout(PATIENCE) {
                    Ok(result) => return result.map_err(to_python),
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(look).inspect_err(|_| watch.stop())?
                    }
                    // The scope hands on the panic that caused this.
                    Err(error) => return Err(PyOSError::new_err(error.to_string())),
                }
            }
        })
    })
}

#[pyclass(frozen, module = "burstq._core.tail")]
struct Fitter {
    sample: Sample,
    x_min: Option<f64>,
}

#[pymethods]
impl Fitter {
    #[new]
    fn new(
        lows: PyReadonlyArray1<'_, f64>,
        ends: Option<PyReadonlyArray1<'_, f64>>,
        counts: PyReadonlyArray1<'_, u64>,
        discrete: bool,
        x_min: Option<f64>,
        end: f64,
    ) -> PyResult<Self> {
        let ends = ends.as_ref().map(|ends| ends.as_slice()).transpose()?;
        let support = Support { discrete, end };
        let (py, lows, counts) = (lows.py(), lows.as_slice()?, counts.as_slice()?);
        let sample = watched(py, 1, None, |watch| Sample::new(lows, ends, counts, support, watch))?;
        Ok(Self { sample, x_min })
    }

    /// x_min, alpha, its standard error and the distance; None for too few distinct values.
    fn fit(
        &self,
        threads: usize,
        report: &Bound<'_, PyAny>,
    ) -> PyResult<Option<(f64, f64, f64, f64)>> {
        let fit = watched(report.py(), threads, Some(report.as_unbound()), |watch| {
            tail::fit(&self.sample, self.x_min, watch)
        })?;
        Ok(fit.map(|fit| (fit.x_min, fit.alpha, fit.stderr, fit.distance)))
    }

    /// Synthetic samples' distances, resamples' alpha and x_min, and how many were drawn again.
    fn bootstrap<'py>(
        &self,
        law: (f64, f64),
        edges: Vec<f64>,
        count: u64,
        seed: Seed,
        threads: usize,
        report: &Bound<'py, PyAny>,
    ) -> PyResult<(Column<'py>, Column<'py>, Column<'py>, u64)> {
        let ((alpha, x_min), scanned) = (law, self.x_min.is_none());
        let fitted = Fitted { sample: &self.sample, alpha, x_min, scanned, edges: &edges };
        let all = watched(report.py(), threads, Some(report.as_unbound()), |watch| {
            tail::bootstrap(&fitted, count, seed, watch)
        })?;
        let column =
            |of: fn(&Replicate) -> f64| PyArray1::from_iter(report.py(), all.iter().map(of));
        Ok((
            column(|replicate| replicate.synthetic.distance),
            column(|replicate| replicate.resampled.alpha),
            column(|replicate| replicate.resampled.x_min),
            all.iter().map(|replicate| replicate.rejected).sum(),
        ))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Fitter>()
}
