#' The data that manystrata takes
#'
#' Every function that takes data reads it in the same way.
#'
#' @param formula A formula, `outcome ~ treatment | confounder1 + confounder2`. The strata
#'   are the full crossing of the confounders. `.` stands for all other columns, `. - id`
#'   for all but `id`, and `1` for no confounder. A table from [strata_table()] may stand
#'   in place of `formula` and `data`. The outcome may be `cbind(events, non_events)`.
#' @param data A data frame, a list, a lazy dbplyr table, or a [survey design][manystrata-surveys].
#'   If absent, the columns are sought in the formula's environment. The fits of a study also take
#'   the imputations of `mice::mice()`: see [manystrata-fit].
#' @param reference A single value: the treatment's value that is the control. With it, the
#'   treatment may have more than two arms, each of which is compared with the control.
#' @param missing A string. `"drop"` drops rows with a missing value and says so, `"error"`
#'   stops, and `"level"` keeps a missing confounder as a category of its own.
#' @param counts A column of whole numbers, without quotes: the people in each row.
#' @param weights A column of numbers, without quotes: sampling weights.
#' @param cluster A column, without quotes. Rows that share a value may be dependent.
#' @param by A column, without quotes, or several joined by `+`. Each value, or combination of
#'   values, is analysed as a subgroup. For the fits of a study, `list(sex, race)` takes each in
#'   turn, beside the overall effect: see [manystrata-fit].
#' @param subset A logical condition, without quotes, or a vector of row numbers: the rows to use.
#'   As in [lm()], a row with `NA` is missing, and terms are computed before the rows are chosen.
#'
#' @section Treatment and outcome:
#' These pairs are read by their meaning, in any letter case and any order of levels: 0/1,
#' no/yes, n/y, false/true, control/treated, placebo/treated and unexposed/exposed. So are
#' Stata's and SPSS's value labels, and numbered labels such as "1. Yes". In any other factor
#' with two levels in use, the second is treated, with a warning if it reads like a control.
#' Any other two values need `reference`.
#'
#' So do more than two. A value that is known as a stray code is then an error, and never an arm:
#' 9 or -99 beside 0 and 1, `"unknown"`, `"?"`, or a second spelling of a label. One that is only
#' odd gets a warning. If it is a real arm, name the arms in words, with `factor(x, labels = )`.
#'
#' The outcome is numeric, logical, one of those pairs, or a pair such as alive/dead, control/case
#' or censored/event. For other text, name the event in the formula: `status == "dead" ~ ...`. Which
#' value is the event is thus stated or known. Where it is a guess, there is a warning.
#'
#' A comparison is missing where its column is blank or holds a code that SPSS declares missing,
#' unless it asks for that blank or code. A term such as `grepl("dead", status)` or `!is.na(died)`,
#' which gives a value in those rows, gets a warning. So does an outcome of 0, 1 and a code such as
#' 9, one with a code labelled "Refused", and a cause of death whose blanks drop the survivors.
#'
#' For rows that count people, write `cbind(events, non_events) ~ ...`, as in [glm()]. Both are
#' whole numbers, and the result is that of one row for each person. In a table of up to 10,000 rows
#' in memory, rows that are totals of the others get a warning.
#'
#' @section Confounders:
#' After the bar, each distinct value is a level. A measurement belongs in
#' [`adjust`][manystrata-adjust], and where a function has none, in bands from [cut()]. Fractional
#' numbers are compared to 15 digits and whole numbers exactly. Text is compared exactly, whatever
#' its declared encoding; labels that differ only in case, stray blanks, a final full stop, or the
#' way a letter, quote or dash is written are kept apart, with a warning.
#'
#' `*`, `:`, `/`, `^` and `%in%` between columns all give the full crossing, or in `adjust` just the
#' columns, so put arithmetic inside [I()]. A minus sign acts on what stands to its left within the
#' same brackets, so `x * (. - x)` keeps `x`. It removes a column from every crossing there: unlike
#' in [lm()], `x * z - x` leaves only `z`. Other models' terms, such as `(1 | site)` and
#' `offset(t)`, are refused.
#'
#' `NA`, `NaN`, blank text and values that SPSS declares missing are missing. Codes such as
#' `"?"` or `-99` are not: recode them first. Dropping rows can bias an estimate, and so
#' can `missing = "level"`. For multiple imputation, see [manystrata-fit], and for a missing
#' outcome, [strata_ate()].
#'
#' With `missing = "level"`, a print counts the values kept, unless they are in a database. People
#' who lack the label of their matched set or family would share one stratum, which gets a warning.
#'
#' @section The dot:
#' A dot, after the bar or in `adjust`, stands for every column that has no other use. A message
#' names those that it takes in and those that it leaves out, and why. It has the class
#' `manystrata_message_dot`. These are left out:
#'
#' * The columns of the outcome and the treatment, and the time and status of a stored `Surv()`.
#' * Those of `counts`, `weights`, `cluster`, `time` and `by`, and a survey's weights, units and
#'   design strata. Replicate weights do not always show the last two, so read the message.
#' * After the bar, those that `adjust` names. In `adjust`, those after the bar.
#'
#' In `adjust`, a dot still takes in a column that `by` or the bar only bands, as with
#' `by = age > 60`, unless that would drop rows. It also takes in the start of a time such as
#' `Surv(age_out - age, dead)`.
#'
#' There is a warning if it takes in a table's counts, or a column that was made from the outcome,
#' such as `low` beside a birth weight. The latter is also sought in all of `adjust`, and for a time
#' to an event or a rate of people in every confounder, in `by` and in `censoring`. No check can
#' find every column that dates from after treatment, such as a second outcome.
#'
#' @section Naming columns from code:
#' In the formula and in the arguments that name a column, `.data[[name]]` and `get(name)` take
#' the name from a string, and `{{ column }}` passes on a function's own argument. Those
#' arguments also take a string or a one-sided formula, as in `cluster = ~id`. A column wins
#' over a variable of the same name.
#'
#' @section Databases:
#' [strata_ate()], [strata_bounds()] and [strata_diagnose()] run inside DuckDB, PostgreSQL, SQLite
#' and Spark, through a connection or a pool of them: see `vignette("scale", "manystrata")`. An
#' arrow table is read as a data frame. For an arrow dataset or query, give `arrow::to_duckdb()` of
#' it.
#'
#' @section Limits:
#' | What | Limit |
#' |---|---|
#' | Rows in memory, and `n` to simulate | 2^31 - 1 |
#' | People, through `counts` or a database | 2^53 |
#' | Confounders | 100,000 |
#' | Columns in `adjust` | 10,000 |
#' | Distinct codes; pairs of a person and a code | 10^6; 2^31 - 1 |
#' | Arms | 100, and 20 in a database |
#' | Times in `at` | 1,000 |
#' | `replicates` | 1,000,000 |
#' | `d` of a named design | 10^12 for `"paper"`, 10^8 for the others |
#' | The size of an outcome | 10^100 |
#' | The largest weight over the smallest | 10^12 |
#' | Subgroups, with `cluster` or a survey | 1,000 |
#'
#' Errors, warnings and messages have the classes `manystrata_error`, `manystrata_warning`
#' and `manystrata_message`.
#'
#' @examples
#' # Rows that count people, and a comparison as the outcome
#' table <- as.data.frame(UCBAdmissions)
#' strata_ate(Admit == "Admitted" ~ Gender | Dept, table, reference = "Male", counts = Freq)
#'
#' # Events and non-events, in some of the rows
#' strata_odds(cbind(ncases, ncontrols) ~ alcgp >= "80-119" | agegp, esoph, subset = agegp != "75+")
#' @name manystrata-data
NULL
