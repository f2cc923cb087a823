import bisect
import copy
import heapq
from collections import Counter, OrderedDict, defaultdict, deque

from . import digits


def case_list_methods(keys):
    items = digits(keys)
    items.insert(-3, 40)
    items.insert(99, 41)
    items.extend(x * x for x in items[:3])
    items += (7, 8)
    items.remove(items[5])
    taken = items.pop(), items.pop(0), items.pop(-4)
    items.reverse()
    return items, taken, items.index(40), items.count(items[2]), items.index(items[9], 4)


def case_list_slices(keys):
    items, at = digits(keys), int(keys[0] * 20) - 10
    parts = [items[at:], items[:at], items[at::-2], items[-at:at:3], items[::-1]]
    items[2:5] = [1]
    items[at:at] = items
    items[1:7] = reversed(items[1:7])
    items[:6:2] = 7, 8, 9
    del items[at], items[1:3], items[::3], items[::-4]
    return parts, items


def case_lists_are_shared_and_not_copied(keys):
    rows = [[0] * 3] * 2 + [[1.5] * 2 for _ in range(2)]
    rows[0][1] = keys[0]
    rows[2].append(keys[1])
    same, other = rows, rows[:]
    same[3] = []
    other *= 2
    return rows, other, same is rows, other is rows, other[0] is rows[1]


def case_lists_compare(keys):
    one, other = digits(keys[:2] / 4), digits(keys[2:5] / 4)
    return one < other, one >= other, one == other[:2], one != other, [one] in [[other], [one]]


def case_lists_change_while_looped_over(keys):
    queue = [3]
    for item in queue:
        if len(queue) < 9:
            queue.append(item + digits(keys)[item % 16])
    for item in reversed(queue):
        if item % 2:
            queue.remove(item)
    return queue


def case_none_for_not_yet(keys):
    owners, best = [None] * 10, None
    for at, digit in enumerate(digits(keys)):
        if owners[digit] is None:
            owners[digit] = at
        if best is None or keys[at] < keys[best]:
            best = at
    return owners, keys[best], [x + 1 for x in owners if x is not None], owners.count(None)


def case_infinity_for_not_yet(keys):
    best = float("inf")
    for digit in digits(keys):
        best = min(best, digit + 1)
    return keys[best], list(range(best)), [0] * best, best // 2


def case_tuples(keys):
    path = ()
    for digit in digits(keys)[:5]:
        path += (digit,)
    first, *middle, last = path
    (a, b), c = (path[:2], keys[0])
    seen = {path: 1, (a, b): 2}
    return first, middle, last, (*path, c), path * 2, seen[path[:2]], path < (5, 5), a in path


def case_tuples_compare(keys):
    pairs = [(int(a * 3), int(b * 3)) for a, b in zip(keys, keys[1:])]
    return [(p < q, p <= q, p == q, p > q, p >= q) for p, q in zip(pairs, pairs[1:])]


def case_sorted_is_stable(keys):
    items = digits(keys) * 3
    by_value = sorted(range(len(items)), key=items.__getitem__)
    falling = sorted(enumerate(items), key=lambda pair: pair[1], reverse=True)
    items.sort(key=lambda x: (x % 3, -x))
    return by_value, falling, items, sorted(keys), sorted([[2, 1], [2], digits(keys)])


