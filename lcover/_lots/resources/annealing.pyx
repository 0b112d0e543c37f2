"""Simulated annealing over the setups of items with linear prices that share one resource.

Once the setups are chosen, the best quantities are a least-cost flow of load between periods: an
item moves load from one of its lots to the next or the last. Each period has a `dual` price, and

    every lot is made where price + dual is least, and `booked` use has `dual` as its slope.

A move changes some setups and keeps that invariant, which leaves an `excess` of load over booked
use. Shortest paths carry it off. Meanwhile `value`, the Lagrangian, rises to the new cost, so most
moves are refused long before their flow is complete.

Quantities are in units of use. The last period is a root with a dual of 0. What an item needs
there is free, and making it earlier instead is buying a surplus.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from ..._base.watch cimport Watch, tick

import numpy as np

cdef enum:
    HINGES = 3  # a period's use costs a rate under the first edge, and one over each of the others
    BOOKING = -1  # in place of an item, for an arc to or from the root that changes booked use


cdef struct Cell:
    double need, setup, price, setup_use  # `price` includes holding to the end
    double lot, stock
    bint open


cdef struct Period:
    double edge[HINGES]
    double rate[HINGES]
    double dual, booked, excess


cdef struct Label:
    double distance, room
    Py_ssize_t source, item
    bint settled


@cython.final
cdef class Annealer:
    """`cells` is items by periods by (need, setup, price, setup use), with the root's period.

    `hinges` is periods by edges and rates. Every need must have an open period in time.
    """

    cdef Cell* cells
    cdef Cell* old_cells      # the rows of the items that this move has `touched`
    cdef Period* periods
    cdef Period* old_periods
    cdef Label* labels
    cdef Py_ssize_t[::1] touched
    cdef unsigned char[::1] is_touched
    cdef double[::1] cheapest
    cdef Py_ssize_t n, width, n_touched
    cdef double value, tiny, tie, forbidden
    cdef uint64_t state
    cdef list memory
    cdef readonly long long work

    def __init__(self, const double[:, :, :] cells, const double[:, :, :] hinges, double forbidden):
        """A rate of `forbidden` stands for a hard limit."""
        cdef Py_ssize_t i, t, k
        self.n, self.width, self.forbidden = cells.shape[0], cells.shape[1], forbidden
        self.memory = []
        self.cells = <Cell*>self.allocate(2 * self.n * self.width * sizeof(Cell))
        self.periods = <Period*>self.allocate(2 * self.width * sizeof(Period))
        self.labels = <Label*>self.allocate(self.width * sizeof(Label))
        self.old_cells = self.cells + self.n * self.width
        self.old_periods = self.periods + self.width
        self.touched, self.is_touched = np.zeros(self.n, np.intp), np.zeros(self.n, np.uint8)
        self.cheapest = np.zeros(self.width)
        self.tiny, self.tie = 1e-12 * np.sum(cells[:, :, 0]), 1e-11 * forbidden
        for t in range(self.width):
            for i in range(self.n):
                self.row(i)[t] = Cell(
                    cells[i, t, 0], cells[i, t, 1], cells[i, t, 2], cells[i, t, 3], 0, 0, False
                )
        for t in range(self.width - 1):
            for k in range(HINGES):
                self.periods[t].edge[k], self.periods[t].rate[k] = hinges[t, 0, k], hinges[t, 1, k]
            self.periods[t].booked, self.periods[t].excess = hinges[t, 0, 0], -hinges[t, 0, 0]

    cdef void* allocate(self, Py_ssize_t size) except NULL:
        cdef double[::1] block = np.zeros(size // sizeof(double) + 1)
        self.memory.append(block)
        return &block[0]

    def run(
        self, const unsigned char[:, :] setups, long long moves, double hot, double cold,
        uint64_t seed, Watch watch,
    ):
        """The best lots met, or None if `setups` leave a need unmet. Call it once."""
        cdef Py_ssize_t i, t
        cdef double best = INFINITY, score, old, heat = hot
        cdef double cooling = (cold / hot) ** (1.0 / max(moves, 1))
        cdef long long move, counted = 0
        result = np.zeros((self.n, self.width))
        cdef double[:, ::1] lots = result
        self.state = seed
        for i in range(self.n):
            for t in range(self.width):
                self.switch(i, t, t == self.width - 1 or setups[i, t])
        with nogil:
            for move in range(moves + 1):
                old, heat = self.value, heat * cooling
                if move:
                    self.propose()
                if not self.settle(old - heat * log(self.uniform()) if move else INFINITY):
                    if not move:
                        break
                    self.undo(old)
                elif self.value < best:
                    score = self.value + 1000 * self.forbidden * self.violation()
                    if score < best:
                        best = score
                        for i in range(self.n):
                            for t in range(self.width):
                                lots[i, t] = self.row(i)[t].lot
                while self.n_touched:
                    self.n_touched -= 1
                    self.is_touched[self.touched[self.n_touched]] = False
                if tick(watch, self.work - counted + 1):
                    break
                counted = self.work
        result[result <= self.tiny] = 0
        return result[:, :self.width - 1] if best < INFINITY else None

    cdef inline Cell* row(self, Py_ssize_t i) noexcept nogil:
        return self.cells + i * self.width

    cdef inline double uniform(self) noexcept nogil:
        """Strictly between 0 and 1, from the high bits of Knuth's linear congruence."""
        self.state = self.state * 6364136223846793005ULL + 1442695040888963407ULL
        return (<double><long long>(self.state >> 32) + 0.5) / 4294967296.0

    cdef inline Py_ssize_t below(self, Py_ssize_t count) noexcept nogil:
        return <Py_ssize_t>(self.uniform() * count)

    cdef void propose(self) noexcept nogil:
        cdef Py_ssize_t last = self.width - 1, i = self.below(self.n), j = self.below(self.n)
        cdef Py_ssize_t t = self.below(last), step = 2 * self.below(2) - 1, s
        cdef double kind = self.uniform()
        cdef bint was
        if kind < 0.15:
            self.switch(i, t, not self.row(i)[t].open)
        elif kind < 0.35:  # two items trade their setups over some periods
            for s in range(t, min(last, t + 2 + self.below(1 + self.below(last)))):
                was = self.row(i)[s].open
                self.switch(i, s, self.row(j)[s].open)
                self.switch(j, s, was)
        elif kind < 0.55:  # a run of setups slides by one period
            for _ in range(2 + self.below(8)):
                if 0 <= t + step < last:
                    self.switch(i, t, self.row(i)[t + step].open)
                    t += step
            self.switch(i, t, self.below(3) == 0)
        else:  # a setup moves, and may push on one of another item
            while t and not self.row(i)[t].open:
                t -= 1
            for _ in range(1 + self.below(3)):
                s = t + step * (1 + (self.below(5) == 0))
                if not 0 <= s < last:
                    break
                self.switch(i, t, False)
                self.switch(i, s, True)
                for _ in range(self.n):
                    j = j + 1 if j + 1 < self.n else 0
                    if j != i and self.row(j)[s].open:
                        break
                i, t, step = j, s, -step if self.below(3) else step

    cdef inline void touch(self, Py_ssize_t i) noexcept nogil:
        if not self.is_touched[i]:
            if not self.n_touched:
                memcpy(self.old_periods, self.periods, self.width * sizeof(Period))
            memcpy(self.old_cells + i * self.width, self.row(i), self.width * sizeof(Cell))
            self.is_touched[i], self.touched[self.n_touched] = True, i
            self.n_touched += 1

    cdef void undo(self, double value) noexcept nogil:
        cdef Py_ssize_t k, i
        self.value = value
        if self.n_touched:
            memcpy(self.periods, self.old_periods, self.width * sizeof(Period))
        for k in range(self.n_touched):
            i = self.touched[k]
            memcpy(self.row(i), self.old_cells + i * self.width, self.width * sizeof(Cell))

    cdef inline void switch(self, Py_ssize_t i, Py_ssize_t t, bint open) noexcept nogil:
        cdef Cell* cell = self.row(i) + t
        cdef double sign = 1 if open else -1
        if cell.open != open and cell.setup < INFINITY:
            self.touch(i)
            cell.open = open
            self.value += sign * (cell.setup + self.periods[t].dual * cell.setup_use)
            self.periods[t].excess += sign * cell.setup_use

    cdef bint settle(self, double limit) noexcept nogil:
        """Find the best quantities for the new setups, unless they cost over `limit`."""
        cdef Py_ssize_t k, i, t
        cdef bint idle = self.n_touched > 0
        for k in range(self.n_touched):
            if not self.refit(self.touched[k]):
                return False
        while idle:
            if not self.balance(limit):
                return False
            idle = False
            for k in range(self.n_touched):
                i = self.touched[k]
                for t in range(self.width - 1):
                    if self.row(i)[t].open and self.row(i)[t].lot <= self.tiny:
                        self.switch(i, t, False)
                        idle = True
                        if not self.refit(i):
                            return False
        return True

    cdef bint refit(self, Py_ssize_t i) noexcept nogil:
        """Make each need where it is cheapest. Ties keep their stock. False if one is unmet."""
        cdef Cell* row = self.row(i)
        cdef double least = INFINITY, kept = 0, price, wanted
        cdef Py_ssize_t t
        self.work += 4 * self.width
        for t in range(self.width):
            self.cheapest[t] = least
            if row[t].open:
                least = min(least, row[t].price + self.periods[t].dual)
        for t in range(self.width - 1, -1, -1):
            price, wanted = row[t].price + self.periods[t].dual, kept + row[t].need
            row[t].stock, kept = kept, wanted
            if row[t].open and price <= self.cheapest[t] + self.tie:
                kept = 0 if price < self.cheapest[t] - self.tie else min(row[t - 1].stock, wanted)
            self.value += price * (wanted - kept - row[t].lot)
            self.periods[t].excess += wanted - kept - row[t].lot
            row[t].lot = wanted - kept
        return kept == 0

    cdef bint balance(self, double limit) noexcept nogil:
        """Successive shortest paths, by Dijkstra's method from all periods with an excess."""
        cdef Py_ssize_t root = self.width - 1, t, at
        cdef Label* labels = self.labels
        cdef Period* periods = self.periods
        cdef double total, distance
        for _ in range(8 * self.n * self.width):  # rounding must not make it endless
            total = periods[root].excess = 0
            for t in range(self.width):
                if t < root:
                    periods[root].excess -= periods[t].excess
                labels[t] = Label(INFINITY, INFINITY, -1, BOOKING, False)
                if periods[t].excess > self.tiny:
                    labels[t].distance, total = 0, total + periods[t].excess
            if total == 0:
                return self.value <= limit
            while True:
                at, distance = -1, INFINITY
                for t in range(self.width):
                    if labels[t].distance < distance and not labels[t].settled:
                        at, distance = t, labels[t].distance
                if at < 0 or self.value + distance * total > limit:
                    return False
                if periods[at].excess < -self.tiny / self.width:
                    break
                self.scan(at)
            self.value += distance * total
            for t in range(self.width):
                periods[t].dual += min(labels[root].distance, distance)
                periods[t].dual -= min(labels[t].distance, distance)
            periods[root].dual = 0
            self.augment(at)
        return False

    cdef inline void relax(
        self, Py_ssize_t source, Py_ssize_t t, Py_ssize_t item, double cost, double room
    ) noexcept nogil:
        cost = self.labels[source].distance + max(
            0.0, cost + self.periods[t].dual - self.periods[source].dual
        )
        if cost < self.labels[t].distance:
            self.labels[t] = Label(cost, room, source, item, False)

    cdef inline void book(self, Py_ssize_t t, double sign) noexcept nogil:
        """The arc that raises or lowers a period's booked use, as far as the next edge."""
        cdef Period* period = self.periods + t
        cdef double slope = -period.rate[0], room = INFINITY, ahead
        cdef Py_ssize_t k, root = self.width - 1
        for k in range(HINGES):
            ahead = sign * (period.edge[k] - period.booked)
            if ahead > self.tiny:
                room = min(room, ahead)
            if (ahead > self.tiny) == (sign < 0):
                slope += period.rate[k]
        self.relax(t if sign > 0 else root, root if sign > 0 else t, BOOKING, sign * slope, room)

    cdef void scan(self, Py_ssize_t at) noexcept nogil:
        """Relax the arcs out of a period. An empty lot is passed over as well as reached."""
        cdef Py_ssize_t i, t, root = self.width - 1
        cdef Cell* row
        cdef double lot, stock
        self.labels[at].settled = True
        self.work += self.width + 3 * self.n
        if at < root:
            self.book(at, 1)
        else:
            for t in range(root):
                self.book(t, -1)
        for i in range(self.n):
            row = self.row(i)
            if row[at].lot <= self.tiny:
                continue
            lot = INFINITY if self.labels[at].item == i else row[at].lot
            for t in range(at - 1, -1, -1):
                if row[t].open:
                    self.relax(at, t, i, row[t].price - row[at].price, lot)
                    if row[t].lot > self.tiny:
                        break
            for t in range(at + 1, self.width):
                if row[t].open:
                    stock = row[t - 1].stock
                    if stock > self.tiny:
                        self.relax(at, t, i, row[t].price - row[at].price, min(lot, stock))
                    if row[t].lot > self.tiny:
                        break

    cdef void augment(self, Py_ssize_t sink) noexcept nogil:
        cdef Py_ssize_t at = sink, source, t
        cdef double amount = -self.periods[sink].excess
        cdef Cell* row
        while self.labels[at].source >= 0:
            amount, at = min(amount, self.labels[at].room), self.labels[at].source
        amount = min(amount, self.periods[at].excess)
        self.periods[at].excess -= amount
        self.periods[sink].excess += amount
        at = sink
        while self.labels[at].source >= 0:
            source = self.labels[at].source
            if self.labels[at].item == BOOKING:
                self.periods[min(source, at)].booked += amount if source < at else -amount
            else:
                self.touch(self.labels[at].item)
                row = self.row(self.labels[at].item)
                row[source].lot -= amount
                row[at].lot += amount
                for t in range(min(source, at), max(source, at)):
                    row[t].stock += amount if at < source else -amount
            at = source

    cdef double violation(self) noexcept nogil:
        cdef double total = 0, beyond
        cdef Py_ssize_t t, k
        for t in range(self.width - 1):
            for k in range(HINGES):
                beyond = (self.periods[t].booked - self.periods[t].edge[k]) * (1 if k else -1)
                if beyond > self.tiny and self.periods[t].rate[k] >= self.forbidden:
                    total += beyond
        return total
