//! How far the people of one group fall into the same class, beyond chance: κ of Fleiss (1971).

use std::collections::BTreeMap;

pub struct Agreement {
    /// (seen − chance) / (1 − chance), in which each person who has a fellow counts once.
    pub kappa: f64,
    /// By chance, about this many groups would hold two classes.
    pub disagreements: f64,
}

/// `groups` list places in `counts`, which are their people.
pub fn agreement(groups: &[&[u32]], counts: &[f64], class: impl Fn(usize) -> u64) -> Agreement {
    let (mut overall, mut own) = (BTreeMap::<u64, f64>::new(), Vec::new());
    let (mut seen, mut people, mut shared) = (0.0, 0.0, 0.0);
    for members in groups {
        own.clear();
        own.extend(members.iter().map(|&at| (class(at as usize), counts[at as usize])));
        let size: f64 = own.iter().map(|each| each.1).sum();
        if size < 2.0 {
            continue;
        }
        own.sort_unstable_by_key(|each| each.0);
        for alike in own.chunk_by(|a, b| a.0 == b.0) {
            let count: f64 = alike.iter().map(|each| each.1).sum();
            seen += count * (count - 1.0) / (size - 1.0);
            *overall.entry(alike[0].0).or_default() += count;
        }
        (people, shared) = (people + size, shared + 1.0);
    }
    let chance: f64 = overall.values().map(|count| (count / people).powi(2)).sum();
    Agreement { kappa: (seen / people - chance) / (1.0 - chance), disagreements: shared * (1.0 - chance) }
}
