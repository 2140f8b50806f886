"""Solve the gate's rows, and fail if one has become worse."""

import argparse
import sys
import time

from benchmarks.gate import TABLES, measure, read_table, write_table


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gate", description=__doc__)
    parser.add_argument("--kind", choices=TABLES, help="one traffic model")
    parser.add_argument("--quick", action="store_true", help="only the rows marked quick")
    parser.add_argument("--only", nargs="+", default=[], metavar="SHAPE_OR_SIZE")
    parser.add_argument("--without", nargs="+", default=[], metavar="STAGE", help="skip stages")
    parser.add_argument("--record", action="store_true", help="store the new figures")
    options = parser.parse_args()
    if options.record and options.without:
        parser.error("--record stores the whole engine's figures; leave out --without")
    worse = measured = 0
    for kind in [options.kind] if options.kind else TABLES:
        rows = read_table(kind)
        for place, stored in enumerate(rows):
            is_named = not options.only or {stored.shape, str(stored.sensors)} & {*options.only}
            if not is_named or (options.quick and not stored.quick):
                continue
            began = time.process_time()
            rows[place] = now = measure(kind, stored, without=frozenset(options.without))
            measured, worse = measured + 1, worse + now.is_worse_than(stored)
            print(
                f"{kind:9} {now.shape:8} {now.sensors:5} {now.joules:6g} J  "
                f"gap {stored.gap:7.3%} -> {now.gap:7.3%}  "
                f"changes {stored.changes:6.2f} -> {now.changes:6.2f}  "
                f"{time.process_time() - began:5.1f} s" + "  WORSE" * now.is_worse_than(stored),
                flush=True,
            )
        if options.record:
            write_table(kind, rows)
    print(f"gate: {worse} of {measured} rows are worse")
    return int(bool(worse) and not options.record)


if __name__ == "__main__":
    sys.exit(main())
