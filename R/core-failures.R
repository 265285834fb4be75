# Words for the reasons why the core has no result.

raise_failure <- function(failure, source) {
  if (failure$kind == "interrupted") {
    rlang::interrupt()
  }
  if (failure$kind == "no_overlap" && is_standardised(source$about)) {
    remedy <- "Check that its labels are the data's, or use coarser confounders."
    refuse(c("{failure_text(failure, source$about)}", i = remedy), "overlap")
  }
  if (failure$kind == "no_overlap") {
    refuse(c("{failure_text(failure, source$about)}", overlap_remedy(source)), "overlap")
  }
  remedy <- ask_kinds("failure", failure$kind, failure$value, source$about)[2L] %||%
    switch(
      failure$kind,
      memory = "Use less data, or keep the data in a database: see {.code ?`manystrata-data`}.",
      no_weight = "Use {.code method = \"homogeneous\"}.",
      treated_mean = ,
      control_mean = "Use {.code scale = \"difference\"}.",
      no_training = "Use more people in each arm, or a method that does not split the sample.",
      no_treatment_variance = "Check that {.arg population} describes the people in the data.",
      too_few_people = if (is_adjusted(source$about)) {
        "Models cannot learn from so few. Leave out {.arg adjust}."
      } else {
        "Use fewer folds, or another estimator."
      },
      too_many_folds = "Use fewer folds, or another estimator.",
      "This is a fault in manystrata or in the system, not in the data."
    )
  refuse(c("{failure_text(failure, source$about)}", i = remedy), failure$kind)
}

failure_text <- function(failure, about) {
  value <- failure$value
  many <- has_many_arms(about)
  switch(
    failure$kind,
    memory = paste("The system cannot spare the", show_number(value / 1e9), "GB that this needs."),
    no_overlap = paste0(
      if (!is_standardised(about)) "No stratum holds " else "No stratum of `population` holds ",
      if (many) "every arm" else "both a treated person and a control",
      ", so none can be compared."
    ),
    no_weight = "The polynomial weights add up to zero or less, so there is no estimate.",
    treated_mean = ,
    control_mean = paste0(
      "The standardised mean of ",
      if (many && failure$kind == "treated_mean") "a " else "the ",
      sub("_mean", "", failure$kind),
      " arm is ",
      show_text(signif(value, 4L)),
      ". A ratio needs means above 0, and odds need them below 1 too."
    ),
    no_training = "The people who train the estimates for the others do not include both arms.",
    no_treatment_variance = paste0(
      "The estimated variance of the treatment within strata is ",
      show_number(value),
      ", so the WATE, which divides by it, has no estimate."
    ),
    too_few_people = paste0("This estimator needs at least ", show_people(value), "."),
    too_many_folds = paste("So many people can be split into at most", show_count(value, "fold")),
    ask_kinds("failure", failure$kind, value, about)[1L] %||%
      "The computation stopped unexpectedly."
  )
}
