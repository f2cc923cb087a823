import functools
import itertools
import math
import operator
import statistics
import sys

from . import digits


def case_comprehensions(keys):
    x = 5
    table = [[x * y for y in range(x)] for x in digits(keys)[:4]]
    flat = [z for row in table if row for z in row if z % 2]
    return x, table, flat, {a: b for a, b in enumerate(flat)}, [y for k in keys if (y := 2 * k) > 1]


def case_min_and_max(keys):
    items = digits(keys)
    return (
        min(range(16), key=lambda at: items[at]),
        max(enumerate(items), key=operator.itemgetter(1)),
        max((x for x in items if x > 20), default=None),
        min([], default=3),
        min(items[0], items[1], key=lambda x: -x),
        max(*items),
        min((b, a) for a, b in enumerate(items)),
    )


def case_map_filter_next(keys):
    items = digits(keys)
    return (
        list(map(abs, filter(None, items))),
        list(map(lambda a, b: a - b, items, keys)),
        next((at for at, x in enumerate(items, 1) if x > 7), -1),
        sum(([x] for x in items), []),
        any(x == 3 for x in items),
        all(items),
    )


def case_iterators_are_used_up(keys):
    items, pairs = iter(digits(keys)), zip(keys, keys[1:])
    squares = (x * x for x in digits(keys))
    first = next(items), next(items), next(squares), next(pairs)
    return first, list(zip(items, items)), sum(squares), sum(squares), list(pairs), next(items, 9)


def case_for_else(keys):
    found = []
    for limit in range(5, 12):
        for digit in digits(keys):
            if digit > limit:
                break
        else:
            found.append(limit)
            continue
        while digit:
            digit -= 1
        else:
            found.append(-limit)
    return found


def runs(items):
    start = 0
    for at in range(1, len(items)):
        if items[at] < items[at - 1]:
            yield items[start:at]
            start = at
            if start > 11:
                return
    yield from ([item] for item in items[start:])


def case_generators(keys):
    total = []
    for number, run in enumerate(runs(digits(keys))):
        if number == 5:
            break
        if len(run) > 1:
            total.append(run)
    return total, max(runs(keys.tolist()), key=len)


def case_transposing(keys):
    places, values = zip(*sorted(enumerate(keys), key=lambda pair: pair[1]))
    rows = [digits(keys[at : at + 4]) for at in range(0, 12, 4)]
    return places, values, [sum(column) for column in zip(*rows)], list(itertools.chain(*rows))


def case_itertools(keys):
    items = digits(keys)
    return (
        list(itertools.accumulate(items)),
        list(itertools.accumulate(keys, max, initial=0.5)),
        list(itertools.pairwise(itertools.chain([0], items, (0.5,)))),
        list(itertools.islice(itertools.cycle(items[:3]), 1, 9, 2)),
        list(zip(itertools.count(3, 2), itertools.repeat(7), items)),
        list(itertools.takewhile(lambda x: x < 8, items)),
        list(itertools.dropwhile(lambda x: x < 8, items)),
        list(itertools.compress(keys, items)),
        list(itertools.zip_longest(items[:2], keys[:4], fillvalue=-1)),
        [(odd, list(group)) for odd, group in itertools.groupby(items, key=lambda x: x % 2)],
        list(itertools.starmap(operator.mul, enumerate(items))),
        list(itertools.chain.from_iterable([x] * 2 for x in items)),
    )


def case_combinatorics(keys):
    items, count = digits(keys)[:4], int(keys[0] * 6)
    return (
        [a - b for a, b in itertools.combinations(items, 2)],
        list(itertools.combinations(items, count)),
        list(itertools.combinations_with_replacement(items, 2)),
        list(itertools.permutations(items)),
        list(itertools.permutations(items[:3], 2)),
        list(itertools.product(items, range(2), keys[:2])),
        list(itertools.product((0, 1), repeat=3)),
    )


def scaled(value, /, factor=2, *more, shift=0, **named):
    return value * factor + sum(more) + shift + only_extra(**named)


def only_extra(extra=0):
    return extra


def case_arguments(keys):
    pair, options = digits(keys)[:2], {"shift": 1, "extra": 3}
    double = functools.partial(scaled, factor=keys[0])
    return scaled(1), scaled(2, 3, 4, 5, **options), double(3, extra=1), divmod(7, *[pair[0] + 1])


