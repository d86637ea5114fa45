//! Fitting a power law to the tail of a sample.
