# The survey package's options for a design stratum with one primary unit, in the whole sample or
# in the domain that is analysed.

# What multiplies a unit's squared deviation in each design stratum, for the rows of `source`.
domain_scales <- function(survey, source) {
  strata <- survey$strata
  rule <- getOption("survey.lonely.psu", "fail")
  strata$certain <- strata$fraction >= 1 - 1e-7
  strata$lonely <- strata$units == 1 & !strata$certain
  check_lonely(strata, rule)
  if (!rule %in% c("adjust", "average")) {
    return(jackknife_scales(strata))
  }
  kept <- source$keep %||% TRUE
  units <- source$cluster$values[kept]
  held <- function(units) tabulate(survey$stratum[unique(units)], nrow(strata))
  scales <- lonely_scales(strata, held(units), rule)
  if (anyNA(scales)) {
    refuse(
      "No design stratum has two primary units among these rows, so
       {.code survey.lonely.psu = \"average\"} has nothing to average.",
      i = "Merge design strata, or set {.code options(survey.lonely.psu = \"adjust\")}.",
      kind = "survey"
    )
  }
  if (!is.null(source$by)) {
    differs <- function(units) {
      own <- held(units)
      !isTRUE(all.equal(lonely_scales(strata, own, rule)[own > 0L], scales[own > 0L]))
    }
    found <- vapply(split(units, rs_codes(source$by)[kept]), differs, NA)
    warn_lonely_subgroups(source$about$subgroups[as.integer(names(which(found)))], rule)
  }
  scales
}

jackknife_scales <- function(strata) (1 - strata$fraction) * (1 - 1 / strata$units)

# `held` counts the units of each design stratum that hold some of the domain.
lonely_scales <- function(strata, held, rule) {
  scales <- jackknife_scales(strata)
  alone <- isTRUE(getOption("survey.adjust.domain.lonely")) & held == 1L & !strata$certain
  if (rule == "adjust") {
    # Measured from the grand mean, and not from its stratum's, a unit gains n / (n - 1).
    scales[alone] <- 1 - strata$fraction[alone]
    # This is the jackknife over design strata, as in survey::as.svrepdesign().
    return(replace(scales, strata$lonely, 1 - 1 / nrow(strata)))
  }
  measured <- held > 0L & !strata$lonely & !alone
  scales * measured * sum(held > 0L) / sum(measured)
}

check_lonely <- function(strata, rule) {
  if (any(strata$lonely) && !rule %in% c("certainty", "remove", "adjust", "average")) {
    refuse(
      "The survey design has only one primary unit in the design stratum
       {show_values(strata$label[strata$lonely])}, whose noise cannot be measured.",
      i = "Merge it with a neighbour, or set {.code options(survey.lonely.psu = \"adjust\")}.",
      kind = "survey"
    )
  }
}

warn_lonely_subgroups <- function(subgroups, rule) {
  if (length(subgroups) > 0L) {
    caution(
      "{.code survey.lonely.psu = \"{rule}\"} is applied to all subgroups together. Taken alone,
       {show_values(subgroups)} would have other lonely units or design strata, and another
       standard error.",
      i = "For that one, fit the subgroup by itself with {.arg subset}.",
      kind = "survey"
    )
  }
}
