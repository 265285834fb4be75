# The lines that the prints of all results share.

check_digits <- function(digits) check_number(digits %||% 3, "digits", 1, 22, whole = TRUE)

heading_lines <- function(about, subtitle) {
  event <- if (!is.null(about$event) && !is.na(about$event)) {
    paste(" =", show_text(about$event, 20L))
  }
  arms <- show_text(about$arms, 24L)
  if (grepl("^[[:alnum:]._]{1,16}$", show_text(about$treatment))) {
    arms[[2L]] <- paste(about$treatment, "=", arms[[2L]])
  }
  c(
    wrap("Effect of ", show_text(about$treatment), " on ", show_text(about$outcome), event),
    wrap(
      "Treated: ",
      arms[[2L]],
      if (about$arms_rule == "order") " (the factor's second level)",
      ". Control: ",
      arms[[1L]],
      "."
    ),
    wrap(subtitle)
  )
}

# At most this many subgroups are printed.
most_subgroups <- 10L

subgroup_table <- function(x, columns) {
  counts <- x$overlap$counts
  people <- counts$treated + counts$control
  alone <- counts$people_treated_only + counts$people_control_only
  first <- stats::setNames(list(show_text(x$about$subgroups, 14L)), show_text(x$about$by, 14L))
  columns <- c(
    first,
    columns,
    list(People = show_count(people), `One-arm` = show_share(alone / people))
  )
  hidden <- length(people) - most_subgroups
  c(
    table_lines(lapply(columns, utils::head, most_subgroups)),
    if (hidden > 0L) paste0("  ... and ", show_count(hidden), " more: see tidy().")
  )
}

people_lines <- function(x, fate) {
  totals <- overlap_totals(x)
  about <- x$about
  confounders <- show_list(show_text(about$confounders, 16L), 5L)
  notes <- c(
    if (about$dropped > 0) {
      paste0("Dropped: ", show_count(about$dropped, "row"), " with a missing value.")
    },
    if (about$weightless > 0) paste0("Weight of 0: ", show_count(about$weightless, "row"), "."),
    if (!is.null(about$weights)) paste0("Weights: ", show_text(about$weights, 20L), "."),
    if (!is.null(about$cluster)) {
      paste0("Clusters: ", show_count(about$clusters), " of ", show_text(about$cluster, 20L), ".")
    }
  )
  c(
    wrap(
      show_people(totals$nobs),
      " (",
      show_count(totals$n.treated),
      " treated) in ",
      show_strata(totals$n.strata),
      if (nzchar(confounders)) paste(" of", confounders),
      "."
    ),
    wrap(
      "Compared: ",
      show_people(totals$nobs - totals$nobs.one.arm),
      " in ",
      show_strata(totals$n.strata - totals$n.strata.one.arm),
      " with both arms."
    ),
    if (totals$nobs.one.arm > 0) {
      wrap(
        fate,
        ": ",
        show_people(totals$nobs.one.arm),
        " (",
        show_share(totals$nobs.one.arm / totals$nobs),
        ") in ",
        show_strata(totals$n.strata.one.arm),
        " with one arm."
      )
    },
    if (length(notes) > 0L) wrap(paste(notes, collapse = " "))
  )
}
