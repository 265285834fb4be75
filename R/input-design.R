# Checks the designs that simulations draw from.

custom_design <- function(vectors) {
  p <- check_number(vectors$p, "p", 0, .Machine$double.xmax, several = TRUE)
  if (max(p) == 0) {
    refuse("{.arg p} must have a share above 0.", "argument")
  }
  chances <- function(values, name) {
    if (!length(values) %in% c(1L, length(p))) {
      refuse("{.arg {name}} has {length(values)} values, but {.arg p} has {length(p)}.", "argument")
    }
    rep_len(check_number(values, name, 0, 1, several = TRUE), length(p))
  }
  p <- p / max(p)
  c(
    list(name = "custom", d = as.double(length(p)), p = p / sum(p)),
    Map(chances, vectors[-1L], names(vectors)[-1L])
  )
}

check_design <- function(design) {
  if (!inherits(design, "manystrata_design")) {
    refuse(
      "{.arg design} must come from {.fn strata_design}, not be {show_argument(design)}.",
      "argument"
    )
  }
  unclass(check_format(design))
}
