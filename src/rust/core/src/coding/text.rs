//! Levels of text. Labels are compared as bytes, so no locale has a say.

use super::interner::Interner;
use crate::runtime::{Job, Result};
use std::collections::HashMap;
use unicode_normalization::UnicodeNormalization;

#[derive(Default)]
pub struct TextLevels {
    /// Each label's level, numbered in order of first sight; `None` if it is blank.
    pub codes: Vec<Option<u32>>,
    /// The first label of each level.
    pub leaders: Vec<usize>,
    /// Pairs of distinct labels that a reader would take for one.
    pub lookalikes: Vec<(usize, usize)>,
}

pub fn text_levels(labels: &[&[u8]], job: &Job) -> Result<TextLevels> {
    let mut levels = TextLevels::default();
    // Nearly every label is alone with its fingerprint. Only the rest are compared.
    let mut prints = Interner::default();
    let mut owners = Vec::new();
    let (mut exact, mut folded) = (HashMap::new(), HashMap::new());
    for (index, &label) in labels.iter().enumerate() {
        job.poll(index)?;
        let Some(print) = fingerprint(label) else {
            levels.codes.push(None);
            continue;
        };
        let mut first = index;
        if let Some(&owner) = owners.get(prints.intern(print)) {
            exact.insert(labels[owner], owner);
            folded.insert(fold(labels[owner]), owner);
            first = *exact.entry(label).or_insert(index);
            let twin = *folded.entry(fold(label)).or_insert(index);
            levels.lookalikes.extend((first == index && twin != index).then_some((twin, index)));
        } else {
            owners.push(index);
        }
        if first == index {
            levels.codes.push(Some(levels.leaders.len() as u32));
            levels.leaders.push(index);
        } else {
            levels.codes.push(levels.codes[first]);
        }
    }
    Ok(levels)
}

/// The FNV-1a hash of a label's `fold`, unless that is empty.
fn fingerprint(label: &[u8]) -> Option<u64> {
    let hash = |bytes: &[u8]| {
        let step = |hash: u64, byte: &u8| {
            (hash ^ u64::from(byte.to_ascii_lowercase())).wrapping_mul(0x100_0000_01B3)
        };
        (!bytes.is_empty()).then(|| bytes.iter().fold(0xCBF2_9CE4_8422_2325, step))
    };
    let plain = |word: &[u8]| !word.is_empty() && word.iter().all(u8::is_ascii_graphic);
    if label.split(|&byte| byte == b' ').all(plain) && !label.ends_with(b".") {
        hash(label)
    } else {
        hash(fold(label).as_bytes())
    }
}

/// A label without letter case, stray blanks, a full stop after its last word, or a choice of how to
/// write accents, wide letters, quotes and dashes.
/// Bytes that are not UTF-8 are most often Latin-1, and are read so.
pub fn fold(label: &[u8]) -> String {
    let chunks = label.utf8_chunks();
    let text: String = chunks
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| byte.into())))
        .map(plain_punctuation)
        .nfkc()
        .collect();
    let words: Vec<&str> = text
        .split(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
        .filter(|word| !word.is_empty())
        .collect();
    let folded: String = words.join(" ").to_lowercase().nfc().collect();
    folded.strip_suffix('.').filter(|rest| rest.ends_with(char::is_alphabetic)).unwrap_or(&folded).into()
}

/// The ASCII form of a typographic quote or dash. U+0091 to U+0097 are their bytes in Windows-1252.
fn plain_punctuation(character: char) -> char {
    match character {
        '\u{2018}'..='\u{201b}' | '\u{2032}' | '\u{2bc}' | '\u{b4}' | '\u{91}' | '\u{92}' => '\'',
        '\u{201c}'..='\u{201f}' | '\u{2033}' | '\u{93}' | '\u{94}' => '"',
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{96}' | '\u{97}' => '-',
        other => other,
    }
}
