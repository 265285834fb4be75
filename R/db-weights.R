# The query for sampling weights. It gives each pool the sums of `WeighedPool`, in the core's
# data/remote.rs. A stratum's `size` is the weight of the estimand's target group in it.

fetch_weighed <- function(db, plan) {
  found <- fetch(db, weighed_query(db, plan))
  arms <- c("people", "weight", "total", "standardised", "noise", "tilt", "chance")
  squares <- c("kept", "everyone", "deleted")
  c(
    list(found = found, strata = as.double(found$strata)),
    list(sizes = gather(found, c("power1", "power2", "power4", "largest", "shift"))),
    lapply(stats::setNames(nm = arms), function(name) gather(found, arm_columns(plan, name))),
    lapply(stats::setNames(nm = squares), \(name) gather(found, square_names(name, plan$arms + 1L)))
  )
}

weighed_query <- function(db, plan) {
  people <- arm_columns(plan, "people")
  complete <- paste(people, "> 0", collapse = " AND ")
  totals <- c(
    kept = sql_over(sprintf("SUM(CASE WHEN %s THEN size ELSE 0 END)", complete), db$by),
    everyone = sql_over("SUM(size)", db$by)
  )
  query <- sql_step(weighed_strata(db, plan), "*", totals)
  factors <- sprintf("CASE WHEN size < %1$s THEN %1$s / (%1$s - size) ELSE 0 END", names(totals))
  query <- sql_step(query, "*", with_names(factors, "by_%s", names(totals)))
  terms <- c("size", for_arms(plan, term = "(size * mean#)"))
  deleted <- unique(square_names("deleted", plan$arms + 1L))
  pools <- c(
    by_labels(db),
    strata = sql_double(db, "COUNT(*)"),
    power1 = "SUM(size)",
    power2 = "SUM(size * size)",
    power4 = "SUM(size * size * size * size)",
    largest = "MAX(size)",
    shift = "MIN(c)",
    for_arms(
      plan,
      weight = "SUM(held#)",
      total = "SUM(held# * mean#)",
      standardised = "SUM(size * mean#)",
      noise = "SUM(CASE WHEN held# > 0 THEN size * size * kish# / (held# * held#) ELSE 0 END)",
      tilt = "SUM(CASE WHEN people# > 1 THEN - held# * gap# / people# ELSE 0 END)",
      chance = "SUM(CASE WHEN people# > 1 AND kish# * people# > held# * held# THEN
        (kish# - held# * held# / people#) * (far# - gap# * gap# / people#) / (people# - 1)
        ELSE 0 END)"
    ),
    sum_products("kept", terms, "by_kept * "),
    sum_products("everyone", terms, "by_everyone * "),
    stats::setNames(sprintf("SUM(%s)", deleted), deleted)
  )
  sql_step(query, people, pools, c(db$by, people))
}

# A row for each stratum. Deleting a person of weight w takes `less` from the size, and moves
# their arm's mean by w / (held - w) times their distance from it.
weighed_strata <- function(db, plan) {
  keys <- c(db$by, db$confounders)
  own <- function(value) sprintf("CASE WHEN t = # THEN %s ELSE 0 END", value)
  query <- sql_step(plan_bundles(db, plan), "*", c(c = least(db, "d", db$by)))
  sums <- sql_over(sprintf("SUM(%s)", own(c("n * w", "n * w * (d - c)"))), keys)
  query <- sql_step(query, "*", for_arms(plan, held = sums[[1L]], sum = sums[[2L]]))
  held <- arm_columns(plan, "held")
  means <- for_arms(plan, mean = "CASE WHEN held# > 0 THEN sum# / held# ELSE 0 END")
  rest <- paste(sql_case(paste("t =", seq_along(held) - 1L), held), "- w")
  query <- sql_step(query, "*", c(means, rest = rest, target_sizes(plan$estimand, held)))
  lever <- c(lever = "CASE WHEN rest > 0 THEN (size - less) * w / rest ELSE 0 END")
  query <- sql_step(query, "*", lever)
  moves <- for_arms(plan, move = paste("less * mean# +", own("lever * (d - c - mean#)")))
  query <- sql_step(query, "*", moves)

  deleted <- sum_products("deleted", c("less", names(moves)), "n * ")
  diagonal <- sprintf("deleted_%1$d_%1$d", seq_along(held) + 1L)
  spread <- for_arms(plan, spread = sprintf("SUM(%s)", own("lever * lever * squares")))
  deleted[diagonal] <- paste(deleted[diagonal], "+", spread)
  same <- c("c", "size", held, names(means))
  strata <- c(
    stats::setNames(sprintf("MIN(%s)", same), same),
    for_arms(
      plan,
      people = sprintf("SUM(%s)", own("n")),
      kish = sprintf("SUM(%s)", own("n * w * w")),
      gap = sprintf("SUM(%s)", own("n * (d - c - mean#)")),
      far = sprintf("SUM(%s)", own("squares + n * (d - c - mean#) * (d - c - mean#)"))
    ),
    deleted
  )
  sql_step(query, db$by, strata, keys)
}

# `held` names the arms' total weights.
target_sizes <- function(estimand, held) {
  switch(
    estimand,
    ATE = c(size = paste(held, collapse = " + "), less = "w"),
    ATT = c(size = "held1", less = "w * t"),
    ATC = c(size = "held0", less = "w * (1 - t)"),
    ATO = c(
      size = "held0 * held1 / (held0 + held1)",
      less = sprintf(
        "CASE WHEN held0 + held1 > w THEN w * %1$s * %1$s / %2$s / (%2$s - w) ELSE 0 END",
        "(t * held0 + (1 - t) * held1)",
        "(held0 + held1)"
      )
    )
  )
}
