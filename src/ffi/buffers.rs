//! Checked access to the caller's memory: arrays, and structs that grow from release to release.

use crate::api::error::{Result, require};
use std::ops::Range;

pub(super) fn check_pointer<T>(name: &str, pointer: *const T) -> Result<()> {
    require!(!pointer.is_null(), "{name} is NULL; pass a valid pointer");
    require!(
        pointer.is_aligned(),
        "{name} is misaligned; pass an address that is a multiple of {}",
        align_of::<T>()
    );
    Ok(())
}

/// A C struct that starts with its size, and to which later releases only append.
///
/// # Safety
/// The type is `repr(C)`, starts with a `usize`, has no padding, and accepts any bits from C.
pub(super) unsafe trait Growable: Copy {
    /// The name in C.
    const NAME: &str;
    /// The size in each earlier release. Append to it when the struct grows.
    const EARLIER_SIZES: &[usize] = &[];

    /// What a caller gets for the fields that its release did not have.
    fn defaults() -> Self {
        // SAFETY: the type accepts any bits.
        unsafe { std::mem::zeroed() }
    }
}

fn check_size<T: Growable>(size: usize) -> Result<()> {
    require!(
        size == size_of::<T>() || T::EARLIER_SIZES.contains(&size),
        "the struct_size of {0} is {size}, but this library's is {1}; set it to sizeof({0}), and \
         link a library that is no older than the header",
        T::NAME,
        size_of::<T>()
    );
    Ok(())
}

/// The checked size that the caller's struct declares.
///
/// # Safety
/// `pointer` is null or starts with a readable `usize`.
pub(super) unsafe fn declared_size<T: Growable>(pointer: *const T) -> Result<usize> {
    check_pointer(T::NAME, pointer)?;
    // SAFETY: the pointer is aligned and not null, and the struct starts with its size.
    let size = unsafe { pointer.cast::<usize>().read() };
    check_size::<T>(size).map(|()| size)
}

/// Copies the caller's struct, with defaults for the fields that it lacks.
///
/// # Safety
/// `pointer` is null or points to as many readable bytes as it declares.
pub(super) unsafe fn read_struct<T: Growable>(pointer: *const T) -> Result<T> {
    let mut value = T::defaults();
    // SAFETY: the caller vouches for the declared size, which is at most that of `value`.
    unsafe {
        let size = declared_size(pointer)?;
        (&raw mut value)
            .cast::<u8>()
            .copy_from(pointer.cast(), size);
    }
    Ok(value)
}

/// Fills the caller's struct of `size` bytes, and nothing beyond it.
///
/// # Safety
/// `pointer` is null or points to `size` writable bytes.
pub(super) unsafe fn write_struct<T: Growable>(
    pointer: *mut T,
    size: usize,
    value: T,
) -> Result<()> {
    check_pointer(T::NAME, pointer)?;
    check_size::<T>(size)?;
    // SAFETY: `size` is at most that of `value`, and covers the leading `usize`.
    unsafe {
        pointer
            .cast::<u8>()
            .copy_from((&raw const value).cast(), size);
        pointer.cast::<usize>().write(size);
    }
    Ok(())
}

/// Lends the arrays of one call as slices, and refuses to let a written one overlap any other.
/// Take the inputs first.
#[derive(Default)]
pub(super) struct Arrays {
    lent: [(&'static str, Range<usize>); 24],
    count: usize,
}

impl Arrays {
    /// Checks and records an array that is not empty.
    fn lend<T>(
        &mut self,
        name: &'static str,
        start: *const T,
        length: usize,
    ) -> Result<Range<usize>> {
        check_pointer(name, start)?;
        let bytes = length.saturating_mul(size_of::<T>());
        require!(
            isize::try_from(bytes).is_ok() && start.addr().checked_add(bytes).is_some(),
            "{name} does not fit in memory; pass the true length of the array"
        );
        let addresses = start.addr()..start.addr() + bytes;
        self.lent[self.count] = (name, addresses.clone());
        self.count += 1;
        Ok(addresses)
    }

    /// An array to read. It may be null if it is empty.
    ///
    /// # Safety
    /// `start` is null or points to `length` values that stay unchanged for `'a`.
    pub unsafe fn input<'a, T>(
        &mut self,
        name: &'static str,
        start: *const T,
        length: usize,
    ) -> Result<&'a [T]> {
        if length == 0 {
            return Ok(&[]);
        }
        self.lend(name, start, length)?;
        // SAFETY: `lend` checked the address and the size, and the caller vouches for the rest.
        Ok(unsafe { std::slice::from_raw_parts(start, length) })
    }

    /// An array to write, or `None` if it is null.
    ///
    /// # Safety
    /// `start` is null or points to `length` values that only this call uses for `'a`.
    pub unsafe fn output<'a, T>(
        &mut self,
        name: &'static str,
        start: *mut T,
        length: usize,
    ) -> Result<Option<&'a mut [T]>> {
        if start.is_null() {
            return Ok(None);
        } else if length == 0 {
            return Ok(Some(&mut []));
        }
        let addresses = self.lend(name, start, length)?;
        for (other, taken) in &self.lent[..self.count - 1] {
            require!(
                addresses.end <= taken.start || taken.end <= addresses.start,
                "{name} overlaps {other}; give each output memory of its own"
            );
        }
        // SAFETY: as for `input`, and no other slice of this call overlaps it.
        Ok(Some(unsafe {
            std::slice::from_raw_parts_mut(start, length)
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A struct that gained its last field in a second release.
    #[repr(C)]
    #[derive(Clone, Copy, Debug, PartialEq)]
    struct Grown([usize; 3]);
    const OLD: usize = size_of::<[usize; 2]>();

    // SAFETY: it is three integers.
    unsafe impl Growable for Grown {
        const NAME: &str = "grown";
        const EARLIER_SIZES: &[usize] = &[OLD];

        fn defaults() -> Self {
            Self([0, 0, 7])
        }
    }

    #[test]
    fn an_older_struct_is_read_with_defaults_and_written_within_its_size() {
        let mut caller = Grown([OLD, 1, 99]);
        // SAFETY: the struct is larger than the size it declares.
        unsafe {
            assert_eq!(read_struct(&caller), Ok(Grown([OLD, 1, 7])));
            write_struct(&mut caller, OLD, Grown([0, 2, 3])).unwrap();
        }
        assert_eq!(caller, Grown([OLD, 2, 99]));
    }

    #[test]
    fn a_size_that_no_release_had_is_refused() {
        for size in [0, size_of::<usize>(), OLD + 1, size_of::<Grown>() + 8] {
            // SAFETY: only the size is read.
            assert!(unsafe { read_struct(&Grown([size, 0, 0])) }.is_err());
        }
    }
}
