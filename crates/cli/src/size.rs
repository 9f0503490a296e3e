//! Amounts of memory, as reports show them.

const UNITS: [&str; 5] = ["", "K", "M", "G", "T"];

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
    use super::show_bytes;

    #[test]
    fn sizes_are_shown_in_a_fitting_unit() {
        assert_eq!([0.0, 1536.0, 1e30].map(show_bytes), ["0 bytes", "1.5 KiB", "1.00e30 bytes"]);
    }
}
