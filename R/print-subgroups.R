# Subgroups in turn, as a table of text that a print and a forest plot share.

# A row for each effect of a fit: its `label`, its arms' events and people, its estimate, and any
# test of interaction.
effect_rows <- function(fit, name) {
  about <- fit$about
  rows <- fit$estimates
  arms <- fit$arms[stored_arm_order(about, nrow(fit$arms)), ]
  count <- length(about$arms)
  place <- seq_len(nrow(rows)) - 1L
  reference <- place %/% (count - 1L) * count + 1L
  group <- place %/% (count - 1L) %% max(length(about$subgroups), 1L) + 1L
  heads <- paste0(
    ifelse(is.na(arms$events), "", paste0(show_count(arms$events), "/")),
    show_count(arms$nobs)
  )
  parts <- list(
    if (has_subgroups(about)) paste0(name, ": ", show_text(about$subgroups, 24L)[group]) else name,
    if (has_many_arms(about)) show_text(about$arms[-1L], 16L),
    if (has_times(about)) show_time_label(rows$at)
  )
  # A test stands in the first subgroup's row.
  tests <- replace(
    rep(NA_real_, nrow(rows)),
    which(group == 1L)[seq_along(fit$heterogeneity$p)],
    fit$heterogeneity$p
  )
  natural <- lapply(rows[c("estimate", "conf.low", "conf.high")], natural_scale(fit))
  new_frame(c(
    list(label = rep_len(do.call(paste, c(Filter(length, parts), sep = ", ")), nrow(rows))),
    list(
      treated = if (is.null(arms)) {
        character(nrow(rows))
      } else {
        heads[reference + place %% (count - 1L) + 1L]
      }
    ),
    list(control = if (is.null(arms)) character(nrow(rows)) else heads[reference]),
    natural,
    list(
      p = tests,
      measure = rep(measure_name(fit), nrow(rows)),
      is_ratio = rep(fit$scale != "difference", nrow(rows))
    )
  ))
}

show_time_label <- function(at) paste("at", show_text(signif(at, 6L)))

subgroup_rows <- function(fit, rename = identity) {
  stack_frames(unname(Map(effect_rows, fit$fits, show_text(rename(names(fit$fits)), 24L))))
}

show_bare_p <- function(p) {
  vapply(p, function(one) if (is.na(one)) "" else sub("^p (= )?", "", show_p(one)), "")
}

#' @export
print.manystrata_subgroups <- function(x, digits = 3, ...) {
  x <- open_object(x)
  rows <- subgroup_rows(x)
  show <- rows_shower(rows, check_digits(digits))
  many <- has_many_arms(x$about)
  columns <- list(
    show_text(rows$label, 22L),
    rows$treated,
    rows$control,
    show(rows$estimate),
    show_span(rows$conf.low, rows$conf.high, show),
    show_bare_p(rows$p)
  )
  names(columns) <- c(
    "",
    if (many) c("Arm", "Reference") else c("Treated", "Control"),
    "Effect",
    paste(show_level(x$level), "CI"),
    "p"
  )
  counted <- if (anyNA(x$arms$events)) {
    "Each arm has its size"
  } else {
    "Each arm has its events and its size"
  }
  table <- c(
    table_lines(lapply(columns, utils::head, 40L), gap = "  "),
    more_line(nrow(rows) - 40L),
    say(
      "The effect is the {tolower(measure_name(x))}. {counted}. p tests whether a column's
       subgroups differ. What follows is of the overall fit."
    )
  )
  warned <- names(Filter(function(fit) nrow(fit$cautions) > 0L, x$fits[-1L]))
  writeLines(c(
    print_lines(kind_of(x$fits[[1L]]), replace(x$fits[[1L]], "panel", list(NULL)), table, show),
    if (length(warned) > 0L) {
      wrap("! There are warnings for subgroups of ", show_list(warned), ": print $fits.")
    }
  ))
  invisible(x)
}

#' @export
summary.manystrata_subgroups <- function(object, ...) lapply(open_object(object)$fits, summary, ...)
