# Words for the reasons why the core has no result.

raise_failure <- function(failure, source) {
  about <- source$about
  if (failure$kind == "interrupted") {
    rlang::interrupt()
  }
  if (failure$kind == "no_overlap") {
    remedy <- if (is_standardised(about)) {
      c(i = "Check that its labels are the data's, or use coarser confounders.")
    } else {
      overlap_remedy(source)
    }
    refuse(c("{no_overlap_text(about)}", remedy), "overlap")
  }
  text <- explain_failure(kind_of(source), failure$kind, failure$value, about)
  refuse("{text[[1L]]}", i = text[[2L]], kind = failure$kind)
}

no_overlap_text <- function(about) {
  paste0(
    if (is_standardised(about)) "No stratum of `population` holds " else "No stratum holds ",
    if (!is.null(about$taken)) {
      "both values of the instrument"
    } else if (has_many_arms(about)) {
      "every arm"
    } else {
      "both a treated person and a control"
    },
    ", so none can be compared."
  )
}

# The remedy is a template for cli.
#' @export
explain_failure.default <- function(kind, cause, value, about) {
  fewer_folds <- "Use fewer folds, or another estimator."
  switch(
    cause,
    no_overlap = no_overlap_text(about),
    memory = c(
      paste("The system cannot spare the", show_number(value / 1e9), "GB that this needs."),
      "Use less data, or keep the data in a database: see {.code ?`manystrata-data`}."
    ),
    no_weight = c(
      "The polynomial weights add up to zero or less, so there is no estimate.",
      "Use {.code method = \"homogeneous\"}."
    ),
    treated_mean = ,
    control_mean = c(
      sprintf(
        "The standardised mean of %s %s arm is %s. %s",
        if (has_many_arms(about) && cause == "treated_mean") "a" else "the",
        sub("_mean", "", cause),
        show_text(signif(value, 4L)),
        "A ratio needs means above 0, and odds need them below 1 too."
      ),
      "Use {.code scale = \"difference\"}."
    ),
    thin_modifier = c(
      sentence(
        "The modifier {show_names(about$modifiers[[value]])} is constant, or has a level with
         under 10 people compared in an arm."
      ),
      "Merge its rare levels, or leave it out."
    ),
    collinear = c(
      paste(
        "Some modifiers follow from the others, among the people compared, so their slopes",
        "cannot be told apart."
      ),
      "Leave one out."
    ),
    no_training = c(
      "The people who train the estimates for the others do not include both arms.",
      "Use more people in each arm, or a method that does not split the sample."
    ),
    no_treatment_variance = c(
      sentence(
        "The estimated variance of the treatment within strata is {show_number(value)}, so the
         WATE, which divides by it, has no estimate."
      ),
      "Check that {.arg population} describes the people in the data."
    ),
    too_few_people = c(
      paste0("This estimator needs at least ", show_people(value), "."),
      if (is_adjusted(about)) {
        "Models cannot learn from so few. Leave out {.arg adjust}."
      } else {
        fewer_folds
      }
    ),
    too_many_folds = c(
      paste("So many people can be split into at most", show_count(value, "fold")),
      fewer_folds
    ),
    c(
      "The computation stopped unexpectedly.",
      "This is a fault in manystrata or in the system, not in the data."
    )
  )
}
