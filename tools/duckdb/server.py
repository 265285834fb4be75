"""Runs SQL on DuckDB. Arguments: a database file, and "read_only" if it is to be so."""

import sys
import tempfile

import duckdb
from bridge import column, serve

# As in DetectLogicalType() of the R driver's src/types.cpp.
KINDS = {
    "logical": "BOOLEAN",
    "integer": "UTINYINT TINYINT USMALLINT SMALLINT INTEGER",
    "double": "UINTEGER BIGINT UBIGINT HUGEINT UHUGEINT FLOAT DOUBLE DECIMAL",
    "character": "VARCHAR",
}
KIND_OF = {name: kind for kind, names in KINDS.items() for name in names.split()}


def start(folder: str):
    connection = duckdb.connect(
        sys.argv[1] if len(sys.argv) > 1 else ":memory:",
        read_only="read_only" in sys.argv[2:],
        config={"temp_directory": folder, "autoinstall_known_extensions": False},
    )

    def run(sql: str) -> list:
        rows = connection.execute(sql).fetchall()
        # dbplyr asks for no rows, to learn the names of columns of any type.
        kind = lambda type: KIND_OF[str(type).split("(")[0]] if rows else "logical"
        return [
            column(name, kind(type), [row[at] for row in rows])
            for at, (name, type, *_) in enumerate(connection.description)
        ]

    return run


with tempfile.TemporaryDirectory() as spill:
    serve(lambda: start(spill))
