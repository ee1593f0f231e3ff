//! `atan2` and `hypot` of doubles, within one ulp.
//!
//! The `libm` versions can err by more than that, so these carry a second double of precision.

use std::f64::consts::FRAC_PI_4;

/// The unevaluated sum of a double and a much smaller one.
#[derive(Clone, Copy)]
struct Wide(f64, f64);

/// `atan(k / 8)`.
const ATAN_EIGHTHS: [Wide; 9] = [
    Wide(0.0, 0.0),
    Wide(0.12435499454676144, -3.1253241424539383e-18),
    Wide(0.24497866312686414, 1.0698755618734451e-17),
    Wide(0.35877067027057225, -2.4623815582638635e-17),
    Wide(0.4636476090008061, 2.2698777452961687e-17),
    Wide(0.5585993153435624, -5.4556305485916264e-18),
    Wide(0.6435011087932844, 1.5834785051444286e-17),
    Wide(0.7188299996216245, -2.1478388444456983e-17),
    Wide(FRAC_PI_4, 3.061616997868383e-17),
];

impl Wide {
    fn plus(self, other: Self) -> Self {
        let sum = self.0 + other.0;
        let taken = sum - self.0;
        let error = (self.0 - (sum - taken)) + (other.0 - taken) + self.1 + other.1;
        let high = sum + error;
        Self(high, error - (high - sum))
    }

    fn minus(self, other: Self) -> Self {
        self.plus(other.scaled(-1.0))
    }

    fn scaled(self, power_of_two: f64) -> Self {
        Self(self.0 * power_of_two, self.1 * power_of_two)
    }

    /// Dekker's exact product, which needs no fused multiply-add.
    fn product(a: f64, b: f64) -> Self {
        let halves = |x: f64| {
            let spread = x * f64::from((1 << 27) + 1);
            let high = spread - (spread - x);
            (high, x - high)
        };
        let ((a1, a2), (b1, b2)) = (halves(a), halves(b));
        Self(a * b, (a1 * b1 - a * b) + a1 * b2 + a2 * b1 + a2 * b2)
    }

    fn over(self, divisor: Self) -> Self {
        let quotient = self.0 / divisor.0;
        let rest = self.minus(Self::product(quotient, divisor.0)).0 - quotient * divisor.1;
        Self(quotient, rest / divisor.0)
    }
}

/// The smaller and the larger magnitude, both divided by the returned power of two so that their
/// products stay in range. `None` if one is special or negligible: `libm` gets those right.
fn normalise(a: f64, b: f64) -> Option<(f64, f64, i32)> {
    if !a.is_finite() || !b.is_finite() {
        return None;
    }
    let (large, scale) = libm::frexp(a.abs().max(b.abs()));
    let small = libm::scalbn(a.abs().min(b.abs()), -scale);
    (small > 1e-30).then_some((small, large, scale))
}

#[inline(never)]
pub(super) fn hypot(x: f64, y: f64) -> f64 {
    let Some((small, large, scale)) = normalise(x, y) else { return libm::hypot(x, y) };
    let square = Wide::product(large, large).plus(Wide::product(small, small));
    let root = square.0.sqrt();
    libm::scalbn(root + square.minus(Wide::product(root, root)).0 / (2.0 * root), scale)
}

#[inline(never)]
pub(super) fn atan2(y: f64, x: f64) -> f64 {
    let Some((small, large, _)) = normalise(x, y) else { return libm::atan2(y, x) };
    // Turning back by the nearest tabulated angle leaves a slope of at most 1/16.
    let eighths = (small / large * 8.0 + 0.5) as usize;
    let tangent = eighths as f64 / 8.0;
    let slope = Wide(small, 0.0)
        .minus(Wide::product(large, tangent))
        .over(Wide(large, 0.0).plus(Wide::product(small, tangent)));
    let square = slope.0 * slope.0;
    let tail = (1..8).rev().fold(0.0, |sum, n| -square * (1.0 / f64::from(2 * n + 1) + sum));
    let mut angle = ATAN_EIGHTHS[eighths].plus(Wide(slope.0, slope.1 + slope.0 * tail));
    if y.abs() > x.abs() {
        angle = ATAN_EIGHTHS[8].scaled(2.0).minus(angle);
    }
    if x < 0.0 {
        angle = ATAN_EIGHTHS[8].scaled(4.0).minus(angle);
    }
    angle.0.copysign(y)
}
