//! Engines in continuous time.
