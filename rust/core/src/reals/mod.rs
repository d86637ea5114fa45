//! Samplers of real laws.

mod pareto;
mod primed;

use std::sync::Arc;

use rand::Rng as _;
use rand::distr::Uniform;
use rand_distr::{Distribution, Exp1, Gamma, LogNormal, Weibull};

use crate::error::{Error, Result, require};
use crate::random::{Generator, Lanes, Seed};
use pareto::Pareto;

/// Fills a block with the caller's own draws, never NaN, as a function of the seed.
pub type External = dyn Fn(&mut [f64], Seed) -> Result<()> + Send + Sync;

#[derive(Clone)]
enum Kind {
    Pareto(Pareto),
    Exponential { mean: f64 },
    Uniform(Uniform<f64>),
    Gamma { standard: Gamma<f64>, rate: f64 },
    Lognormal(LogNormal<f64>),
    Weibull(Weibull<f64>),
    Constant(f64),
    Empirical(Arc<[f64]>, Uniform<usize>),
    External(Arc<External>),
}

#[derive(Clone)]
pub struct RealLaw(Kind);

impl RealLaw {
    /// The density x^-alpha, from `x_min` to `x_max`.
    pub fn pareto(alpha: f64, x_min: f64, x_max: Option<f64>) -> Result<Self> {
        Pareto::new(alpha, x_min, x_max).map(Kind::Pareto).map(Self)
    }

    pub fn exponential(rate: f64) -> Result<Self> {
        Ok(Self(Kind::Exponential { mean: positive("rate", rate)?.recip() }))
    }

    pub fn uniform(low: f64, high: f64) -> Result<Self> {
        let law = Uniform::new(low, high).map_err(refused("high", "finite and above low", high))?;
        Ok(Self(Kind::Uniform(law)))
    }

    pub fn gamma(shape: f64, rate: f64) -> Result<Self> {
        let standard = Gamma::new(shape, 1.0).map_err(refused("shape", "above 0", shape))?;
        Ok(Self(Kind::Gamma { standard, rate: positive("rate", rate)? }))
    }

    pub fn lognormal(mu: f64, sigma: f64) -> Result<Self> {
        require(mu.is_finite(), "mu", "finite", mu)?;
        let law = LogNormal::new(mu, sigma).map_err(refused("sigma", "finite", sigma))?;
        Ok(Self(Kind::Lognormal(law)))
    }

    pub fn weibull(shape: f64, scale: f64) -> Result<Self> {
        let law = Weibull::new(positive("scale", scale)?, shape);
        Ok(Self(Kind::Weibull(law.map_err(refused("shape", "above 0", shape))?)))
    }

    /// One of `values`, each equally likely.
    pub fn empirical(values: &[f64]) -> Result<Self> {
        values.iter().try_for_each(|x| require(x.is_finite(), "values", "finite", x))?;
        let index =
            Uniform::new(0, values.len()).map_err(refused("values", "at least one", 0.0))?;
        Ok(Self(match values {
            [only] => Kind::Constant(*only),
            _ => Kind::Empirical(values.into(), index),
        }))
    }

    pub fn external(draw: Arc<External>) -> Self {
        Self(Kind::External(draw))
    }

    /// Whether each block costs a call to the caller's code.
    pub fn is_external(&self) -> bool {
        matches!(self.0, Kind::External(_))
    }
}

/// A stream of draws from a law.
pub struct RealDraws {
    law: RealLaw,
    lanes: Lanes,
    rng: Generator,
    saturated: u64,
}

impl RealDraws {
    pub fn new(law: RealLaw, mut rng: Generator) -> Self {
        Self { law, lanes: Lanes::new(&mut rng), rng, saturated: 0 }
    }

    /// How many draws so far were infinite, and were set to the largest float of their sign.
    pub fn saturated(&self) -> u64 {
        self.saturated
    }

    pub fn fill(&mut self, out: &mut [f64]) -> Result<()> {
        self.fill_unbounded(out)?;
        if out.iter().fold(false, |any, x| any | x.is_infinite()) {
            self.saturated += out.iter().filter(|x| x.is_infinite()).count() as u64;
            out.iter_mut().for_each(|x| *x = x.clamp(f64::MIN, f64::MAX));
        }
        Ok(())
    }

    /// As `fill`, leaving the draws that overflow infinite.
    pub fn fill_unbounded(&mut self, out: &mut [f64]) -> Result<()> {
        let rng = &mut self.rng;
        match &self.law.0 {
            Kind::Pareto(law) => fill_with(out, rng, |rng| law.sample(rng)),
            &Kind::Exponential { mean } => primed::fill(out, mean, &mut self.lanes, rng),
            Kind::Uniform(law) => fill_with(out, rng, |rng| law.sample(rng)),
            Kind::Gamma { standard, rate } => fill_with(out, rng, |r| standard.sample(r) / rate),
            Kind::Lognormal(law) => fill_with(out, rng, |rng| law.sample(rng)),
            Kind::Weibull(law) => fill_with(out, rng, |rng| law.sample(rng)),
            Kind::Constant(only) => out.fill(*only),
            Kind::Empirical(values, index) => fill_with(out, rng, |rng| values[index.sample(rng)]),
            Kind::External(draw) => draw(out, std::array::from_fn(|_| rng.next_u64()))?,
        }
        Ok(())
    }
}

#[inline(never)]
fn fill_with(out: &mut [f64], rng: &mut Generator, draw: impl Fn(&mut Generator) -> f64) {
    // A local copy of the state can stay in registers.
    let mut local = rng.clone();
    out.iter_mut().for_each(|x| *x = draw(&mut local));
    *rng = local;
}

#[inline(always)]
fn exponential(rng: &mut Generator) -> f64 {
    Exp1.sample(rng)
}

fn positive(name: &'static str, value: f64) -> Result<f64> {
    require(value > 0.0 && value.is_finite(), name, "finite and above 0", value).map(|()| value)
}

fn refused<E>(name: &'static str, allowed: &'static str, value: f64) -> impl Fn(E) -> Error {
    move |_| Error::Argument { name, allowed, value: value.to_string() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_parameters_are_refused() {
        for bad in [f64::NAN, -1.0, 0.0] {
            assert!(RealLaw::pareto(bad, 1.0, None).is_err());
            assert!(RealLaw::pareto(2.0, bad, None).is_err());
            assert!(RealLaw::pareto(2.0, 1.0, Some(bad)).is_err());
            assert!(RealLaw::exponential(bad).is_err());
            assert!(RealLaw::uniform(0.0, bad).is_err());
            assert!(RealLaw::gamma(bad, 1.0).is_err());
            assert!(RealLaw::weibull(bad, 1.0).is_err());
        }
        assert!(RealLaw::lognormal(0.0, f64::NAN).is_err());
        assert!(RealLaw::empirical(&[]).is_err());
        assert!(RealLaw::empirical(&[1.0, f64::NAN]).is_err());
    }
}
