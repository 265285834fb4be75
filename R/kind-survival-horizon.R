# The times at which a time to an event is analysed, and who is still followed then.

#' @export
with_horizon.survival_kind <- function(kind, source, options, frame) {
  at <- frame$at
  survival <- source$about$survival
  if (is.null(at)) {
    refuse(
      "A time to an event needs {.arg at}: the time by which the risk is taken.",
      i = "Give one time or several, in the unit of {show_names(source$about$outcome)}.",
      kind = "argument"
    )
  }
  at <- read_times(at, survival$unit %||% doubted_unit(source, at))
  measure <- check_choice(frame$measure, "measure", c("risk", "rmst"))
  most <- if (measure == "risk") 1 else max(at)
  if (check_flag(frame$censoring_model %||% is_adjusted(source$about), "censoring_model")) {
    source <- with_censoring_model(source)
  }
  source <- describe_source(
    source,
    survival = c(source$about$survival, list(at = at, measure = measure)),
    support = c(0, most),
    extent = list(least = 0, most = most, whole = FALSE),
    event = if (measure == "risk") survival$causes[2L]
  )
  check_horizon(options, source$about)
  source
}

# The unit of a time that may have been divided, which only a difftime `at` needs.
doubted_unit <- function(source, at) {
  unit <- attr(source$follow_up$duration, "doubted_unit")
  if (!is.null(unit) && inherits(at, "difftime")) {
    caution(
      "{.arg at} is converted to {unit}, but the time in {show_names(source$about$outcome)} holds
       fractions, as if it had been divided. It would then be in another unit.",
      i = "Give {.arg at} as plain numbers, in the time's true unit.",
      kind = "time"
    )
  }
  unit
}

read_times <- function(at, unit) {
  if (inherits(at, "difftime") && is_difftime_unit(unit)) {
    at <- as.double(at, units = unit)
  }
  if (is.object(at) && !inherits(at, c("integer64", "AsIs"))) {
    refuse(
      "{.arg at} is of class {show_values(class(at)[1L])}, which cannot be put in the unit of the
       outcome's time.",
      i = "Give plain numbers in that unit.",
      kind = "argument"
    )
  }
  if (length(at) > limits$times) {
    refuse(
      "{.arg at} has {show_count(length(at))} times, and the limit is {show_count(limits$times)}.",
      "limit"
    )
  }
  if (is.numeric(at) && any(unclass(at) == 0, na.rm = TRUE)) {
    refuse(
      "{.arg at} holds 0, when every risk is 0.",
      i = "Give only later times.",
      kind = "argument"
    )
  }
  at <- check_number(at, "at", 0, 1e100, open = TRUE, several = TRUE)
  sort(unique(signif(as.double(at), 15L)))
}

# The options that a time to an event rules out.
check_horizon <- function(options, about) {
  if (!is.null(options$range)) {
    refuse(
      "The range of a risk or a restricted mean is known.",
      i = "Leave out {.arg range}.",
      kind = "unsupported"
    )
  }
  if (is_mean_time(about) && options$scale == "odds") {
    refuse(
      "A restricted mean is a time, and has no odds.",
      i = "Use {.code scale = \"ratio\"}, or {.code measure = \"risk\"}.",
      kind = "unsupported"
    )
  }
  if (is_mean_time(about) && has_times(about) && !is.null(options$within)) {
    refuse(
      "A restricted mean grows with {.arg at}, so one {.arg within} cannot serve several times.",
      i = "Give one time.",
      kind = "unsupported"
    )
  }
}

# The core's head counts at each time. Stops if a time is past some group's follow-up.
read_attendance <- function(source) {
  survival <- source$about$survival
  attendance <- core(rs_attendance, source, survival, work = source_work(source))
  early <- attendance$early
  if (!is.null(early)) {
    refuse(
      c(
        "{.arg at} holds {show_values(max(survival$at))}, but {group_words(source, early$group)}
         was followed only to {show_values(early$time)}, when some were still free of the event.",
        i = "Nothing is known of them after that. Use times up to {show_values(early$time)}.",
        if (has_censoring_groups(survival)) {
          c(
            i = "Each value of {.arg censoring} makes a group. A model of censoring joins them:",
            ` ` = as_template(modelled_call())
          )
        } else if (length(survival$groups) > 0L) {
          c(i = "Or merge the small groups.")
        }
      ),
      "follow_up"
    )
  }
  attendance
}

# Groups are numbered by their level of `by` and `censoring`, and then by arm.
group_words <- function(source, group) {
  about <- source$about
  arms <- length(about$arms)
  words <- paste("the arm", show_values(about$arms[[(group - 1L) %% arms + 1L]]))
  within <- source$follow_up$within
  if (is.null(within)) {
    return(words)
  }
  level <- show_text(value_labels(within)[[(group - 1L) %/% arms + 1L]])
  name <- if (length(about$survival$groups) == 1L) paste0(show_text(about$survival$groups), "=")
  paste0(words, " with ", name, level)
}

is_mean_time <- function(about) identical(about$survival$measure, "rmst")

# The user's own call, with a model of censoring.
modelled_call <- function(kept = NULL) {
  call <- entry_call(c("strata_ate", "strata_bounds", "strata_hazard", "strata_instrument")) %||%
    kept
  call$censoring_model <- TRUE
  show_call(call)
}

has_censoring_groups <- function(survival) {
  length(survival$censoring) > 0L && is.null(survival$modelled)
}

# The fit's means are of pseudo-values, so the head counts at each time stand in for them.
#' @export
has_same_figures.survival_kind <- function(kind, fit, source) {
  counts <- read_attendance(source)$counts
  has_same_overlap(fit, source, means = FALSE) &&
    is_near(unclass(fit$follow_up)[names(counts)], counts)
}
