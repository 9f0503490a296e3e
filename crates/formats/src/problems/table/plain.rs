//! The fast path for the rows that large files are made of.

/// The ids, the weight and the offset after a row such as `12 34 -0.5`.
#[inline]
pub(super) fn plain_row(
    text: &str,
    at: usize,
    separator: u8,
) -> Option<(u32, u32, Option<f64>, usize)> {
    let bytes = text.as_bytes();
    let (u, at) = small_integer(bytes, at)?;
    let (v, at) = small_integer(bytes, at + 1).filter(|_| bytes[at] == separator)?;
    if bytes[at] != separator {
        return (bytes[at] == b'\n').then_some((u, v, None, at + 1));
    }
    let start = at + 1;
    let negative = *bytes.get(start)? == b'-';
    if let Some((whole, end)) = small_integer(bytes, start + usize::from(negative))
        && bytes[end] == b'\n'
    {
        let weight = f64::from(whole) * [1.0, -1.0][usize::from(negative)];
        return Some((u, v, Some(weight), end + 1));
    }
    let end = start + bytes[start..].iter().take(40).position(|&byte| byte == b'\n')?;
    let weight = text[start..end].parse().ok().filter(|weight: &f64| weight.is_normal())?;
    Some((u, v, Some(weight), end + 1))
}

/// An integer of up to nine digits with no leading zero, and the offset of the byte that ends it.
///
/// Eight bytes are taken at once, since a loop over the digits would mispredict where they end.
#[inline(always)]
fn small_integer(bytes: &[u8], start: usize) -> Option<(u32, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let window = bytes.get(start..)?.first_chunk::<10>()?;
    let digits = u64::from_le_bytes(*window.first_chunk()?) ^ (EACH * 0x30);
    let others = (digits.wrapping_add(EACH * 0x76) | digits) & (EACH * 0x80);
    let mut length = others.trailing_zeros() as usize / 8;
    if length == 0 || (length > 1 && window[0] == b'0') {
        return None;
    }
    // Neighbours are joined into numbers of two, then four, then eight digits.
    let mut number = digits << (64 - 8 * length);
    number = (number * 10 + (number >> 8)) & 0x00ff_00ff_00ff_00ff;
    number = (number * 100 + (number >> 16)) & 0x0000_ffff_0000_ffff;
    number = (number.wrapping_mul(10_000) + (number >> 32)) & 0xffff_ffff;
    if length == 8 && window[8].is_ascii_digit() {
        (number, length) = (10 * number + u64::from(window[8] - b'0'), 9);
    }
    (!window[length].is_ascii_digit()).then_some((number as u32, start + length))
}
