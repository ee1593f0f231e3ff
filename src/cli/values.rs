//! Parsers for the values of options.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use iwvm_bytecode::Capability;
use iwvm_frontend::MessageFormat;

pub(super) fn message_format() -> impl TypedValueParser<Value = MessageFormat> {
    PossibleValuesParser::new(["human", "short", "json"]).map(|name| match name.as_str() {
        "short" => MessageFormat::Short,
        "json" => MessageFormat::Json,
        _ => MessageFormat::Human,
    })
}

pub(super) fn capability() -> PossibleValuesParser {
    PossibleValuesParser::new(Capability::ALL.iter().map(|it| it.name()).chain(["all"]))
}

/// Bytes, or a multiple of a power of 1024: `4096`, `64M`, `1.5GiB`.
pub(super) fn size(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        "T" | "TB" | "TIB" => Some(40),
        _ => None,
    };
    let bytes = shift.zip(number.parse::<f64>().ok()).map(|(shift, n)| n * 2f64.powi(shift));
    match bytes {
        Some(bytes) if bytes >= isize::MAX as f64 => Err("no machine has that much memory"),
        Some(bytes) if bytes >= 1.0 => Ok(bytes as usize),
        _ => Err("expected a positive size, such as 4096, 512K, 64M or 2G"),
    }
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|it| !it.is_zero())
        .ok_or("expected a positive number of seconds, such as 10 or 0.5")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units() {
        assert_eq!(["4096", "64m", "1.5GiB"].map(size), [4096, 64 << 20, 3 << 29].map(Ok));
        for bad in ["", "M", "0", "-1K", "1Q", "1e3", "nan", "99999999999T"] {
            assert!(size(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn times_are_positive_and_finite() {
        assert_eq!(seconds("0.25"), Ok(Duration::from_millis(250)));
        for bad in ["0", "-1", "inf", "nan", "1s"] {
            assert!(seconds(bad).is_err(), "{bad}");
        }
    }
}
