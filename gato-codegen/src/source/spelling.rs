//! Reads numbers as people write them, and notices misspelt words.

use super::{MAX_MAGNITUDE, quoted};

/// One number. Only a `limit` may be huge or infinite. The error is a fault with its remedy.
pub(crate) fn number(word: &str, limit: bool) -> Result<f64, String> {
    let what = match word.parse::<f64>() {
        Ok(x) if x.abs() <= MAX_MAGNITUDE || (limit && !x.is_nan()) => return Ok(x),
        Ok(x) if x.is_finite() => &format!("is beyond {MAX_MAGNITUDE:e}; use SI units"),
        Ok(_) => "is not a finite number; give the real value",
        Err(_) if word.contains(',') => {
            "is not a number; write a decimal point, no comma, and spaces between numbers"
        }
        Err(_) => "is not a number; write plain decimals such as -0.25 or 1e-3",
    };
    Err(format!("{} {what}", quoted(word)))
}

/// Whether `word` is `known` but for case and one letter added, dropped, changed or swapped.
pub(crate) fn resembles(word: &str, known: &str) -> bool {
    let (word, known) = (word.as_bytes(), known.as_bytes());
    let same = |(a, b): &(&u8, &u8)| a.eq_ignore_ascii_case(b);
    let head = word.iter().zip(known).take_while(same).count();
    let (word, known) = (&word[head..], &known[head..]);
    let tail = word
        .iter()
        .rev()
        .zip(known.iter().rev())
        .take_while(same)
        .count();
    match (&word[..word.len() - tail], &known[..known.len() - tail]) {
        ([] | [_], [] | [_]) => true,
        ([a, b], [c, d]) => a == d && b == c,
        _ => false,
    }
}
