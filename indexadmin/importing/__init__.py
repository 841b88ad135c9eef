"""Files as people save them, into typed tables with a list of problems."""

from indexadmin.importing.comparing import Changes, changes, price_changes
from indexadmin.importing.joining import Join, join, same_tickers
from indexadmin.importing.kinds import INDEX_FILES, KINDS, template
from indexadmin.importing.options import ReadOptions
from indexadmin.importing.reading import read_table
from indexadmin.importing.securities import with_defaults
from indexadmin.importing.share_classes import ShareClasses, grouped, propose_companies
from indexadmin.importing.source import Source
from indexadmin.importing.table import Preview, Problem, Question, SetAside, Table

__all__ = [
    "INDEX_FILES",
    "KINDS",
    "Changes",
    "Join",
    "Preview",
    "Problem",
    "Question",
    "ReadOptions",
    "SetAside",
    "ShareClasses",
    "Source",
    "Table",
    "changes",
    "grouped",
    "join",
    "price_changes",
    "propose_companies",
    "read_table",
    "same_tickers",
    "template",
    "with_defaults",
]
