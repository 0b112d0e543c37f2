"""One set's cost function from its parts', keeping only the states that can be near the best.

    F_k(t) = min over a of F_(k-1)(t - a) + f_k(a)

Parts join in rising order of the rate at which their reduced cost grows, and the rest stand at
their least, as in the core algorithms for knapsacks. A state is dropped if even the lowest rate
still to come cannot bring it within the set's limits at a low enough reduced cost.

A root needs only its best state. If its states multiply from the first steps, as in a subset
sum, they are set aside and a second list is begun, and the two meet in the middle.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log2
from libc.stdint cimport INT64_MAX, int64_t
from libc.stdlib cimport free, realloc

from ..._base.watch cimport tick
from .parts cimport (
    DOWN,
    UP,
    Part,
    least_reduced,
    next_batch,
    next_bundle,
    nth_least,
    reduced,
    scale,
    stays,
)
from .pieces cimport (
    Piece,
    Pieces,
    State,
    clipped,
    drop_dominated,
    evaluate,
    extend,
    finish,
    gather,
    push,
    release,
    release_gatherer,
    reserve,
    same_value,
    split,
    swap,
    value_at,
)

cdef enum:
    FIRST_BATCH = 16
    FAR = 24  # steps from the aim, beyond which a thinned merge need keep no choice of states
    STEPS_TO_MEET = 8  # that a thinned second half may take


cdef inline int64_t clamp(int64_t total, int64_t low, int64_t high) noexcept nogil:
    return max(low, min(total, high))


cdef void* resized(void* memory, size_t size) except NULL nogil:
    cdef void* moved = realloc(memory, size)
    if moved == NULL:
        with gil:
            raise MemoryError
    return moved


cdef int too_large() except -1 with gil:
    raise OverflowError


@cython.final
cdef class Merger:
    """`clear` it and `add` the parts, then `solve` or `trace`. Those return 1 if late."""

    cdef void close(self) noexcept:
        free(self.queue.at)
        free(self.numbers)
        free(self.steps)
        self.queue.at, self.numbers, self.steps = NULL, NULL, NULL
        self.queue.capacity = self.numbers_capacity = 0
        release_gatherer(&self.gatherer)
        release(&self.states)
        release(&self.current)
        release(&self.chosen)
        release(&self.bundle)
        release(&self.history)
        release(&self.half.states)
        release(&self.half.reaching)

    cdef void clear(self) noexcept nogil:
        self.queue.count, self.origin = 0, State(0, 0)

    cdef Part* next_part(self) except NULL nogil:
        """Room for a part, which joins the queue on `add`."""
        if self.queue.count == self.queue.capacity:
            self.queue.capacity = 2 * self.queue.capacity + 16
            self.queue.at = <Part*>resized(self.queue.at, self.queue.capacity * sizeof(Part))
            self.steps = <Step*>resized(self.steps, self.queue.capacity * sizeof(Step))
        return &self.queue.at[self.queue.count]

    cdef int add(self) except -1 nogil:
        self.origin.total += self.queue.at[self.queue.count].least.total
        self.origin.value += self.queue.at[self.queue.count].least.value
        self.queue.count += 1
        return too_large() if self.origin.total >> 61 else 0

    cdef double* scratch(self, int64_t count) except NULL nogil:
        if count >= self.numbers_capacity:
            self.numbers_capacity = 2 * count + 16
            self.numbers = <double*>resized(self.numbers, self.numbers_capacity * sizeof(double))
        return self.numbers

    cdef inline double rest_value(self) noexcept nogil:
        """The cost of the parts that still stand at their least."""
        return self.origin.value - self.merged.value

    cdef inline int64_t aim(self) noexcept nogil:
        """The total at which the merged parts would just meet the binding limit."""
        return self.binding - (self.origin.total - self.merged.total) - self.half.middle

    cdef inline double limit(self) noexcept nogil:
        """States of this reduced cost or more are not wanted."""
        return self.best_reduced + self.request.window

    cdef inline double correction(self, int64_t total) noexcept nogil:
        """The least reduced cost that it takes to end within the limits, from this total."""
        cdef int64_t lower = self.request.lower, upper = self.request.upper
        cdef int64_t inside = clamp(total, lower, upper)
        cdef double cost = 0
        if inside > self.binding:
            cost = min(self.fall, self.multiplier) * <double>(inside - self.binding)
        elif inside < self.binding:
            cost = min(self.rise, -self.multiplier) * <double>(self.binding - inside)
        if total < lower:
            cost += self.rise * <double>(lower - total)
        elif total > upper:
            cost += self.fall * <double>(total - upper)
        return cost

    cdef int solve(self, const Request* request) except -1 nogil:
        """Leaves the set's function in `states`. It is empty if no state was found."""
        cdef int64_t i, rest
        cdef Piece piece
        self.request, self.tracing = request[0], False
        if self.merge():
            return 1
        rest = self.origin.total - self.merged.total
        self.states.count = 0
        if self.best.value == INFINITY:  # nothing was found, or nothing that beats the incumbent
            return 0
        for i in range(self.current.count if request.window > 0 else 0):
            piece = clipped(&self.current.at[i], request.lower - rest, request.upper - rest)
            if piece.low <= piece.high:
                piece.value += self.rest_value()
                piece.low, piece.high = piece.low + rest, piece.high + rest
                push(&self.states, piece)
        cdef double kept = evaluate(&self.states, self.best.total)
        if self.best.value < kept and not same_value(kept, self.best.value):
            piece = Piece(self.best.total, self.best.total, self.best.value, 0)
            self.chosen.count = 0
            push(&self.chosen, piece)
            gather(&self.gatherer, &self.states, Piece(0, 0, 0, 0))
            gather(&self.gatherer, &self.chosen, Piece(0, 0, 0, 0))
            finish(&self.gatherer, &self.states)
        return 0

    cdef int begin(self) except -1 nogil:
        cdef const Request* request = &self.request
        self.multiplier = request.price - request.parent_price
        self.binding = request.lower if self.multiplier >= 0 else request.upper
        self.dual_bound = self.origin.value
        self.dual_bound += request.price * <double>(self.binding - self.origin.total)
        self.best, self.best_reduced = State(0, INFINITY), request.incumbent - self.dual_bound
        self.merged, self.thinned, self.patience = State(0, 0), False, request.beam
        self.queue.start, self.queue.end = 0, self.queue.count
        self.queue.price, self.queue.dropped = request.price, INFINITY
        self.queue.balancing[DOWN], self.queue.balancing[UP] = -INFINITY, INFINITY
        self.half.step = self.half.middle = 0
        self.half.wanted = 0
        self.gatherer.depth = self.current.count = self.step = 0
        push(&self.current, Piece(0, 0, 0, 0))
        self.note_best()
        return 0

    cdef int merge(self) except -1 nogil:
        cdef int64_t size = FIRST_BATCH, stop, copies
        cdef Part* part
        self.begin()
        if self.tracing and self.arrived():
            return 0
        while True:
            tick(self.watch, 4 * (self.queue.end - self.queue.start))
            stop = next_batch(&self.queue, self.limit(), size, self.scratch(self.queue.count))
            self.take_rates(stop)
            if self.queue.start == 0:
                self.prune()
            while self.queue.start < stop:
                part = &self.queue.at[self.queue.start]
                if not self.current.count or self.gives_up():
                    return 0
                if stays(&self.queue, part, self.limit()):
                    self.queue.start += 1
                    continue
                copies = next_bundle(&self.queue, stop, self.limit(), &self.bundle)
                if not self.half.step:
                    self.rise, self.fall = part[copies - 1].rise, part[copies - 1].fall
                if self.tracing:
                    self.remember(copies)
                if self.absorb(State(copies * part.least.total, copies * part.least.value)):
                    return 1
                self.step, self.queue.start = self.step + copies, self.queue.start + copies
                if self.tracing and self.arrived():
                    return 0
                # The first part is pruned already, if only by itself, and the next sifts it again.
                if not (
                    self.step == 1 and self.best_reduced <= 0 and self.queue.start < stop
                    and part[1].jump < self.limit()
                ):
                    self.note_best()
                    self.prune()
                    self.narrow()
            if stop == self.queue.end:
                return 0
            size *= 4

    cdef void take_rates(self, int64_t stop) noexcept nogil:
        """Each part of the batch gives up its own rates for the least of the parts after it."""
        cdef double rise = INFINITY, fall = INFINITY, own_rise, own_fall
        cdef Part* part
        cdef int64_t k
        for k in range(self.queue.end - 1, self.queue.start - 1, -1):
            part = &self.queue.at[k]
            own_rise, own_fall = part.rise, part.fall
            if k < stop:
                part.rise, part.fall = rise, fall
            rise, fall = min(rise, own_rise), min(fall, own_fall)
        if not self.half.step:
            self.rise, self.fall = rise, fall

    cdef bint gives_up(self) noexcept nogil:
        """Whether the plan is good enough, or a wider beam would use the time better."""
        cdef int64_t i
        if self.best.value > self.request.enough and not (self.thinned and self.patience < 0):
            return False
        for i in range(self.current.count):
            self.queue.dropped = min(self.queue.dropped, self.bound(&self.current.at[i]))
        return True

    cdef int absorb(self, State least) except -1 nogil:
        """Convolve `current` with `bundle`, leaving out the pairs of pieces that are hopeless."""
        cdef const Pieces* larger = &self.current
        cdef const Pieces* smaller = &self.bundle
        cdef State larger_least = self.merged, smaller_least = least
        if larger.count < smaller.count:
            larger, smaller, larger_least, smaller_least = smaller, larger, least, self.merged
        self.merged.total += least.total
        self.merged.value += least.value
        cdef int64_t rest = self.origin.total - self.merged.total, i, j, nearest
        cdef double price = self.request.price, limit = self.limit(), own, bound
        cdef double dropped = INFINITY
        cdef const Piece* step
        cdef const Piece* piece
        cdef Pieces* chosen = &self.chosen
        for j in range(smaller.count):
            step = &smaller.at[j]
            own = least_reduced(step, smaller_least, price)
            if own >= limit:
                dropped = min(dropped, own)
                continue
            reserve(chosen, larger.count)
            chosen.count = 0
            for i in range(larger.count):
                piece = &larger.at[i]
                nearest = rest + clamp(
                    self.binding - rest, piece.low + step.low, piece.high + step.high
                )
                bound = own + least_reduced(piece, larger_least, price) + self.correction(nearest)
                if bound < limit:
                    chosen.at[chosen.count] = piece[0]
                    chosen.count += 1
                else:
                    dropped = min(dropped, bound)
            gather(&self.gatherer, chosen, step[0])
            if self.gatherer.depth and self.gatherer.pending[0].count > 4 * self.request.beam:
                self.thin(&self.gatherer.pending[0], 2 * self.request.beam)
            if tick(self.watch, 8 + 4 * larger.count):
                return 1
        self.queue.dropped = min(self.queue.dropped, dropped)
        return finish(&self.gatherer, &self.current)

    cdef inline double bound(self, const Piece* piece) noexcept nogil:
        """The least reduced cost in which a piece of the merged parts' function can end."""
        cdef int64_t rest = self.origin.total - self.merged.total
        cdef int64_t lower = self.request.lower - rest, upper = self.request.upper - rest
        cdef double least = self.bound_at(piece, piece.low, rest)
        if piece.low < piece.high:
            least = min(least, self.bound_at(piece, piece.high, rest))
            if piece.low < lower < piece.high:
                least = min(least, self.bound_at(piece, lower, rest))
            if piece.low < upper < piece.high:
                least = min(least, self.bound_at(piece, upper, rest))
        return least

    cdef inline double bound_at(
        self, const Piece* piece, int64_t total, int64_t rest
    ) noexcept nogil:
        cdef double own = reduced(piece, total, self.merged, self.request.price)
        return own + self.correction(total + rest)

    cdef void note_best(self) noexcept nogil:
        """Look for a better state among those that are within the limits as they stand."""
        cdef const Request* request = &self.request
        cdef int64_t rest = self.origin.total - self.merged.total, i, total
        cdef int64_t lower = request.lower - rest, upper = request.upper - rest
        cdef double value
        cdef Piece* piece
        cdef Piece spare = Piece(lower - upper, 0, 0, 0)
        cdef Pieces any_spare = Pieces(&spare, 1, 1)
        cdef State met
        if self.half.step:
            met = split(&self.half.reaching, &self.current, lower)
            value = met.value + self.rest_value()
            if value - self.dual_bound < self.best_reduced:
                total = split(&self.half.states, &any_spare, lower - met.total).total
                self.best = State(request.lower - total, value)
                self.best_reduced = value - self.dual_bound
            return
        for i in range(self.current.count):
            piece = &self.current.at[i]
            if piece.high >= lower and piece.low <= upper:
                total = piece.low if piece.slope >= request.parent_price else piece.high
                total = clamp(total, lower, upper)
                value = reduced(piece, total, self.merged, request.price)
                value += self.multiplier * <double>(total + rest - self.binding)
                if value < self.best_reduced:
                    self.best_reduced = value
                    self.best = State(total + rest, value_at(piece, total) + self.rest_value())

    cdef void prune(self) noexcept nogil:
        """Drop the states that are hopeless or dominated."""
        cdef Pieces* pieces = &self.current
        cdef double value, limit = self.limit(), dropped = self.queue.dropped
        cdef int64_t i, kept = 0
        cdef Piece* piece
        for i in range(pieces.count):
            piece = &pieces.at[i]
            if piece.low > self.request.upper:  # the parts still to come supply nothing below 0
                break
            piece.high = min(piece.high, self.request.upper)
            value = self.bound(piece)
            if value < limit:
                pieces.at[kept] = piece[0]
                kept += 1
            else:
                dropped = min(dropped, value)
        pieces.count, self.queue.dropped = kept, dropped
        if self.request.more_is_free and kept > 1:
            drop_dominated(pieces)

    cdef int narrow(self) except -1 nogil:
        """Bring `current` within the beam."""
        cdef int64_t beam = self.request.beam, count = self.current.count
        if not count:
            return 0
        cdef int64_t span = self.current.at[count - 1].high - self.current.at[0].low
        # Halves pay while the states nearly double at each step, and seldom share a total.
        if self.request.may_halve and count > beam and not (self.half.step or self.thinned):
            if self.step <= 3 * log2(beam) and span > 16 * count:
                return self.set_aside()
        # Where prices tie, the aim may lie many steps away, and those are not held against it.
        cdef int64_t stride = self.bundle.at[self.bundle.count - 1].high - self.bundle.at[0].low
        cdef double steps_away = (self.aim() - self.current.at[count - 1].high) / max(stride, 1.0)
        if self.half.wanted and self.thinned:
            steps_away = self.half.wanted - self.bound(&self.current.at[count // 2])
            steps_away /= self.queue.at[self.queue.start - 1].jump
        if not steps_away > 0 and (self.thinned or not self.half.step):
            self.patience -= 1
        return self.thin(&self.current, 1 if self.thinned and steps_away > FAR else beam)

    cdef int set_aside(self) except -1 nogil:
        """Make `current` the first half, and begin the second."""
        cdef Pieces* states = &self.half.states
        cdef int64_t i
        cdef double mean = 0
        swap(states, &self.current)
        for i in range(states.count):
            mean += least_reduced(&states.at[i], self.merged, self.request.price) / states.count
            states.at[i].low -= self.merged.total
            states.at[i].high -= self.merged.total
            states.at[i].value -= self.merged.value
        gather(&self.gatherer, states, Piece(self.request.lower - self.request.upper, 0, 0, 0))
        finish(&self.gatherer, &self.half.reaching)
        self.half.step, self.half.origin = self.step, self.merged.total
        self.half.middle = states.at[states.count // 2].low
        # An optimum costs at least the known bound, which is `enough` less the tolerance.
        self.half.wanted = self.request.enough + 2 * self.request.window - self.dual_bound
        self.half.wanted = max(self.half.wanted - mean, 0.0)
        self.merged, self.patience, self.current.count = State(0, 0), STEPS_TO_MEET, 0
        self.rise = self.fall = 0  # the first half may bring any state within the limits
        return push(&self.current, Piece(0, 0, 0, 0))

    cdef int thin(self, Pieces* pieces, int64_t most) except -1 nogil:
        """Keep the `most` pieces with the likeliest bounds: of equals, those nearest the aim."""
        if pieces.count <= most:
            return 0
        cdef int64_t count = pieces.count, aim = self.aim(), i
        cdef double* ranks = self.scratch(2 * count)
        cdef double nudge = max(1e-9 * fabs(self.request.price), 1e-200)
        cdef Piece* piece
        for i in range(count):
            piece = &pieces.at[i]
            ranks[i] = ranks[count + i] = fabs(self.bound(piece) - self.half.wanted) + nudge * fabs(
                <double>(clamp(aim, piece.low, piece.high) - aim)
            )
        cdef double limit = nth_least(ranks + count, count, most - 1)
        pieces.count, self.thinned = 0, True
        for i in range(count):
            if ranks[i] <= limit and pieces.count < 2 * most:
                pieces.at[pieces.count] = pieces.at[i]
                pieces.count += 1
            else:
                self.queue.dropped = min(self.queue.dropped, self.bound(&pieces.at[i]))
        return 0

    cdef void seek(self, const Request* request, State sought) noexcept nogil:
        """Prepare to `trace` a state of an earlier merge."""
        self.request, self.tracing, self.sought = request[0], True, sought
        self.last_step, self.found, self.found_in_half = INT64_MAX, State(0, INFINITY), 0
        self.n_moves = 0

    cdef int trace(self) except -1 nogil:
        """Repeat the merge until it makes that state, and undo its steps down to `last_step`.

        If the steps outgrow memory only the latest are kept, and the parts must be added and
        traced again. In the end, each of the first `n_moves` steps has its part's share.
        """
        self.first_kept = self.history.count = 0
        if self.merge():
            return 1
        if self.last_step == INT64_MAX:
            self.last_step, self.found_half_step = self.n_moves, self.half.step
        while self.last_step > self.first_kept:
            if self.last_step == self.found_half_step:
                self.found.total += self.found_in_half
            self.undo_step()
        return 0

    cdef int remember(self, int64_t copies) except -1 nogil:
        """Keep the function that a step starts from."""
        cdef const Part* part = &self.queue.at[self.queue.start]
        cdef Step* step = &self.steps[self.step + copies - 1]
        cdef int64_t k
        if self.history.count + self.current.count > self.most_pieces // 4:
            self.first_kept, self.history.count = self.step, 0
        for k in range(copies):
            self.steps[self.step + k].owner = part[k].owner
        step.start, step.count = self.history.count, self.current.count
        step.function, step.copies = part.function, copies
        return extend(&self.history, self.current.at, self.current.count)

    cdef int undo_step(self) except -1 nogil:
        """Take from `found` the shares of the last step's parts."""
        cdef Step step = self.steps[self.last_step - 1]
        cdef Pieces before = Pieces(self.history.at + step.start, step.count, 0)
        self.bundle.count = 0
        extend(&self.bundle, step.function.at, step.function.count)
        scale(&self.bundle, step.copies)
        cdef int64_t amount = split(&before, &self.bundle, self.found.total).total, share, k
        for k in range(step.copies):
            share, self.last_step = (amount + k) // step.copies, self.last_step - 1
            self.steps[self.last_step].share = State(share, evaluate(&step.function, share))
        self.found.total -= amount
        return 0

    cdef bint arrived(self) noexcept nogil:
        """Whether the trace needs no further step."""
        if self.last_step < INT64_MAX:
            return self.step == self.last_step
        cdef int64_t total = self.sought.total - (self.origin.total - self.merged.total)
        cdef State state = State(total, evaluate(&self.current, total))
        if self.half.step:
            state = split(&self.half.states, &self.current, total)
        state.value += self.rest_value()
        if state.value < self.found.value:
            self.found, self.n_moves = state, self.step
            self.found_in_half = total - state.total + self.half.origin if self.half.step else 0
        return state.value <= self.sought.value + 1e-14 * fabs(self.sought.value)
