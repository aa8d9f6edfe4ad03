//! Numbers to six digits, fast enough for a list of millions.

use std::fmt;

/// Shows a number that is not negative without needless zeros, and with an exponent if it is below 10⁻⁵ or from 10⁶ up.
pub(super) struct SixDigits(pub f64);

impl fmt::Display for SixDigits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((mut digits, exponent)) = rounded(self.0) else { return write!(out, "{}", self.0) };
        let mut text = [b'0'; 6];
        for digit in text.iter_mut().rev() {
            *digit += (digits % 10) as u8;
            digits /= 10;
        }
        let all = std::str::from_utf8(&text).map_err(|_| fmt::Error)?;
        if (-5..0).contains(&exponent) {
            out.write_str(&"0.0000"[..(1 - exponent) as usize])?;
            return out.write_str(all.trim_end_matches('0'));
        }
        let is_plain = (0..6).contains(&exponent);
        let (whole, fraction) = all.split_at(if is_plain { exponent as usize + 1 } else { 1 });
        let fraction = fraction.trim_end_matches('0');
        out.write_str(whole)?;
        if !fraction.is_empty() {
            out.write_str(".")?;
            out.write_str(fraction)?;
        }
        if is_plain { Ok(()) } else { write!(out, "e{exponent}") }
    }
}

/// Six digits, and the power of ten that the first stands for. None for zero and for what is not finite.
fn rounded(number: f64) -> Option<(u32, i32)> {
    if number <= 0.0 || !number.is_finite() {
        return None;
    }
    let exponent = number.log10().floor() as i32;
    let scaled = number * 10_f64.powi(5 - exponent);
    // Next to a tie or a power of ten, only exact arithmetic can tell which way to round.
    if (100_000.5..999_999.0).contains(&scaled) && (scaled.fract() - 0.5).abs() > 1e-6 {
        return Some((scaled.round() as u32, exponent));
    }
    let exact = format!("{number:.5e}");
    let (mantissa, exponent) = exact.split_once('e')?;
    Some((mantissa.replace('.', "").parse().ok()?, exponent.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn six_digits_are_those_of_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        let drawn = (0..20_000).map(|round| {
            random.f64() * 10_f64.powi(if round % 2 == 0 { random.i32(-7..8) } else { random.i32(-323..308) })
        });
        for number in
            drawn.chain([0.0, 1.0, 0.5, 120.0, 0.999_999_6, 1e-5, 999_999.5, 0.123_456_5, 5e-324, f64::INFINITY])
        {
            let rounded: f64 = format!("{number:.5e}").parse().unwrap();
            let shown = SixDigits(number).to_string();
            assert_eq!(shown.parse(), Ok(rounded));
            // The shortest spelling of a number that is not normal has fewer digits.
            if rounded == 0.0 || (1e-5..1e6).contains(&rounded) {
                assert_eq!(shown, format!("{rounded}"));
            } else if !rounded.is_subnormal() {
                assert_eq!(shown, format!("{rounded:e}"));
            }
        }
    }
}
