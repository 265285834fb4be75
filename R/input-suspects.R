# Columns of `adjust` that may not mean what they are read as.

# `roles` are the outcome's and the treatment's values as numbers, named as a sentence would name
# them.
check_adjusted <- function(columns, terms, roles, selection) {
  rows <- if (is.null(selection$keep)) seq_len(selection$n) else which(selection$keep)
  for (name in names(columns)) {
    column <- columns[[name]]
    if (!is.null(column$numbers)) {
      check_measurement(column$numbers, name, selection, rows)
      check_copies(column$numbers, name, roles, rows)
    } else if (is.null(column$sets)) {
      warn_category(column, name, terms[[name]], length(rows))
      # A category with many levels can match only an outcome that has as many.
      if (length(column$labels) %in% 2:100) check_copies(rs_codes(column), name, roles, rows)
    }
  }
}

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
  if (may_number_rows(extent, name, selection$n, length(rows)) && !anyDuplicated(numbers[rows])) {
    warn_identifier(name)
  }
}

may_number_rows <- function(extent, name, rows, kept) {
  span <- extent$most - extent$least
  named <- grepl("(^|[^a-z])(id|nbr|seqn)$", tolower(show_text(name)))
  extent$whole && span >= kept - 1 && (span < 2 * rows || named)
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
