# Columns of `adjust` that cannot be confounders, or that may not mean what they are read as.

# `roles` are the outcome's and the treatment's values as numbers, named as a sentence would name
# them.
check_adjusted <- function(columns, terms, roles, selection) {
  rows <- if (is.null(selection$keep)) seq_len(selection$n) else which(selection$keep)
  few <- spread(rows, 60L)
  ranks <- lapply(roles, function(role) rank(role[few]))
  for (name in names(columns)) {
    column <- columns[[name]]
    if (!is.null(column$numbers)) {
      check_measurement(column$numbers, name, selection, rows)
    } else if (is.null(column$sets)) {
      warn_category(column, name, terms[[name]], length(rows))
    }
    if (is.null(column$sets) && !is.null(roles[["the outcome"]])) {
      warn_recorded_outcome(
        column$numbers %||% rs_codes(column),
        name,
        roles[["the outcome"]],
        rows
      )
    }
    # A category with many levels can match only an outcome that has as many.
    values <- column$numbers %||% if (length(column$labels) %in% 2:100) rs_codes(column)
    for (role in names(roles)[length(values) > 0L]) {
      if (mirrors(values[few], ranks[[role]]) && is_copy(values[rows], roles[[role]][rows])) {
        refuse(
          c(
            "{show_names(name)}, in {.arg adjust}, is a copy of {role}.",
            i = "Leave it out. A confounder is known before treatment starts."
          ),
          "formula"
        )
      }
    }
  }
}

# A column whose few values, or whose blanks, tell a 0/1 outcome or a status without fail.
warn_recorded_outcome <- function(values, name, outcome, rows) {
  tells <- function(rows) {
    own <- values[rows]
    own <- if (length(unique(own)) > 20L) is.na(own) else own
    identical(outcome[rows][match(own, own)], outcome[rows])
  }
  if (tells(spread(rows, 400L)) && tells(rows) && !is_copy(values[rows], outcome[rows])) {
    # In a handful of people it can be chance.
    if (length(rows) - max(tabulate(match(outcome[rows], outcome[rows]))) >= 10L) {
      caution(
        c(
          "{show_names(name)}, in {.arg adjust}, tells the outcome, and so hides any effect.",
          i = "Leave it out, as in `~ . - {show_text(name)}`. A confounder is known before treatment
               starts."
        ),
        "outcome_recorded"
      )
    }
  }
}

# Whether `values` part the rows as `role` does, and keep or reverse its order if it has many
# values.
mirrors <- function(values, role) {
  parts <- match(role, role)
  identical(match(values, values), parts) &&
    (length(unique(parts)) <= min(100, length(parts) / 4) ||
      {
        ordered <- values[order(role)]
        isFALSE(is.unsorted(ordered)) || isFALSE(is.unsorted(-ordered))
      })
}

is_copy <- function(values, role) any(role != role[[1L]]) && mirrors(values, role)

# Values that data sets use for "unknown".
unknown_numbers <- c(-1, 1) %x%
  c(9, 99, 999, 9999, 99999, 999999, 888, 8888, 998, 9998, 99.9, 999.9)

check_measurement <- function(numbers, name, selection, rows) {
  extent <- scan_numbers(numbers, selection)
  ends <- c(extent$least, extent$most)
  if (extent$least > extent$most) {
    return()
  }
  if (any(is.infinite(ends))) {
    refuse(
      c(
        "{show_names(name)}, in {.arg adjust}, holds an infinite value.",
        i = "The models need no logarithm or other transformation. Or make that value NA."
      ),
      "column"
    )
  }
  far <- Filter(function(code) stands_apart(code, numbers[rows]), intersect(ends, unknown_numbers))
  if (length(far) > 0L) {
    caution(
      c(
        "{show_names(name)} holds {show_values(far)}, far from its other values, and that is read as
         a measurement.",
        i = "If it means unknown, make it NA."
      ),
      "missing_code"
    )
  }
  numbered <- diff(ends) < 2 * selection$n ||
    grepl("(^|[^a-z])(id|nbr|seqn)$", tolower(show_text(name)))
  if (extent$whole && diff(ends) >= length(rows) - 1 && numbered && !anyDuplicated(numbers[rows])) {
    warn_identifier(name)
  }
}

stands_apart <- function(code, numbers) {
  rest <- numbers[which(numbers != code)]
  if (length(rest) == 0L) {
    return(FALSE)
  }
  rest <- range(rest)
  # A small count may well reach 9.
  far <- min(abs(rest - code)) > diff(rest) / 2 && (code != 9 || rest[[2L]] <= 2)
  far || (code < 0 && rest[[1L]] >= 0)
}

warn_category <- function(column, name, term, rows) {
  count <- length(column$labels)
  stated <- rlang::is_call(term, c("factor", "as.factor", "as.character", "ordered"))
  if (count > 10L && is.character(column$labels) && !stated && looks_numeric(column)) {
    caution(
      c(
        "{show_names(name)} holds numbers as text, so its {show_count(count)} values are read as
         unrelated categories.",
        i = "If it is a measurement, convert it. If it is a category, write
             `factor({show_text(name)})`. Columns of diagnosis codes go in {.fn strata_codes}."
      ),
      "text_numbers"
    )
  } else if (count > 20L && count > 0.9 * rows) {
    warn_identifier(name)
  }
  warn_lookalikes(name, column$twins)
}

# A factor of whole numbers was most likely made one on purpose.
looks_numeric <- function(column) {
  text <- show_text(spread(column$labels, 1000L))
  numeric <- grepl("^ *[-<>$]? ?[0-9][0-9.,]*%? *$", text)
  mean(numeric) >= 0.8 && !(is.factor(column$values) && all(grepl("^[0-9]+$|^NA$", text)))
}

warn_identifier <- function(name) {
  caution(
    c(
      "{show_names(name)} has another value in nearly every row, as an identifier does.",
      i = "If it is one, leave it out of {.arg adjust}, as in `~ . - {show_text(name)}`. If it
           lists codes, put it in {.fn strata_codes}, with {.arg sep}."
    ),
    "identifier"
  )
}
