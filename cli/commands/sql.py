"""Runs a read-only SQL query on the registry, in DuckDB's dialect.

`show tables` lists the tables, and `describe fits` the columns of one. The schema `history` has the same
tables for all releases.

examples:
  pvtreg sql "select name, model, aad_pct from recommended order by name"
  pvtreg sql "select density('toluene', 350, 50e6)" --release 1
  pvtreg sql - --format csv < query.sql
"""

import argparse
import sys

from ..options.common import add_format, add_release
from ..output import print_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("query", metavar="QUERY", help="the query, or - to read it from standard input")
    add_format(parser)
    add_release(parser)


def run(args: argparse.Namespace) -> int:
    import duckdb

    from ...registry.sql.connection import connect, run_query
    from ...schemas.errors import InputError

    with connect(args.registry, args.release) as connection:
        result = run_query(connection, sys.stdin.read() if args.query == "-" else args.query)
        columns = [column[0] for column in result.description]
        try:
            rows = result.fetchall()
        except duckdb.Error as error:
            raise InputError(str(error)) from error
    if args.format == "table":  # a density that is NULL would be an empty line
        rows = [["NULL" if value is None else value for value in row] for row in rows]
    if args.format == "json" and (repeated := [name for name in columns if columns.count(name) > 1]):
        raise InputError(
            f'JSON has room for only one column named "{repeated[0]}". Rename the others with AS.'
        )
    print_table(columns, rows, args.format)
    return 0
