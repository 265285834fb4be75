# A hidden confounder, and who benefits, in plain words.

question_heading <- function(x, subtitle) {
  show <- rows_shower(x$effect)
  effect <- sentence(
    "  {measure_name(x)} ({x$estimand}): {show(x$effect$estimate)} ({show_level(x$level)} CI
     {show_span(x$effect$conf.low, x$effect$conf.high, show)})"
  )
  c(heading_lines(x$about, subtitle), "", effect, "")
}

doubt_line <- function(x) if (!is.null(x$doubt)) wrap("! ", x$doubt)

show_strength <- function(share) sprintf("%.1f%%", 100 * share)

#' @rdname strata_hidden
#' @export
print.manystrata_hidden <- function(x, ...) {
  x <- open_object(x)
  writeLines(c(
    question_heading(x, "How strong a hidden confounder would have to be"),
    wrap(robustness_words(x)),
    if (nrow(x$cases) > 0L) c("", strength_table(x), ""),
    if (any(x$cases$measured)) {
      wrap(
        paste(
          "A benchmark is a yardstick, and no proof: a hidden confounder may be stronger than",
          "any that was "
        ),
        "measured. Confounders that go together weaken each other's benchmarks."
      )
    },
    doubt_line(x)
  ))
  invisible(x)
}

robustness_words <- function(x) {
  paste0(
    "To move the estimate to 0, a confounder would have to explain ",
    show_strength(x$robustness[[1L]]),
    paste(
      " of the variation that is left in both the outcome and the treatment, or more of one",
      "and less of the other."
    ),
    if (isTRUE(x$robustness[[2L]] > 0)) {
      sentence(" At {show_strength(x$robustness[[2L]])}, the interval could hold 0.")
    } else if (!is.na(x$robustness[[2L]])) {
      " The interval holds 0 already."
    }
  )
}

strength_table <- function(x) {
  rows <- x$cases
  show <- rows_shower(x$effect)
  short_table(list(
    `As strong as` = show_text(rows$term, 18L),
    Outcome = show_strength(rows$outcome),
    Treatment = show_strength(rows$treatment),
    `Most bias` = show(rows$bound),
    `Widened interval` = show_span(rows$conf.low, rows$conf.high, show)
  ))
}

#' @rdname strata_benefit
#' @export
print.manystrata_benefit <- function(x, ...) {
  x <- open_object(x)
  p <- function(value) if (is.na(value)) "not available" else show_p(value)
  estimates <- function(rows, title) {
    each <- function(at) {
      show <- rows_shower(rows[at, ])
      c(show(rows$estimate[[at]]), show_span(rows$conf.low[[at]], rows$conf.high[[at]], show))
    }
    shown <- vapply(seq_len(nrow(rows)), each, character(2L))
    stats::setNames(list(shown[1L, ], shown[2L, ]), c(title, paste(show_level(x$level), "CI")))
  }
  writeLines(c(
    question_heading(x, "How the effect varies"),
    "Its change with each modifier, holding the others fixed:",
    short_table(c(
      list(Modifier = show_text(slope_names(x$slopes), 32L)),
      estimates(x$slopes, "Change")
    )),
    paste("  Test that all are 0:", p(x$tests$p.value.slopes)),
    "",
    sentence("By thirds of predicted benefit, where a {x$better} outcome is better:"),
    table_lines(c(list(Third = x$groups$term), estimates(x$groups, measure_name(x)))),
    paste("  Test that the benefit rises with its prediction:", p(x$tests$p.value.varies)),
    "",
    wrap(
      paste(
        "Each third is judged on people whom the prediction did not learn from. These are",
        "differences, which vary "
      ),
      "wherever the outcome's level does and a ratio is constant. Assumes what the fit does."
    ),
    doubt_line(x)
  ))
  invisible(x)
}

slope_names <- function(rows) {
  ifelse(
    is.na(rows$level),
    paste0(rows$modifier, ", per unit"),
    paste0(rows$modifier, ": ", rows$level, " v ", rows$reference)
  )
}
