# What each method supports. The checks and the manual both come from this table.

supports <- function(fun, interval = NULL, data = NULL, estimand = "ATE", scale = "difference") {
  list(fun = fun, estimand = estimand, scale = scale, interval = interval, data = data)
}

bounds_supports <- function(data) {
  supports("strata_bounds", "analytic", data, c("ATE", "ATT", "ATC"), all_scales)
}

weighted_supports <- function(interval, data) {
  estimands <- c("ATE", "ATT", "ATC", "ATO")
  supports("strata_ate", interval, data, estimands, all_scales)
}

rate_supports <- function(data) {
  supports("strata_rate", "analytic", data, c("ATE", "ATT", "ATC", "ATO"), c("ratio", "difference"))
}

all_scales <- c("difference", "ratio", "odds")
all_intervals <- c("analytic", "bootstrap", "influence", "none")
exact_data <- c("weights", "cluster", "by", "database", "arms", "Surv", "survey", "population")
all_data <- c(exact_data, "adjust", "unseen")

support <- list(
  homogeneous = weighted_supports(all_intervals, all_data),
  plugin = weighted_supports(all_intervals, exact_data),
  polynomial = weighted_supports(c("analytic", "bootstrap", "none"), c("by", "database", "Surv")),
  assisted = weighted_supports(c("analytic", "bootstrap", "none"), setdiff(all_data, "database")),
  moment = bounds_supports(c("by", "database", "arms", "Surv")),
  manski = bounds_supports(setdiff(exact_data, "population")),
  people = rate_supports(c("weights", "cluster", "by", "arms", "survey", "adjust")),
  cells = rate_supports(c("by", "arms")),
  mantel_haenszel = supports(
    "strata_odds",
    "analytic",
    c("cluster", "by", "arms", "adjust"),
    "common",
    "odds"
  ),
  marginal = supports(
    "strata_hazard",
    "analytic",
    c("weights", "cluster", "by", "arms", "Surv", "survey", "adjust"),
    c("ATE", "ATT", "ATC", "ATO"),
    "ratio"
  ),
  conditional = supports(
    "strata_hazard",
    "analytic",
    c("cluster", "by", "arms", "Surv", "adjust"),
    "common",
    "ratio"
  ),
  sustained = supports(
    "strata_sustained",
    "analytic",
    c("cluster", "Surv", "adjust", "unseen"),
    scale = c("difference", "ratio")
  ),
  instrument = supports(
    "strata_instrument",
    "analytic",
    c("weights", "cluster", "Surv", "survey", "adjust"),
    c("ATE", "ATO")
  ),
  dr = supports("strata_crossfit", all_intervals),
  ipw = supports("strata_crossfit", c("bootstrap", "none")),
  regression = supports("strata_crossfit", c("bootstrap", "none")),
  fused = supports("strata_fused", c("bootstrap", "none")),
  second_order = supports(
    "strata_second_order",
    c("analytic", "bootstrap", "none"),
    estimand = c("WATE", "ATE", "covariance", "variance")
  ),
  diagnose = supports(
    "strata_diagnose",
    NULL,
    setdiff(all_data, c("cluster", "Surv", "population", "unseen")),
    NULL,
    NULL
  ),
  table = supports("strata_table", NULL, c("by", "arms"), NULL, NULL)
)

method_functions <- vapply(support, `[[`, "", "fun")

methods_of <- function(fun) names(support)[method_functions == fun]

# Refuses any of `used`, the interval or the data features, that `method` lacks.
check_support <- function(method, aspect, used) {
  lacking <- used[!used %in% support[[method]][[aspect]]]
  if (length(lacking) == 0L) {
    return(invisible())
  }
  feature <- lacking[[1L]]
  fun <- support[[method]]$fun
  siblings <- methods_of(fun)
  able <- Filter(function(other) feature %in% support[[other]][[aspect]], siblings)
  form <- switch(
    fun,
    strata_rate = "`rows = \"%s\"`",
    strata_hazard = "The %s ratio",
    "The method \"%s\""
  )
  chosen <- sprintf(form, method)
  who <- if (length(siblings) > 1L) chosen else paste0(fun, "()")
  what <- if (aspect == "interval") {
    paste0("`interval = \"", feature, "\"`")
  } else {
    show_names(feature)
  }
  remedy <- if (aspect == "interval") {
    paste0("It offers ", show_values(support[[method]]$interval), ".")
  } else if (!is.null(event_remedy(method, feature))) {
    event_remedy(method, feature)
  } else if (feature == "arms") {
    "It is defined for two. Keep two with `subset`, or use the default method of `strata_ate()`."
  } else if (feature %in% c("adjust", "unseen")) {
    "It rests on the strata alone. Use `method = \"assisted\"`, or the default."
  } else if (feature == "population") {
    "Its correction holds only for the sample's own strata. Use `method = \"assisted\"`."
  } else if (method == "assisted") {
    paste(
      "Its model needs each stratum's levels. Count the rows with `dplyr::count()`, collect them,",
      "and use `counts`."
    )
  } else if (length(able) > 0L) {
    paste0("It assumes independent, equally weighted people. These can: ", show_values(able), ".")
  } else if (feature == "database") {
    "Count the rows with `dplyr::count()`, fetch them with `dplyr::collect()`, and use `counts`."
  } else {
    "Give it to `strata_ate()`, with the rows themselves."
  }
  verb <- switch(
    feature,
    database = "run in a database",
    arms = "compare more than two arms",
    Surv = "take a `Surv()` outcome",
    survey = "use a survey design",
    unseen = "model a missing outcome",
    paste("use", what)
  )
  refuse(paste0(who, " cannot ", verb, "."), i = remedy, kind = "unsupported")
}

