//! The computing core of burstq. It knows no Python.

pub mod error;
pub mod random;
pub mod replay;
pub mod tail;
