# Checks of the arguments that are not data.

limits <- list(
  rows = 2^31 - 1,
  people = 2^53,
  confounders = 1e5,
  adjust = 1e4,
  codes = 1e6,
  replicates = 1e6,
  times = 1000,
  arms = 100
)

# The first of `choices` if the default was left alone, or else the one chosen.
check_choice <- function(value, name, choices) {
  if (identical(value, choices)) {
    return(choices[[1L]])
  }
  if (!rlang::is_string(value) || !value %in% choices) {
    refuse(
      "{.arg {name}} must be one of {show_values(choices, 20L)}, not {show_argument(value)}.",
      "argument"
    )
  }
  value
}

# `open` leaves out the two ends, and `several` allows a vector.
check_number <- function(value, name, low, high, whole = FALSE, open = FALSE, several = FALSE) {
  if (inherits(value, "integer64")) {
    value <- rs_integer64(value, FALSE)
  }
  shaped <- is.numeric(value) && (length(value) == 1L | several & length(value) > 0L)
  if (shaped) {
    inside <- value >= low & value <= high & !(open & value %in% c(low, high))
    good <- !is.na(value) & inside & (!whole | value == trunc(value))
    if (all(good)) {
      return(as.double(value))
    }
    value <- value[!good][[1L]]
  }
  refuse(
    "{.arg {name}} must be {describe_range(low, high, whole, open)}, not {show_argument(value)}.",
    i = if (shaped && whole && isTRUE(value > high)) "The limit is {show_count(high)}.",
    kind = "argument"
  )
}

describe_range <- function(low, high, whole, open) {
  ends <- if (whole) show_count(c(low, high)) else show_text(c(low, high))
  noun <- if (whole) "a whole number" else "a number"
  if (high >= .Machine$double.xmax) {
    return(paste(noun, "of at least", ends[[1L]]))
  }
  paste(noun, if (open) "strictly between" else "between", ends[[1L]], "and", ends[[2L]])
}

check_level <- function(level, name = "level") check_number(level, name, 0, 1, open = TRUE)

check_flag <- function(value, name) {
  if (!rlang::is_bool(value)) {
    refuse("{.arg {name}} must be TRUE or FALSE, not {show_argument(value)}.", "argument")
  }
  value
}

refuse_unused <- function(name, needs) {
  refuse(
    "{.arg {name}} would have no effect here.",
    i = "Leave it out, or use {needs}.",
    kind = "unsupported"
  )
}

# A generic forces `...` on its methods, but they take nothing through it.
check_no_dots <- function(..., allowed = character()) {
  names <- rlang::`%|%`(...names() %||% rep("", ...length()), "")
  extra <- names[!names %in% allowed]
  if (length(extra) > 0L) {
    extra[extra == ""] <- "..."
    refuse("This method has no use for the argument {show_names(extra)}.", "argument")
  }
}

# Callers pass tidy() and glance() arguments that are meant for other models. Only those that
# look like one of this package's own, misnamed, are refused.
check_broom_dots <- function(...) {
  names <- rlang::`%|%`(...names() %||% rep("", ...length()), "")
  own <- "^(level|alpha|ci|ci.level|exp|exponent.*|conf.?(int.*|le?ve?l)|estimand)$"
  check_no_dots(..., allowed = names[nzchar(names) & !grepl(own, tolower(names))])
}

check_not_exponentiated <- function(exponentiate) {
  if (check_flag(exponentiate, "exponentiate")) {
    refuse_unused("exponentiate", "a fit with scale = \"ratio\" or \"odds\"")
  }
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    refuse(
      "The package {package} is needed {purpose}.",
      i = "Run {.code install.packages(\"{package}\")}.",
      kind = "package"
    )
  }
}
