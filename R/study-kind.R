# A kind of outcome is a list of parts, as a family is for `glm()`. `mean_kind`, in R/kind-mean.R,
# has every part and says what each is for. Any other kind lists only those in which it differs.

# In the order in which they are asked. The last takes whatever is left.
kind_names <- c("survival", "rate", "odds", "mean")

# R reads the files in alphabetical order, so every kind is there by now.
outcome_kinds <- stats::setNames(mget(paste0(kind_names, "_kind"), environment()), kind_names)

# The name of the first kind whose predicate `part` holds.
find_kind <- function(part, ...) {
  for (name in kind_names) {
    holds <- outcome_kinds[[name]][[part]]
    if (!is.null(holds) && holds(...)) {
      return(name)
    }
  }
}

# `x` is a kind's name, a result, a source or an `about`.
kind_part <- function(x, part) {
  name <- if (is.character(x)) x else find_kind("describes", x[["about"]] %||% x, x[["estimator"]])
  outcome_kinds[[name]][[part]] %||% outcome_kinds$mean[[part]]
}

# The first answer that any kind has.
ask_kinds <- function(part, ...) {
  for (name in kind_names) {
    ask <- outcome_kinds[[name]][[part]]
    answer <- if (!is.null(ask)) ask(...)
    if (!is.null(answer)) {
      return(answer)
    }
  }
}
