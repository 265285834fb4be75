//! The terms that one confounder brings: an indicator for each level, and what levels have in common.

/// A confounder with more levels than this gets slopes of its own.
const LEVELS_FOR_SLOPES: usize = 10;
/// An arm's share enters times this, as its range is far narrower than a rarity's.
const SHARE_SCALE: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct Confounder<'a> {
    /// Each stratum's level, from 0.
    pub codes: &'a [u32],
    pub levels: usize,
}

/// The levels that get an indicator: all in use but the commonest, or all if several are commonest.
pub(super) struct Levels {
    pub codes: Vec<usize>,
    pub people: Vec<f64>,
    /// The log of the people at the commonest level over those at this one.
    pub rarity: Vec<f64>,
    /// Terms with a value for each level, which is 0 at the level that has no indicator.
    pub slopes: Vec<Vec<f64>>,
    /// Strata that hold one of the indicators.
    pub entries: usize,
}

impl Levels {
    pub fn new(confounder: Confounder, arms: usize, people: &[f64]) -> Levels {
        let (mut by_arm, mut strata) = (vec![0.0; confounder.levels * arms], vec![0; confounder.levels]);
        for (&code, cells) in confounder.codes.iter().zip(people.chunks_exact(arms)) {
            let sums = &mut by_arm[code as usize * arms..][..arms];
            sums.iter_mut().zip(cells).for_each(|(sum, cell)| *sum += cell);
            strata[code as usize] += 1;
        }
        let sizes: Vec<f64> = by_arm.chunks_exact(arms).map(|cells| cells.iter().sum()).collect();
        let most = sizes.iter().copied().fold(0.0, f64::max);
        let mut commonest = (0..sizes.len()).filter(|&level| sizes[level] == most);
        let base = commonest.next().filter(|_| commonest.next().is_none());

        let codes: Vec<usize> =
            (0..sizes.len()).filter(|&level| strata[level] > 0 && Some(level) != base).collect();
        let people: Vec<f64> = codes.iter().map(|&level| sizes[level]).collect();
        // A level that only the target population has is as rare as one person's.
        let rarity: Vec<f64> = people.iter().map(|people| (most.max(1.0) / people.max(1.0)).ln()).collect();
        let mut slopes = Vec::new();
        if sizes.iter().filter(|&&size| size > 0.0).count() > LEVELS_FOR_SLOPES {
            slopes.push(rarity.clone());
            slopes.extend(expected_shares(&by_arm, &sizes).iter().map(|shares| {
                let origin = base.map_or(0.0, |level| shares[level]);
                codes.iter().map(|&level| SHARE_SCALE * (shares[level] - origin)).collect()
            }));
        }
        Levels { entries: codes.iter().map(|&level| strata[level]).sum(), codes, people, rarity, slopes }
    }
}

/// For each arm and level, the chance of that arm less its overall share p, as a Dirichlet-multinomial
/// model expects it from the level's n people: (those in the arm − n·p)·ρ / (1 + (n − 1)·ρ).
/// Pearson's statistic gives ρ. Without these terms, the confounding that the penalty leaves in small
/// levels would pass into the arms' intercepts.
fn expected_shares(by_arm: &[f64], sizes: &[f64]) -> Vec<Vec<f64>> {
    let (arms, total) = (by_arm.len() / sizes.len(), sizes.iter().sum::<f64>());
    let (mut excesses, mut pearson) = (Vec::new(), 0.0);
    for arm in 0..arms {
        let people = || by_arm.iter().skip(arm).step_by(arms);
        let share = people().sum::<f64>() / total;
        let excess: Vec<f64> = people().zip(sizes).map(|(people, size)| people - size * share).collect();
        let seen = excess.iter().zip(sizes).filter(|(_, &size)| size * share > 0.0);
        pearson += seen.map(|(excess, size)| excess * excess / (size * share)).sum::<f64>();
        excesses.push(excess);
    }
    let seen = sizes.iter().filter(|&&size| size > 0.0).count() as f64;
    let rho = ((pearson / (arms - 1) as f64 - (seen - 1.0)) / (total - seen).max(1.0)).clamp(0.0, 1.0);
    for (excess, size) in excesses.iter_mut().flat_map(|excess| excess.iter_mut().zip(sizes)) {
        *excess *= rho / (1.0 + (size.max(1.0) - 1.0) * rho);
    }
    excesses
}
