import csv
import io

import pytest

from pvtreg.schemas.text import write_csv


@pytest.mark.parametrize("text", ["name\r=1+1", "name\n=1+1", "name\r\n=1+1", 'a,"b"'])
def test_a_line_break_in_a_cell_starts_no_row(text):
    out = io.StringIO()
    write_csv(out, ["name", "value"], [[text, -1.5]])
    assert list(csv.reader(io.StringIO(out.getvalue(), newline=""))) == [["name", "value"], [text, "-1.5"]]
    assert out.getvalue().startswith("name,value\n")
