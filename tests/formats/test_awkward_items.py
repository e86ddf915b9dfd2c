"""Item tables as planners keep them."""

import pytest

from tests.formats.files import assert_refused, cells, conversion, converted, workbook

HEADER = "name,cost,shortage,holding,nominal,deviation\n"
ROWS = "bagel,0.4,1.5,0.1,200,40\nscone,0.7,2.5,0.2,80,16\ntart,1.1,3.5,0.3,50,10\n"
PLAIN = HEADER + ROWS
BAGEL, SCONE, TART = ROWS.splitlines(keepends=True)


def table(header, form):
    """The three items, each row made from `form` with the cells n, c, s, h, m and d, and its position k."""
    rows = [dict(zip("ncshmd", row.split(","), strict=True), k=k) for k, row in enumerate(ROWS.splitlines())]
    ends = [{"lo": int(r["m"]) - int(r["d"]), "hi": int(r["m"]) + int(r["d"])} for r in rows]
    return "\n".join([header, *(form.format(**r, **e) for r, e in zip(rows, ends, strict=True))]) + "\n"


SAME = {
    "everyday headings": "Product name,Purchase price,Stockout penalty,Disposal cost,Expected demand,+/-\n"
    + ROWS,
    "camel case": "ItemName,UnitCost,ShortageCost,HoldingCost,AvgDemand,StdDev\n" + ROWS,
    "units in headings": "Item,Cost (£/unit),Lost sale cost (£),Waste cost,Demand (units/day),SD (units)\n"
    + ROWS,
    "German": ("Artikel,Einkaufspreis,Fehlmengenkosten,Lagerkosten,Prognose,Abweichung\n" + ROWS)
    .replace(",", ";")
    .replace(".", ","),
    "wrapped headings": 'Item,"Unit\ncost","Shortage\ncost","Holding\ncost","Daily\ndemand",Deviation\n'
    + ROWS,
    "row of units": HEADER + ",EUR,EUR,EUR,units,units\n" + ROWS,
    "percent in the row of units": table(HEADER + ",€,€,€,pcs,%", "{n},{c},{s},{h},{m},20"),
    "grouped headings": table(
        ",Cost,,,Demand,\nItem,Purchase,Shortage,Holding,Min,Max", "{n},{c},{s},{h},{lo},{hi}"
    ),
    "low, likely and high": table(
        "Item,cost,shortage,holding,Low,Most likely,High", "{n},{c},{s},{h},{lo},{m},{hi}"
    ),
    "range in one cell": table("Item,cost,shortage,holding,Demand", "{n},{c},{s},{h},{lo}-{hi}"),
    "plus or minus": table(HEADER.strip(), "{n},{c},{s},{h},{m} pcs,±{d}"),
    "forecast and deviation in one cell": table(
        "Item,cost,shortage,holding,Demand", "{n},{c},{s},{h},{m} ± {d}"
    ),
    "percent heading": table(
        "Item,cost,shortage,holding,Forecast,Forecast error (%)", "{n},{c},{s},{h},{m},20"
    ),
    "coefficient of variation": table("Item,cost,shortage,holding,Mean,CV", "{n},{c},{s},{h},{m},0.2"),
    "numbered rows": table("No.,Description," + HEADER[5:-1], "{k},{n},{c},{s},{h},{m},{d}"),
    "category first": table("Category,Item," + HEADER[5:-1], "Bakery,{n},{c},{s},{h},{m},{d}"),
    "unknown name heading": HEADER.replace("name", "What we bake") + ROWS,
    "empty name heading": HEADER.replace("name", "") + ROWS,
    "derived columns": table(HEADER.strip() + ",Total cost,Margin %", "{n},{c},{s},{h},{m},{d},99,40%"),
    "sections with subtotals": f"{HEADER}Bread\n{BAGEL}{SCONE}Bread total,,,,280,56\nCakes\n{TART}"
    "Cakes total,,,,50,10\nGRAND TOTAL,,,,330,66\n",
    "total without the word": PLAIN + "Whole bakery,2.2,7.5,0.6,330,66\n",
    "total without a label": PLAIN + ",,,,330,\n",
    "total in another language": PLAIN + "Yhteensä,,,,330,66\n",
    "total on top": HEADER + "All products,,,,330,66\n" + ROWS,
    "total and average": PLAIN + "Sum,2.2,7.5,0.6,330,66\nAverage,0.73,2.5,0.2,110,22\n",
    "footnotes": PLAIN.replace("0.7,", "0.7*,") + "\n* new supplier, from May 3, 2025\nSource: accounts\n",
    "repeated header": HEADER + BAGEL + HEADER + SCONE + TART,
    "remark in the margin": PLAIN.replace("80,16", "80,16,,ask Kim"),
    "transposed": "Plan for May\n\n,bagel,scone,tart\nCost,0.4,0.7,1.1\nShortage,1.5,2.5,3.5\n"
    "Holding,0.1,0.2,0.3\nForecast,200,80,50\nDeviation,40,16,10\n",
    "statistics of demand": table(
        "Item,cost,shortage,holding,Mean,Std,Min,Max", "{n},{c},{s},{h},{m},{d},1,999"
    ),
    "phrases": "Item,Cost to buy,Cost of running out,Cost of leftovers,Forecast May 2025,Std of demand\n"
    + ROWS,
    "French": "Produit,Prix d'achat,Coût de rupture,Coût de stockage,Demande moyenne,Écart-type\n" + ROWS,
    "footnote marks": "Item,Cost*,Shortage (1),Holding²,Forecast,Deviation\n"
    + ROWS
    + "\n(1) with goodwill\n",
    "headings in two rows": "Item,Unit,Shortage,Holding,Mean,Demand\nname,cost,cost,cost,demand,deviation\n"
    + ROWS,
    "from and to": table("Item,cost,shortage,holding,Demand from,Demand to", "{n},{c},{s},{h},{lo},{hi}"),
    "count and spend below": PLAIN + "3 items,,,,330,\nTotal spend,191,,,,\n",
    "another table below": PLAIN + "\nSuppliers\nSupplier,Phone,Lead time\nMill,5551234,2\n",
    "unused rows of a template": table(HEADER.strip() + ",Total", "{n},{c},{s},{h},~{m},{d},7") + ",,,,,,0\n",
    "title with a year": "Budget 2025\n" + PLAIN,
    "yes or no under stock": table(HEADER.strip() + ",In stock", "{n},{c},{s},{h},{m},{d},yes"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_each_layout_gives_the_same_items(content):
    assert converted({"items.csv": content}) == converted({"items.csv": PLAIN})


@pytest.mark.parametrize(
    "content",
    [
        "Daily budget (EUR):,150\n\n" + PLAIN,
        "Budget: €150\n" + PLAIN,
        "Shop,High St,,Budget,150\n" + PLAIN,
        "Budget\n150\n\n" + PLAIN,
        PLAIN + "\nBudget,150\n",
        PLAIN + "\nPurchasing budget: 150 EUR\n",
        PLAIN.replace("200,40", "200,40,,Budget,150"),
        PLAIN.replace("deviation", "deviation,,Budget,150"),
    ],
)
def test_a_budget_is_found_around_the_table(content):
    assert converted({"items.csv": content}) == converted({"items.csv": PLAIN}, budget=150)


def test_a_budget_is_found_on_a_sheet_of_settings():
    book = workbook(Settings=[["Shop", "High St"], ["Budget", 150]], Items=cells(PLAIN))
    assert converted({"plan.xlsx": book}) == converted({"items.csv": PLAIN}, budget=150)


@pytest.mark.parametrize(
    ("content", "quoted"),
    [
        ("Oven capacity,900\n" + PLAIN, "900"),
        ("We can spend about €150 a day\n" + PLAIN, "150"),
        (PLAIN + "Total,9,9,9,777,9\n", "777"),
        (PLAIN + "\nDelivery fee,12\n", "12"),
        (table(HEADER.strip() + ",Shelf life", "{n},{c},{s},{h},{m},{d},2"), "Shelf life"),
        (table("," + HEADER.strip(), "7,{n},{c},{s},{h},{m},{d}"), "#1"),
    ],
)
def test_no_number_is_dropped_in_silence(content, quoted):
    result = conversion({"items.csv": content})
    assert result.document == converted({"items.csv": PLAIN})
    assert quoted in " ".join(result.notes)


@pytest.mark.parametrize(
    "name", ["Dim sum", "Total Greek yoghurt", "All butter croissant", "Max", "Budget loaf"]
)
def test_an_item_that_only_sounds_like_a_summary_is_kept(name):
    assert converted({"items.csv": PLAIN.replace("tart", name)})["items"][2]["name"] == name


def test_an_item_with_the_numbers_of_the_one_above_is_kept():
    content = HEADER + BAGEL + BAGEL.replace("bagel", "All seed bagel") + SCONE
    assert len(converted({"items.csv": content})["items"]) == 3


def test_an_item_whose_demand_happens_to_be_a_sum_is_kept():
    assert len(converted({"items.csv": PLAIN + "bun,0.3,1,0.1,330,66\n"})["items"]) == 4


def test_prices_stock_limits_and_packs_are_read_apart_from_the_range_of_demand():
    content = (
        "Item,Cost price,Retail price,Clearance price,On hand,MOQ,Max order,Case size,Min demand,Max demand\n"
        "bagel,0.4,1.5,0.1,12,24,240,6,160,240\nscone,0.7,2.5,,-,,n/a,,64,96\n"
    )
    bagel, scone = converted({"items.csv": content})["items"]
    limits = {"salvage": 0.1, "stock": 12, "minimum": 24, "maximum": 240, "pack": 6}
    assert bagel == {"name": "bagel", "cost": 0.4, "price": 1.5, "nominal": 200, "deviation": 40} | limits
    assert scone == {"name": "scone", "cost": 0.7, "price": 2.5, "nominal": 80, "deviation": 16}


def test_min_and_max_limit_the_order_when_demand_has_its_own_spread():
    result = conversion({"i.csv": table(HEADER.strip() + ",Min,Max", "{n},{c},{s},{h},{m},{d},5,500")})
    assert [result.document["items"][0][key] for key in ("deviation", "minimum", "maximum")] == [40, 5, 500]
    assert "demand_min" in result.notes[0]


def test_a_lopsided_range_is_covered_whole():
    result = conversion({"i.csv": "name,cost,price,Forecast,Min demand,Max demand\nbun,1,3,100,90,130\n"})
    assert [result.document["items"][0][key] for key in ("nominal", "deviation")] == [100, 30]
    assert "farther end" in result.notes[0]


def test_the_cost_of_a_case_is_divided_by_its_size():
    content = "name,Cost per case,Units per case,price,Forecast,SD\ncola,12,24,1.5,90,10\n"
    assert converted({"i.csv": content})["items"][0]["cost"] == 0.5


def test_a_forecast_in_a_file_of_its_own_is_joined_by_name():
    costs = table("Item,cost,shortage,holding", "{n},{c},{s},{h}")
    forecast = "Item,Forecast,Deviation\nTart,50,10\nBagel,200,40\nScone,80,16\n"
    assert converted({"forecast.csv": forecast, "costs.csv": costs}) == converted({"items.csv": PLAIN})
    assert_refused({"f.csv": forecast.replace("Tart", "Tarte"), "c.csv": costs}, ["'tart'", "'Tarte'"])


@pytest.mark.parametrize(
    ("heading", "spread", "simulation"), [("deviation", "range", "uniform"), ("Std dev", "std", "normal")]
)
def test_a_range_is_kept_apart_from_a_standard_deviation(heading, spread, simulation):
    result = conversion({"items.csv": PLAIN.replace("deviation", heading)}, request=True)
    assert (result.report.deviation_from, result.report.distribution["type"]) == (spread, simulation)
    assert result.document["simulation"]["distribution"] == {"type": "normal", "minimum": 0}


def test_a_sweep_simulates_least_and_most_demand_inside_them():
    request = converted({"items.csv": SAME["range in one cell"]}, request=True)
    assert request["simulation"]["distribution"] == {"type": "uniform"}


def test_every_bad_cell_of_every_file_is_reported_at_once():
    files = {
        "costs.csv": "name,cost,shortage,holding\nbagel,tbd,1.5,0.1\nscone,0.7,,0.2\n",
        "sales.csv": "date,bagel,scone\n2025-05-01,1,x\n2025-05-02,#REF!,4\n2025-05-03,5,6\n",
    }
    assert_refused(files, ["'tbd'", "row 3: The cell under 'shortage'", "'x'", "'#REF!'"])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN.replace("cost", "Cost per dozen"), ["`cost`"]),
        (PLAIN.replace("cost", "Cost (cents)"), ["`cost`"]),
        (HEADER + ",,,,000s,000s\n" + ROWS, ["`nominal`"]),
        (table("name,cost,shortage,holding,nominal,Deviation %", "{n},{c},{s},{h},{m},0.2"), ["0.2%", "20%"]),
        (table("name,cost,shortage,holding,nominal,Range", "{n},{c},{s},{h},{m},{d}"), ["`deviation`"]),
        (
            table("name,cost,shortage,holding,Min demand,Max demand", "{n},{c},{s},{h},{hi},{lo}"),
            ["in order"],
        ),
        (PLAIN + "bun,0.3\n", ["row 5", "empty"]),
    ],
)
def test_what_could_be_read_two_ways_is_refused(content, words):
    assert_refused({"items.csv": content}, words)


def test_a_mapping_overrides_the_guess_and_must_match():
    files = {"i.csv": table(HEADER.strip() + ",Price,Next week", "{n},{c},{s},{h},7,{d},9,{m}")}
    mapping = {"price": "ignore", "i.csv": {"#8": "nominal"}}
    assert converted(files, mapping=mapping) == converted({"items.csv": PLAIN})
    assert_refused(files, ["'Prize'", "'Price'"], mapping={"Prize": "ignore"})
    assert_refused(files, ["Did you mean 'nominal'"], mapping={"Price": "nominl"})


def test_a_mapping_makes_a_table_of_unknown_headings_and_leaves_out_a_sheet():
    book = workbook(Old=cells(PLAIN.replace("200", "1")), New=cells("a,b,c,d,e,f\n" + ROWS))
    mapping = {"Old": "ignore", "New": dict(zip("abcdef", HEADER.strip().split(","), strict=True))}
    assert converted({"plan.xlsx": book}, mapping=mapping) == converted({"items.csv": PLAIN})
