# A hazard ratio: the marginal one, or that within strata, which alone takes start-stop rows.

hazard_kind <- function(x) {
  survival <- x$about$survival
  parent <- survival_kind(x)
  marginal <- !identical(survival$type, "conditional")
  whole <- isTRUE(survival$chosen) && !marginal
  new_kind(
    "hazard",
    numbers = c(entry = "start", parent$numbers),
    measures = c(ratio = "Hazard ratio"),
    figure = "hazard",
    qualifier = if (!whole && !is.null(survival$at)) {
      paste(", up to", show_time(survival$at, survival$unit))
    },
    row_name = survival$type,
    left_out = marginal,
    crude = FALSE,
    arm_columns = "time",
    totals = list(
      n.events = sum(x[["arms"]]$events),
      p.value.proportional = if (length(x[["proportional"]]$p) == 1L) x$proportional$p else NA_real_
    ),
    diagnosable = FALSE,
    evalue = "ratio",
    matching = if (marginal) "homogeneous",
    parent = parent
  )
}

# Until the outcome has been read, a `type` of NULL may be either, and the marginal takes most.
hazard_options <- function(type, estimand, level) {
  types <- methods_of("strata_hazard")
  list(
    kind = "hazard",
    method = check_choice(type %||% types, "type", types),
    estimand = check_choice(estimand, "estimand", support$marginal$estimand),
    scale = "ratio",
    interval = "analytic",
    level = check_level(level)
  )
}

#' @export
gather_roles.hazard_kind <- function(kind, values) {
  if (is.null(values$roles$status) && !inherits(values$roles$outcome, "Surv")) {
    refuse(
      "A hazard ratio needs a time and a status, but the outcome is
       {show_names(values$shown$outcome)}.",
      i = "Write {.code Surv(time, status)}, or {.code Surv(start, stop, status)}.",
      kind = "outcome"
    )
  }
  NextMethod()
}

#' @export
usable_rows.hazard_kind <- function(kind, read, keep, shown) {
  if (is.null(read$numbers$entry)) {
    return(keep)
  }
  times <- lapply(read$numbers[c("entry", "duration")], function(values) as.double(unclass(values)))
  # The core ties times that agree to about ten digits.
  wrong <- which((keep %||% TRUE) & !(times$entry >= 0 & times$entry < times$duration * (1 - 1e-9)))
  if (length(wrong) > 0L) {
    refuse(
      "Row {wrong[1L]} has {show_names(shown$entry)} = {show_values(times$entry[wrong[1L]])} and
       {show_names(shown$duration)} = {show_values(times$duration[wrong[1L]])}, but a row must start
       before it stops, and not before 0.",
      x = if (length(wrong) > 1L) "There are {show_count(length(wrong))} such rows.",
      i = "Check the dates. Give an event on the day of entry half a day, and leave out, with
           {.arg subset}, those whose follow-up was over before they entered.",
      kind = "time"
    )
  }
  keep
}

# With start-stop rows, `entry` says whether anyone is known to change arm.
#' @export
finish_source.hazard_kind <- function(kind, source, values, read) {
  source <- NextMethod()
  if (is.null(source$follow_up$entry)) {
    return(source)
  }
  kept <- function(values) .subset(values, kept_rows(source))
  named <- named_column(values$data, "person")
  ids <- kept(named[[1L]] %||% source$cluster$values)
  if (is.null(source$cluster) && !any(names(named) %in% source$about$confounders)) {
    warn_repeated_events(names(named), ids[kept(source$follow_up$status) == 1])
  }
  arms <- kept(rs_codes(source$treatment))
  entry <- list(changes = any(arms != arms[match(ids, ids)]))
  describe_source(source, survival = c(source$about$survival, list(entry = entry)))
}

warn_repeated_events <- function(name, ids) {
  if (anyDuplicated(ids, incomparables = NA) > 0L) {
    caution(
      "Some values of {show_names(name)} have several events. If those are one person's, the
       interval is too narrow.",
      i = "Name the person in {.arg cluster}.",
      kind = "episodes"
    )
  }
}

