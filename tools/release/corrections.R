# The release's wrong results, which alone may change. `paths` is a pattern for their names.
# `holds(old, new, path, release)` says what the new value must still satisfy.

correction <- function(why, paths, holds = still_there) {
  list(why = why, paths = paths, holds = holds)
}

still_there <- function(old, new, ...) {
  mode(old) == mode(new) && length(old) == length(new) && all(is.na(old) | !is.na(new))
}

no_less <- function(old, new, ...) still_there(old, new) && all(close_to(old, new) | new > old)

no_narrower <- function(old, new, path, ...) {
  if (endsWith(path, "conf.low")) still_there(old, new) && no_less(new, old) else no_less(old, new)
}

# The value is now what the release gave when it was asked for the right thing.
as_released <- function(case, right_case) {
  function(old, new, path, release) {
    same_value(release[[sub(case, right_case, path, fixed = TRUE)]], new)
  }
}

polynomial <- "^(ate polynomial \\w+ \\w+ analytic [^/]+/|.*/polynomial/)"
# A fit's other methods, which it shows beside its own, are not part of its correction.
own <- "(?!summary/methods/(homogeneous|plugin)/)"

in_first <- list(
  correction(
    "On strata of fixed size, Manski's bounds take the place of the moment bounds",
    "^twins moment/",
    as_released("twins moment", "twins manski")
  ),
  correction(
    "With under 10 events in an arm, the bounds' interval keeps a margin",
    "^rare (moment|manski)/conf\\.(low|high)$",
    no_narrower
  ),
  correction(
    "The polynomial method's standard error counts the noise in its weights, so it may grow",
    paste0(polynomial, own, "(.*/)?(std\\.error|vcov)$"),
    no_less
  ),
  correction(
    "The polynomial method's tests and intervals follow its standard error",
    paste0(
      polynomial,
      own,
      "(.*/)?(statistic(\\.by)?|p\\.value(\\.by)?|conf\\.(low|high)|confint(_80)?|",
      "coverage|length|warned)$"
    )
  ),
  correction(
    "The second-order ATE defaults to empirical nuisances, as the means are inconsistent",
    "^second_order default ATE/",
    as_released("default", "empirical")
  ),
  correction(
    "Cross-fitted weighting divides by the sum of its weights",
    paste0(
      "^(crossfit ipw 3 [^/]+|study \\w+/\\w+/ipw)/(.*/)?",
      "(estimate|coef|std\\.error|vcov|statistic|p\\.value|conf\\.(low|high)|confint(_80)?|",
      "replicates/1|bias|sd|rmse)$"
    )
  )
)

following <- "statistic(\\.by)?|p\\.value(\\.by)?|conf\\.(low|high)|confint(_80)?"
values_of <- function(cases, ...) paste0("^(", cases, ")/(.*/)?(", paste(..., sep = "|"), ")$")

in_second <- list(
  correction(
    "Rates of people are standardised to the same person-time",
    values_of(
      "rate people [^/]+|augment rate",
      "estimate|coef|std\\.error|vcov|df(\\.residual)?|\\.weight",
      following
    )
  ),
  correction(
    "With one stratum a rate stays, and the new formula moves its interval by under a hundredth",
    values_of("rate crude [^/]+", "std\\.error|vcov|statistic|conf\\.(low|high)|confint(_80)?"),
    function(old, new, ...) still_there(old, new) && all(abs(new - old) < 0.01 * pmax(abs(old), 1))
  ),
  correction(
    "The tests of such rates follow their standard errors",
    values_of("rate crude [^/]+", "statistic\\.by|p\\.value(\\.by)?")
  ),
  correction(
    "The assisted method models a skewed outcome on the log scale",
    values_of("assisted costs", "estimate|coef|std\\.error|vcov", following)
  ),
  correction(
    "A heavy cell with no event, and the average of lonely units, raise the standard error",
    values_of("heavy cell|survey lonely average", "std\\.error|vcov"),
    no_less
  ),
  correction(
    "An arm in few clusters has fewer degrees of freedom",
    values_of("few clusters", "df(\\.residual)?"),
    function(old, new, ...) no_less(new, old)
  ),
  correction(
    "Tests and intervals follow those standard errors and degrees of freedom",
    values_of("heavy cell|survey lonely average|few clusters", following)
  )
)

# Each is listed under the last release that had the fault.
by_release <- list(`0.1.0` = in_first, `0.2.0` = in_second)

corrections_since <- function(version) {
  do.call(c, unname(by_release[numeric_version(names(by_release)) >= version]))
}
