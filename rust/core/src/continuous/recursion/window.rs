//! How many tasks a fast path takes at once, on a clock of one float that starts with them.

/// A window holds this many chunks of tasks, whose columns then stay in the nearest cache.
pub const CHUNKS: usize = 2;
/// While the clock is below this many service times, they are added to it with 32 good bits.
pub const COARSEST: f64 = (1 << 20) as f64;

/// The longest time that a window of tasks may span. It goes by a service time that many of them
/// reach: neither a few huge ones nor many zeros move it.
pub fn longest_span(services: &[f64]) -> f64 {
    let longest = |part: &[f64]| part.iter().fold(0, |most, time| time.to_bits().max(most));
    let parts = services.chunks(services.len().div_ceil(4)).map(longest);
    COARSEST * parts.filter(|&bits| bits > 0).min().map_or(f64::INFINITY, f64::from_bits)
}
