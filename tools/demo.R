library(manystrata)

fit <- strata_ate(low ~ smoke | race + ht + ui + ptl + ftv, MASS::birthwt)
print(fit)
writeLines(c("", strrep("-", 80L), ""))
print(strata_diagnose(fit))
