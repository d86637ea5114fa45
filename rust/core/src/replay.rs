//! Serving the tasks of a log again, in another order.
