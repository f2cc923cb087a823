"""Decoders as a user would write them, with no local search.

The rivals live in an environment of their own, so this file imports nothing of ours.
"""

import math

import numpy as np


def tour_length(order, distance):
    length = 0
    for at in range(len(order)):
        length += distance[order[at - 1], order[at]]
    return length


def flow_makespan(order, times):
    free_at = np.zeros(times.shape[1], np.int64)
    for job in order:
        done = 0
        for machine in range(len(free_at)):
            done = max(done, free_at[machine]) + times[job, machine]
            free_at[machine] = done
    return free_at[-1]


def assignment_cost(order, flow, distance):
    cost = 0
    for first in range(len(order)):
        for second in range(len(order)):
            cost += flow[first, second] * distance[order[first], order[second]]
    return cost


def job_makespan(order, machines, times):
    """Each of a job's genes stands for its next operation."""
    jobs, steps = times.shape
    done, job_free = np.zeros(jobs, np.int64), np.zeros(jobs, np.int64)
    machine_free = np.zeros(steps, np.int64)
    for gene in order:
        job = gene // steps
        machine = machines[job, done[job]]
        end = max(job_free[job], machine_free[machine]) + times[job, done[job]]
        job_free[job] = machine_free[machine] = end
        done[job] += 1
    return job_free.max()


def lost_profit(order, profits, weights, capacities):
    """The negative of the profit, so that all of these are minimised."""
    profit, room = 0, capacities.copy()
    for item in order:
        fits = True
        for limit in range(len(room)):
            if weights[item, limit] > room[limit]:
                fits = False
                break
        if fits:
            profit += profits[item]
            for limit in range(len(room)):
                room[limit] -= weights[item, limit]
    return -profit


def cover_cost(keys, costs, starts, rows, penalties):
    """A key above a half takes a column. A row that is left costs more than its cheapest column."""
    cost, unpaid = 0, penalties.copy()
    for column in range(len(keys)):
        if keys[column] > 0.5:
            cost += costs[column]
            for at in range(starts[column], starts[column + 1]):
                unpaid[rows[at]] = 0
    return cost + unpaid.sum()


def tour_of_keys(keys, distance):
    return tour_length(np.argsort(keys), distance)


def agents_cost(keys, costs, needs, capacity):
    """Generalised assignment: each key chooses a task's agent, and an overload has a price."""
    cost, loads = 0, np.zeros(costs.shape[1], np.int64)
    for task in range(len(keys)):
        agent = int(keys[task] * len(loads))
        cost += costs[task, agent]
        loads[agent] += needs[task, agent]
    return cost + 10 * np.maximum(loads - capacity, 0).sum()


def rastrigin(keys, optimum):
    value = 0.0
    for at in range(len(keys)):
        x = 10.24 * (keys[at] - optimum[at])
        value += x * x + 10 - 10 * math.cos(2 * math.pi * x)
    return value


def rosenbrock(keys, optimum):
    value = 0.0
    for at in range(1, len(keys)):
        x, y = 1 + 10 * (keys[at - 1] - optimum[at - 1]), 1 + 10 * (keys[at] - optimum[at])
        value += 100 * (y - x * x) ** 2 + (1 - x) ** 2
    return value
