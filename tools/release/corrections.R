# What may change from a release: a wrong result, and a sound estimate that a better model moves by
# under half its standard error. `paths` is a pattern for their names.
# `holds(old, new, path, release, checkout)` says what the new value must still satisfy.

correction <- function(why, paths, holds = still_there) {
  list(why = why, paths = paths, holds = holds)
}

still_there <- function(old, new, ...) {
  mode(old) == mode(new) && length(old) == length(new) && all(is.na(old) | !is.na(new))
}

no_less <- function(old, new, ...) still_there(old, new) && all(close_to(old, new) | new > old)

no_narrower <- function(old, new, path, ...) {
  # `confint()` gives the lower ends, and then the upper ones.
  lower <- if (grepl("confint", path)) seq_along(old) <= length(old) / 2 else grepl("low$", path)
  outward <- ifelse(lower, -1, 1)
  still_there(old, new) && no_less(outward * old, outward * new)
}

# The value is now what the release gave when it was asked for the right thing.
as_released <- function(case, right_case) {
  function(old, new, path, release, ...) {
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

# A standard error, and its degrees of freedom, may change by this factor with a better model.
modest <- 1.25

within_factor <- function(factor) {
  function(old, new, ...) {
    still_there(old, new) && all(close_to(old, new) | (new < old * factor & new > old / factor))
  }
}

# The changes of a column sum to less than this share of it.
within_share <- function(share) {
  function(old, new, ...) {
    still_there(old, new) && sum(abs(new - old), na.rm = TRUE) < share * sum(abs(old), na.rm = TRUE)
  }
}

# An estimate moves by under half the release's standard error, which changes by a modest factor.
# The figures that follow from those two move about as far as they allow.
small_move <- function(old, new, path, release, ...) {
  error <- release[[sub("[^/]+$", "std.error", path)]] %||%
    release[[sub("/.*", "/tidy/std.error", path)]]
  under <- function(most, scale = identity) {
    still_there(old, new) && all(close_to(old, new) | abs(scale(new) - scale(old)) < most)
  }
  as_deviate <- function(scale) under(modest / 2 + (modest - 1) * abs(scale(old)), scale)
  switch(
    sub("[.](by|residual)$", "", basename(path)),
    estimate = ,
    crude = ,
    coef = under(error / 2, if (endsWith(path, "/ratio/estimate")) log else identity),
    std.error = ,
    df = within_factor(modest)(old, new),
    vcov = under((modest^2 - 1) * c(outer(error, error))),
    conf.low = ,
    conf.high = ,
    confint = under(error),
    confint_80 = under(error[[1L]]),
    # The joint tests of `glance()` are on the scale of a square.
    statistic = as_deviate(if (grepl("/glance/", path)) sqrt else identity),
    p.value = as_deviate(function(p) stats::qnorm(p / 2))
  )
}

figures <- paste0("estimate|coef|std\\.error|vcov|df(\\.residual)?|", following)
few_units <- "few shared clusters|few units of a domain"

in_third <- list(
  correction(
    "The covariances across times, which were NA, are filled in",
    "^(survival times|curve|model (survival times|censoring terms))/vcov$",
    function(old, new, ...) {
      known <- replace(new, is.na(old), NA)
      !anyNA(new) && (same_value(old, known) || small_move(old, known, ...))
    }
  ),
  correction(
    "The ridge has a new dispersion, and the units of replicate weights stay in a fold",
    values_of("model [^/]+", figures),
    small_move
  ),
  correction(
    "With a model of censoring, each arm's crude mean follows it",
    values_of("model (survival(?! groups)|censoring|update times)[^/]*", "crude"),
    small_move
  ),
  correction(
    "So do the means of its diagnosis",
    "^model diagnose survival/strata/mean_(control|treated)(_kept)?$",
    within_share(0.01)
  ),
  correction(
    "Each person's weight, score and predictions follow the models, as do their summaries",
    paste0(
      "^model (augment \\w+/\\.(weight|score(_\\w+)?|fitted_\\w+)|",
      "diagnose \\w+/(balance/(mean|reference)_after|effective/after))$"
    ),
    within_share(0.15)
  ),
  correction(
    "Some people's scores pass into another bar of the histogram",
    "^model diagnose \\w+/scores/(people|weight)$",
    function(old, new, ...) within_share(0.35)(old, new) && close_to(sum(old), sum(new))
  ),
  correction(
    "The weights balance the means, so no difference after them grows by half the usual aim, 0.1",
    "^model diagnose \\w+/balance/smd_after$",
    function(old, new, ...) {
      still_there(old, new) && all(close_to(old, new) | abs(new) < abs(old) + 0.05)
    }
  ),
  correction(
    "Copies of a row count as one person, so they give about what the same weights gave",
    values_of("copies counted", figures),
    function(old, new, path, release, ...) {
      weighted <- sub("copies counted", "model copies weighted", path, fixed = TRUE)
      small_move(release[[weighted]], new, weighted, release)
    }
  ),
  correction(
    "Small levels, and terms past the 400th, are modelled, so the estimate nears the truth",
    values_of("small levels|many terms", figures),
    function(old, new, path, release, checkout) {
      both <- function(name) sapply(list(release, checkout), `[[`, sub("/.*", name, path))
      errors <- both("/tidy/std.error")
      still_there(old, new) &&
        diff(abs(both("/coef") - 1)) < 0 &&
        within_factor(2)(errors[[1L]], errors[[2L]])
    }
  ),
  correction(
    "The default method is called doubly robust once it has `adjust`",
    "^(model (?!censoring)[^/]+|copies counted|small levels|many terms)/glance/method$",
    function(old, new, ...) identical(c(old, new), c("homogeneous", "doubly robust"))
  ),
  correction(
    "Rates of people have a new size u",
    values_of("rate people [^/]+", figures),
    small_move
  ),
  correction("Their weights follow it", "^augment rate/\\.weight$", within_factor(modest)),
  correction(
    "With one stratum a rate stays, and u moves its standard error by under a hundredth",
    values_of("rate crude [^/]+", "std\\.error|vcov", following),
    function(old, new, path, release, ...) {
      tight <- grepl("std\\.error$", path)
      if (tight) within_factor(1.01)(old, new) else small_move(old, new, path, release)
    }
  ),
  correction(
    "A domain in few units, and arms that share few clusters, have fewer degrees of freedom",
    values_of(few_units, "df(\\.residual)?"),
    function(old, new, ...) no_less(new, old) && all(new >= 1)
  ),
  correction(
    "Their intervals are then wider, and their p-values larger",
    values_of(few_units, "p\\.value|conf\\.(low|high)|confint(_80)?"),
    no_narrower
  ),
  correction(
    "The balance gains the least balanced level of a label, after the rows that it had",
    "^model diagnose labels/balance/",
    function(old, new, ...) {
      kept <- new[seq_along(old)]
      near <- if (is.numeric(old)) all(abs(kept - old) <= 0.05 * pmax(abs(old), 1)) else FALSE
      length(new) %in% (length(old) + 1:2) && (near || identical(kept, old))
    }
  ),
  correction(
    "In update(), a dot in `adjust` is the fit's own terms, and no longer every other column",
    "^update dot",
    function(old, new, ...) {
      identical(new, c("age", "frail")) || identical(new, c("measurement", "category"))
    }
  ),
  correction(
    "A curve of risks stays in range and never falls",
    values_of("curve", "estimate|coef", following),
    function(old, new, path, release, checkout) {
      risks <- split(checkout[["curve/arms/estimate"]], checkout[["curve/arms/arm"]])
      rising <- vapply(risks, function(risk) !is.unsorted(c(0, risk, 1)), NA)
      all(rising) && small_move(old, new, path, release)
    }
  )
)

# Each is listed under the last release that had the fault.
by_release <- list(`0.1.0` = in_first, `0.2.0` = in_second, `0.3.0` = in_third)

corrections_since <- function(version) {
  do.call(c, unname(by_release[numeric_version(names(by_release)) >= version]))
}
