"""Files as people save them, into typed tables with a list of problems."""

from indexadmin.importing.options import ReadOptions
from indexadmin.importing.reading import read_table
from indexadmin.importing.source import Source
from indexadmin.importing.table import Preview, Problem, Question, SetAside, Table

__all__ = [
    "Preview",
    "Problem",
    "Question",
    "ReadOptions",
    "SetAside",
    "Source",
    "Table",
    "read_table",
]
