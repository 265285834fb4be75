# Populations for the assisted method's coverage study. Each has a row for each person: the
# confounders `x`, the chance of treatment, and the true mean under each arm.

population <- function(x, propensity, mu0, mu1, outcome = coin) {
  list(x = x, propensity = propensity, mu0 = mu0, mu1 = mu1, outcome = outcome)
}

coin <- function(mean) stats::rbinom(length(mean), 1L, mean)
cost <- function(mean) stats::rgamma(length(mean), shape = 1, scale = mean)
expit <- stats::plogis

# People with sex, an age band and flags for diseases, which a hidden frailty ties together.
# The arguments are expressions in those and in k, the number of flags that are set.
cohort <- function(effect, u = 0, treat = -1 + 0.15 * k, risk = -2.3 + 0.3 * k, flags = 20L) {
  size <- 5e5
  frailty <- stats::rnorm(size)
  x <- data.frame(
    sex = stats::rbinom(size, 1L, 0.5),
    age = findInterval(frailty + stats::rnorm(size), c(-1.5, -0.5, 0.5, 1.5)) - 2L
  )
  for (j in seq_len(flags)) {
    x[[paste0("f", j)]] <- stats::rbinom(size, 1L, expit(-3.4 + 1.6 * j / flags + 0.9 * frailty))
  }
  known <- c(x, list(k = rowSums(x[-(1:2)])))
  u <- eval(substitute(u), known)
  untreated <- eval(substitute(risk), known) + 0.2 * x$age + 0.7 * u
  population(
    x,
    expit(eval(substitute(treat), known) + 0.1 * x$age + 0.7 * u),
    expit(untreated),
    expit(untreated + eval(substitute(effect), known))
  )
}

# The same people, with a skewed cost in place of an event. Its mean is the odds of the event.
as_costs <- function(people) {
  odds <- function(risk) risk / (1 - risk)
  population(people$x, people$propensity, odds(people$mu0), odds(people$mu1), cost)
}

# A normal draw for each level.
by_level <- function(values, sd) {
  stats::rnorm(length(unique(values)), 0, sd)[match(values, unique(values))]
}

# The real confounders of 101,766 hospital stays. Each diagnosis has a severity, from its own
# draw, a draw for its hundred of ICD-9 codes, and its rarity. Severity also drives treatment.
diagnoses <- function(modified) {
  stays <- utils::read.csv(shared_file("diabetes130.csv.gz"), colClasses = "character")
  x <- stays[c("race", "gender", "age", "diag_1", "diag_2")]
  severity <- function(code) {
    block <- ifelse(grepl("^[0-9]", code), suppressWarnings(as.double(code)) %/% 100, -1)
    rarity <- -log(stats::ave(seq_along(code), code, FUN = length))
    by_level(code, 0.25) + by_level(block, 0.25) + 0.15 * (rarity - mean(rarity))
  }
  ill <- severity(x$diag_1) + severity(x$diag_2)
  age <- as.integer(factor(x$age)) - 7
  untreated <- -1.8 + 0.1 * age + ill
  propensity <- expit(-0.8 - 0.1 * age + 0.6 * ill + by_level(x$diag_1, 0.3))
  population(x, propensity, expit(untreated), expit(untreated + 0.6 - modified * 0.6 * ill))
}

# The real confounders of 9,915 households, with skewed savings that rise with income and age.
households <- function() {
  homes <- utils::read.csv(shared_file("pension401k.csv"))
  x <- homes[c("age", "inc", "fsize", "educ", "marr", "twoearn", "db", "pira", "hown")]
  x[1:4] <- lapply(x[1:4], function(v) cut(v, unique(stats::quantile(v)), FALSE, TRUE))
  savings <- exp(0.2 * x$age + 0.35 * x$inc + 0.8 * x$pira + 0.3 * x$hown - 2)
  propensity <- expit(-2.3 + 0.55 * x$inc + 0.7 * x$db + 0.2 * x$twoearn)
  population(x, propensity, savings, savings * (1.2 + 0.05 * x$inc), cost)
}

