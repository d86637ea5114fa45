//! The computing core of burstq. It knows no Python.

pub mod continuous;
pub mod error;
pub mod random;
pub mod reals;
pub mod replay;
pub mod tail;
