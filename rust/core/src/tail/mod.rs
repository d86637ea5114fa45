//! Fitting a power law to the tail of a sample, after Clauset, Shalizi and Newman (2009).

mod bootstrap;
mod distance;
mod likelihood;
mod mass;
mod resample;
mod sample;
mod scan;
mod watch;

pub use bootstrap::{Replicate, bootstrap};
pub use resample::Fitted;
pub use sample::{Sample, Support};
pub use scan::{Fit, fit};
pub use watch::{Watch, pool};
