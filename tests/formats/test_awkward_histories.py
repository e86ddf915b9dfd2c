"""Histories and till exports as planners keep them."""

import datetime

import pytest

from tests.formats.files import assert_refused, cells, conversion, converted, workbook

PRICES = {"prices.csv": "Item,PLU,Cost,Price\nBagel,101,0.4,1.5\nScone,102,0.7,2.5\n"}
DAYS = [datetime.date(2025, 4, 28) + datetime.timedelta(k) for k in range(6)]
BAGELS, SCONES = [20, 26, 18, 31, 25, 24], [9, 7, 12, 8, 10, 14]
SOLD = list(zip(BAGELS, SCONES, strict=True))


def wide(header, form, days=range(6)):
    rows = (form.format(d=DAYS[k], k=k + 1, b=BAGELS[k], s=SCONES[k], t=sum(SOLD[k])) for k in days)
    return "\n".join([header, *rows]).lstrip() + "\n"


def till(header, form, days=range(6)):
    """Two receipts for each item and day."""
    rows = [
        form.format(
            d=DAYS[k], i=item, p=plu, q=units, m=f"{units * price:.2f}", u=price, h=hour, r=k * 50 + hour
        )
        for k in days
        for item, plu, price, total in [("Bagel", 101, 1.5, BAGELS[k]), ("Scone", 102, 2.5, SCONES[k])]
        for hour, units in [(9, 3), (14, total - 3)]
    ]
    return "\n".join([header, *rows]).lstrip() + "\n"


def across(header, form, *, total=False):
    lines = [("Bagel", 101, BAGELS), ("Scone", 102, SCONES), *([("Total", "", list(map(sum, SOLD)))] * total)]
    rows = (
        form.format(i=i, p=p, v=",".join(map(str, v)), t=sum(v), a=round(sum(v) / 6, 1)) for i, p, v in lines
    )
    return "\n".join([header, *rows]) + "\n"


def demands(files, **options):
    rows = conversion(files, **options).report.distribution["rows"]
    return [tuple(row.values()) for row in rows]


