//! The `e` modifier.

const MAX_PLACES: usize = 100;

/// Without `fractions`, the operands and the result are cut to whole numbers. There is no result if
/// anything is malformed, or for a whole number divided by zero.
pub(super) fn calculate(
    left: &str,
    operator: &str,
    right: &str,
    fractions: bool,
    places: &str,
) -> Option<String> {
    // Adding zero turns -0 into 0.
    let round = |number: f64| if fractions { number } else { number.trunc() + 0.0 };
    let (left, right) = (round(number(left)?), round(number(right)?));
    let result = match operator {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left / right,
        "%" | "%%" | "m" => left % right,
        "==" => ((left - right).abs() < 1e-9).into(),
        "!=" => ((left - right).abs() > 1e-9).into(),
        "<" => (left < right).into(),
        "<=" => (left <= right).into(),
        ">" => (left > right).into(),
        ">=" => (left >= right).into(),
        _ => return None,
    };
    let places = match places {
        "" if fractions => 2,
        "" => 0,
        _ => places.parse().ok().filter(|&places| places <= MAX_PLACES)?,
    };
    (fractions || result.is_finite()).then(|| format!("{:.places$}", round(result)).to_lowercase())
}

fn number(text: &str) -> Option<f64> {
    let text = text.trim_start();
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(hex) => u64::from_str_radix(hex, 16).ok().map(|number| number as f64),
        None if text.is_empty() => Some(0.0),
        None => text.parse().ok(),
    }
}
