# A design from the survey package: its rows, its weights, and how it was drawn.

#' Survey designs
#'
#' [strata_ate()], [strata_bounds()] and [strata_diagnose()] take a design from
#' `survey::svydesign()` or `survey::svrepdesign()` as `data`. The estimate uses its weights. The
#' standard error is the jackknife that deletes one primary unit within its design stratum, or
#' comes from the design's own replicate weights.
#'
#' | Feature | What happens |
#' |---|---|
#' | Strata, clusters, several stages | Honoured, through the primary units |
#' | Replicate weights | Honoured, with their scales and `mse` |
#' | `subset()` of a design, `subset`, `by`, missing values | Every unit stays in the jackknife |
#' | Finite population correction | Honoured for one stage, and refused for more |
#' | A design stratum of one unit | Honoured if certain, or by `survey.lonely.psu`; else refused |
#' | Calibration, raking, post-stratification | Honoured in replicate weights; else refused |
#' | Negative weights, which linear calibration can give | Refused |
#' | Several phases or frames, crossed clusters, `pps` designs, designs in a database | Refused |
#' | `weights`, `cluster`, the bootstrap | Refused, as the design decides these |
#'
#' The degrees of freedom are `survey::degf()` of the rows analysed, and a subgroup of `by` has
#' those of its own rows. They are fewer where a few units hold most of an arm, as they often do in
#' a small domain. Under five, there is a warning.
#'
#' The options `survey.lonely.psu` and `survey.adjust.domain.lonely` mean what `?surveyoptions`
#' says. The domain is the rows that are analysed. The subgroups of `by` share one treatment of
#' each design stratum, so there is a warning where a subgroup alone would get another.
#'
#' A finite population correction makes the interval one for the contrast that a census would
#' give. For an effect that is meant to hold beyond that census, leave it out of the design.
#'
#' Fay's and successive-difference replicates shift weights but delete nobody, so they cannot see
#' the noise in a cell of one. In strata with an arm of under 10 people, they are applied to the
#' effect of deleting each person. The standard error is then larger than that of
#' `survey::withReplicates()`, which is too small there. See `vignette("coverage", "manystrata")`.
#'
#' @examplesIf requireNamespace("survey", quietly = TRUE)
#' data(nhanes, package = "survey")
#' design <- survey::svydesign(
#'   ids = ~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE, data = nhanes
#' )
#' strata_ate(HI_CHOL ~ RIAGENDR == 1 | race + agecat, design)
#' @name manystrata-surveys
NULL

# Every kind of design that the survey package makes, whether or not it is taken.
survey_classes <- c(
  "survey.design",
  "svyrep.design",
  "svyimputationList",
  "svyDBimputationList",
  "multiphase",
  "multiframe",
  "xdesign"
)

is_survey <- function(data) inherits(data, survey_classes)

rows_of <- function(data) if (is_survey(data)) data$variables else data

column_names <- function(data) {
  rows <- if (inherits(data, "mids")) data$data else rows_of(data)
  if (inherits(rows, "tbl_lazy")) database_columns(rows) else names(rows)
}

# The design's `rows` and `weights`, and what the core needs for its variance.
read_survey <- function(design) {
  check_installed("survey", "to read a survey design")
  check_survey_kind(design)
  read <- if (inherits(design, "svyrep.design")) survey_replicates(design) else survey_units(design)
  read <- c(read, list(rows = design$variables, df = max(as.double(survey::degf(design)), 1)))
  # Only a dot needs them.
  c(read, list(columns = function() design_columns(design, read)))
}

check_survey_kind <- function(design) {
  problem <- if (inherits(design, c("svyimputationList", "svyDBimputationList"))) {
    c("holds several imputations", "Fit each of its `$designs`, and combine the fits.")
  } else if (inherits(design, c("twophase", "twophase2", "multiphase"))) {
    c("has several phases", "Give a design with replicate weights that allow for them.")
  } else if (inherits(design, "multiframe")) {
    c("has several frames", "Give a design with replicate weights that allow for them.")
  } else if (inherits(design, "xdesign")) {
    c("has crossed clusters", "Give a design with replicate weights that allow for them.")
  } else if (inherits(design, "pps") || isTRUE(design[["pps"]])) {
    c(
      "is sampled by `pps`",
      "Leave out `pps` and `fpc`, to take its units as drawn with replacement."
    )
  } else if (!is.data.frame(design[["variables"]])) {
    c("keeps its data in a database", "Make the design from a data frame.")
  } else if (!inherits(design, c("survey.design2", "svyrep.design"))) {
    c("is of an unknown kind", "Make it with `survey::svydesign()` or `survey::svrepdesign()`.")
  } else if (!is.null(design[["postStrata"]])) {
    c(
      "is calibrated, raked or post-stratified, which deleting a unit would have to repeat",
      "Call `survey::as.svrepdesign()` first, and calibrate its result."
    )
  }
  if (!is.null(problem)) {
    refuse("The survey design {problem[[1L]]}.", i = "{problem[[2L]]}", kind = "survey")
  }
}

