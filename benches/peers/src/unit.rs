//! What a figure measures, and how it is written.

#[derive(Clone, Copy)]
pub enum Unit {
    Seconds,
    Bytes,
    BytesPerSecond,
    Times,
}

impl Unit {
    pub fn show(self, value: f64) -> String {
        let (scale, suffix) = match self {
            Self::Seconds if value < 1e-6 => (1e-9, " ns"),
            Self::Seconds if value < 1e-3 => (1e-6, " µs"),
            Self::Seconds if value < 1.0 => (1e-3, " ms"),
            Self::Seconds => (1.0, " s"),
            Self::Bytes => (1024.0 * 1024.0, " MiB"),
            Self::BytesPerSecond => (1e9, " GB/s"),
            Self::Times => (1.0, "×"),
        };
        let scaled = value / scale;
        let decimals = usize::from(scaled < 100.0) + usize::from(scaled < 10.0);
        format!("{scaled:.decimals$}{suffix}")
    }
}