# Why a rate, an odds ratio or a time to an event rules a feature out. NULL for a common reason.
event_remedy <- function(method, feature) {
  if (feature == "Surv") {
    return(switch(
      support[[method]]$fun,
      strata_rate = "Put the status on the left of the formula, and the time in `time`.",
      strata_diagnose = "Diagnose a fit from `strata_ate()`, or make the status the outcome.",
      "Use `strata_ate()` or `strata_bounds()`, with `at`."
    ))
  }
  if (feature == "database") {
    return(if (method == "sustained") "Fetch the rows with `dplyr::collect()`.")
  }
  switch(
    method,
    sustained = if (feature == "arms") {
      "A strategy says whether to treat. Make the treatment two values."
    } else {
      "No form of it has been tested for that. For a subgroup, use `subset`."
    },
    instrument = if (feature == "arms") {
      "One instrument can tell only two treatments apart. Make the treatment two values."
    } else {
      "A test of subgroups would fail with a weak instrument. Fit each with `subset`."
    },
    conditional = paste(
      "Sampling weights bias it in small risk sets. Use `counts` only where a row is several",
      "people.",
      "For weights or a survey, use `type = \"marginal\"`."
    ),
    cells = "Its variances are Poisson. Give one row for each person, and `rows = \"people\"`.",
    mantel_haenszel = paste(
      "Sampling weights bias it on small strata. Use `counts` only where a row is several people.",
      "For a survey, `strata_ate(scale = \"odds\")` gives a marginal odds ratio."
    )
  )
}

support_markdown <- function() {
  entries <- function(method) {
    entry <- support[[method]]
    lists <- vapply(entry[c("estimand", "scale", "interval")], paste, "", collapse = ", ")
    named <- if (length(methods_of(entry$fun)) > 1L) paste0(", \"", method, "\"")
    c(paste0("[", entry$fun, "()]", named), lists, ifelse(all_data %in% entry$data, "yes", "no"))
  }
  header <- c("Method", "Estimands", "Scales", "Intervals", all_data)
  rows <- c(list(header, rep("---", length(header))), lapply(names(support), entries))
  paste("|", vapply(rows, paste, "", collapse = " | "), "|")
}

#' What each method supports
#'
#' An option is either honoured or refused with an error. Every method takes `reference`,
#' `missing` and `counts`.
#'
#' @eval c("@details", support_markdown())
#' @details
#' * The influence interval is for the ATE as a difference, without `weights` or `cluster`.
#' * With `cluster`, the analytic interval is the delete-one-cluster jackknife.
#' * "arms" means more than two. They are compared on the same people, so only the ATE is defined.
#' * "Surv" means a [time to an event][manystrata-survival]. It needs rows in memory.
#' * "survey" means a design from the survey package: see [manystrata-surveys].
#' * "population" means standardising to another one, in memory and for the ATE. The second-order
#'   estimators have an argument of that name, which describes the data's own population.
#' * "adjust" means [modelled confounders][manystrata-adjust]. They need rows in memory, and
#'   take the analytic interval. For a rate in over 40 strata, they need two arms and rule out the
#'   ATO.
#' * "unseen" means `censoring_model = TRUE` for a missing outcome, which needs the same.
#' * The ATO does not depend on the method.
#' * The bootstrap and `cluster` need rows, so a database refuses them.
#' * A table from [strata_table()] serves the bootstrap, and the cross-fitted, fused and
#'   second-order estimators, only if its outcome is 0/1.
#'
#' @examples
#' # A combination that has no meaning is refused, with the reason
#' try(strata_ate(mpg ~ am | cyl, mtcars, method = "polynomial", weights = wt))
#' @name manystrata-methods
NULL
