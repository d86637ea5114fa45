//! Core errors as Python exceptions.

use burstq_core::error::Error;
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Argument { .. } => PyValueError::new_err(error.to_string()),
        Error::Memory(advice) => PyMemoryError::new_err(advice),
        Error::Callback(cause) => match cause.downcast::<PyErr>() {
            Ok(original) => *original,
            Err(other) => PyRuntimeError::new_err(other.to_string()),
        },
    }
}

/// Carries an exception from Python code through the core, for `to_python` to raise again.
pub fn from_python(error: PyErr) -> Error {
    Error::Callback(Box::new(error))
}
