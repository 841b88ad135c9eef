"""The divisor method as a plain loop over days and securities, sharing no code with the engine."""

from dataclasses import dataclass

ORDER = [
    *("delete", "split", "stock_dividend", "special_dividend", "rights"),
    *("shares", "iwf", "spin_off", "add", "dividend"),
]
TAX = {"USD": 0.3, "EUR": 0.25}


@dataclass
class Line:
    currency: str
    shares: float
    iwf: float
    price: float = 0.0
    index_shares: float = 0.0
    reference_price: float = 0.0
    listed: bool = True


def plain_levels(world):
    """Price, total and net return for each day. A review reads day 4 and applies after day 9."""
    method, closes = world.method, world.closes
    lines = {name: Line(*terms) for name, terms in world.securities.items()}

    def fx(line, day):
        return world.euro[day] if line.currency == "EUR" else 1.0

    def value(day):
        return sum(each.price * each.index_shares * fx(each, day) for each in lines.values())

    def weigh(names, day):
        for name, line in lines.items():
            line.index_shares = (
                name in names
                and {
                    "float_cap": line.shares * line.iwf,
                    "equal": 1e6 / (line.reference_price * fx(line, day) or 1),
                    "price": 1.0,
                }[method]
            )

    for name, line in lines.items():
        line.price = line.reference_price = closes[name][0]
    weigh(world.members, 0)
    divisor, rows = value(0) / 100, [(100.0, 100.0, 100.0)]
    for day in range(1, len(world.euro)):
        before = value(day - 1)
        if day == 10:
            weigh([name for name, line in lines.items() if line.listed], 4)
        gross = net = 0.0
        vacated = []
        today = [each for each in world.actions if each["day"] == day]
        for action in sorted(today, key=lambda each: (ORDER.index(each["type"]), each["id"])):
            line, kind, ratio = lines[action["id"]], action["type"], action.get("ratio")
            old_price, old_float = line.price, line.shares * line.iwf
            if kind == "delete":
                if line.index_shares:
                    vacated.append(line.price * line.index_shares * fx(line, day - 1))
                line.index_shares, line.listed = 0, False
            elif kind in ("split", "stock_dividend"):
                factor = ratio if kind == "split" else 1 + ratio
                line.price /= factor
                line.shares *= factor
                line.index_shares *= 1 if method == "price" else factor
            elif kind == "special_dividend":
                line.price -= action["amount"]
            elif kind == "rights" and action["price"] < line.price:
                line.price = (line.price + ratio * action["price"]) / (1 + ratio)
                line.shares *= 1 + ratio
                growth = {"float_cap": 1 + ratio, "equal": old_price / line.price, "price": 1}
                line.index_shares *= growth[method]
            elif kind in ("shares", "iwf"):
                setattr(line, kind, action[kind])
                if method == "float_cap":
                    line.index_shares *= line.shares * line.iwf / old_float
            elif kind == "spin_off" and method == "price":
                line.price -= ratio * action["price"]
            elif kind == "spin_off":
                child = Line(line.currency, line.shares * ratio, line.iwf)
                child.index_shares = line.index_shares * ratio
                lines[action["other_id"]] = child
            elif kind == "add" and not line.index_shares:
                count = sum(1 for each in lines.values() if each.index_shares)
                worth = vacated.pop(0) if vacated else value(day - 1) / count
                line.index_shares = {
                    "float_cap": line.shares * line.iwf,
                    "equal": worth / (line.price * fx(line, day - 1)),
                    "price": 1.0,
                }[method]
            elif kind == "dividend":
                paid = action["amount"] * line.index_shares * fx(line, day)
                gross, net = gross + paid, net + paid * (1 - TAX[line.currency])
            line.reference_price *= line.price / old_price
        divisor *= value(day - 1) / before
        for name, line in lines.items():
            line.price = closes[name][day] or line.price
            if day == 4:
                line.reference_price = line.price
        level, (last, total, net_total) = value(day) / divisor, rows[-1]
        total *= (level + gross / divisor) / last
        rows.append((level, total, net_total * (level + net / divisor) / last))
    return rows
