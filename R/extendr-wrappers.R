# Generated from src/rust by `make document`. Do not edit.

rs_distinct <- function(columns, selection, context) .Call(wrap__rs_distinct, columns, selection, context)

rs_code <- function(columns, selection, crossed, context) .Call(wrap__rs_code, columns, selection, crossed, context)

rs_scan <- function(values, selection, context) .Call(wrap__rs_scan, values, selection, context)

rs_text_levels <- function(labels, context) .Call(wrap__rs_text_levels, labels, context)

rs_is_ascii <- function(labels) .Call(wrap__rs_is_ascii, labels)

rs_holding <- function(labels, characters) .Call(wrap__rs_holding, labels, characters)

rs_equals <- function(strings, text, negate) .Call(wrap__rs_equals, strings, text, negate)

rs_fold <- function(labels) .Call(wrap__rs_fold, labels)

rs_integer64 <- function(values, as_text) .Call(wrap__rs_integer64, values, as_text)

rs_codes <- function(column) .Call(wrap__rs_codes, column)

rs_strata <- function(columns, selection, context) .Call(wrap__rs_strata, columns, selection, context)

rs_table <- function(rows, context) .Call(wrap__rs_table, rows, context)

rs_ate <- function(source, options, context) .Call(wrap__rs_ate, source, options, context)

rs_bounds <- function(source, options, context) .Call(wrap__rs_bounds, source, options, context)

rs_diagnose <- function(source, advice, context) .Call(wrap__rs_diagnose, source, advice, context)

rs_matching <- function(rows, options, context) .Call(wrap__rs_matching, rows, options, context)

rs_replicate_df <- function(source, replicates, context) .Call(wrap__rs_replicate_df, source, replicates, context)

rs_crossfit <- function(rows, options, context) .Call(wrap__rs_crossfit, rows, options, context)

rs_fused <- function(rows, options, context) .Call(wrap__rs_fused, rows, options, context)

rs_second_order <- function(rows, known, options, context) .Call(wrap__rs_second_order, rows, known, options, context)

rs_problem <- function(source, options, context) .Call(wrap__rs_problem, source, options, context)

rs_scores <- function(source, options, context) .Call(wrap__rs_scores, source, options, context)

rs_hidden <- function(source, benchmarks, options, context) .Call(wrap__rs_hidden, source, benchmarks, options, context)

rs_hidden_bounds <- function(effect, scale, strengths) .Call(wrap__rs_hidden_bounds, effect, scale, strengths)

rs_hidden_contour <- function(scale, distance, treatment) .Call(wrap__rs_hidden_contour, scale, distance, treatment)

rs_benefit <- function(source, modifiers, options, context) .Call(wrap__rs_benefit, source, modifiers, options, context)

rs_instrument <- function(source, options, context) .Call(wrap__rs_instrument, source, options, context)

rs_fieller <- function(stages, level, effects) .Call(wrap__rs_fieller, stages, level, effects)

rs_rate <- function(source, options, context) .Call(wrap__rs_rate, source, options, context)

rs_odds <- function(source, level, context) .Call(wrap__rs_odds, source, level, context)

rs_pool <- function(tables, level) .Call(wrap__rs_pool, tables, level)

rs_pool_covariance <- function(fits) .Call(wrap__rs_pool_covariance, fits)

rs_pool_tests <- function(fits, sets) .Call(wrap__rs_pool_tests, fits, sets)

rs_pool_p <- function(values, df) .Call(wrap__rs_pool_p, values, df)

rs_rescale <- function(tables, scales, level) .Call(wrap__rs_rescale, tables, scales, level)

rs_describe <- function(columns, rows, context) .Call(wrap__rs_describe, columns, rows, context)

rs_join_sets <- function(pairs, context) .Call(wrap__rs_join_sets, pairs, context)

rs_distinct_sets <- function(sets) .Call(wrap__rs_distinct_sets, sets)

rs_study_methods <- function() .Call(wrap__rs_study_methods)

rs_truth <- function(design, context) .Call(wrap__rs_truth, design, context)

rs_bias <- function(design, sizes, context) .Call(wrap__rs_bias, design, sizes, context)

rs_worst_case <- function(cases, context) .Call(wrap__rs_worst_case, cases, context)

rs_simulate <- function(design, options, context) .Call(wrap__rs_simulate, design, options, context)

rs_study <- function(design, options, context) .Call(wrap__rs_study, design, options, context)

rs_interval <- function(stored, level) .Call(wrap__rs_interval, stored, level)

rs_arm_intervals <- function(arms, link, level) .Call(wrap__rs_arm_intervals, arms, link, level)

rs_covariances <- function(errors, correlations, size) .Call(wrap__rs_covariances, errors, correlations, size)

rs_ratio_errors <- function(ratios, log_errors) .Call(wrap__rs_ratio_errors, ratios, log_errors)

rs_bounds_interval <- function(basis, level) .Call(wrap__rs_bounds_interval, basis, level)

rs_evalues <- function(estimate_and_interval) .Call(wrap__rs_evalues, estimate_and_interval)

rs_sensitivity <- function(row, delta) .Call(wrap__rs_sensitivity, row, delta)

rs_fingerprint <- function(rows, context) .Call(wrap__rs_fingerprint, rows, context)

rs_survival_ate <- function(source, options, context) .Call(wrap__rs_survival_ate, source, options, context)

rs_survival_bounds <- function(source, options, context) .Call(wrap__rs_survival_bounds, source, options, context)

rs_attendance <- function(source, options, context) .Call(wrap__rs_attendance, source, options, context)

rs_hazard <- function(source, options, context) .Call(wrap__rs_hazard, source, options, context)

rs_last_followed <- function(source, options, context) .Call(wrap__rs_last_followed, source, options, context)

rs_followers <- function(rows) .Call(wrap__rs_followers, rows)

rs_sustained <- function(source, options, context) .Call(wrap__rs_sustained, source, options, context)
