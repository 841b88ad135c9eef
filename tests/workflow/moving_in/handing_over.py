from indexadmin import LiveIndex
from tests.committee import TOP_3, file
from tests.workflow.levels.desk import march

HELD = "id,index_shares\nA,60\nB,20\nC,40\n"
PAST = "date,price_return,total_return\n2024-03-13,980,1470\n2024-03-14,990,1485\n"


def adopt(eod, index, **keys):
    shared = {key: TOP_3[key] for key in ("currency", "calendar", "schedule")}
    base = {"date": march(13), "value": 100}
    eod.committee.add_index(index, {"name": index.title(), "base": base, **shared, **keys})


def adopt_even(eod):
    adopt(eod, "even", weighting={"method": "equal"})


def even(held=HELD, level=1000, history=None, **figures):
    past = history and file(history, "past.csv")
    return LiveIndex("even", file(held, "held.csv"), level, history=past, **figures)


def take_over(eod, *family):
    proposal = eod.ann.moving_in.take_over(*family, day=march(15))
    eod.max.proposals.approve(proposal)
    return proposal


def taken_over(eod):
    take_over(eod, even(total_return=1500, net_return=1200, history=PAST))