WIDE = wide("Date,Bagel,Scone", "{d},{b},{s}")
TILL = till("Date,Item,Qty", "{d},{i},{q}")
DATES = ",".join(map(str, DAYS))
SAME = {
    "weekday and total columns": wide("Day,Date,Bagel,Scone,Total", "{d:%a},{d:%d/%m/%Y},{b},{s},{t}"),
    "newest first": wide("Date,Bagel,Scone", "{d:%m/%d/%y},{b},{s}", range(5, -1, -1)),
    "headings with units": wide("Date,Bagel (units),Scone sold,Bagel sales (€)", "{d},{b},{s},{t}.50"),
    "plural headings": WIDE.replace("Bagel,Scone", "Bagels,Scones"),
    "codes as headings": WIDE.replace("Bagel,Scone", "101,102"),
    "weekly subtotals": wide("Date,Bagel,Scone", "{d},{b},{s}", range(3))
    + wide("Wk 18,64,28", "{d},{b},{s}", range(3, 6))
    + "Wk 19,80,32\nApril/May,144,60\n",
    "statistics below": WIDE + "\nAverage,24,10\nStd dev,4.6,2.6\nMin,18,7\nMax,31,14\n",
    "total on top": WIDE.replace("Scone\n", "Scone\nYTD,144,60\n"),
    "numbered days and a bare total": wide("Day,Bagel,Scone", "{k},{b},{s}") + ",144,60\n",
    "no labels and a total": wide("Bagel,Scone", "{b},{s}") + "144,60\n",
    "closed day": WIDE.replace("2025-04-28", "2025-04-27,closed,\n2025-04-28"),
    "days still to come": WIDE + "2025-05-04,,\n2025-05-05,,\n",
    "shifts under one date": wide("Date,Shift,Bagel,Scone", "{d},am,0,{s}\n,pm,{b},0"),
    "two shops": wide("Date,Shop,Bagel,Scone", "{d},North,{b},0") + wide("", "{d},South,0,{s}"),
    "pivot table": "Sum of Qty,Column Labels\n"
    + wide("Row Labels,Bagel,Scone,Grand Total", "{d:%d-%b},{b},{s},{t}")
    + "Grand Total,144,60,204\n",
    "transposed with totals": across(
        f"Sales by day\n\nItem,{DATES},Total,Average", "{i},{v},{t},{a}", total=True
    ),
    "transposed by weekday": across("Product,Mon,Tue,Wed,Thu,Fri,Sat", "{i},{v}"),
    "transposed with details": across("PLU,Item,Category,Price,W1,W2,W3,W4,W5,W6", "{p},{i},Food,2,{v}"),
    "transposed under two headers": across(f",Mon,Tue,Wed,Thu,Fri,Sat\n,{DATES}", "{i},{v}"),
    "transposed by number": across("Day,1,2,3,4,5,6", "{i},{v}"),
    "card terminal": till(
        "Date,Time,Time Zone,Category,Item,Qty,SKU,Gross Sales,Discounts,Net Sales,Transaction ID",
        "{d:%m/%d/%Y},{h}:05:00,Eastern,Food,{i},{q}.0,,${m},$0.00,${m},x{r}",
    ),
    "web shop": till(
        "Name,Created at,Lineitem quantity,Lineitem name,Lineitem price",
        "#{r},{d} {h}:10:00 +0100,{q},{i},{u}",
    ),
    "invoice lines": till(
        "InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice",
        "{r},{p},{i},{q},{d:%m/%d/%Y} {h}:26,{u}",
    ),
    "codes only": till("Timestamp,PLU,Units sold,Amount", "{d}T{h:02}:00:00Z,{p},{q},{m}"),
    "twelve-hour clock": till("Sold at,Product,Count", '"{d:%b %d, %Y} {h}:15 PM",{i},{q}'),
    "German till": till("Datum;Uhrzeit;Artikel;Menge;Umsatz", "{d:%d.%m.%Y};{h}:00;{i};{q};{m}").replace(
        ".50", ",50"
    ),
    "unknown language": till("Päivä,Tuote,Määrä", "{d:%d.%m.%Y},{i},{q}"),
    "sales beside a quantity": till("Date,Item,Sales,Quantity", "{d},{i},{m},{q}"),
    "with prices and costs": till("Date,Item,Qty,Unit price,Unit cost", "{d},{i},{q},{u},0.5"),
    "year, month and day": till("Year,Month,Day,Item,Qty", "{d:%Y},{d:%m},{d:%d},{i},{q}"),
    "serial dates": till("Date,Item,Qty", "4577{d:%u}.{h},{i},{q}"),
    "report with a footer": "Item sales\nFrom,2025-04-28,To,2025-05-03\n\n"
    + TILL
    + "Total,,204\nPrinted by Kim\n",
    "daily subtotals": "Date,Item,Qty\n"
    + "".join(till("", "{d},{i},{q}", [k]) + f"{DAYS[k]},Day total,{sum(SOLD[k])}\n" for k in range(6)),
    "dates in the title": "Sales report,2025-04-28,2025-05-03\n\n" + WIDE,
    "dates above a till export": "Period:,2025-04-28,2025-05-03\n\n" + TILL,
    "row of prices": WIDE.replace("Scone\n", "Scone\nPrice,1.5,2.5\n"),
    "two columns for each item": wide(",Bagel,,Scone,\nDate,Revenue,Qty,Sold,Waste", "{d},99,{b},{s},2"),
    "item once for all its days": "Item,Date,Sold\nBagel"
    + wide("", ",{d},{b}")
    + "Scone"
    + wide("", ",{d},{s}"),
    "restaurant": till("Sent Date,Menu Item,Qty,Net Price,Void?", "{d} {h}:02 AM,{i},{q},{m},false"),
    "database": till("transaction_date,transaction_qty,store_id,product_id", "{d},{q},5,{p}"),
    "ordered and sold": till("Date,Item,Qty ordered,Qty sold,Qty wasted", "{d},{i},50,{q},2"),
    "time with a point": till("Date;Item;Qty", "{d:%d.%m.%Y} {h}.30;{i};{q}"),
    "compact timestamps": till("Date,Item,Qty", "{d:%Y%m%d}{h:02}3000,{i},{q}"),
    "quantity without a heading": till("Date,Item,", "{d},{i},{q}"),
    "totals by item": TILL + ",Bagel,144\n,Scone,60\n",
    "date once a day": wide("Date,Item,Qty", "{d},Bagel,{b}\n,Scone,{s}"),
    "date as a line above": wide("Date,Item,Qty", "{d},,\n,Bagel,{b}\n,Scone,{s}"),
    "other items and a return": TILL + "2025-05-03,Coffee,40\n2025-05-03,bagel,2\n2025-05-03,BAGEL,-2\n",
    "void sale": till("Date,Item,Qty,Status", "{d},{i},{q},Paid") + "2025-05-03,Bagel,50,Voided\n",
    "one row for each unit": "Date,Time,Transaction,Item\n"
    + "".join(
        f"{d},09:00,{b},Bagel\n" * b + f"{d},10:00,{s},Scone\n" * s
        for d, (b, s) in zip(DAYS, SOLD, strict=True)
    ),
}


@pytest.mark.parametrize("history", SAME.values(), ids=SAME)
def test_each_layout_gives_the_same_days(history):
    assert demands(PRICES | {"sales.csv": history}) == SOLD


def test_exports_of_two_months_continue_each_other():
    may, april = (till("Date,Item,Qty", "{d},{i},{q}", days) for days in (range(3, 6), range(3)))
    assert demands(PRICES | {"may.csv": may, "april.csv": april}) == SOLD
    assert_refused(PRICES | {"may.csv": may, "all.csv": TILL}, ["second demand history"])


