# A kind of outcome is an S3 object, as a family is for `glm()`. The kind "rate" is made by
# `rate_kind(x)`, where `x` is a result or a source, or the options before there is one.
# Its wording and flags are plain data. What it does are methods, whose defaults serve a mean.

kind_fields <- list(
  name = NULL,
  # What the core is asked for, and any options that it needs besides the user's.
  problem = "means",
  options = NULL,
  # The arguments that name further columns of numbers, each with what an error calls it. The core
  # gets `responses` under these names. `numbers` are read alike, for the kind's methods to use.
  responses = NULL,
  numbers = NULL,
  # The one of `numbers` that stands in for an outcome of several columns.
  outcome = NULL,
  # Its column in the table of what each method supports.
  feature = NULL,
  # Whether a row whose outcome is missing stays.
  keeps_unseen = FALSE,
  # Whether any other missing value is an error, which it words itself.
  needs_every_row = FALSE,

  # What is estimated on each scale, what an arm's figure is called, and what follows the outcome's
  # name in a heading.
  measures = c(difference = "Mean difference", ratio = "Ratio of means", odds = "Odds ratio"),
  figure = "mean",
  qualifier = NULL,
  # The plot's name for the row of a fit that has only one, if that is not its method.
  row_name = NULL,
  # Whether rows are cells of a table, and whether a subgroup's line gives the share left out.
  cells = FALSE,
  left_out = TRUE,

  # Whether the core's crude figure for an arm is the like of the adjusted one.
  crude = FALSE,
  # Where an arm's figure must lie, and the scale on which its interval is built.
  ends = c(-Inf, Inf),
  arm_link = "identity",
  # The further columns of `tidy(what = "arms")` by name, and those of `glance()`.
  arm_columns = NULL,
  totals = NULL,
  # The further tables of a fit that `tidy(what = )` gives.
  tables = NULL,
  # Whether a fit keeps the means that a diagnosis needs, the scales that have an E-value, and the
  # method whose matching weights give the estimate, if any do.
  diagnosable = FALSE,
  evalue = NULL,
  matching = NULL
)

# A kind takes whatever it does not say, and its methods, from its `parent`.
new_kind <- function(name, ..., parent = kind_fields) {
  fields <- list(..., name = name)
  if (anyNA(match(names(fields), names(kind_fields)))) {
    stop("A kind may have only the fields of `kind_fields`. This is a fault in manystrata.")
  }
  kind <- unclass(parent)
  kind[names(fields)] <- fields
  `class<-`(kind, c(sprintf("%s_kind", name), oldClass(parent)))
}

kind_named <- function(name, x) environment(kind_named)[[sprintf("%s_kind", name)]](x)

kind_of <- function(x) kind_named(kind_name(x), x)

# A mean has no `kind` in its description, and nor has anything that an earlier release saved.
kind_name <- function(x) {
  about <- x[["about"]]
  if (!is.null(about[["kind"]])) {
    about[["kind"]]
  } else if (!is.null(about$survival)) {
    "survival"
  } else if (!is.null(about$person_time)) {
    "rate"
  } else if (identical(x[["estimator"]], "strata_odds")) {
    "odds"
  } else {
    "mean"
  }
}

# Reading, in order. What gather_values() found, with its roles made into plain columns.
gather_roles <- function(kind, values) UseMethod("gather_roles")

# Of the rows to `keep`, those that the kind can use.
usable_rows <- function(kind, read, keep, shown) UseMethod("usable_rows")

# The source, checked, with what the kind adds to it.
finish_source <- function(kind, source, values, read) UseMethod("finish_source")

# The source with `at`, `measure` and `censoring_model`, from a front function's `frame`.
with_horizon <- function(kind, source, options, frame) UseMethod("with_horizon")

# The results of strata_ate() and strata_bounds().
fit_kind <- function(kind, source, options, call, work) UseMethod("fit_kind")

bound_kind <- function(kind, source, options, call) UseMethod("bound_kind")

# What is wrong, and then what to do, for a `cause` that the core names.
explain_caution <- function(kind, cause, value, x) UseMethod("explain_caution")

explain_failure <- function(kind, cause, value, about) UseMethod("explain_failure")

# A fit's print, around the lines of its `estimates`. `show` formats numbers as they are.
print_lines <- function(kind, fit, estimates, show) UseMethod("print_lines")

# What prints say of the outcome. If `brief`, that is only how it was read.
outcome_lines <- function(kind, x, brief = FALSE) UseMethod("outcome_lines")

# The printed tables of a result's `columns`, and of a fit's arms.
effect_table <- function(kind, x, columns) UseMethod("effect_table")

arm_lines <- function(kind, fit, digits) UseMethod("arm_lines")

plot_kind <- function(kind, fit) UseMethod("plot_kind")

# Whether a `source` gives the model-free figures of a `fit` that has no fingerprint of its rows.
has_same_figures <- function(kind, fit, source) UseMethod("has_same_figures")
