# The works that a paragraph of methods cites.

references <- c(
  package = paste(
    "Zeng, Balakrishnan, Han and Kennedy (2024). Causal inference with high-dimensional",
    "discrete covariates. arXiv:2405.00118."
  ),
  models = paste(
    "Chernozhukov and others (2018). Double/debiased machine learning for treatment and",
    "structural parameters. Econometrics Journal 21, C1-C68."
  ),
  pseudo = paste(
    "Andersen and Pohar Perme (2010). Pseudo-observations in survival analysis. Statistical",
    "Methods in Medical Research 19, 71-99."
  ),
  common = paste(
    "Mantel and Haenszel (1959). Statistical aspects of the analysis of data from",
    "retrospective studies of disease. Journal of the National Cancer Institute 22, 719-748."
  ),
  sustained = paste(
    "Bang and Robins (2005). Doubly robust estimation in missing data and causal inference",
    "models. Biometrics 61, 962-973."
  ),
  instrument = paste(
    "Anderson and Rubin (1949). Estimation of the parameters of a single equation in a",
    "complete system of stochastic equations. Annals of Mathematical Statistics 20, 46-63."
  ),
  imputations = "Rubin (1987). Multiple Imputation for Nonresponse in Surveys. Wiley.",
  hidden = paste(
    "Chernozhukov, Cinelli, Newey, Sharma and Syrgkanis (2022). Long story short: omitted",
    "variable bias in causal machine learning. NBER working paper 30302."
  ),
  benefit = paste(
    "Chernozhukov, Demirer, Duflo and Fern\u00e1ndez-Val (2018). Generic machine learning",
    "inference on heterogeneous treatment effects in randomized experiments. NBER working",
    "paper 24678."
  )
)

cited_by <- function(fit) {
  about <- fit$about
  c(
    if (is_doubly_robust(about)) "models",
    if (fit$estimand == "common") "common",
    if (
      !is.null(about$survival) &&
        !is_modelled(about) &&
        !fit$method %in% c("conditional", "sustained")
    ) {
      "pseudo"
    },
    intersect(fit$method, c("sustained", "instrument")),
    if (!is.null(about$imputations)) "imputations"
  )
}
