#' Who benefits
#'
#' Says how a fit's effect varies with the `modifiers`, in three ways. Each keeps the fit's strata,
#' weights and clusters, and assumes what the fit does.
#'
#' * **Slopes.** The best straight-line summary of the effect: its change for each unit of a
#'   measurement, or from a category's first level to each other, with the other modifiers held
#'   fixed.
#' * **Curves.** The effect along each modifier alone, as a spline with three degrees of freedom, or
#'   at each level.
#' * **Groups.** A regression on all the modifiers, with their bends and products, predicts who
#'   benefits. People are then sorted into thirds, each by a prediction that learnt only from
#'   others, and the effect is estimated in each third. If it does not vary, the thirds come out
#'   alike, however many modifiers there are. A fifth of the people only teach, so this is done five
#'   times and averaged.
#'
#' The effect is a difference. Where a ratio is the same for everyone, the difference is larger in
#' those at higher risk. Choose the modifiers before you see any result: the intervals do not allow
#' for a search. Under poor overlap a slope can be biased, so use `estimand = "ATO"` in the fit.
#'
#' @param fit A fit from [strata_ate()]: a difference between two arms, with one time, and no
#'   subgroups, sampling weights or `population`.
#' @param modifiers A one-sided formula, such as `~ age + egfr + sex`. Each term is a confounder of
#'   the fit, or is made from those, as `I(age / 10)` is. One from after the bar is a category,
#'   unless it is written as `as.numeric(parity)`. Each level needs 10 people compared in each arm.
#' @param better A string: whether a `"lower"` outcome is better, or a `"higher"` one. It has no
#'   default.
#' @param data The fit's own data. By default, it is sought under the name that it has in the fit's
#'   call.
#' @param x A result of `strata_benefit()`.
#' @param what A string: a row for each of the `"slopes"`, for each of the `"groups"`, or for each
#'   point of the `"curves"`.
#' @param ... `tidy()` and `glance()` pass over arguments that are meant for other models. Otherwise
#'   unused.
#' @return An object of class `manystrata_benefit`. `tidy()` has the usual columns of a fit. A group
#'   with under 5 people in an arm has `NA`. `glance()` has `p.value.slopes`, the test that every
#'   slope is 0, and `p.value.varies`, the one-sided test that the benefit rises with its
#'   prediction. `plot()` draws the curves.
#' @references Chernozhukov, Demirer, Duflo and Fernández-Val (2018). Generic machine learning
#'   inference on heterogeneous treatment effects in randomized experiments. NBER working paper
#'   24678.
#' @examplesIf rlang::is_installed("survival")
#' deaths <- subset(survival::colon, etype == 2 & rx != "Lev" & !is.na(nodes))
#' fit <- strata_ate(Surv(time, status) ~ rx | sex, deaths, at = 1825, adjust = ~ age + nodes)
#' strata_benefit(fit, ~ I(age / 10) + nodes + sex, better = "lower")
#' @export
strata_benefit <- function(fit, modifiers, better, data = NULL) {
  fit <- if (inherits(fit, "manystrata_fit")) overall_fit(open_object(fit)) else fit
  if (missing(better) || !rlang::is_string(better, c("lower", "higher"))) {
    refuse(
      "{.arg better} must say whether a \"lower\" outcome is better, or a \"higher\" one.",
      "argument"
    )
  }
  read <- question_source(fit, data, parent.frame(), "strata_benefit")
  terms <- question_terms(modifiers, "modifiers", fit$about)
  columns <- Map(modifier_column, terms, names(terms), list(read), list(environment(modifiers)))
  named <- describe_source(read$source, modifiers = names(columns))
  found <- core(rs_benefit, named, columns, c(read$options, better = better), source = named)
  slopes <- modifier_rows(found$slopes, columns)
  first <- vapply(
    split(
      modifier_rows(found$curves, columns)$level,
      factor(found$curves$modifier, seq_along(columns))
    ),
    `[`,
    "",
    1L
  )
  slopes$reference <- unname(first[found$slopes$modifier])
  term <- ifelse(is.na(slopes$level), slopes$modifier, paste0(slopes$modifier, "=", slopes$level))
  fields <- list(
    better = better,
    slopes = new_frame(c(
      list(term = term),
      slopes[c("modifier", "level", "reference")],
      found$slopes$rows
    )),
    groups = new_frame(c(list(term = c("least", "middle", "most")), found$groups)),
    curves = new_frame(c(modifier_rows(found$curves, columns), found$curves$rows)),
    tests = list(
      statistic.slopes = found$joint$statistic %||% NA_real_,
      p.value.slopes = found$joint$p %||% NA_real_,
      p.value.varies = found$varies
    )
  )
  new_question(fit, fields, "manystrata_benefit")
}

# A term of `modifiers`, as the models would read it.
modifier_column <- function(term, name, read, env) {
  source <- read$source
  own <- c(source$adjust, source$confounders)
  column <- own[[name]]
  if (is.null(column)) {
    made_from <- intersect(all.vars(term), names(read$data))
    if (length(made_from) == 0L || !all(made_from %in% names(own))) {
      refuse_stranger(name, "modifiers", source$about)
    }
    values <- adjust_values(
      evaluate_columns(stats::setNames(list(term), name), read$data, env)[[1L]],
      name,
      source$data_rows
    )
    values <- stats::setNames(list(values[rep_len(seq_along(values), source$n)]), name)
    column <- adjust_source(
      values,
      lapply(code_columns(values, list(n = source$n, keep = source$keep)), keep_missing)
    )[[1L]]
  }
  if (!is.null(column$sets) || !all(is.finite(column$numbers[kept_rows(source)]))) {
    refuse(
      "The modifier {show_names(name)} {if (is.null(column$sets)) 'has missing or infinite
       values' else 'is a set of codes'}, so it has no slope.",
      i = "Make it a category of a few levels, and give that to the fit too.",
      kind = "column"
    )
  }
  column
}

# The core's points, with names for its codes.
modifier_rows <- function(points, columns) {
  level <- function(at, code) {
    if (is.null(columns[[at]]$labels)) {
      return(NA_character_)
    }
    label <- value_labels(columns[[at]])[code + 1]
    if (is.na(label)) "(missing)" else show_text(label, 1000L)
  }
  levels <- as.character(Map(level, points$modifier, points$value) |> unlist())
  list(
    modifier = show_text(names(columns), 1000L)[points$modifier],
    level = levels,
    value = replace(points$value, !is.na(levels), NA)
  )
}

#' @rdname strata_benefit
#' @export
tidy.manystrata_benefit <- function(x, what = c("slopes", "groups", "curves"), ...) {
  check_question_dots(...)
  open_object(x)[[check_choice(what, "what", c("slopes", "groups", "curves"))]]
}

#' @rdname strata_benefit
#' @export
glance.manystrata_benefit <- function(x, ...) {
  check_question_dots(...)
  x <- open_object(x)
  new_frame(c(x$tests, unclass(x)[c("nobs", "estimand")]))
}