def case_closures(keys):
    total, adders = 0, []

    def add(amount):
        nonlocal total
        total += amount
        return total

    def times(factor):
        return lambda x, shift=factor: x * factor + shift

    for key in keys[:3]:
        adders.append(times(add(key)))
    late = [lambda: digit for digit in digits(keys)[:1]]
    choice = min if keys[0] < 0.5 else max
    return total, [adder(2) for adder in adders], late[0](), choice(keys)


def case_functools(keys):
    by_rest = functools.cmp_to_key(lambda a, b: a % 3 - b % 3)
    return functools.reduce(operator.xor, digits(keys)), sorted(digits(keys), key=by_rest)


def case_numbers(keys):
    a, b, x = int(keys[0] * 90), int(keys[1] * 20) + 1, float(keys[2])
    return (
        (round(x * 100, 2), round(2.675, 2), round(a * 25, -2), round(x * 999, -1), round(x)),
        (math.gcd(a, b), math.lcm(a, b), math.isqrt(a), math.comb(b, 3), math.factorial(b % 9)),
        (pow(a, b, 97), 2**-2, math.log(a + 1, 2), math.hypot(a, b, x), math.dist((a, b), (x, 1))),
        (math.fsum(keys), math.prod(keys[:4]), math.isclose(x, x + 1e-12), math.radians(a)),
        (statistics.mean(digits(keys)), statistics.median(keys), statistics.pstdev(digits(keys))),
        (x.is_integer(), isinstance(a, int), isinstance(x, (int, str)), a in range(3, 70, 2)),
    )


def case_strings_are_labels(keys):
    names = ["lathe" if key < 0.3 else "mill" if key < 0.6 else "" for key in keys]
    speed = {"lathe": 2, "mill": 3}
    note = f"{len(names)} machines"  # noqa: F841
    order = sorted(range(16), key=lambda at: names[at])
    return [speed.get(n, 0) for n in names if n], order, [n in ("mill", "saw") for n in names]


class NoRoomError(ValueError):
    pass


def placed(room, size):
    if size > room[0]:
        raise NoRoomError(f"{size} is too large")
    return room[size // 2] // (size % 4)


def case_errors_are_caught(keys):
    log, room = [], [8, 5, 3]
    for digit in digits(keys):
        stage = 0
        try:
            try:
                stage = placed(room, digit)
                log.append({1: 10, 5: 50}[digit])
            except (IndexError, ZeroDivisionError) as error:  # noqa: F841
                stage -= 1
                log.append(max(x for x in room if x > digit))
            else:
                continue
        except NoRoomError:
            break
        except Exception:
            log.append(stage + 0.5)
    return log, stage


def root_of(parent, item):
    if parent[item] != item:
        parent[item] = root_of(parent, parent[item])
    return parent[item]


def is_even(number):
    return number == 0 or is_odd(number - 1)


def is_odd(number):
    return number != 0 and is_even(number - 1)


def merge_sorted(items):
    if len(items) < 2:
        return items, 0.0
    (left, a), (right, b) = merge_sorted(items[::2]), merge_sorted(items[1::2])
    return sorted(left + right), a + b + left[0]


def case_recursion(keys):
    parent, children, visits = list(range(10)), [[] for _ in keys], []
    for a, b in itertools.pairwise(digits(keys)[:7]):
        parent[root_of(parent, a)] = root_of(parent, b)
    for node in range(1, 16):
        children[int(keys[node] * node)].append(node)

    def weight(node, depth=0):
        visits.append((node, depth))
        return keys[node] + sum(weight(child, depth + 1) for child in children[node])

    return parent, weight(0), visits, is_even(digits(keys)[0]), merge_sorted(list(keys))


def case_match(keys):
    found = []
    for a, b in itertools.pairwise(digits(keys)):
        match a % 4, [b] * (b % 3), None if a < 3 else "big":
            case 0 | 1, [], _:
                found.append(1)
            case int(first), [_, *rest], "big" if first > 1:
                found.append(first + len(rest))
            case (_, _, None) as whole:
                found.append(whole[0] - 9)
    return found


def _priced(amount, **options):
    extra = options["extra"] if "extra" in options else 0  # noqa: SIM401
    return amount * options.get("rate", 2) + extra


def case_collected_keywords(keys):
    return _priced(keys[0]), _priced(keys[0], rate=keys[1], extra=3)


def case_limits_and_negative_powers(keys):
    return [key * 10**-at for at, key in enumerate(keys)], min(sys.float_info.max, keys[0])
