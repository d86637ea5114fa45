//! First in, first out.

use super::block::{Block, SLOT_ROOM};
use super::source::Source;
use super::{Line, Served, Settings, Tools};
use crate::counts::Batch;
use crate::error::Result;

/// Tasks leave in the order in which they were drawn. So the backlog is not stored: a second copy
/// of the source draws it again as the server gets there, and memory is constant at any load.
pub struct Fifo<S> {
    settings: Settings,
    source: S,
    drawn: u64,
    sizes: Box<Batch>,
    /// The arrival step and the remaining size of the next batches, from `front` on.
    batches: Vec<(u64, u64)>,
    front: usize,
}

impl<S: Source> Fifo<S> {
    pub fn new(settings: Settings, source: S) -> Self {
        Self { settings, source, drawn: 0, sizes: Box::default(), batches: vec![], front: 0 }
    }

    /// Keeps up with the block unless more batches are known than any block can use.
    fn read_ahead(&mut self, block: &Block) -> Result<()> {
        if self.front > SLOT_ROOM {
            self.batches.drain(..std::mem::take(&mut self.front));
        }
        let end = block.start + block.steps as u64;
        while self.drawn < end && self.batches.len() - self.front < SLOT_ROOM {
            let count =
                self.settings.draw_arrivals(&mut self.source, self.drawn, &mut self.sizes)?;
            let mut known = self.batches.len();
            self.batches.resize(known + count, (0, 0));
            for (step, place) in (self.drawn..).zip(0..count) {
                let size = self.sizes.get(place);
                self.batches[known] = (step, size);
                known += usize::from(size > 0);
            }
            self.batches.truncate(known);
            self.drawn += count as u64;
        }
        Ok(())
    }
}

impl<S: Source> Line<S> for Fifo<S> {
    fn serve(&mut self, block: &Block, tools: &mut Tools<S>) -> Result<Served> {
        self.read_ahead(block)?;
        let mut front = self.front;
        for arrival in &mut tools.assignment.arrivals[..block.slot_count] {
            let (step, left) = &mut self.batches[front];
            *arrival = *step;
            *left -= 1;
            front += usize::from(*left == 0);
        }
        self.front = front;
        Ok(Served::All)
    }
}
