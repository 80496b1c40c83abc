//! Mixing of bits, for choices that all ranks must make alike.

/// The SplitMix64 finaliser: a bijection in which every bit affects every other.
pub(crate) fn scramble(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

/// A hash of a sequence.
pub(crate) fn digest(values: impl IntoIterator<Item = u64>) -> u64 {
    values
        .into_iter()
        .fold(0, |hash, value| scramble(hash ^ value))
}

/// Continues a hash with numbers, of which the two zeros count as one.
pub(crate) fn digest_numbers(start: u64, numbers: impl IntoIterator<Item = f64>) -> u64 {
    digest(std::iter::once(start).chain(numbers.into_iter().map(|number| (number + 0.0).to_bits())))
}
