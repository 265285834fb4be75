# What to do where the strata leave too few people to compare. Nothing here looks at the outcome.

# Bullets that name the confounder most to blame, and show a call that works.
overlap_remedy <- function(source) {
  levels <- stats::setNames(source$about$levels, source$about$confounders)
  if (length(levels) == 0L) {
    return(c(i = "Each subgroup, or the whole table, lacks an arm."))
  }
  levels <- levels[names(source$confounders) %||% TRUE]
  alike <- if (!is.null(source$n)) which(levels == length(source$about$arms))
  copy <- levels[Find(function(at) compared_share(source, at) == 0, alike)]
  blame <- function(worst, advice) {
    who <- paste0(show_names(names(worst)), ", with ", show_count(worst, "level"))
    c(i = as_template(paste0(who, ", is most to blame. ", advice)))
  }
  if (length(copy) > 0L) {
    return(blame(copy, "It alone leaves nobody to compare. If it records the treatment, drop it."))
  }
  regained <- core(rs_diagnose, source, TRUE)$confounders$advice$regained %||% (0 * levels)
  worst <- levels[order(-regained, -levels)[[1L]]]
  advice <- "If it is an identifier, leave it out; otherwise group its levels."
  c(blame(worst, advice), adjust_remedy(source))
}

# Bullets with the user's own call, but with some confounders moved to `adjust`. NULL where the
# call can take none, or none should move.
adjust_remedy <- function(source, terms = source$terms) {
  call <- entry_call(c("strata_ate", "strata_diagnose"))
  if (any(is.null(call), is.null(terms), is.null(source$n), !is.null(call[["population"]]))) {
    return(NULL)
  }
  places <- place_confounders(source)[names(terms$confounders)]
  if (!"adjust" %in% places) {
    return(NULL)
  }
  groups <- names(places)[places == "cluster"]
  ids <- names(places)[places == "identifier"]
  lead <- paste0(
    "This call models what cannot be matched exactly",
    if (length(groups) > 0L) paste(", takes", show_names(groups), "as clusters with one arm each"),
    if (length(ids) > 0L) paste(", and leaves out", show_names(ids), "as identifying"),
    ":"
  )
  as_template(c(i = lead, ` ` = show_call(placed_call(call, terms, places))))
}

placed_call <- function(call, terms, places) {
  kept <- terms$confounders[places == "strata"]
  moved <- c(terms$confounders[places == "adjust"], terms$adjust)
  call$formula <- call("~", terms$outcome, call("|", terms$treatment, sum_of(kept)))
  if (rlang::is_call(call, "strata_ate")) {
    call <- call[!names(call) %in% c("interval", "replicates")]
    call$method <- if (length(kept) > 0L) "assisted"
  }
  call$adjust <- call("~", sum_of(moved[!duplicated(names(moved))]))
  if ("cluster" %in% places) {
    call$cluster <- terms$confounders[[match("cluster", places)]]
  }
  call
}

# A number with more distinct values than this is a measurement, unless its name is a label's.
most_numbered_levels <- 10
label_names <- "(^|[^a-z])(id|code|zip|pair|site)([^a-z]|$)|famil|hosp|cent(er|re)|clinic|school"

# For each confounder: "strata", "adjust", "cluster" or "identifier". Labels with most levels come
# first, as models learn them worst. The first may leave out most people, and each later one only a
# few more.
place_confounders <- function(source) {
  columns <- source$confounders
  levels <- vapply(columns, function(column) length(column$labels), 0)
  label <- is_label(columns, levels)
  places <- stats::setNames(rep("adjust", length(columns)), names(columns))
  places[label & levels > 0.9 * sum(source$keep %||% source$n)] <- "identifier"
  candidates <- utils::head(intersect(order(-levels), which(label & places == "adjust")), 30L)
  if (is.null(source$cluster %||% source$survey)) {
    one_armed <- function(at) compared_share(source, at) == 0
    places[Find(one_armed, candidates[levels[candidates] > 3])] <- "cluster"
  }
  places[matchable(source, candidates, levels)] <- "strata"
  places
}

is_label <- function(columns, levels) {
  numeric <- vapply(columns, function(column) is.numeric(unclass(column$labels)), NA)
  named <- grepl(label_names, tolower(show_text(names(columns))), perl = TRUE)
  sets <- vapply(columns, function(column) inherits(column$values, "manystrata_codes"), NA)
  !sets & (!numeric | named | levels <= most_numbered_levels)
}

matchable <- function(source, candidates, levels) {
  chosen <- integer()
  least <- 0.95
  for (at in candidates) {
    share <- compared_share(source, c(chosen, at))
    leads <- length(chosen) == 0L && levels[[at]] > 50 && share >= 0.25
    if (leads || share >= least) {
      chosen <- c(chosen, at)
      least <- if (leads) 0.95 * share else least
    }
  }
  chosen
}

# With only the `chosen` confounders. Small strata lose their sampling weights, and so count little.
compared_share <- function(source, chosen) {
  part <- source[!names(source) %in% c("cluster", "survey")]
  part$confounders <- source$confounders[chosen]
  counts <- core(rs_diagnose, part, FALSE, work = source_work(part))$overlap$counts
  people <- sum(counts$treated, counts$control)
  share <- 1 - sum(counts$people_treated_only, counts$people_control_only) / people
  if (!is.null(source$weights) && people < 100 * sum(counts$strata)) min(share, 0.1) else share
}
