"""One run names every column that has a faulty cell, whichever others have one too."""

import json
import re

import pytest
from cli_support import as_csv, in_scratch_folder, run, save  # noqa: F401
from hypothesis import given
from hypothesis import strategies as st

NUMBER = ("-7", "tbd", "#N/A")
FINITE, NEEDED, NAME = (*NUMBER, "inf"), (*NUMBER, "inf", ""), ("", "#REF!")
SIGNED = ("tbd", "inf")
LOTS = "lots main.csv --setup 9 --holding 1"
FORECAST = "item,1,2,3|a,4,5,6|b,1,2,3|c,3,3,1|d,9,0,2"
RING = "u,v|a,b|b,c|c,d|d,a"

# The command; a sound table, which is side.csv if there is a main.csv too; the faults by heading.
# fmt: off
TABLES = [
    ("solve main.csv", None,
     "name,parent,demand,unit_cost,fixed_cost,capacity,multiple|all,,9,1,1,9,1|a,all,2,1,3,8,1|b,all,3,2,3,9,1|c,all,1,2,1,9,1",
     {"name": ("all", *NAME), "parent": ("zz", "#REF!"), "demand": SIGNED, "unit_cost": FINITE,
      "fixed_cost": NUMBER, "capacity": NUMBER, "multiple": FINITE}),
    ("solve main.csv --levels region,site", None,
     "region,site,demand,unit_cost,minimum|w,a,2,1,1|w,b,3,2,1|e,c,1,2,1|e,d,1,2,1",
     {"region": NAME, "site": ("#REF!",), "demand": SIGNED, "unit_cost": FINITE, "minimum": FINITE}),  # noqa: E501
    ("sources main.csv -k 1", None, "u,v,capacity|a,b,1|b,c,2|c,d,1|d,a,3",
     {"u": NAME, "v": NAME, "capacity": NEEDED}),
    ("sources main.csv -k 1 --costs side.csv", RING,
     "name,unit_cost,fixed_cost,capacity|a,1,2,9|b,1,2,9|c,2,1,9|d,3,1,9",
     {"name": ("a", *NAME), "unit_cost": FINITE, "fixed_cost": NUMBER, "capacity": NUMBER}),
    ("sources main.csv -k 1 --positions side.csv", RING, "name,x,y|a,1,2|b,4,2|c,2,1|d,3,1",
     {"name": ("a", *NAME), "x": ("", *SIGNED), "y": ("", *SIGNED)}),
    ("augment main.csv -k 3 --candidates side.csv", RING,
     "u,v,price,capacity|a,c,1,1|b,d,2,1|a,b,2,1|c,d,3,1",
     {"u": NAME, "v": NAME, "price": NEEDED, "capacity": NEEDED}),
    (LOTS, None, "item,period,demand,moq,capacity,price|a,1,4,1,9,2|a,2,5,1,9,2|b,1,2,1,9,3|b,2,2,1,9,3",  # noqa: E501
     {"item": ("#REF!",), "period": ("soon", *NAME), "demand": FINITE, "moq": FINITE,
      "capacity": NUMBER, "price": FINITE}),
    (LOTS, None, "item,Jan,Feb,on_hand,lead_time,storage|a,4,5,9,1,90|b,1,2,9,1,90|c,3,3,9,0,90|d,9,0,9,0,90",  # noqa: E501
     {"item": ("a", "#REF!"), "Jan": FINITE, "Feb": FINITE, "on_hand": SIGNED,
      "lead_time": FINITE, "storage": NUMBER}),
    (LOTS, None, "month,Bolts,Nuts|2027-01,4,5|2027-02,1,2|2027-03,3,3|2027-04,9,0",
     {"month": ("soon", "2027-01", *NAME), "Bolts": FINITE, "Nuts": FINITE}),
    (f"{LOTS} --items side.csv", FORECAST, "item,moq,price|a,1,2|b,4,2|c,2,1|d,3,1",
     {"item": ("a", "#REF!"), "moq": FINITE, "price": FINITE}),
    (f"{LOTS} --prices side.csv", FORECAST, "item,min_quantity,price|a,0,2|b,0,2|c,0,1|d,0,1",
     {"item": ("#REF!",), "min_quantity": NEEDED, "price": NEEDED}),
    (f"{LOTS} --resources side.csv", FORECAST,
     "resource,period,per_unit,capacity,fee|r,,1,90,2|r,1,1,90,2|r,2,1,90,1|r,3,1,90,1",
     {"resource": ("#REF!",), "period": ("soon",), "per_unit": FINITE, "capacity": NUMBER,
      "fee": FINITE}),
    (f"{LOTS} --receipts side.csv", FORECAST, "item,period,quantity|a,1,2|b,2,2|c,3,1|d,3,1",
     {"item": ("zz", "#REF!"), "period": ("soon", "9", *NAME), "quantity": FINITE}),
]
# fmt: on


def answer(line, main, rows):
    save(as_csv(rows), "side.csv" if main else "main.csv")
    if main:
        save(main.replace("|", "\n"), "main.csv")
    result = run(*line.split(), "--json")
    return result.code, json.loads(result.out)


@pytest.mark.parametrize(("line", "main", "table", "faults"), TABLES, ids=range(len(TABLES)))
@given(data=st.data())
def test_every_faulty_column_is_named(line, main, table, faults, data):
    rows = [row.split(",") for row in table.split("|")]
    faulty = data.draw(st.sets(st.sampled_from(list(faults)), min_size=1))
    for heading in sorted(faulty):
        # The numbers in a row of a side file count only if its name is known.
        row = 2 if "#REF!" in faults[heading] else data.draw(st.integers(3, 4))
        rows[row][rows[0].index(heading)] = data.draw(st.sampled_from(faults[heading]))
    code, said = answer(line, main, rows)
    assert code == 2
    named = re.findall(
        rf"{'side' if main else 'main'}.csv, line \d, column \d \('(\w+)'", said["message"]
    )
    assert set(named) == faulty, said["message"]


def test_a_repeated_name_hides_no_unknown_parent():
    rows = [["name", "parent", "demand", "unit_cost"], ["a", "", 1, 1], ["a", "zz", 1, 1]]
    message = answer("solve main.csv", None, rows)[1]["message"]
    assert "main.csv, line 3, column 1 ('name'): 'a' is repeated" in message
    assert "main.csv, line 3, column 2 ('parent'): unknown parent 'zz'" in message
