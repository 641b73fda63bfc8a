//! Numbers as an engineer writes them.

/// `value` to `count` significant digits without trailing zeros, in powers of ten when very large or small.
pub fn digits(value: f64, count: usize) -> String {
    if value.is_nan() {
        return "undefined".into();
    }
    if value.is_infinite() {
        return if value > 0.0 { "inf" } else { "-inf" }.into();
    }
    if value == 0.0 {
        return "0".into();
    }
    let scientific = format!("{value:.*e}", count.max(1) - 1);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let exponent: i32 = exponent.parse().unwrap_or(0);
    if (-3..6).contains(&exponent) {
        let decimals = (count as i32 - 1 - exponent).max(0) as usize;
        without_trailing_zeros(&format!("{value:.decimals$}")).into()
    } else {
        format!("{}e{exponent}", without_trailing_zeros(mantissa))
    }
}

fn without_trailing_zeros(text: &str) -> &str {
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
}

/// `a = 1, b = 2`, cut short when a message would drown in it.
pub fn assignments<'a>(pairs: impl IntoIterator<Item = (&'a str, f64)>) -> String {
    assignments_to(6, pairs)
}

/// The same to `count` significant digits.
pub fn assignments_to<'a>(count: usize, pairs: impl IntoIterator<Item = (&'a str, f64)>) -> String {
    const MOST: usize = 12;
    let mut pairs = pairs.into_iter();
    let shown: Vec<_> =
        pairs.by_ref().take(MOST).map(|(name, value)| format!("{name} = {}", digits(value, count))).collect();
    match pairs.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// `12,345`.
pub fn grouped(count: u64) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), count % 1000),
    }
}

/// `1 call`, `2 calls`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::digits;

    #[test]
    fn rounds_and_picks_a_notation() {
        let cases = [
            (2.995280, 4, "2.995"),
            (0.00135, 3, "0.00135"),
            (0.000135, 3, "1.35e-4"),
            (36704.66, 4, "36705"),
            (2.9e7, 6, "2.9e7"),
            (999_999.7, 4, "1e6"),
            (-0.99996, 4, "-1"),
            (100.0, 6, "100"),
        ];
        for (value, count, text) in cases {
            assert_eq!(digits(value, count), text);
        }
    }
}
