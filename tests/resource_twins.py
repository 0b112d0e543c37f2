"""Items that share resources: random cases, and two plain ways to their optimum.

A case is the keywords of `lot_size`, each as a full array. ``unit`` is a list of price rows for
each item, and a resource is the keywords of `Resource`.
"""

import itertools
from collections import defaultdict

import numpy as np

from lcover import InfeasibleError, PriceList, Resource, lot_size

INF = float("inf")
NONE = {"capacity": INF, "overtime": INF, "minimum": 0, "fee": 0, "load": INF, "free_from": INF}
TERMS = ("per_unit", "per_order", "per_stock", *NONE)
RULES = (
    *("initial_stock", "safety_stock", "capacity", "min_order", "multiple", "storage", "lead_time"),
    *("receipts", "backlog", "safety_cost", "lost_sales", "firm", "breaks", "closed"),
)


def random_items(rng, n, periods, rules=(), top=6):
    def some(*choices, by=(n, periods)):
        return rng.choice(np.array(choices, float), by)

    def by_item(*choices):
        return np.repeat(some(*choices, by=(n, 1)), periods, axis=1)

    case = {
        "demand": some(0, *range(top + 1)),
        "setup": (by_item if rng.random() < 0.5 else some)(0, 2, 5, 12, 20),
        "holding": by_item(0, 1, 1, 2, 3),
        "unit": [[(0, INF, 0, price)] for price in some(0, 1, 3, by=n)],
    }
    draws = {
        "initial_stock": lambda: some(0, 2, top, by=n),
        "safety_stock": lambda: some(0, 0, 1, 2),
        "capacity": lambda: some(INF, INF, top + 1, 2 * top),
        "min_order": lambda: by_item(0, 3, top),
        "multiple": lambda: by_item(0, 2, 3),
        "storage": lambda: some(INF, INF, top, 2 * top),
        "lead_time": lambda: some(0, 1, 1, 2, by=n).astype(int),
        "receipts": lambda: some(0, 0, 0, 3),
        "backlog": lambda: by_item(INF, 0, 1, 4),
        "safety_cost": lambda: by_item(0, 1, 5),
        "lost_sales": lambda: by_item(INF, 3, 9),
        "firm": lambda: some(*[np.nan] * 10, 0, top),
    }
    case |= {rule: draw() for rule, draw in draws.items() if rule in rules}
    if "safety_cost" in rules:
        case["safety_stock"] = draws["safety_stock"]()
    elif "backlog" in rules:
        case.pop("safety_stock", None)
    if "lead_time" in rules:
        case["initial_stock"] = case["lead_time"] * some(top - 1, top + 2, by=n)
        if "firm" in rules:
            case["firm"][:, -2:] = np.nan
    if "breaks" in rules:
        case["unit"] = [[(0, INF, 0, 3), (low, INF, 1, 2)] for low in some(4, top + 3, by=n)]
    if "closed" in rules:
        case["setup"][:, 1:][
            (some(0, 0, 0, 1) > 0)[:, 1:]
            & np.isnan(case.get("firm", np.nan * case["setup"]))[:, 1:]
        ] = INF
    return case


def random_resource(rng, name, case, terms, size, items=None):
    """``size`` is about the use of a period. A term comes with any that it cannot do without."""
    n, periods = case["demand"].shape

    def by_period(*choices):
        return np.resize(rng.choice(np.array(choices, float), rng.choice([1, periods])), periods)

    uses = [term for term in TERMS[:3] if term in terms] or ["per_unit"]
    resource = {"name": name, "items": list(range(n)) if items is None else items}
    for use in uses:
        rates = rng.choice([1.0, 1.0, 2.0], (n, rng.choice([1, 1, periods])))
        resource[use] = np.broadcast_to(rates, (n, periods))
    terms = {*terms, *["capacity"] * ("overtime" in terms)}
    terms |= {"fee"} if terms & {"load", "free_from"} else set()
    draws = {
        "capacity": (size, size + 1, 2 * size),
        "overtime": (0, 1, 4),
        "minimum": (0, size - 1, size),
        "fee": (0, 3, 8, 25),
        "load": (2, size - 1, size),
        "free_from": (size - 1, size),
    }
    return resource | {term: by_period(*draws[term]) for term in draws if term in terms}


def planned(case, **options):
    """The plan of lcover, or None if it proves that there is none."""
    arguments = case | {"resources": [Resource(**resource) for resource in case["resources"]]}
    if isinstance(case["unit"], list):
        plain = all(len(rows) == 1 for rows in case["unit"])
        prices = [[rows[0][3]] if plain else PriceList(rows) for rows in case["unit"]]
        arguments["unit"] = prices
    try:
        return lot_size(**arguments, **options)
    except InfeasibleError:
        return None


