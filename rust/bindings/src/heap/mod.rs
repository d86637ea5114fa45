//! The priority queue of Python objects.

mod dict;

use std::cell::{Cell, RefCell};

use burstq_core::cache::prefetch_bytes;
use burstq_core::priority_queue::{self, ADVICE};
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyTuple};
use pyo3::{IntoPyObjectExt, PyTraverseError, PyVisit};

use crate::engine::system_memory;
use crate::errors::to_python;

/// Numbers from NumPy arrays need never become Python objects.
#[derive(IntoPyObject, IntoPyObjectRef)]
enum Item {
    Object(Py<PyAny>),
    Integer(i64),
    Real(f64),
}

/// A binary heap of any Python objects. Equal priorities leave in arrival order.
///
/// The highest priority leaves first; with `order="min"`, the lowest. Priorities are floats: NaN is
/// refused, and so is an integer that a float would round. Threads may share a queue.
///
/// Examples
/// --------
/// >>> queue = bq.PriorityQueue()
/// >>> queue.push(0.2, "file the report")
/// >>> queue.push(0.9, "answer the phone")
/// >>> queue.pop(), len(queue)
/// ((0.9, 'answer the phone'), 1)
#[pyclass(weakref, module = "burstq")]
pub struct PriorityQueue(priority_queue::PriorityQueue<Item>);

/// Queues inside queues are freed by recursion down to this depth, and then by a loop, so that
/// the stack cannot overflow. CPython frees its own containers in the same way.
const DEEPEST_DROP: usize = 50;

thread_local! {
    static DROP_DEPTH: Cell<usize> = const { Cell::new(0) };
    static DEFERRED: RefCell<Vec<priority_queue::PriorityQueue<Item>>> =
        const { RefCell::new(Vec::new()) };
}

impl Drop for PriorityQueue {
    fn drop(&mut self) {
        let items = std::mem::replace(&mut self.0, priority_queue::PriorityQueue::new(true));
        let depth = DROP_DEPTH.get();
        if depth >= DEEPEST_DROP {
            // This fails only while the thread ends, and then frees the items at once.
            let _ = DEFERRED.try_with(|deferred| deferred.borrow_mut().push(items));
            return;
        }
        DROP_DEPTH.set(depth + 1);
        drop(items);
        while depth == 0
            && let Ok(Some(items)) = DEFERRED.try_with(|deferred| deferred.borrow_mut().pop())
        {
            drop(items);
        }
        DROP_DEPTH.set(depth);
    }
}

/// Calls into `burstq.heap`, which words the refusals.
fn checked<'py>(
    py: Python<'py>,
    check: &str,
    arguments: impl pyo3::call::PyCallArgs<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    py.import("burstq.heap")?.call_method1(check, arguments)
}

#[inline]
fn checked_priority(priority: &Bound<'_, PyAny>) -> PyResult<f64> {
    if let Ok(float) = priority.cast::<PyFloat>() {
        if !float.value().is_nan() {
            return Ok(float.value());
        }
    } else if let Ok(Ok(small)) = priority.cast_exact::<PyInt>().map(|int| int.extract::<i64>())
        && small.unsigned_abs() <= 1 << 53
    {
        return Ok(small as f64);
    }
    checked(priority.py(), "priority", (priority,))?.extract()
}

/// Priorities, kinds and items, in arrival order.
type State<'py> = (Vec<f64>, Vec<u8>, Vec<Bound<'py, PyAny>>);
type Columns<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyAny>);

// No Python code may run while the queue is borrowed: it could use the queue, or let another
// thread in. So arguments are checked before the borrow, and results are built after it.
#[pymethods]
impl PriorityQueue {
    #[new]
    #[pyo3(signature = (*, order = "max"))]
    fn new(py: Python<'_>, order: &str) -> PyResult<Self> {
        checked(py, "order", (order,))?;
        Ok(Self(priority_queue::PriorityQueue::new(order == "max")))
    }

    /// Add an item. O(log n).
    fn push(slf: &Bound<'_, Self>, priority: &Bound<'_, PyAny>, item: Py<PyAny>) -> PyResult<()> {
        let priority = checked_priority(priority)?;
        let queue = &mut slf.try_borrow_mut()?.0;
        queue.reserve(1).map_err(to_python)?;
        queue.push(priority, Item::Object(item));
        Ok(())
    }

    /// Remove the first item and return `(priority, item)`. IndexError if there is none. O(log n).
    fn pop(slf: &Bound<'_, Self>) -> PyResult<(f64, Item)> {
        let queue = &mut slf.try_borrow_mut()?.0;
        // The caller will touch the object, which can be on its way while the heap is mended.
        if let Some((_, Item::Object(object))) = queue.peek() {
            prefetch_bytes(object.as_ptr().cast(), 1);
        }
        queue.pop().ok_or_else(|| empty("pop from"))
    }

