import numpy as np

from . import digits

_random = np.random.default_rng(3)
MATRIX = _random.integers(-9, 10, (4, 4))
POINTS = _random.random((16, 2))
CUBE = _random.random((2, 3, 4))
FLAGS = _random.random(16) < 0.5


def case_arithmetic(keys):
    whole = (keys * 10).astype(int) - 4
    return (
        (-keys + 1) * keys / 3 - keys**2 + keys**0.5 + 2**keys,
        (whole // 3, whole % -3, whole**2, abs(whole), whole << 1 ^ 5, ~whole, keys // 0.3),
        ((keys > 0.5) & ~FLAGS | (whole == 0), FLAGS + FLAGS, FLAGS * whole, [1] * 16 - keys),
    )


def case_broadcasting(keys):
    square, short = keys.reshape(4, 4), keys[: int(keys[0] * 2) * 3 + 1]
    apart = POINTS[:3, None, :] - POINTS[None, :4]
    return square * MATRIX[0] + MATRIX[:, :1], apart, CUBE * keys[:4], short + square


def case_in_place(keys):
    own, table = keys.copy(), np.zeros((4, 4))
    same = own
    own += own[::-1]
    own[1:] -= own[:-1]
    own *= 2
    table += keys[:4]
    table[1] /= 2
    table.T[2] = keys[4:8]
    table[:] = table.T
    return same, table, own + changed(own)


def changed(array):
    array[0] = 100
    return 1


def case_an_expression_is_read_before_a_later_change(keys):
    own = keys.copy()
    return (own * 2) + changed(own)


def case_index_arrays(keys):
    picks, own = np.array(digits(keys)) % 4 - 1, MATRIX.copy()
    read = MATRIX[picks], MATRIX[:, picks], MATRIX[picks[:-1], picks[1:]], CUBE[1, :, [0, 2]]
    own[picks, 0] += 1
    own[[0, 1]] = own[[1, 0]]
    return read, own, MATRIX[np.ix_(picks[:2], [3, 0, 1])], CUBE[..., -1], keys[picks.reshape(4, 4)]


def case_masks(keys):
    own, table = keys.copy(), MATRIX * keys[:4]
    own[own < 0.3] = 0
    own[FLAGS] += keys[FLAGS]
    table[table < 0] *= -2
    chosen = table[keys[:4] > 0.5], table[:, keys[4:8] > 0.5], table[table > 3]
    return own, table, chosen, np.where(keys > 0.5), np.argwhere(table > 3), np.nonzero(MATRIX)


def case_functions(keys):
    return (
        np.where(FLAGS, keys, -1),
        (np.clip(keys, 0.2, 0.7), keys.clip(max=0.5), np.minimum(keys, 0.5), np.maximum(2, 1.5)),
        (np.exp(keys), np.log1p(keys), np.hypot(keys, 2), np.arctan2(keys, 1), np.sign(keys - 0.5)),
        (np.floor(keys * 9), np.ceil(keys * 9), np.round(keys, 2), np.rint(keys * 9)),
        (np.logical_not(FLAGS), np.isclose(keys, 0.5, atol=0.2), np.isin(digits(keys), [1, 2, 3])),
        np.divide(1, keys, out=np.zeros(16), where=keys > 0.5),
    )


def case_reductions(keys):
    cube = CUBE * keys[:4]
    return (
        (cube.sum(), cube.sum(axis=1), np.sum(cube, axis=(0, 2)), cube.prod(-1), FLAGS.sum()),
        (cube.min(0), cube.max(), cube.max(axis=2, keepdims=True), cube.argmin(), cube.argmax(1)),
        (cube.mean(), cube.mean(axis=0), keys.std(), cube.var(axis=1, ddof=1), np.ptp(keys)),
        ((cube > 0.5).any(axis=2), np.all(cube > 0.01), np.count_nonzero(cube > 0.2, axis=0)),
        (np.linalg.norm(keys), np.linalg.norm(cube, axis=2), np.linalg.norm(keys, 1)),
        (np.median(keys), np.percentile(keys, 30), np.average(keys, weights=POINTS[:, 0])),
        (np.sum([1, 2.5]), np.mean(digits(keys)), np.argmax(digits(keys)), sum(cube), max(keys)),
    )


def case_nan_wins_in_numpy(keys):
    own = np.where(keys > 0.9, np.nan, keys)
    extremes = np.array([own.min(), own.max(), np.maximum(own, 0.5)[3]])
    return np.nan_to_num(extremes, nan=5), own.argmin(), own.argmax(), own.argsort(kind="stable")


def case_products(keys):
    square = keys.reshape(4, -1)
    products = keys @ keys, MATRIX @ keys[:4], keys[:4] @ MATRIX, square.dot(MATRIX.T)
    summed = np.einsum("ijk,lk->li", CUBE, square), np.einsum("ii", square)
    return products, summed, np.dot(digits(keys), FLAGS), np.outer(keys[:2], keys), np.trace(square)


def case_running(keys):
    square = keys.reshape(4, 4)
    loads = np.zeros(10)
    np.add.at(loads, digits(keys), keys)
    return (
        (np.cumsum(keys), FLAGS.cumsum(), square.cumsum(axis=1), np.cumprod(square, 0), loads),
        (np.diff(keys), np.diff(square, axis=0), np.diff(keys, prepend=0)),
        (np.maximum.accumulate(keys), np.add.reduce(square), np.subtract.outer(keys[:2], keys[:3])),
    )


def case_joining(keys):
    square, whole = keys.reshape(4, 4), np.array(digits(keys))
    return (
        (np.concatenate(([0], whole, [0])), np.concatenate([keys[:2], whole]), np.append(whole, 1)),
        (np.concatenate((square, MATRIX), axis=1), np.vstack([keys, whole]), np.hstack((keys, 1))),
        (np.stack([keys, keys], axis=1), np.column_stack((keys, whole)), np.insert(whole, 2, 7)),
        (np.tile(whole[:2], 3), np.repeat(keys[:3], whole[:3]), np.delete(keys, whole[0])),
        (np.split(keys, [3, 5]), np.array_split(whole, 3), np.r_[0, whole, 1.5]),
    )


def case_shapes(keys):
    square = keys.copy().reshape(4, 4)
    square.ravel()[0] = 9
    square.T.ravel()[1] = 8
    square.flatten()[2] = 7
    rows, columns = square.shape
    return (
        (square, square.T, CUBE.transpose(1, 0, 2), square[::2].reshape(-1), square.size, rows),
        (np.roll(keys, 3), np.roll(square, -1, axis=1), np.roll(square, 5), np.flip(square, 0)),
        (np.triu(square, 1), np.diag(square), np.diag(keys[:columns]), square.tolist()),
        (np.unravel_index(square.argmin(), square.shape), square[np.triu_indices(4, 1)]),
    )


def case_making(keys):
    count, steps = int(keys[0] * 5), np.array([], int)
    for digit in digits(keys)[:count]:
        steps = np.append(steps, digit)
    nested = np.array([[at, key] for at, key in enumerate(keys)])
    return (
        (np.zeros(count), np.ones((2, count), bool), np.full(3, keys[0]), np.eye(3), steps, nested),
        (np.arange(count, 9, 2), np.arange(0, 1, 0.3), np.linspace(0, keys[0], 4)),
        (np.zeros_like(MATRIX), np.full_like(keys, 2), np.array([keys[:2], keys[2:4]])),
        (np.array([(1, 2), (3, 4)], dtype=np.float32) / 4, np.fromiter(iter(keys), float)),
        (np.array([k for k in keys if k > 2]).size, np.iinfo(np.int16).max, keys[0].item()),
    )


def case_sorting_and_searching(keys):
    whole, square, own = np.array(digits(keys)), keys.reshape(4, 4), keys.copy()
    own.sort()
    assert sorted(range(16), key=keys.__getitem__) == keys.argsort().tolist()
    return (
        (np.argsort(-keys), np.argsort(whole, kind="stable"), square.argsort(axis=0), own),
        (np.sort(square), np.lexsort((keys, whole)), np.searchsorted(own, [0.2, 0.5], "right")),
        (np.unique(whole, return_counts=True), np.bincount(whole, keys, 12), np.bincount(whole)),
        (np.digitize(keys, [0.3, 0.6]), np.setdiff1d(np.arange(10), whole), 3 in whole),
        (np.take_along_axis(square, square.argsort(), 1), np.interp(keys, [0.2, 0.8], [1, 3])),
    )


def case_stacking_what_differs_in_depth(keys):
    return np.vstack([MATRIX, keys[:4]]), np.hstack([keys[0], keys[2:5], 1])


def case_astype_without_a_copy(keys):
    own = keys.copy()
    own.astype(float, copy=False)[0] = 2
    own.astype(int, copy=False)[1] = 3
    return own


def case_gaps_choices_and_padding(keys):
    gaps = np.where(keys < 0.5, np.nan, keys).reshape(4, 4)
    gaps[:, 0] = keys[:4]
    return (
        (np.nanmin(gaps), np.nanmax(gaps, axis=1), np.nanmean(gaps, 1)),
        np.select([keys < 0.3, keys < 0.6], [keys, 2], default=-1),
        (np.pad(keys, 2), np.pad(MATRIX, ((0, 1), (2, 0)), constant_values=7)),
        [row * x + column for (row, column), x in np.ndenumerate(MATRIX)],
        list(np.ndindex(2, 3)),
    )
