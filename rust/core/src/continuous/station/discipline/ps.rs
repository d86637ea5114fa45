//! Processor sharing. Tasks wait only while no server is on duty.

use super::Discipline;

pub struct ProcessorSharing;

impl Discipline for ProcessorSharing {
    fn shares_servers(&self) -> bool {
        true
    }
}
