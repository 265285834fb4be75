"""Serves an engine to driver.R. Each line of input is a request in JSON, and each reply is a file."""

import array
import base64
import json
import os
import struct
import sys
from typing import Callable, Sequence

# R's NA is a NaN with this payload.
NA = struct.unpack("<d", struct.pack("<II", 1954, 0x7FF80000))[0]


def column(name: str, kind: str, values: Sequence) -> dict:
    """`kind` is the column's type in R. Numbers travel as their bytes, so that no digit is lost."""
    if kind == "character":
        return {"name": name, "kind": kind, "values": values}
    numbers = array.array("d", (NA if value is None else float(value) for value in values))
    return {"name": name, "kind": kind, "values": base64.b64encode(numbers.tobytes()).decode()}


def serve(start: Callable[[], Callable[[str], list]]) -> None:
    """`start` gives the function that runs a statement and returns its columns."""
    # An engine may write to standard output, so the signals keep the real one to themselves.
    signals = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    run = start()
    for line in sys.stdin:
        request = json.loads(line)
        try:
            reply = {"columns": run(request["sql"])}
        except Exception as error:  # R reports it, as a driver would.
            reply = {"error": str(error)[:2000]}
        with open(request["reply"], "w", encoding="utf-8") as file:
            json.dump(reply, file)
        print("done", file=signals, flush=True)
