# Merges tables of strata by their labels.

#' @rdname strata_table
#' @export
c.manystrata_table <- function(...) {
  tables <- unname(Filter(Negate(is.null), list(...)))
  if (!all(vapply(tables, inherits, NA, "manystrata_table"))) {
    refuse("A table can be merged only with other tables from {.fn strata_table}.", "merge")
  }
  tables <- align_arms(lapply(tables, open_object))
  about <- Reduce(merge_about, lapply(tables, `[[`, "about"))
  labels <- lapply(tables, function(table) {
    table$labels[match(about$confounders, table$about$confounders)]
  })
  merged <- list(
    about = about,
    labels = bind_columns(labels, "the tables"),
    subgroup = if (has_subgroups(about)) {
      bind_labels(lapply(tables, `[[`, "subgroup"), about$by, "the tables")
    },
    cells = stack_frames(lapply(tables, `[[`, "cells"))
  )
  check_people(sum(unlist(cells_by_arm(merged, "n"))))
  source <- cells_source(merged)
  columns <- c(
    source$confounders,
    if (has_subgroups(about)) stats::setNames(list(source$by), about$by)
  )
  for (at in seq_along(columns)) {
    warn_lookalikes(names(columns)[[at]], columns[[at]]$twins)
  }
  new_table(source)
}

# Gives every table the arms of the one that has most. An arm that it lacks could be a stray code.
align_arms <- function(tables) {
  all <- lapply(tables, function(table) table$about$arms)
  arms <- all[[which.max(lengths(all))]]
  if (length(arms) == 2L) {
    return(tables)
  }
  lapply(tables, function(table) {
    own <- table$about$arms
    if (!all(own %in% c(arms, NA)) || !own[[1L]] %in% c(arms[[1L]], NA)) {
      refuse(
        "The tables differ in their arms: {show_values(arms)} against {show_values(own)}.",
        i = "Give each the same {.arg reference}, and let one of them hold every arm.",
        kind = "merge"
      )
    }
    cell <- function(at) {
      held <- function(kind, none) {
        if (is.na(at)) rep(none, nrow(table$cells)) else cells_by_arm(table, kind)[[at]]
      }
      list(n = held("n", 0), mean = held("mean", NA_real_), ss = held("ss", 0))
    }
    table$cells <- new_frame(cell_columns(lapply(match(arms, own), cell)))
    table$about <- revise_about(table$about, arms = arms)
    table
  })
}

merge_about <- function(left, right) {
  same <- function(what, a, b, equal = identical(a, b)) {
    if (!equal) {
      refuse("The tables differ in {what}: {show_setting(a)} against {show_setting(b)}.", "merge")
    }
  }
  same("their outcome", left$outcome, right$outcome)
  same("their treatment", left$treatment, right$treatment)
  same("`by`", left$by, right$by)
  same(
    "`missing`",
    left$missing,
    right$missing,
    (left$missing == "level") == (right$missing == "level")
  )
  extra <- list(
    setdiff(left$confounders, right$confounders),
    setdiff(right$confounders, left$confounders)
  )
  same("their confounders", extra[[1L]], extra[[2L]], sum(lengths(extra)) == 0L)
  for (name in intersect(names(left$units), names(right$units))) {
    same(paste("the unit of", show_names(name)), left$units[[name]], right$units[[name]])
  }
  for (arm in which(!is.na(left$arms) & !is.na(right$arms))) {
    labels <- c(left$arms[[arm]], right$arms[[arm]])
    alike <- labels[[1L]] == labels[[2L]] || length(unique(pair_sides(labels))) == 1L
    same(c("the control arm", "the treated arm")[[arm]], labels[[1L]], labels[[2L]], alike)
  }
  arms <- ifelse(is.na(left$arms), right$arms, left$arms)
  same("which arm is the control", arms[[1L]], right$arms[[1L]], !anyDuplicated(arms))
  warn_two_codings(left, right)
  revise_about(
    left,
    arms = arms,
    units = c(left$units, right$units[!names(right$units) %in% names(left$units)]),
    extent = list(
      least = min(left$extent$least, right$extent$least),
      most = max(left$extent$most, right$extent$most),
      whole = left$extent$whole && right$extent$whole
    ),
    dropped = left$dropped + right$dropped
  )
}

show_setting <- function(x) if (length(x) == 0L) "none" else show_values(x)

warn_two_codings <- function(left, right) {
  ends <- vapply(list(left$extent, right$extent), function(x) paste(x$least, x$most, x$whole), "")
  if (setequal(ends, c("0 1 TRUE", "1 2 TRUE"))) {
    caution(
      "The outcome {show_names(left$outcome)} is 0/1 in one table and 1/2 in another, and each is
       read as a number.",
      i = "If these are codes, give every site the same, and make the tables again.",
      kind = "outcome_codes"
    )
  }
}