survey_replicates <- function(design) {
  design$pweights <- unlist(design$pweights, use.names = FALSE)
  replicates <- stats::weights(design, "analysis")
  replicates <- matrix(as.double(replicates), nrow(replicates))
  if (!all(is.finite(range(replicates)))) {
    refuse("The design's replicate weights hold missing or infinite values.", "survey")
  }
  list(
    weights = as.double(design$pweights),
    replicates = replicates,
    scales = rep_len(as.double(design$scale * design$rscales), ncol(replicates)),
    mse = isTRUE(design$mse)
  )
}

# A subset has lost its other rows, but still knows how many units each design stratum has.
survey_units <- function(design) {
  strata <- design$strata[[1L]]
  # Units are numbered by their labels, so that the folds of a model cannot follow the rows' order.
  first <- which(!duplicated(strata))
  first <- first[order(strata[first], method = "radix")]
  home <- match(strata, strata[first])
  units <- as.double(design$fpc$sampsize[first, 1L])
  cluster <- design$cluster[[1L]]
  pair <- home + length(first) * (match(cluster, unique(cluster)) - 1)
  seen <- which(!duplicated(pair))
  seen <- seen[order(home[seen], cluster[seen], method = "radix")]
  place <- cumsum(c(0, units))[home[seen]] + sequence(tabulate(home[seen]))
  list(
    weights = as.double(1 / design$prob),
    unit = as.integer(place)[match(pair, pair[seen])],
    stratum = rep(seq_along(units), units),
    strata = data.frame(
      label = as.character(strata[first]),
      units = units,
      fraction = sampling_fractions(design, first)
    ),
    mse = isTRUE(getOption("survey.replicates.mse"))
  )
}

sampling_fractions <- function(design, rows) {
  sizes <- design$fpc$popsize
  if (is.null(sizes)) {
    return(0)
  }
  fractions <- as.double(design$fpc$sampsize[rows, 1L] / sizes[rows, 1L])
  sampled_again <- any(design$fpc$sampsize[, -1L] < sizes[, -1L])
  if (sampled_again && any(fractions > 0) && !isTRUE(getOption("survey.ultimate.cluster"))) {
    refuse(
      "The survey design has a finite population correction at several stages. Deleting primary
       units would miss the noise of the later ones.",
      i = "Leave out {.arg fpc} and give {.arg weights}, which errs on the safe side, or use
           {.code survey::as.svrepdesign(design, type = \"mrbbootstrap\")}.",
      kind = "survey"
    )
  }
  fractions
}

# The data arguments, with the design's weights in the place of a column.
survey_columns <- function(columns, survey) {
  for (name in intersect(c("weights", "cluster"), names(columns))) {
    refuse(
      "{.arg {name}} cannot be given with a survey design, which has its own.",
      i = "Put it in the design, or give a data frame.",
      kind = "unsupported"
    )
  }
  home <- list2env(list(`(weights)` = survey$weights), parent = baseenv())
  c(columns, list(weights = rlang::new_quosure(quote(`(weights)`), home)))
}

# Answers an error about the weights, whose column the user has never seen.
explain_survey_weights <- function(survey) {
  negative <- sum(survey$weights < 0, na.rm = TRUE)
  if (negative > 0L) {
    refuse(
      "The survey design has {show_count(negative, 'negative weight')}, down to
       {signif(min(survey$weights, na.rm = TRUE), 3L)}. A mean in a small stratum could then lie
       anywhere.",
      i = "Linear calibration can cause this. Give {.fn survey::calibrate} the argument
           {.code calfun = \"raking\"}, which keeps every weight positive.",
      kind = "weights"
    )
  }
}

# Adds any design to coded rows, which `cbind()` as the outcome has repeated.
with_survey <- function(source, survey) {
  if (is.null(survey)) {
    return(source)
  }
  rows <- rep_len(seq_len(source$data_rows), source$n)
  design <- survey[intersect(c("stratum", "scales", "df", "mse"), names(survey))]
  if (is.null(survey$replicates)) {
    source <- revise_source(source, cluster = numbered_column(survey$unit[rows], source$keep))
    design$scales <- domain_scales(survey, source)
    counts <- list(units = length(survey$stratum), strata = nrow(survey$strata))
  } else {
    repeated <- source$n > source$data_rows
    design$replicates <- if (repeated) survey$replicates[rows, ] else survey$replicates
    own <- core(rs_replicate_df, source, design$replicates, work = length(design$replicates))
    design$df <- survey$df <- min(survey$df, own)
    counts <- list(replicates = length(survey$scales))
  }
  describe_source(revise_source(source, survey = design), survey = c(counts, survey["df"]))
}
