//! Angles for the heavy-hex problems, as flags.

/// Trained on a heavy hex of 16 qubits, for the minimum. The other levels take a ramp.
pub(crate) fn heavy_hex(level: usize) -> [String; 2] {
    let (gamma, beta) = match level {
        2 => (vec![0.2279, 0.4397], vec![0.5543, 0.2761]),
        3 => (vec![0.1872, 0.3753, 0.4974], vec![0.6359, 0.3994, 0.1862]),
        5 => (
            vec![0.1823, 0.3515, 0.4257, 0.4767, 0.5101],
            vec![0.6909, 0.5559, 0.4060, 0.2972, 0.1813],
        ),
        10 => (
            vec![0.0971, 0.2204, 0.3119, 0.3557, 0.3829, 0.4066, 0.4364, 0.4819, 0.5204, 0.5326],
            vec![0.8100, 0.7019, 0.5587, 0.4899, 0.4437, 0.3883, 0.3240, 0.2511, 0.1744, 0.0919],
        ),
        _ => (0..level)
            .map(|layer| (layer as f64 + 0.5) / level as f64)
            .map(|t| (0.6 * t, 0.7 * (1.0 - t)))
            .unzip(),
    };
    let list = |angles: Vec<f64>, sign: f64| {
        angles.iter().map(|angle| (sign * angle).to_string()).collect::<Vec<_>>().join(",")
    };
    [format!("--gamma={}", list(gamma, 1.0)), format!("--beta={}", list(beta, -1.0))]
}