def test_a_history_may_stand_beside_the_prices():
    assert demands({"plan.csv": across(f"Item,Cost,Price,{DATES},Total", "{i},1,2,{v},{t}")}) == SOLD


def test_a_till_export_with_costs_needs_no_price_list():
    files = {"till.csv": till("Date,Item,Qty,Unit price,Unit cost", "{d},{i},{q},{u},0.5")}
    assert demands(files) == SOLD
    assert [(item["cost"], item["price"]) for item in converted(files)["items"]] == [(0.5, 1.5), (0.5, 2.5)]


def test_a_workbook_s_dates_and_times_are_grouped_by_day():
    rows = [
        [datetime.datetime.combine(day, datetime.time(hour)), item, units]
        for day, (bagels, scones) in zip(DAYS, SOLD, strict=True)
        for hour, item, units in [(0, "Bagel", 1), (9, "Bagel", bagels - 1), (10, "Scone", scones)]
    ]
    book = workbook(Till=[["When", "Item", "Qty"], *rows], Prices=cells(PRICES["prices.csv"]))
    assert demands({"shop.xlsx": book}) == SOLD


def test_a_missing_item_day_is_0_with_a_note():
    files = PRICES | {"till.csv": TILL + "2025-05-04,Scone,5\n2025-05-05,Coffee,9\n"}
    assert demands(files) == [*SOLD, (0, 5), (0, 0)]
    assert "'Bagel on 2025-05-04'" in " ".join(conversion(files).notes)


def test_an_item_listed_twice_is_refused_also_with_a_history():
    assert_refused(
        {"p.csv": "Item,Cost,Price\nBagel,1,2\nBagel,1,2\nScone,1,2\n", "t.csv": TILL}, ["duplicate"]
    )


def test_a_day_that_happens_to_be_a_sum_is_kept():
    assert demands(PRICES | {"sales.csv": WIDE + "2025-05-04,144,60\n"}) == [*SOLD, (144, 60)]


def test_weekdays_that_come_round_again_are_separate_days():
    assert demands(PRICES | {"s.csv": wide("Day,Bagel,Scone", "{d:%a},{b},{s}", [*range(6)] * 2)}) == SOLD * 2


@pytest.mark.parametrize(
    ("history", "words"),
    [
        (till("Date,Item,Sales (EUR)", "{d},{i},{m}"), ["'Sales (EUR)'", "money"]),
        (till("Date,Item,Sales", "{d},{i},${m}"), ["'Sales'", "money"]),
        (till("Date,Item,Revenue", "{d},{i},{q}"), ["'Revenue'", "money"]),
        (till("Date,Item,Amount", "{d},{i},{m}"), ["'Amount'", "money"]),
        (wide("Date,Bagel,Scone", "{d},€{b},€{s}"), ["money"]),
        (till("Day,Item,Qty", "{d:%a},{i},{q}", [*range(6)] * 2), ["comes round again"]),
        (TILL.replace("Scone", "Scone (plain)"), ["'Scone (plain)'", "demand[Scone]"]),
        (wide("Date,Item", "{d},Bagel\n{d},Scone"), ["`demand`"]),
        ("Daily takings\n" + WIDE, ["money"]),
        ("Date,Bagel,Scone\n", ["no rows"]),
        (WIDE + "2025-13-45,3,4\n", ["row 8", "not a date"]),
    ],
)
def test_what_could_be_read_two_ways_is_refused(history, words):
    assert_refused(PRICES | {"sales.csv": history}, words)


def test_a_mapping_to_an_unknown_item_is_refused():
    files = PRICES | {"s.csv": TILL + "2025-05-03,SC-1,4\n"}
    assert_refused(files, ["/mapping", "Did you mean 'Scone'"], mapping={"SC-1": "demand[Scon]"})


def test_a_mapping_names_the_quantity_and_an_item_s_other_label():
    history = till("Date,Item,Revenue,Out", "{d},{i},{m},{q}").replace("Scone", "SC-1")
    assert demands(PRICES | {"s.csv": history}, mapping={"Out": "demand", "SC-1": "demand[Scone]"}) == SOLD
    assert demands(PRICES | {"s.csv": WIDE.replace("Scone", "B")}, mapping={"B": "demand[Scone]"}) == SOLD


@pytest.mark.parametrize("history", SAME.values(), ids=SAME)
def test_the_reported_fields_given_back_as_a_mapping_change_nothing(history):
    files = PRICES | {"sales.csv": history}
    sheets = conversion(files).report.sheets
    assert all(column.field in sheet.choices for sheet in sheets for column in sheet.columns)
    mapping = {sheet.name: {column.key: column.field for column in sheet.columns} for sheet in sheets}
    assert demands(files, mapping=mapping) == SOLD
