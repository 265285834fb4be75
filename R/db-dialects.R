# What differs between engines. In a template, `%1$s` is a column or hexadecimal digits.

# The characters that the core takes for blanks, by code point.
blank_codes <- c(9:13, 32, 133, 160, 5760, 8192:8203, 8232, 8233, 8239, 8287, 12288, 65279)

blank_pattern <- function(escape) {
  sprintf("^[%1$s]+|[%1$s]+$", paste(sprintf(escape, blank_codes), collapse = ""))
}

# Adding 1.5 * 2^52 leaves no bit for a fraction, so the hardware rounds half to even, as R does.
rint_by_adding <- paste(
  "CASE WHEN ABS(%1$s) < 2251799813685248e0",
  "THEN (%1$s + 6755399441055744e0) - 6755399441055744e0 ELSE %1$s END"
)

# `types` gives each kind of column the whole names of its types. Any other type is text.
# `seconds` count from 1970 for each type of timestamp: a `clock` has no time zone, and an
# `instant`, of the type `instant_type`, has one. `unpad` takes off leading zeros.
dialects <- list(
  DuckDB = list(
    classes = "duckdb_connection",
    double = "DOUBLE",
    infinity = "CAST('Infinity' AS DOUBLE)",
    text = "CAST(%1$s AS VARCHAR)",
    bytes = "(%1$s COLLATE \"binary\")",
    type_of = "typeof(%1$s)",
    types = c(
      text = "enum\\(.*",
      nested = ".*\\]|(struct|map|union|tuple)\\(.*|variant",
      boolean = "boolean",
      whole = "u?(tiny|small|big|huge)int|u?integer|bignum|varint",
      decimal = "decimal\\(.*",
      real = "float|double",
      date = "date",
      time = "time(stamp)?(_[mn]?s| with time zone)?|interval"
    ),
    trim = sprintf("regexp_replace(%%1$s, '%s', '', 'g')", blank_pattern("\\x{%x}")),
    rint = rint_by_adding,
    floor = "FLOOR(%1$s)",
    log = "LN(%1$s)",
    digits15 = "CAST(printf('%%.14e', %1$s) AS DOUBLE)",
    not_nan = "NULLIF(%1$s, CAST('NaN' AS DOUBLE))",
    from_hex = "decode(unhex('%1$s'))",
    unpad = "LTRIM(%1$s, '0')",
    days = "(%1$s - DATE '1970-01-01')",
    instant_type = "timestamp with time zone",
    seconds = c(clock = "epoch(%1$s)", instant = "(epoch_ms(%1$s) / 1000)"),
    date_text = "CAST(DATE '1970-01-01' + CAST(%1$s AS INTEGER) AS VARCHAR)",
    stage = "CREATE TEMPORARY TABLE %1$s AS %2$s",
    unstage = "DROP TABLE IF EXISTS %1$s"
  ),
  PostgreSQL = list(
    classes = c("PqConnection", "PostgreSQLConnection", "PostgreSQL"),
    double = "DOUBLE PRECISION",
    infinity = "CAST('Infinity' AS DOUBLE PRECISION)",
    text = "CAST(%1$s AS TEXT)",
    bytes = "(%1$s COLLATE \"C\")",
    # Beside an untyped NULL, a domain gives way to its base type.
    type_of = "CAST(pg_typeof(COALESCE(%1$s, NULL)) AS TEXT)",
    types = c(
      nested = ".*\\[\\]|jsonb?",
      boolean = "boolean",
      whole = "(small|big)int|integer",
      decimal = "numeric",
      real = "double precision",
      # Drivers read these from their digits, so that 0.1 is R's 0.1.
      digits = "real",
      date = "date",
      time = "time(stamp)? with(out)? time zone|interval"
    ),
    trim = sprintf("regexp_replace(%%1$s, E'%s', '', 'g')", blank_pattern("\\\\u%04x")),
    rint = "ROUND(%1$s)",
    floor = "FLOOR(%1$s)",
    log = "LN(%1$s)",
    digits15 = "CAST(CAST(%1$s AS NUMERIC) AS DOUBLE PRECISION)",
    not_nan = "NULLIF(%1$s, 'NaN')",
    from_hex = "convert_from(decode('%1$s', 'hex'), 'UTF8')",
    unpad = "LTRIM(%1$s, '0')",
    days = "(EXTRACT(EPOCH FROM %1$s) / 86400)",
    instant_type = "timestamp with time zone",
    seconds = c(clock = "EXTRACT(EPOCH FROM %1$s)", instant = "EXTRACT(EPOCH FROM %1$s)"),
    date_text = "to_char(DATE '1970-01-01' + CAST(%1$s AS INTEGER), 'YYYY-MM-DD')",
    ranks = "SELECT CAST(enumlabel AS TEXT) AS label FROM pg_catalog.pg_enum
      WHERE enumtypid = CAST(%1$s AS regtype) ORDER BY enumsortorder",
    # A failed trial would abort the user's transaction.
    can_stage = "SELECT CAST(current_setting('transaction_read_only') = 'off'
      AND has_database_privilege(current_database(), 'TEMPORARY') AS INTEGER) AS answer",
    # A stored row must fit a page of 8 kB.
    most_staged = 900L,
    stage = c("CREATE TEMPORARY TABLE %1$s AS %2$s", "ANALYZE %1$s"),
    unstage = "DROP TABLE IF EXISTS %1$s"
  ),
  Spark = list(
    classes = c("spark_connection", "Spark SQL"),
    # sparklyr has a subclass for each way of reaching the same engine.
    heirs = TRUE,
    double = "DOUBLE",
    infinity = "CAST('Infinity' AS DOUBLE)",
    text = "CAST(%1$s AS STRING)",
    bytes = "%1$s",
    type_of = "typeof(%1$s)",
    types = c(
      nested = "(array|map|struct)<.*|variant",
      boolean = "boolean",
      whole = "(tiny|small|big)?int",
      decimal = "decimal\\(.*",
      real = "float|double",
      date = "date",
      time = "timestamp(_ntz)?|time\\(.*|interval.*",
      collated = ".* collate .*"
    ),
    trim = sprintf(
      "btrim(%%1$s, decode(unhex('%s'), 'UTF-8'))",
      paste(charToRaw(intToUtf8(blank_codes)), collapse = "")
    ),
    rint = "rint(%1$s)",
    log = "LN(%1$s)",
    # format_string() writes a missing number as the text "null".
    digits15 = "TRY_CAST(format_string('%%.14e', %1$s) AS DOUBLE)",
    not_nan = "nanvl(%1$s, NULL)",
    # Unlike decode(), a cast may stand in a list of VALUES.
    from_hex = "CAST(X'%1$s' AS STRING)",
    unpad = "TRIM(LEADING '0' FROM %1$s)",
    days = "datediff(%1$s, DATE '1970-01-01')",
    instant_type = "timestamp",
    seconds = c(
      clock = "timestampdiff(SECOND, TIMESTAMP_NTZ '1970-01-01 00:00:00', %1$s)",
      instant = "unix_seconds(%1$s)"
    ),
    date_text = "CAST(date_add(DATE '1970-01-01', CAST(%1$s AS INT)) AS STRING)",
    stage = "CACHE TABLE %1$s AS %2$s",
    unstage = "DROP VIEW IF EXISTS %1$s"
  ),
  # Any SQLite column can hold any type, so its kind is "any", and each value is asked for its own.
  SQLite = list(
    classes = "SQLiteConnection",
    double = "REAL",
    infinity = "9e999",
    text = "CAST(%1$s AS TEXT)",
    bytes = "(%1$s COLLATE BINARY)",
    trim = sprintf("TRIM(%%1$s, char(%s))", toString(blank_codes)),
    rint = rint_by_adding,
    # The base of LOG depends on how SQLite was built.
    log = "(LOG(%1$s) / LOG(EXP(1)))",
    digits15 = "CAST(printf('%%.15g', %1$s) AS REAL)",
    not_nan = "%1$s",
    from_hex = "CAST(x'%1$s' AS TEXT)",
    # This ends a subquery whose columns would otherwise be computed anew at each mention.
    fence = "LIMIT -1 OFFSET 0",
    unpad = "LTRIM(%1$s, '0')",
    stage = "CREATE TEMPORARY TABLE %1$s AS %2$s",
    unstage = "DROP TABLE IF EXISTS %1$s"
  )
)

