# The coverage study of confounding that is hard to learn. Run: make coverage
# It writes every cell to vignettes/results/learner.csv.

source("bench/study.R")
source("bench/learner-designs.R")

seen <- function(data) data[setdiff(names(data), c("mu0", "mu1"))]

fits <- list(
  manystrata = function(data) strata_ate(y ~ a | 1, seen(data), adjust = ~.),
  regression = function(data) {
    row <- summary(stats::lm(y ~ ., seen(data)))$coefficients["a", ]
    as_result(row[[1L]], row[[2L]])
  }
)

hard <- function(design, draw, own = fits, times = 400L) {
  slow_cell(list(design = design), draw, own, 0, "manystrata", times = times)
}

in_families <- list(manystrata = function(data) strata_ate(y ~ a | family, seen(data), adjust = ~.))
by_three <- list(manystrata = function(data) {
  strata_ate(survival::Surv(time, status) ~ a | 1, data, adjust = ~., at = 3)
})

parts <- alist(
  products = rbind(hard("one_product", one_product), hard("two_products", two_products)),
  kang_schafer = hard("kang_schafer", kang_schafer, times = 200L),
  many_weak = hard("many_weak", many_weak),
  tails = rbind(hard("heavy_tail", heavy_tail), hard("mistyped", mistyped)),
  attacks = rbind(
    hard("faint_product", \() one_product(strength = c(0.25, 0.12))),
    hard("wild_noise", wild_noise),
    hard("by_prognosis", by_prognosis),
    hard("product_in_families", product_in_families, in_families),
    hard("faint_product_in_families", \() product_in_families(strength = 0.1), in_families)
  ),
  hazards = hard("tangled_hazards", tangled_hazards, by_three)
)
run_study(parts, "learner.csv")
