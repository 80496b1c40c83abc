//! Buffers that grow without aborting the host when memory runs out.

use crate::api::error::{Error, Result};

/// Makes room for `length` items. Growth leaves slack, so a length that wanders from step to
/// step soon stops allocating.
pub(crate) fn reserve<T>(buffer: &mut Vec<T>, length: usize) -> Result<()> {
    if length <= buffer.capacity() {
        return Ok(());
    }
    let wanted = length.saturating_add(length / 8 + 16);
    buffer
        .try_reserve_exact(wanted - buffer.len())
        .map_err(|_| {
            Error::Memory(format!(
                "could not allocate {} bytes; free some memory, or use a longer cutoff or a \
                 looser accuracy",
                wanted.saturating_mul(size_of::<T>())
            ))
        })
}

/// Sets the length. Items that were there keep their values.
pub(crate) fn resize<T: Default>(buffer: &mut Vec<T>, length: usize) -> Result<()> {
    reserve(buffer, length)?;
    buffer.resize_with(length, T::default);
    Ok(())
}

/// Sets the length and resets every item to its default.
pub(crate) fn reset<T: Default>(buffer: &mut Vec<T>, length: usize) -> Result<()> {
    buffer.clear();
    resize(buffer, length)
}

/// Appends an item, and doubles the room where there is none.
#[inline(always)]
pub(crate) fn push<T>(buffer: &mut Vec<T>, item: T) -> Result<()> {
    if buffer.len() == buffer.capacity() {
        reserve(buffer, 2 * buffer.len() + 1)?;
    }
    buffer.push(item);
    Ok(())
}
