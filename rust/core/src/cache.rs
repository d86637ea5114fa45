//! Asking for memory before it is needed.

/// Hints that `count` entries from `first` on will soon be read. They need not exist.
#[inline(always)]
pub fn prefetch<T>(list: &[T], first: usize, count: usize) {
    prefetch_bytes(list.as_ptr().wrapping_add(first).cast(), count * size_of::<T>());
}

/// As `prefetch`, at any address.
#[inline(always)]
pub fn prefetch_bytes(start: *const i8, bytes: usize) {
    for _address in (0..bytes).step_by(64).chain([bytes - 1]).map(|x| start.wrapping_add(x)) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
        unsafe {
            std::arch::x86_64::_mm_prefetch(_address, std::arch::x86_64::_MM_HINT_T0);
        }
    }
}
