//! The priority queue of Python objects.

use burstq_core::heap::{Heap, Ranked, from_ordered_bits, ordered_bits};
use burstq_core::memory::Memory;
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList};
use pyo3::{IntoPyObjectExt, PyTraverseError, PyVisit};

use crate::engine::system_memory;
use crate::errors::to_python;

const ADVICE: &str = "the PriorityQueue has outgrown memory";

/// What an entry's `item` holds. Numbers from NumPy arrays never become Python objects.
const OBJECT: u64 = 0;
const INTEGER: u64 = 1;
const REAL: u64 = 2;
const KINDS: u64 = 4;

#[derive(Clone, Copy)]
struct Entry {
    key: u64,
    /// The number of earlier pushes, times `KINDS`, plus the kind.
    serial: u64,
    /// A place in `objects`, or the bits of a number.
    item: u64,
}

impl Ranked for Entry {
    #[inline(always)]
    fn before(&self, other: &Self) -> bool {
        let whole = |entry: &Self| u128::from(entry.key) << 64 | u128::from(entry.serial);
        whole(self) < whole(other)
    }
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
pub struct PriorityQueue {
    heap: Heap<Entry>,
    objects: Vec<Option<Py<PyAny>>>,
    vacant: Vec<usize>,
    /// All ones if the highest priority leaves first.
    flip: u64,
    pushes: u64,
    memory: Memory,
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

type Pair<'py> = (f64, Bound<'py, PyAny>);
type Columns<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyAny>);

// No Python code may run while the queue is borrowed: it could use the queue, or let another
// thread in. So arguments are checked before the borrow, and results are built after it.
#[pymethods]
impl PriorityQueue {
    #[new]
    #[pyo3(signature = (*, order = "max"))]
    fn new(py: Python<'_>, order: &str) -> PyResult<Self> {
        if !matches!(order, "max" | "min") {
            checked(py, "order", (order,))?;
        }
        let flip = if order == "max" { u64::MAX } else { 0 };
        let (heap, memory) = (Heap::default(), Memory::unlimited());
        Ok(Self { heap, objects: vec![], vacant: vec![], flip, pushes: 0, memory })
    }

    /// Add an item. O(log n).
    fn push(slf: &Bound<'_, Self>, priority: &Bound<'_, PyAny>, item: Py<PyAny>) -> PyResult<()> {
        let priority = checked_priority(priority)?;
        let mut queue = slf.try_borrow_mut()?;
        queue.reserve(1, 1)?;
        let place = queue.store(item);
        let entry = queue.entry(priority, OBJECT, place);
        queue.heap.push(entry);
        Ok(())
    }

    /// Remove the first item and return `(priority, item)`. IndexError if there is none. O(log n).
    fn pop<'py>(&mut self, py: Python<'py>) -> PyResult<Pair<'py>> {
        let entry = self.heap.pop().ok_or_else(|| empty("pop from"))?;
        Ok((self.priority(entry), self.take_item(py, entry)?))
    }

    /// `(priority, item)` of the first item, which stays. IndexError if there is none.
    fn peek<'py>(&self, py: Python<'py>) -> PyResult<Pair<'py>> {
        let entry = *self.heap.peek().ok_or_else(|| empty("peek into"))?;
        Ok((self.priority(entry), self.item(py, entry)?))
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
        system_memory().claim(priorities.len() * 48, ADVICE).map_err(to_python)?;
        if let Ok(objects) = items.cast::<PyList>() {
            let mut queue = slf.try_borrow_mut()?;
            queue.reserve(priorities.len(), objects.len())?;
            let places: Vec<_> = objects.iter().map(|item| queue.store(item.unbind())).collect();
            queue.add(priorities, OBJECT, places.into_iter());
        } else if let Ok(integers) = items.cast::<PyArray1<i64>>() {
            let (integers, mut queue) = (integers.try_readonly()?, slf.try_borrow_mut()?);
            queue.reserve(priorities.len(), 0)?;
            queue.add(priorities, INTEGER, integers.as_slice()?.iter().map(|&x| x as u64));
        } else {
            let reals = items.cast::<PyArray1<f64>>()?.try_readonly()?;
            let mut queue = slf.try_borrow_mut()?;
            queue.reserve(priorities.len(), 0)?;
            queue.add(priorities, REAL, reals.as_slice()?.iter().map(|x| x.to_bits()));
        }
        Ok(())
    }

    /// Remove the first `k` items, or all if there are fewer, as arrays `(priorities, items)`.
    ///
    /// Items that all came from integer arrays, or all from float arrays, return as int64 or
    /// float64. Otherwise the dtype is object.
    fn pop_many<'py>(slf: &Bound<'py, Self>, k: &Bound<'py, PyAny>) -> PyResult<Columns<'py>> {
        let py = slf.py();
        let count: usize = checked(py, "count", (k, slf))?.extract()?;
        let mut queue = slf.try_borrow_mut()?;
        let mut entries = Vec::new();
        queue.heap.pop_many(count, &mut entries);
        let priorities: Vec<_> = entries.iter().map(|&entry| queue.priority(entry)).collect();
        let all = |kind| !entries.is_empty() && entries.iter().all(|x| x.serial % KINDS == kind);
        let items = if all(INTEGER) {
            drop(queue);
            PyArray1::from_iter(py, entries.iter().map(|x| x.item as i64)).into_any()
        } else if all(REAL) {
            drop(queue);
            PyArray1::from_iter(py, entries.iter().map(|x| f64::from_bits(x.item))).into_any()
        } else {
            let objects = entries.iter().map(|&x| queue.take_item(py, x).map(Bound::unbind));
            let objects = objects.collect::<PyResult<Vec<_>>>()?;
            drop(queue);
            objects.into_pyarray(py).into_any()
        };
        Ok((priorities.into_pyarray(py), items))
    }

    /// "max" or "min".
    #[getter]
    fn order(&self) -> &'static str {
        if self.flip == 0 { "min" } else { "max" }
    }

    fn __len__(&self) -> usize {
        self.heap.len()
    }

    fn __repr__(&self) -> String {
        format!("<PriorityQueue: {} items, order='{}'>", self.heap.len(), self.order())
    }

    fn __getnewargs_ex__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let (order, keywords) = (slf.try_borrow()?.order(), PyDict::new(slf.py()));
        keywords.set_item("order", order)?;
        (pyo3::types::PyTuple::empty(slf.py()), keywords).into_bound_py_any(slf.py())
    }

    /// Priorities, kinds and items, in arrival order.
    fn __getstate__<'py>(&self, py: Python<'py>) -> PyResult<State<'py>> {
        let mut entries = self.heap.as_slice().to_vec();
        entries.sort_unstable_by_key(|entry| entry.serial);
        Ok((
            entries.iter().map(|&entry| self.priority(entry)).collect(),
            entries.iter().map(|entry| (entry.serial % KINDS) as u8).collect(),
            entries.iter().map(|&entry| self.item(py, entry)).collect::<PyResult<_>>()?,
        ))
    }

    fn __setstate__(&mut self, state: State<'_>) -> PyResult<()> {
        for ((priority, kind), item) in state.0.into_iter().zip(state.1).zip(state.2) {
            self.reserve(1, 1)?;
            let entry = match kind.into() {
                INTEGER => self.entry(priority, INTEGER, item.extract::<i64>()? as u64),
                REAL => self.entry(priority, REAL, item.extract::<f64>()?.to_bits()),
                _ => {
                    let place = self.store(item.unbind());
                    self.entry(priority, OBJECT, place)
                }
            };
            self.heap.push(entry);
        }
        Ok(())
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.objects.iter().try_for_each(|object| visit.call(object))
    }

    fn __clear__(slf: &Bound<'_, Self>) -> PyResult<()> {
        let mut queue = slf.try_borrow_mut()?;
        (queue.heap, queue.vacant) = Default::default();
        let objects = std::mem::take(&mut queue.objects);
        drop(queue);
        drop(objects);
        Ok(())
    }
}

