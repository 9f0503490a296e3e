//! Amounts of memory, as flags give them and as reports show them.

const UNITS: [&str; 5] = ["", "K", "M", "G", "T"];

/// Reads `4G`, `1.5 GiB`, `500mb` or a plain number of bytes. Units are powers of 1,024.
pub(crate) fn parse_bytes(text: &str) -> Result<u64, String> {
    let upper = text.trim().to_ascii_uppercase();
    let bare = upper.strip_suffix("IB").or(upper.strip_suffix('B')).unwrap_or(&upper);
    let unit = UNITS.iter().rposition(|unit| bare.ends_with(unit)).unwrap_or(0);
    let number = bare[..bare.len() - UNITS[unit].len()].trim().parse::<f64>();
    match number.map(|number| number * 1024f64.powi(unit as i32)) {
        Ok(bytes) if bytes.is_finite() && bytes >= 1.0 => Ok(bytes as u64),
        _ => Err("expected a positive size such as 500M or 4G (units K, M, G and T)".into()),
    }
}

/// Shows bytes in the largest unit that leaves a number of 1 or more.
pub(crate) fn show_bytes(bytes: f64) -> String {
    match (0..UNITS.len()).rfind(|&unit| bytes >= 1024f64.powi(unit as i32)) {
        None | Some(0) => format!("{bytes:.0} bytes"),
        Some(_) if bytes >= 1e16 => format!("{bytes:.2e} bytes"),
        Some(unit) => format!("{:.1} {}iB", bytes / 1024f64.powi(unit as i32), UNITS[unit]),
    }
}

#[cfg(test)]
mod tests {
    use super::{parse_bytes, show_bytes};

    #[test]
    fn sizes_are_read_in_their_usual_spellings() {
        let read =
            ["4G", "1.5 GiB", "500mb", "64k", "1000", "1e9"].map(|text| parse_bytes(text).unwrap());
        assert_eq!(read, [4 << 30, 3 << 29, 500 << 20, 64 << 10, 1000, 1_000_000_000]);
        assert!(
            ["", "G", "0", "-1G", "nan", "inf", "4X", "4é"]
                .iter()
                .all(|text| parse_bytes(text).is_err())
        );
    }

    #[test]
    fn sizes_are_shown_in_a_fitting_unit() {
        assert_eq!([0.0, 1536.0, 1e30].map(show_bytes), ["0 bytes", "1.5 KiB", "1.00e30 bytes"]);
    }
}
