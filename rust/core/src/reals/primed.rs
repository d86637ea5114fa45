//! Exponential draws whose random words are made in blocks, by vector instructions.
//!
//! The ziggurat needs one word for 98% of its draws. It takes any others from the plain generator.

use std::convert::Infallible;

use rand::rand_core::utils::fill_bytes_via_next_word;
use rand::{Rng as _, TryRng};
use rand_distr::{Distribution, Exp1};

use crate::random::{Generator, Lanes};

pub fn fill(out: &mut [f64], mean: f64, lanes: &mut Lanes, rest: &mut Generator) {
    let mut words = [0; 256];
    for chunk in out.chunks_mut(words.len()) {
        lanes.fill(&mut words);
        convert(chunk, &words, mean, rest);
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn convert(out: &mut [f64], words: &[u64], mean: f64, rest: &mut Generator) {
    for (x, &word) in out.iter_mut().zip(words) {
        let draw: f64 = Exp1.sample(&mut Primed { first: Some(word), rest });
        *x = mean * draw;
    }
}

/// Gives `first`, and then the words of `rest`.
struct Primed<'a> {
    first: Option<u64>,
    rest: &'a mut Generator,
}

impl TryRng for Primed<'_> {
    type Error = Infallible;

    #[inline(always)]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.first.take().unwrap_or_else(|| self.rest.next_u64()))
    }

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|word| (word >> 32) as u32)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}
