//! Fast paths for common models, which need no calendar. They give the calendar's results.

mod control;
mod free_times;
mod infinite;
mod kiefer_wolfowitz;
mod lengths;
mod lindley;
mod short_queue;
mod window;

use super::discipline::Order;
use super::feed::Length;
use super::model::{Model, Process, Reports, StationModel, TaskLaws};
pub use control::Control;
pub use infinite::InfiniteServers;
pub use kiefer_wolfowitz::KieferWolfowitz;
pub use lindley::Lindley;
pub use short_queue::ShortQueue;

/// The recursion's work per task grows with the servers. With more, the calendar is as quick.
const MOST_SERVERS: f64 = 1024.0;

#[derive(Clone, Copy, PartialEq)]
pub enum FastPath {
    Lindley,
    KieferWolfowitz { servers: usize },
    ShortQueue,
    InfiniteServers,
}

impl FastPath {
    /// Every field is named here, so that a new one fails to compile until it is given a place.
    /// One that is matched by `_` is handled by every fast path.
    pub fn of(model: &Model, reports: &Reports, length: Length) -> Option<Self> {
        let Model { stations, network: false, control: _, ticks: _ } = model else { return None };
        let [
            StationModel {
                arrivals:
                    Some(Process::Renewal(_) | Process::Poisson(_) | Process::Modulated { .. }),
                batch: None,
                laws: TaskLaws { service: _, priority, deadline, patience },
                lifetimes,
                classes,
                discipline,
                preemptive,
                servers,
                capacity: None,
                routes,
                uniform: _,
                groups,
            },
        ] = &stations[..]
        else {
            return None;
        };
        let Reports {
            records: _,
            lost_records,
            busy_records: _,
            classes: false,
            waits,
            survivors,
            lead_time_at,
            inspection_gap: _,
            every: None,
        } = reports
        else {
            return None;
        };
        let drains = matches!(length, Length::Time { counted: f64::INFINITY, .. });
        if !(classes.is_empty() && routes.is_empty() && lead_time_at.is_empty()) {
            return None;
        }
        let (order, servers) = (discipline.order()?, servers.constant()?);
        if servers == f64::INFINITY || lifetimes.is_some() || *survivors {
            return (servers == f64::INFINITY && !drains).then_some(Self::InfiniteServers);
        }
        let plain = priority.is_none() && deadline.is_none() && groups.is_empty();
        let recursive = order == Order::Arrival && plain && !(*preemptive || *waits || drains);
        let lists_losses = *lost_records && patience.is_some();
        if servers == 1.0 && patience.is_none() {
            Some(if recursive { Self::Lindley } else { Self::ShortQueue })
        } else if recursive && !lists_losses && (1.0..=MOST_SERVERS).contains(&servers) {
            Some(Self::KieferWolfowitz { servers: servers as usize })
        } else {
            None
        }
    }
}
