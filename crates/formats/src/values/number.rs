//! Numbers as people and programs spell them: weights and exact integers.

use std::borrow::Cow;

use num_complex::Complex64;

use crate::Decimal;
use crate::error::quote;
use crate::text::is_failed_formula;

/// What tables hold in place of a value.
const MISSING: [&str; 9] = ["", "na", "n/a", "<na>", "nan", "none", "null", "-", "?"];

/// Whether a cell stands for a missing value.
pub(crate) fn is_missing(text: &str) -> bool {
    MISSING.iter().any(|mark| text.eq_ignore_ascii_case(mark)) || is_failed_formula(text)
}

/// Whether the text is a number under either decimal mark. NaN and infinity count.
pub(crate) fn is_number(text: &str) -> bool {
    value(text, Decimal::Point).or_else(|| value(text, Decimal::Comma)).is_some()
}

/// A finite number, or why the text is none.
pub(crate) fn real(text: &str, mark: Decimal) -> Result<f64, String> {
    let nonzero = || {
        let mut mantissa = text.chars().take_while(|c| !"eEdD".contains(*c));
        !text.ends_with(')') && mantissa.any(|c| ('1'..='9').contains(&c))
    };
    match value(text, mark) {
        Some(0.0) if nonzero() => Err(format!("{} is too small for a double", quote(text))),
        Some(number) if number.is_finite() => Ok(number),
        Some(_) => Err(format!("{} is not a finite number", quote(text))),
        None if is_number(text) => {
            Err(format!("{} is not a number with a decimal {mark} (see <<decimal>>)", quote(text)))
        }
        None => Err(format!("{} is not a number", quote(text))),
    }
}

/// The exact value of an integer, which may be spelled `3`, `3.0` or `3.000e+00`.
pub(crate) fn integer(text: &str, mark: Decimal) -> Option<i128> {
    if let Ok(number) = text.parse() {
        return Some(number);
    }
    let spelled = standard(text, mark)?;
    let (digits, shift) = scientific(&spelled)?;
    let mut number = 0_i128;
    let whole = digits.clone().count().checked_add_signed(shift.min(0)).unwrap_or(0);
    for (place, digit) in digits.enumerate() {
        if place < whole {
            number = number.checked_mul(10)?.checked_add(i128::from(digit - b'0'))?;
        } else if digit != b'0' {
            return None;
        }
    }
    let number = number.checked_mul(10_i128.checked_pow(shift.max(0).try_into().ok()?)?)?;
    Some(if spelled.starts_with('-') { -number } else { number })
}

/// Whether an integer has lost its last digits, as a spreadsheet's `1.23457E+11` has.
pub(crate) fn is_rounded(text: &str, mark: Decimal) -> bool {
    standard(text, mark).is_some_and(|spelled| {
        scientific(&spelled).is_some_and(|(digits, shift)| shift > 0 && digits.count() >= 3)
    })
}

/// A count or an index, or why the text is none.
pub(crate) fn natural(text: &str) -> Result<usize, String> {
    // `1.000` and `1,000` read differently under the two marks; the point is the formats' own.
    let number = integer(text, Decimal::Point).or_else(|| integer(text, Decimal::Comma));
    match number.map(usize::try_from) {
        Some(Ok(_)) if text.contains(['e', 'E']) && is_rounded(text, Decimal::Point) => {
            Err(format!("{} has been rounded; write all its digits", quote(text)))
        }
        Some(Ok(number)) => Ok(number),
        _ if value(text, Decimal::Point).is_some_and(|number| number >= usize::MAX as f64) => {
            Err(format!("{} is far beyond the limit", quote(text)))
        }
        _ => Err(format!("{} is not a whole number of zero or more", quote(text))),
    }
}

/// The number that the text spells with this mark, finite or not.
pub(crate) fn value(text: &str, mark: Decimal) -> Option<f64> {
    let direct = (mark == Decimal::Point).then(|| text.parse().ok()).flatten();
    direct.or_else(|| standard(text, mark)?.parse().ok())
}

/// A number as Python spells it, which may be complex: `1.5`, `2j` or `(1.5+0j)`.
pub(crate) fn complex(text: &str) -> Option<Complex64> {
    let real = |part: &str| {
        value(part.trim(), Decimal::Point).filter(|_| !part.trim().contains([' ', ',']))
    };
    let bare = text.strip_suffix(')').and_then(|call| call.split_once('('));
    let bare = bare
        .filter(|(name, _)| name.is_empty() || name.starts_with("np."))
        .map_or(text, |call| call.1);
    let Some(parts) = bare.strip_suffix('j') else { return real(bare).map(Complex64::from) };
    let is_sign = |&(at, _): &(usize, &str)| at > 0 && !parts[..at].ends_with(['e', 'E']);
    match parts.rmatch_indices(['+', '-']).find(is_sign) {
        Some((at, _)) => Some(Complex64::new(real(&parts[..at])?, real(&parts[at..])?)),
        None => Some(Complex64::new(0.0, real(parts)?)),
    }
}

/// The digits of a number in standard spelling, and the power of ten that multiplies them.
fn scientific(spelled: &str) -> Option<(impl Iterator<Item = u8> + Clone, isize)> {
    let unsigned = spelled.strip_prefix(['+', '-']).unwrap_or(spelled);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = whole.bytes().chain(fraction.bytes());
    let valid = whole.len() + fraction.len() > 0 && digits.clone().all(|b| b.is_ascii_digit());
    let shift = exponent.parse::<isize>().ok()?.checked_sub_unsigned(fraction.len())?;
    valid.then_some((digits, shift))
}

/// Respells a number in ASCII, with a decimal point and no grouping.
fn standard(text: &str, mark: Decimal) -> Option<Cow<'_, str>> {
    let is_standard = |byte: u8| matches!(byte, b'0'..=b'9' | b'+' | b'-' | b'.' | b'e' | b'E');
    if mark == Decimal::Point && text.bytes().all(is_standard) {
        return Some(text.into());
    }
    // NumPy 2 prints a scalar as `np.float64(1.5)`.
    let scalar = text.strip_prefix("np.").and_then(|call| call.strip_suffix(')')?.split_once('('));
    let text = scalar.map_or(text, |(_, number)| number);
    if text.starts_with(|c: char| c.is_alphabetic()) {
        return Some(text.into());
    }
    let (point, group) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let ascii = text.chars().map(|character| match character {
        '−' | '‐' | '‑' | '‒' | '–' | '﹣' => '-',
        '！'..='～' => char::from((character as u32 - 0xfee0) as u8),
        // Fortran marks the exponent of a double with D.
        'D' | 'd' => 'e',
        _ => character,
    });
    let marked = ascii.map(|character| match character {
        _ if character == point => '.',
        _ if character == group || " '’".contains(character) => ',',
        _ => character,
    });
    let mut spelled: String = marked.collect();
    if spelled.contains(',') {
        let unsigned = spelled.strip_prefix(['+', '-']).unwrap_or(&spelled);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let (first, others) = whole.split_once(',')?;
        let grouped = (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && others.split(',').all(|three| three.len() == 3)
            && !unsigned.contains(['e', 'E'])
            && !fraction.contains(',');
        if !grouped {
            return None;
        }
        spelled.retain(|character| character != ',');
    }
    Some(spelled.into())
}
