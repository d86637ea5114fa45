//! NumPy arrays in and out.

use burstq_core::error::{Error, Result};
use burstq_core::random::Seed;
use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::{from_python, to_python};

/// Large enough to amortise the interpreter's lock, small enough for Ctrl-C to feel instant.
const SLICE: usize = 1 << 18;

/// A new array, filled slice by slice with the interpreter released.
pub fn filled<'py, T: Element + Send>(
    py: Python<'py>,
    count: usize,
    mut fill: impl FnMut(&mut [T]) -> Result<()> + Send,
) -> PyResult<Bound<'py, PyArray1<T>>> {
    // Through Python, so that a failed allocation is a MemoryError.
    let zeros = py.import("numpy")?.call_method1("zeros", (count, T::get_dtype(py)))?;
    let array = zeros.cast_into::<PyArray1<T>>()?;
    for slice in array.readwrite().as_slice_mut()?.chunks_mut(SLICE) {
        py.detach(|| fill(slice)).map_err(to_python)?;
        py.check_signals()?;
    }
    Ok(array)
}

/// Visits a contiguous array slice by slice with the interpreter released.
pub fn visit<T: Element + Sync>(
    array: &PyReadonlyArray1<'_, T>,
    mut look: impl FnMut(&[T]) + Send,
) -> PyResult<()> {
    for slice in array.as_slice()?.chunks(SLICE) {
        array.py().detach(|| look(slice));
        array.py().check_signals()?;
    }
    Ok(())
}

/// Fills `out` from the Python function `draw(count, seed)`. Its exceptions pass unchanged.
pub fn draw_in_python<T: Element + Copy>(
    draw: &Py<PyAny>,
    out: &mut [T],
    seed: Seed,
) -> std::result::Result<(), Error> {
    Python::attach(|py| {
        let block = draw.bind(py).call1((out.len(), <(_, _, _, _)>::from(seed)))?;
        let block = block.cast_into::<PyArray1<T>>()?.to_vec()?;
        if block.len() != out.len() {
            let (given, asked) = (block.len(), out.len());
            return Err(PyValueError::new_err(format!("a law gave {given} draws for {asked}")));
        }
        out.copy_from_slice(&block);
        Ok(())
    })
    .map_err(from_python)
}