def by_enumeration(case, most, purchase=None):
    """The optimum over whole orders up to ``most``, for items with no rule but their packs."""
    n, periods = case["demand"].shape
    every = np.array(list(itertools.product(range(most + 1), repeat=periods)))
    total, orders, stocks = 0, [], []
    for item in range(n):
        stock = np.cumsum(every - case["demand"][item], axis=1)
        met = (stock >= 0).all(axis=1)
        shape = [-1 if other == item else 1 for other in range(n)] + [periods]
        order, stock = every[met].reshape(shape), stock[met].reshape(shape)
        goods = purchase(order) if purchase else case["unit"][item][0][3] * order
        parts = case["setup"][item] * (order > 0) + case["holding"][item] * stock + goods
        total = total + parts.sum(axis=-1)
        orders.append(order)
        stocks.append(stock)
    for resource in case["resources"]:
        use, on, terms = 0, False, NONE | resource
        for item in resource["items"]:
            amounts = orders[item], orders[item] > 0, stocks[item]
            parts = zip(TERMS[:3], amounts, strict=True)
            use = use + sum(resource[term][item] * a for term, a in parts if term in resource)
            on = on | (orders[item] > 0)
        over = np.maximum(use - terms["capacity"], 0)
        cost = np.multiply(over, terms["overtime"], out=np.zeros(over.shape), where=over > 0)
        loads = np.maximum(1, np.ceil(use / terms["load"]))
        cost = cost + terms["fee"] * loads * (on & (use < terms["free_from"]))
        total = total + np.where(on & (use < terms["minimum"]), INF, cost).sum(axis=-1)
    return float(total.min())


class _Program:
    """Scalar variables and rows, one at a time."""

    def __init__(self):
        self.columns, self.rows = [], []

    def variable(self, cost=0, high=INF, whole=False, low=0):
        self.columns.append((0, 0, 0, 0) if cost == INF else (cost, low, high, whole))
        return len(self.columns) - 1

    def row(self, terms, low=-INF, high=INF):
        factors = defaultdict(float)
        for column, factor in terms:
            factors[column] += factor
        self.rows.append((factors, low, high))

    def optimum(self):
        from scipy.optimize import milp

        cost, low, high, whole = np.array(self.columns).T
        matrix = np.zeros((len(self.rows), len(cost)))
        for line, (factors, *_) in zip(matrix, self.rows, strict=True):
            line[list(factors)] = list(factors.values())
        rows = matrix, *np.array([row[1:] for row in self.rows]).T
        options = {"mip_rel_gap": 0}
        found = milp(cost, integrality=whole, bounds=(low, high), constraints=rows, options=options)
        assert found.status in (0, 2), found.message
        return found.fun if found.status == 0 else INF


def by_milp(case, big=150):
    """The optimum of the textbook model: stock balances, and a big number for every switch."""
    program, (n, periods) = _Program(), case["demand"].shape
    new, row = program.variable, program.row
    order, placed, held = {}, {}, {}

    def term(name, none):
        return case[name][i, t] if name in case else none

    for i in range(n):
        lead, before = case.get("lead_time", [0] * n)[i], []
        for t in range(periods):
            order[i, t] = x = new(high=big if t + lead < periods else 0)
            placed[i, t] = y = new(term("setup", 0), t + lead < periods, True)
            parts = [(new(unit), new(fixed, 1, True)) for *_, fixed, unit in case["unit"][i]]
            for (part, taken), (low, *_) in zip(parts, case["unit"][i], strict=True):
                row([(part, 1), (taken, -low)], low=0)
                row([(part, 1), (taken, -big)], high=0)
            row([(x, -1), *((part, 1) for part, _ in parts)], 0, 0)
            row([(y, -1), *((taken, 1) for _, taken in parts)], 0, 0)
            if (firm := term("firm", np.nan)) >= 0:
                row([(x, 1)], firm, firm)
                row([(y, 1)], firm > 0, firm > 0)
            else:
                row([(x, 1)], high=term("capacity", INF))
                row([(x, 1), (y, -max(term("min_order", 0), term("multiple", 0)))], low=0)
                if term("multiple", 0):
                    row([(x, 1), (new(whole=True), -term("multiple", 0))], 0, 0)
            held[i, t] = new(term("holding", 0), term("storage", INF))
            short = new(term("backlog", INF) if t + 1 < periods else INF)
            if term("backlog", INF) < INF:
                lacking = new(0, 1, True)
                row([(short, 1), (lacking, -big)], high=0)
                row([(held[i, t], 1), (lacking, 3 * big)], high=3 * big)
            stock = [(held[i, t], 1), (short, -1)]
            if term("safety_stock", 0):
                row([*stock, (new(term("safety_cost", INF)), 1)], low=term("safety_stock", 0))
            come = [(new(term("lost_sales", INF), term("demand", 0)), 1), *before]
            come += [(order[i, t - lead], 1)] if t >= lead else []
            change = term("receipts", 0) - term("demand", 0)
            change += case.get("initial_stock", [0] * n)[i] if t == 0 else 0
            row([*stock, *((column, -factor) for column, factor in come)], change, change)
            before = stock
    for resource, t in itertools.product(case["resources"], range(periods)):
        terms = {name: resource[name][t] if name in resource else NONE[name] for name in NONE}
        use = [
            (columns[i, t], resource[name][i, t])
            for name, columns in zip(TERMS[:3], (order, placed, held), strict=True)
            for i in resource["items"] * (name in resource)
        ]
        on, free = new(0, 1, True), new(0, terms["free_from"] < INF, True)
        loads = new(terms["fee"], INF, True)
        for i in resource["items"]:
            row([(on, 1), (placed[i, t], -1)], low=0)
        row([*use, (new(terms["overtime"]), -1)], high=terms["capacity"])
        row([*use, (on, -terms["minimum"])], low=0)
        row([(loads, 1), (free, 1), (on, -1)], low=0)
        if terms["free_from"] < INF:
            row([*use, (free, -terms["free_from"])], low=0)
        if terms["load"] < INF:
            row([*use, (loads, -terms["load"]), (free, -9 * big), (on, 9 * big)], high=9 * big)
    return program.optimum()