    /// `(priority, item)` of the first item, which stays. IndexError if there is none.
    fn peek<'py>(slf: &Bound<'py, Self>) -> PyResult<(f64, Bound<'py, PyAny>)> {
        let queue = &slf.try_borrow()?.0;
        let (priority, item) = queue.peek().ok_or_else(|| empty("peek into"))?;
        Ok((priority, item.into_bound_py_any(slf.py())?))
    }

    /// Add many items, in order. If any priority is refused, none is added.
    fn push_many(
        slf: &Bound<'_, Self>,
        priorities: &Bound<'_, PyAny>,
        items: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let (priorities, items): (PyReadonlyArray1<'_, f64>, Bound<'_, PyAny>) =
            checked(slf.py(), "columns", (priorities, items))?.extract()?;
        let priorities = priorities.as_slice()?;
        system_memory().claim(priorities.len() * 32, ADVICE).map_err(to_python)?;
        if let Ok(objects) = items.cast::<PyList>() {
            add(slf, priorities, objects.iter().map(|object| Item::Object(object.unbind())))
        } else if let Ok(integers) = items.cast::<PyArray1<i64>>() {
            add(
                slf,
                priorities,
                integers.try_readonly()?.as_slice()?.iter().map(|&x| Item::Integer(x)),
            )
        } else {
            let reals = items.cast::<PyArray1<f64>>()?.try_readonly()?;
            add(slf, priorities, reals.as_slice()?.iter().map(|&x| Item::Real(x)))
        }
    }

    /// Remove the first `k` items, or all if there are fewer, as arrays `(priorities, items)`.
    ///
    /// Items that all came from integer arrays, or all from float arrays, return as int64 or
    /// float64. Otherwise the dtype is object.
    fn pop_many<'py>(slf: &Bound<'py, Self>, k: &Bound<'py, PyAny>) -> PyResult<Columns<'py>> {
        let py = slf.py();
        let count: usize = checked(py, "count", (k, slf))?.extract()?;
        let (priorities, items) = slf.try_borrow_mut()?.0.pop_many(count);
        let integers = items.iter().map(|x| if let Item::Integer(x) = x { Some(*x) } else { None });
        let reals = items.iter().map(|x| if let Item::Real(x) = x { Some(*x) } else { None });
        let items = if let Some(integers) = integers.collect::<Option<Vec<_>>>() {
            integers.into_pyarray(py).into_any()
        } else if let Some(reals) = reals.collect::<Option<Vec<_>>>() {
            reals.into_pyarray(py).into_any()
        } else {
            let objects = items.into_iter().map(|item| item.into_py_any(py));
            objects.collect::<PyResult<Vec<_>>>()?.into_pyarray(py).into_any()
        };
        Ok((priorities.into_pyarray(py), items))
    }

    /// "max" or "min".
    #[getter]
    fn order(&self) -> &'static str {
        if self.0.highest_first() { "max" } else { "min" }
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn __repr__(&self) -> String {
        format!("<PriorityQueue: {} items, order='{}'>", self.0.len(), self.order())
    }

    fn __getnewargs_ex__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let order = slf.try_borrow()?.order();
        let keywords = PyDict::new(slf.py());
        keywords.set_item("order", order)?;
        (PyTuple::empty(slf.py()), keywords).into_bound_py_any(slf.py())
    }

    fn __getstate__<'py>(slf: &Bound<'py, Self>) -> PyResult<State<'py>> {
        let queue = &slf.try_borrow()?.0;
        let kinds = queue.items().map(|item| match item {
            Item::Object(_) => b'O',
            Item::Integer(_) => b'i',
            Item::Real(_) => b'f',
        });
        let items = queue.items().map(|item| item.into_bound_py_any(slf.py()));
        Ok((queue.priorities(), kinds.collect(), items.collect::<PyResult<_>>()?))
    }

    fn __setstate__(slf: &Bound<'_, Self>, state: State<'_>) -> PyResult<()> {
        let items = state.1.into_iter().zip(state.2).map(|(kind, item)| match kind {
            b'i' => item.extract().map(Item::Integer),
            b'f' => item.extract().map(Item::Real),
            _ => Ok(Item::Object(item.unbind())),
        });
        add(slf, &state.0, items.collect::<PyResult<Vec<_>>>()?.into_iter())
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.0
            .items()
            .try_for_each(|x| if let Item::Object(x) = x { visit.call(x) } else { Ok(()) })
    }

    fn __clear__(slf: &Bound<'_, Self>) -> PyResult<()> {
        let emptied = priority_queue::PriorityQueue::new(slf.try_borrow()?.0.highest_first());
        let released = std::mem::replace(&mut slf.try_borrow_mut()?.0, emptied);
        drop(released);
        Ok(())
    }
}

fn add(
    queue: &Bound<'_, PriorityQueue>,
    priorities: &[f64],
    items: impl Iterator<Item = Item>,
) -> PyResult<()> {
    let queue = &mut queue.try_borrow_mut()?.0;
    queue.reserve(priorities.len()).map_err(to_python)?;
    queue.push_many(priorities, items);
    Ok(())
}

fn empty(action: &str) -> PyErr {
    PyIndexError::new_err(format!("{action} an empty PriorityQueue"))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<dict::KeyedHeap>()?;
    module.add_class::<PriorityQueue>()
}
