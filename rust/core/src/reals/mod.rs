//! Samplers of real-valued laws.