def case_dict_keeps_its_order(keys):
    table = {}
    for at, digit in enumerate(digits(keys) * 4):
        table[digit * 37 + at // 8] = table.get(digit, 0) + at
        if at % 5 == 4:
            del table[next(iter(table))]
    return table, table.popitem(), list(reversed(table)), len(table), 38 in table


def case_dict_methods(keys):
    table = dict(zip(digits(keys), keys))
    groups = {}
    for at, digit in enumerate(digits(keys)):
        groups.setdefault(digit % 3, []).append(at)
    merged = {**table, 3: 0.5} | {11: 2}
    merged.update([(12, 1)])
    gone = table.pop(4, None), table.get(77)
    return table, groups, merged, gone, max(table, key=table.get), dict.fromkeys(groups, 0)


def case_keys_of_all_kinds(keys):
    table = {1: 1, 2.5: 2, (1, 2): 3, "one": 4, None: 5, frozenset([1, 2]): 6}
    found = table[1.0], table[True], table[2.5], table[1, 2.0], table["one"], table[None]
    return found, table[frozenset((2, 1))], keys[0] in table, "two" in table


def case_records(keys):
    bins = [{"load": 0, "items": []}]
    for at, digit in enumerate(digits(keys)):
        if bins[-1]["load"] + digit > 15:
            bins.append(dict(items=[], load=0))
        bins[-1]["load"] += digit
        bins[-1]["items"].append(at)
    twin = bins[0].copy()
    twin["load"] = -1
    return [(b["load"], b["items"], b.get("other", 3)) for b in [*bins, twin]], "load" in twin


def case_records_used_as_dicts(keys):
    costs = {"late": 0.0, "idle": 1}
    for key in keys:
        costs["late" if key > 0.5 else "idle"] += key
    costs["extra"] = 2
    return list(costs.values()), sorted(costs) == ["extra", "idle", "late"]


def case_defaultdict_and_counter(keys):
    nested, lists = defaultdict(lambda: defaultdict(float)), defaultdict(list)
    named = defaultdict(int, late=2)
    named.update(idle=3)
    for digit, key in zip(digits(keys), keys):
        nested[digit % 2][digit] += key
        lists[digit].append(key)
    counts = Counter(digits(keys))
    counts.update([1, 1])
    counts[12] += 2
    counts.subtract({1: 1})
    other = Counter(digits(keys[:5]))
    combined = counts - other, counts & other, counts | other, counts + other
    return named["late"], nested, lists, counts.most_common(4), counts[50], counts.total(), combined


def case_ordered_dict(keys):
    cache = OrderedDict()
    for digit in digits(keys):
        if digit in cache:
            cache.move_to_end(digit)
        cache[digit] = len(cache)
        if len(cache) > 4:
            cache.popitem(last=False)
    return cache


def case_sets(keys):
    one, other = set(digits(keys[:8])), {x + 1 for x in digits(keys[8:])}
    made = [one | other, one & other, one - other, one ^ other, one.union([20], (21,))]
    tests = one <= made[0], one < one, made[1] >= set(), one.isdisjoint(other), one == one.copy()
    one -= {1, 2}
    one |= set(range(30, 70))
    one &= set(range(0, 60, 2))
    one.discard(99)
    one.remove(30)
    return [sorted(each) for each in made], tests, sorted(one), sorted(set().union(*made))


def case_heaps_move_as_cpythons(keys):
    heap = [(digit, at) for at, digit in enumerate(digits(keys))]
    heapq.heapify(heap)
    states = [heap[:]]
    for digit in digits(keys)[:6]:
        heapq.heappush(heap, (digit, -1))
        states.append([heapq.heappop(heap), heapq.heappushpop(heap, (digit, 3)), *heap])
        heapq.heapreplace(heap, (digit + 2, 0))
    return states, heapq.nsmallest(3, heap), heapq.nlargest(2, keys, key=lambda k: k % 0.3)


def case_merge(keys):
    one, other = (sorted(part, key=lambda k: int(k * 3)) for part in (keys[:7], keys[7:]))
    return list(heapq.merge(one, other, key=lambda k: int(k * 3)))


def case_deque(keys):
    queue, window = deque(range(3)), deque(maxlen=3)
    for digit in digits(keys) * 3:
        queue.appendleft(digit) if digit % 2 else queue.append(digit)
        window.append(queue.popleft() if digit > 7 else digit)
    queue.rotate(5)
    queue.rotate(-2)
    queue.extendleft([1, 2])
    queue[3] = queue.pop()
    queue.remove(queue[4])
    queue.insert(2, 9)
    queue.reverse()
    return queue, window, queue[-1], 5 in queue


def case_bisect(keys):
    items, pairs = [], []
    for at, digit in enumerate(digits(keys)):
        bisect.insort(items, digit)
        bisect.insort_left(pairs, (digit, at), key=lambda pair: pair[0])
    return items, pairs, bisect.bisect_left(items, 4), bisect.bisect(items, 4.0, 2, 14)


def case_copies(keys):
    plan = {0: [[1], [2, 3]], 1: [digits(keys)]}
    deep, shallow = copy.deepcopy(plan), copy.copy(plan)
    plan[0][1].append(4)
    plan[2] = []
    return plan, deep, shallow
