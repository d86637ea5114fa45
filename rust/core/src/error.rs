//! The ways in which the core refuses or abandons work.

use std::fmt::Display;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{name} must be {allowed}, got {value}")]
    Argument { name: &'static str, allowed: &'static str, value: String },
    #[error("{0}")]
    Memory(String),
    /// Raised by the caller's own code, and handed back untouched.
    #[error("{0}")]
    Callback(Box<dyn std::error::Error + Send + Sync>),
}

pub type Result<T> = std::result::Result<T, Error>;

/// Phrase `holds` so that NaN makes it false.
pub fn require(
    holds: bool,
    name: &'static str,
    allowed: &'static str,
    value: impl Display,
) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Argument { name, allowed, value: value.to_string() }) }
}
