//! Guesses at what a misspelt word was meant to be.

/// The candidate that `word` most likely stands for, if any is near enough to be worth suggesting.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_WORD: usize = 64;
    // Keeps the unknown names of a huge generated script from taking seconds.
    const MOST_LETTER_PAIRS: usize = 2_000_000;
    let length = word.chars().count();
    if length > LONGEST_WORD {
        return None;
    }
    // Any two short names are one edit apart, so there only the case may differ.
    let allowed = if length < 3 { 0 } else { (length + 1) / 3 }.min(3);
    let lowered = word.to_lowercase();
    candidates
        .into_iter()
        .take(MOST_LETTER_PAIRS / length.max(10).pow(2))
        .filter(|candidate| *candidate != word && candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| (strsim::osa_distance(&lowered, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Words for a message: "`a`, `b` or `c`", with the given conjunction.
pub fn listed<'a>(words: impl IntoIterator<Item = &'a str>, conjunction: &str) -> String {
    let quoted: Vec<String> = words.into_iter().map(|word| format!("`{word}`")).collect();
    match quoted.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}
