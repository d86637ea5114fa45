//! The mapping from item to priority. `burstq.PriorityDict` adds the rest of a mapping's methods.

use burstq_core::heap::{Handle, IndexedHeap};
use pyo3::exceptions::{PyKeyError, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyTuple};
use pyo3::{PyTraverseError, PyVisit, intern};

use super::{checked, checked_priority};
use crate::errors::to_python;

#[pyclass(subclass, mapping, module = "burstq._core.heap")]
pub struct KeyedHeap {
    /// From each item to its handle in the heap.
    handles: Py<PyDict>,
    heap: IndexedHeap<Py<PyAny>>,
}

type Pair = (Py<PyAny>, f64);

// An item's `__hash__` and `__eq__` may use the mapping, or let another thread in. So the heap is
// never borrowed while `handles` is asked, and it is brought into line as soon as `handles` has
// answered, before any more Python code can run.
#[pymethods]
impl KeyedHeap {
    /// The other arguments are for the subclass's `__init__`.
    #[new]
    #[pyo3(signature = (*_arguments, order = "max", **_keywords))]
    fn new(
        _arguments: &Bound<'_, PyTuple>,
        order: &str,
        _keywords: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Self> {
        let py = _arguments.py();
        checked(py, "order", (order,))?;
        Ok(Self { handles: PyDict::new(py).unbind(), heap: IndexedHeap::new(order == "max") })
    }

    fn __setitem__(
        slf: &Bound<'_, Self>,
        item: &Bound<'_, PyAny>,
        priority: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let (priority, handles) = (checked_priority(priority)?, handles(slf)?);
        let new = slf.try_borrow_mut()?.heap.reserve().map_err(to_python)?;
        let found = handles.call_method1(intern!(slf.py(), "setdefault"), (item, new));
        let found = found.and_then(|handle| handle.extract::<Handle>());
        let heap = &mut slf.try_borrow_mut()?.heap;
        if found.as_ref().is_ok_and(|&handle| handle == new) {
            heap.insert(new, priority, item.clone().unbind());
            return Ok(());
        }
        heap.release(new);
        heap.change(found?, priority).ok_or_else(|| missing(item))
    }

    fn __getitem__(slf: &Bound<'_, Self>, item: &Bound<'_, PyAny>) -> PyResult<f64> {
        let handle = handles(slf)?.get_item(item)?.ok_or_else(|| missing(item))?.extract()?;
        slf.try_borrow()?.heap.priority(handle).ok_or_else(|| missing(item))
    }

    fn __delitem__(slf: &Bound<'_, Self>, item: &Bound<'_, PyAny>) -> PyResult<()> {
        Self::_take(slf, item)?.map(drop).ok_or_else(|| missing(item))
    }

    /// Removes the item, if it is there, and gives it with its priority.
    fn _take(slf: &Bound<'_, Self>, item: &Bound<'_, PyAny>) -> PyResult<Option<Pair>> {
        let py = slf.py();
        let handle = handles(slf)?.call_method1(intern!(py, "pop"), (item, py.None()))?;
        let Some(handle) = handle.extract()? else { return Ok(None) };
        Ok(slf.try_borrow_mut()?.heap.remove(handle))
    }

    /// Remove the first item and return `(item, priority)`. KeyError if there is none. O(log n).
    fn popitem(slf: &Bound<'_, Self>) -> PyResult<Pair> {
        let py = slf.py();
        let mut item = first(slf, "popitem")?.0;
        loop {
            if let Some(pair) = Self::_take(slf, item.bind(py))? {
                return Ok(pair);
            }
            // Another thread took it while it was being hashed, or else it cannot be found.
            let next = first(slf, "popitem")?.0;
            if next.is(&item) && !handles(slf)?.contains(&next)? {
                let cause = "an item's hash has changed since it entered the PriorityDict";
                return Err(PyRuntimeError::new_err(cause));
            }
            item = next;
        }
    }

    /// `(item, priority)` of the first item, which stays. KeyError if there is none.
    fn peekitem(slf: &Bound<'_, Self>) -> PyResult<Pair> {
        first(slf, "peekitem")
    }

    /// Remove every item.
    fn clear(slf: &Bound<'_, Self>) -> PyResult<()> {
        // The items outlive both steps, so that no finaliser sees one done and not the other.
        let items = slf.try_borrow_mut()?.heap.clear();
        handles(slf)?.clear();
        drop(items);
        Ok(())
    }

    /// "max" or "min".
    #[getter]
    fn order(&self) -> &'static str {
        if self.heap.highest_first() { "max" } else { "min" }
    }

    fn __contains__(slf: &Bound<'_, Self>, item: &Bound<'_, PyAny>) -> PyResult<bool> {
        handles(slf)?.contains(item)
    }

    fn __iter__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyIterator>> {
        handles(slf)?.try_iter()
    }

    fn __len__(&self) -> usize {
        self.heap.len()
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.handles)?;
        self.heap.items().try_for_each(|item| visit.call(item))
    }

    fn __clear__(slf: &Bound<'_, Self>) -> PyResult<()> {
        Self::clear(slf)
    }
}

fn handles<'py>(mapping: &Bound<'py, KeyedHeap>) -> PyResult<Bound<'py, PyDict>> {
    Ok(mapping.try_borrow()?.handles.bind(mapping.py()).clone())
}

fn first(mapping: &Bound<'_, KeyedHeap>, method: &str) -> PyResult<Pair> {
    let heap = &mapping.try_borrow()?.heap;
    let pair = |handle| Some((heap.item(handle)?.clone_ref(mapping.py()), heap.priority(handle)?));
    let empty = || PyKeyError::new_err(format!("{method}(): the PriorityDict is empty"));
    heap.first().and_then(pair).ok_or_else(empty)
}

fn missing(item: &Bound<'_, PyAny>) -> PyErr {
    // In a tuple, or an item that is a tuple would be taken for several arguments.
    PyKeyError::new_err((item.clone().unbind(),))
}