type State<'py> = (Vec<f64>, Vec<u8>, Vec<Bound<'py, PyAny>>);

impl PriorityQueue {
    #[inline]
    fn reserve(&mut self, entries: usize, objects: usize) -> PyResult<()> {
        let Self { heap, memory, .. } = self;
        heap.reserve_with(|list| memory.reserve(list, entries, ADVICE)).map_err(to_python)?;
        let new_places = objects.saturating_sub(self.vacant.len());
        memory.reserve(&mut self.objects, new_places, ADVICE).map_err(to_python)?;
        // So that a pop never allocates.
        let occupied = self.objects.len() + new_places - self.vacant.len();
        memory.reserve(&mut self.vacant, occupied, ADVICE).map_err(to_python)
    }

    #[inline]
    fn store(&mut self, object: Py<PyAny>) -> u64 {
        let place = self.vacant.pop().unwrap_or(self.objects.len());
        match self.objects.get_mut(place) {
            Some(vacancy) => *vacancy = Some(object),
            None => self.objects.push(Some(object)),
        }
        place as u64
    }

    #[inline]
    fn entry(&mut self, priority: f64, kind: u64, item: u64) -> Entry {
        self.pushes += 1;
        Entry { key: ordered_bits(priority) ^ self.flip, serial: self.pushes * KINDS + kind, item }
    }

    fn add(&mut self, priorities: &[f64], kind: u64, items: impl ExactSizeIterator<Item = u64>) {
        let mut heap = std::mem::take(&mut self.heap);
        heap.push_many(priorities.iter().zip(items).map(|(&p, item)| self.entry(p, kind, item)));
        self.heap = heap;
    }

    fn priority(&self, entry: Entry) -> f64 {
        from_ordered_bits(entry.key ^ self.flip)
    }

    fn item<'py>(&self, py: Python<'py>, entry: Entry) -> PyResult<Bound<'py, PyAny>> {
        match entry.serial % KINDS {
            INTEGER => (entry.item as i64).into_bound_py_any(py),
            REAL => f64::from_bits(entry.item).into_bound_py_any(py),
            _ => self.objects[entry.item as usize].as_ref().into_bound_py_any(py),
        }
    }

    #[inline]
    fn take_item<'py>(&mut self, py: Python<'py>, entry: Entry) -> PyResult<Bound<'py, PyAny>> {
        if entry.serial % KINDS != OBJECT {
            return self.item(py, entry);
        }
        self.vacant.push(entry.item as usize);
        self.objects[entry.item as usize].take().into_bound_py_any(py)
    }
}

fn empty(action: &str) -> PyErr {
    PyIndexError::new_err(format!("{action} an empty PriorityQueue"))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PriorityQueue>()
}
