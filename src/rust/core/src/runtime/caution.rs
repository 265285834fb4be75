//! Reasons to distrust a result. R words each of these as a warning.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Caution {
    /// The interval rests on this few degrees of freedom.
    FewDf(f64),
    /// An arm lies in about this many clusters.
    FewClusters(f64),
    /// A model predicts most people, and only this many are compared.
    FewCompared(f64),
    /// The guessed bias from sampling weights in small cells, which exceeds half the standard error.
    WeightBias(f64),
    /// One small stratum carries all the weight, so there is no standard error.
    DominantStratum,
    /// The estimate does not exist without one cluster, so there is no standard error.
    DominantCluster,
    /// An arm has only this many events, or non-events, of a 0/1 outcome.
    FewEvents(f64),
    /// A numeric outcome is piled at one end: an arm's mean rests on about this many values.
    PiledOutcome(f64),
    /// The same of a time to an event.
    FewCensoredEvents(f64),
    /// An arm's rate rests on this many events, or their like in people who have several each.
    FewRateEvents(f64),
    /// Rows said to be cells have one event at most.
    RowsLikePeople,
    /// Rows said to be cells vary this many times more than Poisson counts.
    Overdispersed(f64),
    /// Rows said to be people are alone in their cells, and have this many events on average.
    RowsLikeCells(f64),
    /// Small strata in which someone changes arm carry this share of a rate's weight.
    SwitchersInSmallStrata(f64),
    /// This many people change arm, and no confounder stands for the time since entry.
    SwitchersUntimed(f64),
    /// Weighted by their person-time, the strata would give rates that are this many times as high.
    OtherStandard(f64),
    /// Only this many pairs of a case and a control speak for one direction of an odds ratio.
    FewDiscordant(f64),
    /// Strata vary less in size than in a random sample, by this z, so Manski's bounds took over.
    FixedSizeBounds(f64),
    /// The same finding, which undoes the polynomial method's correction.
    FixedSizePolynomial(f64),
    /// The data contradict the range stated for the true means, in this arm.
    OutsideWithin(usize),
    /// Every stratum has this many cases, as in a matched case-control study.
    MatchedCases(f64),
    /// This share of the target group has hardly any chance of some other arm, so a model stands in for them.
    PoorOverlap(f64),
    /// This many people are copies of others, and add nothing to precision.
    Copies(f64),
    /// Overlap weights leave no arm more than this share of its effective people.
    ThinOverlap(f64),
    /// Out of fold, the model predicts this share of the outcome's variation within the arms.
    OutcomeGiven(f64),
    /// This share of an arm has next to no chance of being followed to the horizon.
    Unfollowed(f64),
    /// A model of censoring moves a contrast, or an arm's mean, by this many standard errors.
    CensoringBias(f64),
    /// This share of an arm has next to no chance that its outcome is seen.
    Unseen(f64),
    /// A hazard ratio rests on about this many events of an arm.
    FewHazardEvents(f64),
    /// The test of proportional hazards has this p-value.
    NotProportional(f64),
    /// Events are tied with this share of their risk sets, on average.
    ManyTied(f64),
    /// An instrument's first stage has only this F statistic.
    WeakInstrument(f64),
    /// This share of a strategy's weight fell in cells in which nobody was kept.
    Unmatched(f64),
    /// This share of it had hardly any chance of following, or of staying.
    UnlikelyToFollow(f64),
    /// From this period on, its followers' effective size is small.
    FewFollowers(f64),
    /// They have only this many events.
    FewFollowersEvents(f64),
    /// Inside this period, more of them are censored than of another strategy's.
    LossInsidePeriod(f64),
    /// Many of them change treatment inside this period.
    ChangesInsidePeriod(f64),
    /// A model was stopped before it converged.
    NotConverged,
    /// The standard error is zero.
    NoVariation,
    /// The plug-in's guessed bias, which exceeds half its standard error.
    PluginBias(f64),
    /// This many bootstrap replicates had no estimate.
    FailedReplicates(f64),
    /// The replicates centre this many of their standard deviations from the estimate.
    BootstrapShift(f64),
}

impl Caution {
    /// Whether it says that few strata or clusters carry the interval.
    pub fn concerns_support(&self) -> bool {
        matches!(
            self,
            Caution::FewDf(_) | Caution::FewClusters(_) | Caution::DominantStratum | Caution::DominantCluster
        )
    }

    /// The first of each kind.
    pub fn distinct(cautions: Vec<Caution>) -> Vec<Caution> {
        let mut kept: Vec<Caution> = Vec::new();
        for caution in cautions {
            if kept.iter().all(|other| std::mem::discriminant(other) != std::mem::discriminant(&caution)) {
                kept.push(caution);
            }
        }
        kept
    }
}