# NULL for any other engine, even one that inherits a driver, as Redshift does from PostgreSQL.
known_dialect <- function(connection) {
  own <- class(connection)[[1L]]
  fits <- function(dialect) {
    own %in% dialect$classes || (isTRUE(dialect$heirs) && inherits(connection, dialect$classes))
  }
  Find(fits, dialects)
}

# Other engines are refused: many compare text without regard to case or blanks.
find_dialect <- function(connection) {
  known_dialect(connection) %||%
    refuse(
      "A connection of class {show_values(class(connection)[[1L]])} is not supported. These are:
       {show_list(names(dialects))}.",
      i = "For the same result, have the engine count the rows: fetch
           {.code cells <- dplyr::collect(dplyr::count(data, outcome, treatment, ...))}, with
           every column in use, and pass {.code data = cells, counts = n}.",
      i = "The engine then decides which labels are equal, and some ignore letter case.",
      kind = "unsupported"
    )
}

type_kind <- function(type, dialect) {
  fits <- vapply(sprintf("^(%s)$", dialect$types), grepl, NA, tolower(type))
  c(names(dialect$types)[fits], "text")[[1L]]
}

# DuckDB's driver reads ENUM('a', 'b') as a factor.
type_levels <- function(type) {
  if (startsWith(type, "ENUM(")) {
    quoted <- regmatches(type, gregexpr("'([^']|'')*'", type))[[1L]]
    gsub("''", "'", substr(quoted, 2L, nchar(quoted) - 1L), fixed = TRUE)
  }
}
