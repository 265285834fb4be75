//! More than two arms.

use crate::definitions::{self as slow, mean, smallest_arm, Method};
use crate::effect::{fitted, Choice, METHODS, SCALES};
use crate::people::*;
use proptest::prelude::*;
use proptest::sample::select;

const ARMS: usize = 3;

fn omega(method: Method, stratum: &[Person]) -> f64 {
    let counts = method == Method::Plugin || smallest_arm(stratum, ARMS) > 0.0;
    stratum.iter().map(|person| person.weight * f64::from(counts)).sum()
}

fn arm_mean(people: &[Person], method: Method, arm: usize) -> f64 {
    let all = slow::strata(people);
    all.iter().map(|s| omega(method, s) * mean(s, arm)).sum::<f64>()
        / all.iter().map(|s| omega(method, s)).sum::<f64>()
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn contrasts_and_their_covariance_equal_the_definition(
        people in people_in(ARMS, 150..260),
        (method, scale) in (select(&METHODS[..2]), select(&SCALES[..])),
        (weights, full) in any::<(bool, bool)>(),
    ) {
        let people = if weights { people } else { unweighted(&people) };
        let means = [0, 1, 2].map(|arm| arm_mean(&people, method, arm));
        let part = |s: &[Person], arm: usize| omega(method, s) * slow::slope(scale, means[arm]) * (mean(s, arm) - means[arm]);
        let se = |of, against| slow::standard_error(&slow::strata(&people), 1.0, |s| omega(method, s), |s| part(s, of) - part(s, against));
        let fit = fitted(&people, With { weights, full, ..With::default() }, &Choice { scale, ..Choice::plain(method) });
        let [a, b] = [0, 1].map(|at| fit.effects[at].inference);
        for (arm, found) in [(1, a), (2, b)] {
            assert_close(found.estimate, slow::link(scale, means[arm]) - slow::link(scale, means[0]));
            assert_close(found.se, se(arm, 0));
            assert_close(fit.arms[arm].estimate, means[arm]);
        }
        assert_close((a.se * a.se + b.se * b.se - 2.0 * fit.correlations[1] * a.se * b.se).sqrt(), se(2, 1));
    }

    #[test]
    fn the_joint_test_does_not_depend_on_the_reference(people in people_in(ARMS, 150..260), clusters: bool) {
        let turned: Vec<Person> = people.iter().map(|p| Person { arm: (p.arm + 1) % ARMS, ..*p }).collect();
        let [one, other] = [people, turned].map(|people| {
            fitted(&people, With { clusters, ..With::default() }, &Choice::plain(Method::Homogeneous)).joint.unwrap()
        });
        assert_close(one.statistic, other.statistic);
        assert_close(one.p_value, other.p_value);
    }

    #[test]
    fn the_cluster_jackknife_equals_refitting(people in people_in(ARMS, 150..260), method in select(&METHODS[..2])) {
        let fit = fitted(&people, With { weights: true, clusters: true, ..With::default() }, &Choice::plain(method));
        let contrast = |rest: &[Person]| arm_mean(rest, method, 2) - arm_mean(rest, method, 0);
        assert_close(fit.effects[1].inference.se, slow::cluster_jackknife(&people, contrast));
    }
}
