//! Last in, first out.

use super::block::{Block, Event};
use super::source::Source;
use super::{Line, Served, Settings, Tools};
use crate::error::Result;
use crate::memory::QUEUE_ADVICE;

pub struct Lifo {
    /// The arrival step and the remaining size of each entry, the newest last.
    stack: Vec<(u64, u64)>,
    /// Under overload the stack is cut back to this height; its bottom is hardly ever reached.
    reserve: usize,
}

impl Lifo {
    pub fn new(settings: &Settings) -> Self {
        let overloaded = settings.served_share < 1.0;
        Self {
            stack: vec![],
            reserve: if overloaded { settings.tuning.reserve } else { usize::MAX },
        }
    }
}

impl<S: Source> Line<S> for Lifo {
    fn serve(&mut self, block: &Block, tools: &mut Tools<S>) -> Result<Served> {
        let (stack, mut served) = (&mut self.stack, Served::All);
        if stack.len() / 2 >= self.reserve {
            stack.drain(..stack.len() - self.reserve);
        }
        tools.memory.reserve(stack, block.task_count + 1, QUEUE_ADVICE)?;
        if block.large_batch > 0 {
            stack.push((block.start, block.large_batch));
        }
        block.in_order(|event| match (event, stack.last_mut()) {
            (Event::Arrival(step), _) => stack.push((step, 1)),
            (Event::Slot(slot), Some((step, left))) => {
                tools.assignment.arrivals[slot] = *step;
                *left -= 1;
                if *left == 0 {
                    stack.pop();
                }
            }
            (Event::Slot(_), None) => served = Served::ReserveTooSmall,
        });
        Ok(served)
    }
}
