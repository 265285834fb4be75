# The columns of `censoring`, as terms of the model of censoring.

# They then make no groups.
with_censoring_model <- function(source) {
  survival <- replace(source$about$survival, c("modelled", "groups"), list(TRUE, source$about$by))
  changed <- list(within = source$by, predictors = censoring_terms(source))
  source <- revise_source(source, follow_up = replace(source$follow_up, names(changed), changed))
  describe_source(source, survival = survival)
}

# They were coded as categories, which is what they are without a model.
censoring_terms <- function(source) {
  columns <- source$follow_up$predictors
  selection <- list(n = source$n, keep = source$keep)
  terms <- if (length(columns) > 0L) by_terms(source$arguments$columns$censoring)
  each <- function(column, name) {
    if (is_sets(column$values)) {
      return(list(list(sets = column$values)))
    }
    numbers <- adjust_values(column$values, name, source$n)
    if (adjust_kind(numbers) != "measurement") {
      warn_misread_text(column, name, rlang::quo_get_expr(terms[[name]]))
      return(list(column))
    }
    if (length(column$labels) <= most_numbered_levels) {
      return(list(column))
    }
    if (any(is.infinite(unclass(column$labels)))) {
      refuse(
        "{show_names(name)}, in {.arg censoring}, holds an infinite value.",
        i = "The model needs no logarithm or other transformation. Or make that value NA.",
        kind = "column"
      )
    }
    warn_placeholders(column$values, name, selection)
    c(list(list(numbers = numbers)), if (may_be_numbered(column, source)) list(column))
  }
  unlist(unname(Map(each, columns, names(columns))), recursive = FALSE) %||% list()
}

# Whole numbers that many share may be ages or hospitals, so the model gets them both ways.
may_be_numbered <- function(column, source) {
  labels <- column$labels
  people <- sum(as.double(source$counts %||% rep(1, source$n))[kept_rows(source)])
  !is.object(labels) &&
    is.numeric(labels) &&
    all(labels %% 1 == 0, na.rm = TRUE) &&
    length(labels) <= people / 10
}
