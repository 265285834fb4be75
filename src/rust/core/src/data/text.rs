//! Levels of text. Labels are compared as bytes, so no locale has a say.

use crate::error::Result;
use crate::job::Job;
use std::borrow::Cow;
use std::collections::HashMap;
use unicode_normalization::UnicodeNormalization;

pub struct TextLevels {
    /// For each label, the index of the first that equals it; `None` if blank.
    pub same_as: Vec<Option<usize>>,
    /// Pairs of distinct labels that a reader would take for one.
    pub lookalikes: Vec<(usize, usize)>,
}

pub fn text_levels(labels: &[&[u8]], job: &Job) -> Result<TextLevels> {
    let mut levels = TextLevels { same_as: Vec::with_capacity(labels.len()), lookalikes: Vec::new() };
    let mut exact = HashMap::with_capacity(labels.len());
    let mut folded = HashMap::with_capacity(labels.len());
    for (index, &label) in labels.iter().enumerate() {
        job.poll(index)?;
        let plain = fold(label);
        if plain.is_empty() {
            levels.same_as.push(None);
            continue;
        }
        let first = *exact.entry(label).or_insert(index);
        levels.same_as.push(Some(first));
        let twin = *folded.entry(plain).or_insert(index);
        if first == index && twin != index {
            levels.lookalikes.push((twin, index));
        }
    }
    Ok(levels)
}

/// A label without letter case, outer blanks or a choice of how to write accents.
/// Bytes that are not UTF-8 are most often Latin-1, and are read so.
pub fn fold(label: &[u8]) -> String {
    let text = match std::str::from_utf8(label) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => label.iter().map(|&byte| char::from(byte)).collect(),
    };
    let text = text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    text.to_lowercase().nfc().collect()
}