# Other columns of the same stays. The specialty of the doctor drives treatment, and mixes with
# the third diagnosis in the risk. With `gain`, those who gain most are treated most.
specialties <- function(gain) {
  stays <- utils::read.csv(shared_file("diabetes130.csv.gz"), colClasses = "character")
  x <- stays[c("age", "admission_type_id", "medical_specialty", "diag_3")]
  habit <- by_level(x$medical_specialty, 0.6)
  ill <- by_level(x$diag_3, 0.6)
  untreated <- -1.5 + 0.5 * habit + ill + by_level(x$admission_type_id, 0.3) + 0.4 * habit * ill
  effect <- -0.5 - gain * 0.5 * (habit + ill)
  population(x, expit(-0.6 + habit + 0.7 * ill), expit(untreated), expit(untreated + effect))
}

# Patients of 400 hospitals of unequal size. A hospital's habit drives treatment, and goes with
# its patients' risk as far as `confounding` says. Small hospitals get less from the treatment.
hospitals <- function(confounding) {
  size <- 5e5
  beds <- stats::rlnorm(400L)
  x <- data.frame(
    hospital = sample.int(400L, size, TRUE, beds),
    age = sample.int(5L, size, TRUE),
    stage = sample.int(4L, size, TRUE, c(8, 4, 2, 1))
  )
  habit <- by_level(x$hospital, 0.9)
  untreated <- -2 + 0.15 * x$age + 0.4 * x$stage + confounding * habit + by_level(x$hospital, 0.3)
  effect <- -0.4 - 0.2 * log(beds[x$hospital])
  population(x, expit(habit - 0.3 * x$stage), expit(untreated), expit(untreated + effect))
}

# Twelve genotypes. Risk and effect follow a score in which rare variants count no more than common.
genotypes <- function() {
  size <- 5e5
  x <- lapply(stats::runif(12L, 0.03, 0.3), function(share) stats::rbinom(size, 2L, share))
  x <- as.data.frame(x, col.names = paste0("g", seq_along(x)))
  score <- drop(scale(as.matrix(x) %*% stats::rnorm(12L)))
  untreated <- -1.2 + 0.6 * score
  population(x, expit(0.5 * score - 0.4), expit(untreated), expit(untreated + 0.35 * score^2))
}

# The real confounders of 2,982 women with breast cancer. Treatment helps once it has spread.
tumours <- function() {
  women <- survival::rotterdam
  third <- function(v) findInterval(v, stats::quantile(v, 1:2 / 3))
  x <- data.frame(
    women[c("year", "meno", "size", "grade")],
    age = women$age %/% 10,
    nodes = findInterval(women$nodes, c(1, 4, 10)),
    er = third(women$er),
    pgr = third(women$pgr)
  )
  spread <- x$nodes + as.integer(x$size) + x$grade - 5
  untreated <- -0.6 + 0.45 * spread - 0.2 * x$pgr
  propensity <- expit(-0.9 + 0.6 * x$nodes + 0.08 * (x$year - 1988) - 0.6 * x$meno)
  population(x, propensity, expit(untreated), expit(untreated - 0.15 * pmax(spread, 0)^1.5))
}

# The real confounders of 7,874 residents of one county. The oldest gain least.
residents <- function() {
  people <- survival::flchain
  x <- data.frame(people[c("sex", "sample.yr", "flc.grp", "mgus")], age = people$age %/% 2)
  old <- (people$age - 64) / 10
  untreated <- -1.4 + 0.9 * old + 0.012 * x$flc.grp^2
  propensity <- expit(-2 + 0.5 * old + 0.15 * x$flc.grp + by_level(x$sample.yr, 0.4))
  population(x, propensity, expit(untreated), expit(untreated - 0.8 + 0.3 * pmax(old, 0)^2))
}

# Patients of 600 prescribers, with one of 150 conditions. A prescriber's habit goes with the
# patients' risk. The effect is on the risk itself, and is smaller in rare conditions.
prescribers <- function() {
  size <- 5e5
  x <- data.frame(
    prescriber = sample.int(600L, size, TRUE, stats::rgamma(600L, 2)),
    condition = sample.int(150L, size, TRUE, seq_len(150L)^-1.5),
    sex = stats::rbinom(size, 1L, 0.5)
  )
  habit <- by_level(x$prescriber, 0.7)
  ill <- by_level(x$condition, 0.4) + 0.2 * log(x$condition)
  untreated <- 0.1 + 0.5 * expit(habit + ill - 1)
  population(x, expit(habit + 0.5 * ill - 0.8), untreated, untreated + 0.12 / sqrt(x$condition))
}

