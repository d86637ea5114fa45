//! The computing core of burstq. It knows no Python.

pub mod backlog;
mod bits;
pub mod cache;
pub mod continuous;
pub mod counts;
pub mod discrete;
pub mod engine;
pub mod error;
pub mod fixed;
pub mod heap;
pub mod histogram;
pub mod memory;
pub mod priority_queue;
pub mod random;
pub mod reals;
mod records;
pub mod replay;
pub mod special;
pub mod splitting;
mod sum_tree;
pub mod tail;

/// Property tests draw the same cases on every run.
#[cfg(test)]
fn seeded_cases() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, failure_persistence: None, ..Default::default() }
}
