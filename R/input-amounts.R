# Numeric columns, and what counts and weights may hold.

# Plain integers or doubles, copied only where their class changes their meaning.
as_numbers <- function(values, name, role) {
  if (inherits(values, "integer64")) {
    return(rs_integer64(values, FALSE))
  }
  if (holds_text(values)) {
    text <- text_problem(code_whole(values), name, TRUE)
    refuse(
      "The {role} {show_names(name)} must be numbers, not text such as
       {show_values(text$example)}.",
      i = text$remedy %||% "Give a column of numbers.",
      kind = role
    )
  }
  if (inherits(values, c("Date", "POSIXct"))) {
    refuse(
      "The {role} {show_names(name)} must be numbers, not {class(values)[[1L]]} values such as
       {show_values(values[which(!is.na(values))[1L]])}.",
      role
    )
  }
  if (inherits(values, "haven_labelled_spss")) stored_values(values, TRUE) else values
}

# `role` is "counts" or "weights".
check_amounts <- function(extent, name, role) {
  problem <- if (extent$least < 0) {
    paste("the negative value", show_values(extent$least))
  } else if (extent$most == Inf) {
    "an infinite value"
  } else if (role == "counts" && !extent$whole) {
    "fractions. Counts are people; for sampling weights use `weights`"
  }
  if (!is.null(problem)) {
    refuse("The {role} {show_names(name)} hold {problem}.", role)
  }
}

check_people <- function(people) {
  if (people > limits$people) {
    refuse(
      "The counts add up to {show_count(people)} people, and the limit is 2^53
       ({show_count(limits$people)}).",
      "limit"
    )
  }
}

scan_numbers <- function(values, selection) core(rs_scan, values, selection, work = selection$n)

# The product of two columns of counts, either of which may be absent.
multiply <- function(left, right) {
  if (is.null(left) || is.null(right)) left %||% right else as.double(left) * right
}

# `as_scanned` says that the source's counts are the column's own, whose largest then spares a sum.
check_totals <- function(source, scans, shown, as_scanned = FALSE) {
  if (!is.null(source$counts) && !(as_scanned && scans$counts$most * source$n <= limits$people)) {
    check_people(sum(as.double(.subset(source$counts, source$keep %||% TRUE))))
  }
  if (!is.null(source$weights) && scans$weights$most > 1e12 * scans$weights$least) {
    refuse(
      "The weights {show_names(shown$weights)} run from {show_values(scans$weights$least)} to
       {show_values(scans$weights$most)}, and the limit on their ratio is 1e12.",
      i = "Trim the extreme weights.",
      kind = "limit"
    )
  }
}