# Eight answers on five-point scales, and a normal score. The effect grows with the answers.
answers <- function() {
  size <- 5e5
  trait <- stats::rnorm(size)
  x <- lapply(1:8, function(item) {
    findInterval(trait + stats::rnorm(size, 0, 0.6), c(0.3, 1, 1.6, 2.2))
  })
  x <- as.data.frame(x, col.names = paste0("q", 1:8))
  total <- rowSums(x)
  score <- function(mean) stats::rnorm(length(mean), mean)
  population(
    x,
    expit(0.08 * total - 0.9),
    sqrt(total),
    sqrt(total) - 0.2 - 0.5 * (total >= 12),
    score
  )
}

# Workers of 300 trades in 40 districts. Exposure goes with the trade, and multiplies the risk.
trades <- function() {
  size <- 5e5
  x <- data.frame(
    trade = sample.int(300L, size, TRUE, 1 / seq_len(300L)),
    district = sample.int(40L, size, TRUE, stats::rlnorm(40L)),
    smoker = stats::rbinom(size, 1L, 0.3)
  )
  dust <- by_level(x$trade, 1)
  untreated <- 0.4 * expit(-1 + 0.6 * dust + x$smoker + by_level(x$district, 0.3))
  population(x, expit(dust - 1), untreated, 1.8 * untreated)
}

# Thirty drugs, taken in three families. The more someone takes, the less one more can add.
medicines <- function() {
  size <- 5e5
  family <- sample.int(3L, size, TRUE, c(6, 3, 1))
  x <- lapply(1:30, function(drug) {
    stats::rbinom(size, 1L, ifelse(family == drug %% 3L + 1L, 0.06 * family, 0.015))
  })
  x <- as.data.frame(x, col.names = paste0("d", seq_along(x)))
  taken <- rowSums(x)
  untreated <- -2 + 0.6 * sqrt(taken) + 0.2 * family
  propensity <- expit(-1.2 + 0.3 * taken)
  population(x, propensity, expit(untreated), expit(untreated - 1.5 / (1 + taken)))
}

# Patients of 900 surgeons. Those who like the new operation have fitter patients, and do it better.
surgeons <- function() {
  size <- 5e5
  x <- data.frame(
    surgeon = sample.int(900L, size, TRUE, stats::rexp(900L)),
    grade = sample.int(4L, size, TRUE, 4:1),
    urgent = stats::rbinom(size, 1L, 0.2)
  )
  liking <- by_level(x$surgeon, 1.2)
  untreated <- -2 + 0.4 * x$grade + 0.8 * x$urgent - 0.3 * liking
  propensity <- expit(liking - x$urgent)
  population(
    x,
    propensity,
    expit(untreated),
    expit(untreated - 0.3 - 0.2 * liking + 0.6 * x$urgent)
  )
}

# Pupils of 1,200 schools, with a normal score. Weak schools tutor more, and gain more by it.
schools <- function() {
  size <- 5e5
  x <- data.frame(
    school = sample.int(1200L, size, TRUE, stats::rlnorm(1200L, 0, 0.7)),
    poor = stats::rbinom(size, 1L, 0.3)
  )
  standard <- by_level(x$school, 0.6) - 0.4 * x$poor
  score <- function(mean) stats::rnorm(length(mean), mean)
  population(x, expit(-1.3 - 1.2 * standard), standard, 0.3 + 0.75 * standard, score)
}

# The real stays once more, by all three diagnoses. Treatment harms where two or more are rare.
rare_diagnoses <- function() {
  stays <- utils::read.csv(shared_file("diabetes130.csv.gz"), colClasses = "character")
  x <- stays[c("diag_1", "diag_2", "diag_3")]
  rare <- rowSums(sapply(x, function(code) stats::ave(seq_along(code), code, FUN = length) < 500))
  ill <- by_level(x$diag_1, 0.5) + by_level(x$diag_3, 0.3)
  untreated <- -1.3 + ill + 0.2 * rare
  population(x, expit(0.8 * ill - 0.3), expit(untreated), expit(untreated - 0.4 + (rare >= 2)))
}