#' @export
with_horizon.hazard_kind <- function(kind, source, options, frame) {
  about <- source$about
  type <- frame$type %||% if (is.null(about$survival$entry)) "marginal" else "conditional"
  type <- check_choice(type, "type", methods_of("strata_hazard"))
  modelled <- check_flag(
    frame$censoring_model %||% (is_adjusted(about) && type == "marginal"),
    "censoring_model"
  )
  check_hazard(type, modelled, about, frame$estimand)
  source <- if (modelled) with_censoring_model(source) else source
  survival <- c(
    source$about$survival,
    list(measure = "risk", type = type, chosen = is.null(frame$at))
  )
  survival$at <- if (survival$chosen) {
    last_time(source, survival)
  } else {
    read_times(frame$at, survival$unit %||% doubted_unit(source, frame$at))
  }
  if (length(survival$at) > 1L) {
    refuse(
      "{.arg at} holds {show_count(length(survival$at))} times, but a hazard ratio has one end of
       follow-up.",
      i = "Give one. For the risks by several times, use {.fn strata_ate}.",
      kind = "argument"
    )
  }
  if (!is.null(survival$entry)) {
    survival$entry$late <- late_rows(source, survival$at)
  }
  describe_source(source, survival = survival, event = survival$causes[2L])
}

late_rows <- function(source, at) {
  late <- .subset(source$follow_up$entry, kept_rows(source)) >= at
  if (all(late)) {
    refuse(
      "Every row starts after {.arg at}, which counts from time 0, and not from entry.",
      "time"
    )
  }
  sum(late * as.double(.subset(source$counts, kept_rows(source)) %||% 1))
}

check_hazard <- function(type, modelled, about, estimand) {
  if (type == "marginal") {
    if (!is.null(about$survival$entry)) {
      refuse_entry(about$outcome, "The marginal ratio")
    }
    if (is_adjusted(about) && !modelled) {
      refuse(
        "With {.arg adjust}, the marginal ratio always models censoring.",
        i = "Leave out {.arg censoring_model}. The model does no harm where censoring is random.",
        kind = "unsupported"
      )
    }
    return()
  }
  check_support(
    type,
    "data",
    c("survey"[is_survey_study(about)], "weights"[!is.null(about$weights)])
  )
  if (modelled) {
    refuse(
      "The conditional ratio needs no model of censoring, which may already follow the arm and
       the confounders.",
      i = "Leave out {.arg censoring_model}.",
      kind = "unsupported"
    )
  }
  if (!identical(estimand, support$marginal$estimand)) {
    refuse_unused(
      "estimand",
      "type = \"marginal\", since the conditional ratio is one for everyone"
    )
  }
}

last_time <- function(source, survival) {
  if (survival$type == "conditional") {
    last <- scan_numbers(
      source$follow_up$duration,
      source[intersect(c("n", "keep"), names(source))]
    )$most
    return(max(last, .Machine$double.xmin))
  }
  last <- core(rs_last_followed, source, c(survival, at = 1), work = source_work(source))
  if (!isTRUE(last > 0)) {
    refuse(
      "An arm{if (has_subgroups(source$about)) ' of a subgroup' else ''} never has 10 people at
       risk, which the marginal ratio needs.",
      i = "Use {.code type = \"conditional\"}, or say in {.arg at} how far to go.",
      kind = "follow_up"
    )
  }
  last
}

fit_hazard <- function(source, options, call) {
  about <- source$about
  options$method <- about$survival$type
  marginal <- options$method == "marginal"
  if (marginal) {
    check_many_arms(options, about)
    read_attendance(source)
  }
  check_subgroup_limit(about)
  # The core's figure is the log ratio itself. Overlap weights show the conditional ratio's balance.
  asked <- problem_options(
    level = options$level,
    estimand = if (marginal) options$estimand else "ATO"
  )
  result <- fit_in_core(
    rs_hazard,
    source,
    c(asked, type = options$method, kind_of(source)$options),
    10
  )
  options$estimand <- if (marginal) options$estimand else "common"
  result$fit$overlap$arms$events <- result$time$events
  result$fit$estimates$crude <- result$crude
  fit <- new_fit(result$fit, source, options, call, "strata_hazard")
  fit$arms$time <- result$time$time[stored_arm_order(about, nrow(fit$arms))]
  fit$proportional <- result$proportional
  fit$events_compared <- if (!marginal) result$compared
  fit
}

#' @export
has_same_figures.hazard_kind <- function(kind, fit, source) {
  has_same_overlap(fit, source, means = FALSE)
}
