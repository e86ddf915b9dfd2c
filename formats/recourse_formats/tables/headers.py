"""What a heading means, however it is worded.

A heading is reduced to a set of terms, so that "Cost per unit (EUR)", "unit_cost" and "UnitCost" are one. A
word that is neither a term nor harmless makes the heading unknown: "Cost per dozen" is never read as `cost`.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from recourse_formats.mapping import fold
from recourse_formats.tables.numerals import CURRENCY, readings
from recourse_formats.tables.periods import shape
from recourse_formats.tables.sheet import Cell


class Meaning(NamedTuple):
    """A field, or a word such as `min` that the rest of the table turns into one. The lowest rank wins."""

    name: str
    rank: int


# These spellings win over all others, so that a table which has them is read by them.
_EXACT = {
    "name": "name",
    "item": "item itemname",
    "code": "sku article",
    "product": "product productname",
    "material": "material materialname",
    "cost": "cost unitcost purchasecost",
    "late_cost": "latecost",
    "shortage": "shortage shortagecost",
    "holding": "holding holdingcost",
    "nominal": "nominal nominaldemand",
    "deviation": "deviation demanddeviation",
    "budget": "budget",
    "amount": "uses",
    "period": "period date day week month year scenario",
    "demand": "demand quantity",
}
_SYNONYMS = {
    "item": "items article articles artikel articulo articolo goods dish lineitem",
    "product": "products produkt produit producto prodotto produto",
    "material": "materials ingredient component",
    "name": "names nom nombre nome naam title",
    "description": "desc bezeichnung designation descripcion omschrijving artikelbezeichnung",
    "code": "id no nr number num ref sku plu ean upc barcode artikelnummer artikelnr stockcode",
    "cost": "costs costing kosten stuckkosten cout coste costo custo cogs",
    "price": "prices preis prix precio prezzo preco prijs stuckpreis einzelpreis",
    "purchase": "purchasing buy buying wholesale supplier procurement acquisition achat compra landed",
    "sell": "selling sale retail list menu shelf vente venta",
    "shortage": "short stockout underage backorder penalty goodwill rupture shortfall understock "
    "fehlmengenkosten",
    "holding": "hold storage carrying overage disposal overstock stockage lagerkosten",
    "leftover": "leftovers waste surplus unsold excess",
    "salvage": "scrap residual clearance markdown buyback resale restwert",
    "late": "rush expedited expedite emergency",
    "demand": "nachfrage bedarf demande demanda",
    "quantity": "qty qnty quantities menge anzahl quantite qte cantidad quantita quantidade aantal volume",
    "sold": "verkauft absatz vendu vendus vendidos",
    "sales": "ventes ventas",
    "forecast": "forecasted forecasts fcst expected predicted estimated estimate projected prognose "
    "prevision pronostico nominal",
    "mean": "average avg typical usual normal base baseline mu \u03bc mittelwert moyenne media promedio",
    "std": "stdev stddev sd sigma \u03c3 standardabweichung rmse",
    "deviation": "dev abweichung desviacion uncertainty spread variation variability error "
    "tolerance plusminus swing",
    "min": "minimum minimal lower least",
    "max": "maximum maximal upper most",
    "low": "lowest pessimistic",
    "high": "highest optimistic peak",
    "order": "orders ordering",
    "stock": "inventory bestand lagerbestand onhand soh",
    "pack": "case carton box tray crate batch lot packsize gebinde",
    "date": "datum fecha data jour tag dia datetime timestamp dt",
    "day": "weekday dow wochentag",
    "week": "wk kw woche semaine semana",
    "month": "monat mois mes",
    "year": "jahr annee",
    "revenue": "turnover takings umsatz income",
    "receipt": "transaction invoice ticket bill check txn bon beleg",
}
_WORDINGS = {
    "name": "name",
    "item": "item; item name; item description; sell item; item sold; name code; description; row labels",
    "product": "product; product name; product description",
    "material": "material; material name; raw material",
    "code": "code; item code; product code; part code",
    "cost": "cost; purchase cost; purchase price; cost price; item cost; product cost; production cost; "
    "variable cost; standard cost; cost item; cost make; einkaufspreis; ek; ek price; inkoopprijs; "
    "| purchase; material cost; food cost; mean cost",
    "pack_cost": "pack cost; pack purchase price; pack cost price; pack purchase cost",
    "late_cost": "late cost; late price; late purchase cost; late order cost",
    "price": "sell price; sales price; verkaufspreis; vk; vk price; verkoopprijs; | price; item price; "
    "product price; sell; rrp; msrp; sells",
    "salvage": "salvage; salvage value; salvage price; leftover value; leftover price; salvage revenue",
    "shortage": "shortage; shortage cost; lost sales cost; lost sell cost; lost sales shortage; "
    "lost sell shortage; stock out cost; stock out shortage; running out cost",
    "holding": "holding; holding cost; leftover cost; stock cost holding",
    "nominal": "forecast; forecast demand; forecast sales; forecast quantity; forecast sold; "
    "| mean demand; mean; mean sales; mean sold; mean quantity; forecast mean; max likely",
    "deviation": "deviation; demand deviation; forecast deviation; max deviation; deviation range; "
    "deviation quantity; deviation sales",
    "std": "std; std deviation; standard deviation; st deviation; std demand; std deviation demand; "
    "standard deviation demand; st deviation demand; std forecast; std deviation forecast; std sales; "
    "std deviation sales; standard deviation sales; ecart type; | cv; coefficient deviation",
    "demand_min": "min demand; min sales; min forecast; min sold; min forecast demand; low; "
    "low demand; low sales; low forecast; demand from",
    "demand_max": "max demand; max sales; max forecast; max sold; max forecast demand; high; "
    "high demand; high sales; high forecast",
    "demand_range": "demand range; range; forecast range; sales range",
    "minimum": "min order; min order quantity; moq; min purchase; min order size; mindestbestellmenge",
    "maximum": "max order; max order quantity; max purchase; max order size; order limit; order cap; "
    "| capacity; max capacity; max supply; supply limit",
    "min": "min; min quantity",
    "max": "max; max quantity",
    "stock": "stock; hand; stock hand; quantity hand; stock quantity; opening stock; initial stock; "
    "starting stock; stock level",
    "pack": "pack; pack size; pack quantity; order multiple; multiple; item pack; vpe",
    "budget": "budget; purchase budget; total budget; order budget; max budget; budget limit; spending limit",
    "amount": "| amount; usage",
    "period": "date; day; week; month; year; period; quarter; date time; sales date; sell date; "
    "business date; business day; trading date; trading day; receipt date; order date; date sold; "
    "week code; day code; day week; week ending; week starting; week commencing; week start; | created; "
    "created date; paid",
    "time": "time; receipt time; hour; order time; sell time; uhrzeit; zeit",
    "demand": "demand; quantity; sold; quantity sold; item sold count; sales quantity; sell quantity; "
    "demand quantity; item quantity; product quantity; code sold; "
    "total quantity; total sold; total quantity sold; total demand; actual demand; | count; "
    "order quantity; quantity ordered; receipt quantity; line quantity; shipped quantity; delivered quantity",
    "sales": "sales; total sales; actual sales",
    "revenue": "revenue; total revenue; sales revenue; sales value; sales amount; total amount; total; "
    "line total; total price; value; subtotal",
    "receipt": "receipt; receipt code; order code",
}
# Only an inventory's tables are read with these, and there they win. Its `maximum` may be a shared capacity.
_STOCK_WORDINGS = {
    "backlog": "backlog; backlog cost; backlog penalty; backlogging cost; backorder; backorders; "
    "backorder cost; backorder penalty; back order; back order cost",
    "lead_time": "lead time; leadtime; lead; lt; delivery time; supplier lead time; order lead time; "
    "lieferzeit; wiederbeschaffungszeit; delai; delai livraison; plazo entrega",
    "arriving": "arriving; arrivals; incoming; inbound; transit; scheduled receipts; open orders; due",
    "storage": "storage capacity; storage limit; max storage; max stock; maximum stock; max inventory; "
    "maximum inventory; stock limit; warehouse capacity; lagerkapazitat",
    "capacity": "shared capacity; total capacity; line capacity; joint capacity; plant capacity",
    "maximum": "capacity; max capacity; production capacity; order capacity; kapazitat",
    "usage": "capacity usage; capacity use; capacity used; usage",
}
_UNITS_OF_TIME = {
    word: words.split()[0]
    for words in (
        "day days daily tag tage jour jours dia dias",
        "week weeks weekly wk wks kw woche wochen semaine semaines semana semanas",
        "month months monthly monat monate mois mes meses",
        "quarter quarters quarterly",
        "year years yearly annual jahr",
    )
    for word in words.split()
}
_COUNTS = {"units", "pcs", "pieces", "stuck", "stk", "portions", "unidades"}
_HARMLESS = _COUNTS | {
    *("per", "unit", "each", "ea", "pc", "piece", "of", "the", "in", "on", "at", "for", "a", "de", "pro"),
    *(
        "d",
        "to",
        "bound",
        "unitaire",
        "unitario",
        "daily",
        "weekly",
        "monthly",
        "current",
        "our",
        "net",
        "gross",
        "kg",
    ),
    *("ex", "excl", "incl", "inc", "vat", "pct", "percent", "next", "tomorrow", "today", "s"),
}
_TERMS = {word: term for term, words in _SYNONYMS.items() for word in words.split()}
_MONEY = re.compile(rf"(?<![^\W\d_]){CURRENCY}(?![^\W\d_])|[$€£¥]", re.IGNORECASE)
_PERCENT = re.compile(r"%|(?<![a-z])(?:pct|percent)(?![a-z])", re.IGNORECASE)
_PER_PERIOD = re.compile(r"(?:\bper |/ ?|\bnext )(?:day|week|month|period)\b")
_FOOTNOTE_MARK = re.compile(r"(?:[(\[][1-9][)\]]|[¹²³⁴])$")
_SUM_OF = re.compile(r"^sum of ")
_MAX_LENGTH = 60

BY_PART = 3  # The rank of a heading that is known only in part.
NAME_MEANINGS = "name", "item", "code", "product"


def _words(heading: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _MONEY.sub(" ", heading))
    text = _PER_PERIOD.sub(" ", _SUM_OF.sub("", fold(re.sub(r"±|\+/?-", " plusminus ", text))))
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain)


def _terms(words: list[str]) -> frozenset[str]:
    return frozenset(_TERMS.get(word, word) for word in words if word not in _HARMLESS)


def _wordings() -> list[tuple[list[str], Meaning]]:
    """Each wording with its meaning. Those after a bar are less sure."""
    return [
        (wording.split(), Meaning(name, rank))
        for name, wordings in _WORDINGS.items()
        for rank, group in enumerate(wordings.split("|"), 1)
        for wording in group.split(";")
        if wording.strip()
    ]


_BY_SPELLING = {word: name for name, words in _EXACT.items() for word in words.split()}
_BY_TERMS = {_terms(words): meaning for words, meaning in _wordings()}
_RUN_TOGETHER = {"".join(words): meaning for words, meaning in _wordings()}
_STOCK_SPELLINGS = {
    wording.replace(" ", ""): name for name, group in _STOCK_WORDINGS.items() for wording in group.split(";")
}


def meaning_of(cell: Cell) -> Meaning | None:
    """What a header cell stands for, if that is known."""
    is_text = isinstance(cell, str) and 0 < len(cell) <= _MAX_LENGTH and not cell.isdecimal()
    return _meaning(cell) if is_text else None


@lru_cache(maxsize=2**12)
def _meaning(heading: str) -> Meaning | None:
    words = _words(_FOOTNOTE_MARK.sub("", heading))
    joined, terms, counted = "".join(words), _terms(words), not _COUNTS.isdisjoint(words)
    found = _BY_TERMS.get(terms) or _RUN_TOGETHER.get(joined.removeprefix("unit"))
    if exact := _BY_SPELLING.get(joined):
        found = Meaning(exact, 0)
    elif (counted and terms <= {"sales", "total"}) or (terms == {"item", "sold"} and "items" in words):
        found = Meaning("demand", 1)
    elif words[-2:] == ["demand", "to"]:
        found = Meaning("demand_max", 1)
    found = found or _by_part(words)
    if found and found.name in ("demand", "sales", "amount") and _MONEY.search(heading):
        return Meaning("revenue", 1)
    if found and found.name == "sales" and not {"gross", "net"}.isdisjoint(words):
        return Meaning("revenue", 1)
    return found


def stock_meaning_of(heading: str) -> Meaning | None:
    """What a heading stands for in the tables of an inventory, where that differs from other tables."""
    plain = (word for word in _words(heading[: 2 * _MAX_LENGTH]) if word not in _HARMLESS)
    words = [word for word in plain if word not in (*_UNITS_OF_TIME, "period", "periods")]
    name = _STOCK_SPELLINGS.get("".join(words))
    return Meaning(name, 1) if name else None


def unit_of_time(text: str) -> str:
    """The unit in "Lead time (days)" or "Week 9", in the singular. Empty if there is none."""
    words = re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))
    return next((_UNITS_OF_TIME[word] for word in words if word in _UNITS_OF_TIME), "")


def _by_part(words: list[str]) -> Meaning | None:
    """The least sure meanings: "Forecast May 2025" is a forecast, and "Sent date" a period."""
    undated = [
        word for word in words if not re.fullmatch(r"20\d\d|w(?:ee)?k\d*", word) and shape(word) != "M"
    ]
    if any(word.startswith(("wk", "week")) for word in words):
        undated = [word for word in undated if not (word.isdecimal() and len(word) <= 2)]
    found = _BY_TERMS.get(_terms(undated))
    if found and found.name in ("nominal", "cost", "price"):
        return Meaning(found.name, BY_PART)
    return Meaning("period", BY_PART) if words[-1:] == ["date"] else None


def meanings_in(cells: list[Cell]) -> set[str]:
    """What the cells of a row stand for as headings."""
    return {meaning.name for cell in cells if (meaning := meaning_of(cell))}


def is_percentage(heading: str) -> bool:
    """Whether a heading says that its numbers are percentages."""
    return _PERCENT.search(heading) is not None


def is_relative(heading: str) -> bool:
    """Whether a heading names a coefficient of variation, which is a share of the mean."""
    return not {"cv", "coefficient"}.isdisjoint(_words(heading))


def is_money(text: str) -> bool:
    """Whether a heading or a cell names a currency."""
    return _MONEY.search(text) is not None


def speaks_of_revenue(title: str) -> bool:
    """Whether a title says that the figures under it are money, as "Sales (EUR)" and "Daily takings" do."""
    words = _words(title[: 2 * _MAX_LENGTH])
    terms = _terms(words)
    if not _COUNTS.isdisjoint(words) or terms & {"quantity", "sold", "demand"} or _has_amount(title):
        return False
    return "revenue" in terms or ("sales" in terms and is_money(title))


def _has_amount(title: str) -> bool:
    """A title such as "Revenue: €512" gives a figure of its own, and says nothing of the table."""
    return any(is_money(word) and readings(word) for word in title.split())


def is_unit(text: str) -> bool:
    """Whether a cell holds only a unit, as in a second row of headings."""
    return not _terms(_words(text))


def without_quantity(heading: str) -> str:
    """The item in a heading such as "Baguette (units sold)" or "qty_baguette", as `loosely` spells it."""
    if len(heading) > 2 * _MAX_LENGTH or is_money(heading) or is_percentage(heading):
        return ""
    noise = {"demand", "quantity", "sold", "sales", *_COUNTS}
    return "".join(word for word in _words(heading) if _TERMS.get(word, word) not in noise)


def loosely(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return "".join(_words(name))