# The real households once more, in finer bands, with an event. The young and the poor gain most.
savers <- function() {
  homes <- utils::read.csv(shared_file("pension401k.csv"))
  x <- data.frame(homes[c("age", "educ", "marr", "db", "hown")], inc = rank(homes$inc) %/% 400)
  untreated <- -1.5 + 0.1 * x$inc + 0.02 * (x$age - 40) + 0.4 * x$hown
  effect <- 0.2 + 0.9 * (x$age < 35) * (x$inc < 10)
  population(x, expit(0.12 * x$inc + x$db - 2.5), expit(untreated), expit(untreated + effect))
}

# Four confounders of eight levels. Treatment and effect go with the combination, at random.
combinations <- function() {
  x <- expand.grid(rep(list(1:8), 4L))
  hidden <- stats::rnorm(nrow(x))
  population(x, expit(1.2 * hidden - 1), rep(0.3, nrow(x)), expit(0.8 * hidden - 0.5))
}

# One confounder whose labels say nothing, as in the package's named designs.
unlabelled <- function(name, d) {
  z <- places(d)
  low <- z < 0.5
  x <- data.frame(stratum = seq_len(d))
  switch(
    name,
    confounded = population(x, 0.2 + 0.6 * z, 0.1 + 0.5 * z, 0.1 + 0.8 * z),
    adverse = population(x, ifelse(low, 0.15, 0.6), ifelse(low, 0.1, 0.5), ifelse(low, 0.9, 0.4))
  )
}

populations <- alist(
  odds = cohort(0.7),
  modified = cohort(0.9 - 0.3 * k),
  pairs = cohort(0.7, u = sex * (2 * (f17 | f18 | f19 | f20) + (age > 0))),
  codes = diagnoses(modified = FALSE),
  codes_modified = diagnoses(modified = TRUE),
  savings = households(),
  rare_events = cohort(0.7, risk = -5 + 0.3 * k),
  rare_treatment = cohort(0.7, treat = -3.3 + 0.15 * k),
  steep = cohort(0.7, treat = -2 + 0.8 * k),
  many_flags = cohort(0.9 - 0.1 * k, risk = -2.3 + 0.15 * k, flags = 50L),
  costs = as_costs(cohort(0.3, risk = 0.15 * k)),
  crossed = cohort(0.2 + 1.2 * sex * (f19 | f20) - 1.2 * (age > 0) * (f17 | f18)),
  saturating = cohort(0.9 - 0.5 * pmin(k, 2)),
  threshold = cohort(0.7 - 1.4 * (k >= 5)),
  reversed = cohort(0.8 - 0.5 * k + 0.07 * k^2, flags = 30L),
  three_way = cohort(0.5, u = 2 * sex * (age >= 0) * (k %% 2)),
  frail = cohort(-0.6 * (k < 3), treat = 0.3 - 0.5 * k, risk = -2.5 + 1.1 * sqrt(k)),
  specialties = specialties(gain = FALSE),
  specialties_gain = specialties(gain = TRUE),
  hospitals = hospitals(confounding = 0.5),
  hospital_habits = hospitals(confounding = 0),
  genotypes = genotypes(),
  tumours = tumours(),
  residents = residents(),
  prescribers = prescribers(),
  answers = answers(),
  trades = trades(),
  healthy_only = cohort(1.1 * (k == 0), risk = -1.5 + 0.2 * k, flags = 25L),
  sickest_harmed = cohort(-0.5 + 0.06 * k^2, treat = -0.5, flags = 15L),
  one_flag = cohort(0.3 + 1.5 * (f1 | f2), treat = -1.5 + 0.3 * k),
  never_treated = cohort(0.7 - 0.7 * (age == 2), treat = -1 + 0.15 * k - 30 * (age == 2)),
  confounded = unlabelled("confounded", 3000),
  adverse = unlabelled("adverse", 3000)
)

# These were written once the model was final, so none of its terms or penalties was chosen on them.
held_out <- alist(
  medicines = medicines(),
  surgeons = surgeons(),
  schools = schools(),
  rare_diagnoses = rare_diagnoses(),
  savers = savers(),
  combinations = combinations()
)
populations <- c(populations, held_out)
