// Runs a batch of launches, one after another, each spread over the threads.
//
// No thread leads. Each walks the batch by itself: it does its own share of a launch's groups,
// takes what is left of the others' shares, and waits until all the groups are done. So a thread
// that the system has put aside holds up only the groups in its hands, and catches up by skipping.
//
// Groups are numbered on through the whole batch. Each share has a counter of its own, which only
// rises. So nothing is reset between launches, and a late thread finds old shares empty.

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define STACK_BYTES (16 << 20)  // a C decoder may have large arrays; only touched pages cost memory
#define SPIN_SECONDS 30e-6      // about what it costs to sleep and be woken
#define CLAIMED_PART 4          // of what is left in a share, so that claims are few and end small
#define APART __attribute__((aligned(128)))  // on cache lines that no other thread writes

#define LOAD(place) __atomic_load_n(&(place), __ATOMIC_SEQ_CST)
#define STORE(place, value) __atomic_store_n(&(place), value, __ATOMIC_SEQ_CST)
#define ADD(place, value) __atomic_add_fetch(&(place), value, __ATOMIC_SEQ_CST)

typedef struct {
  void (*kernel)(const void *arguments, int64_t group, int32_t worker);
  int64_t groups, stoppable, arguments[37];
} launch;

typedef struct { int64_t start, stop; } range;

typedef struct {
  int64_t unclaimed APART;  // the first such group of its share
  struct pool *pool APART;
  int32_t index;
  int64_t launch, first;  // the launch that it has reached, and the number of its first group
  volatile range held;    // the groups of that launch that it has claimed and not finished
  thread thread;
} worker;

typedef struct pool {
  int64_t finished APART;  // groups; a thread adds to it once in a launch
  int32_t sleepers;
  int32_t stopping APART;
  int32_t *alarm;  // if there is one, a kernel stops the batch by setting it
  const launch *launches;
  int64_t count;
  worker *gave_up;  // one that left a launch unfinished, if any has
  int32_t threads, started;
  mutex mutex APART;  // guards the rest
  condition batch_begun, launch_ended, batch_ended;
  int64_t batches;
  int32_t running, inside, closing;
  void *allocated;
  worker workers[];
} pool;

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

static void relax(void) {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  __asm__ volatile("yield");
#endif
}

// With fewer groups than threads, the last threads have no share.
static int32_t shares_of(const pool *p, const launch *l) { return least(p->threads, l->groups); }

static range share_of(const pool *p, const launch *l, int32_t owner) {
  const int32_t shares = shares_of(p, l);
  return (range){l->groups * owner / shares, l->groups * (owner + 1) / shares};
}

// The groups of a share that are left, when its counter stands at `unclaimed`.
static range left_of(range share, int64_t first, int64_t unclaimed) {
  if (unclaimed - first > share.start) share.start = least(unclaimed - first, share.stop);
  return share;
}

// Takes some groups of the owner's share into `self->held`. Returns false if there are none.
static int claim(worker *self, worker *owner, range share) {
  for (int64_t seen = LOAD(owner->unclaimed);;) {
    const range left = left_of(share, self->first, seen);
    if (left.start == left.stop) return 0;
    const int64_t stop = left.start + 1 + (left.stop - left.start - 1) / CLAIMED_PART;
    if (__atomic_compare_exchange_n(&owner->unclaimed, &seen, self->first + stop, 0,
                                    __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)) {
      self->held.start = left.start, self->held.stop = stop;
      return 1;
    }
  }
}

static int must_stop(pool *p) { return LOAD(p->stopping) || (p->alarm && LOAD(*p->alarm)); }

// Returns false if it was told to stop. It looks after a group, so some work always gets done.
static int run_held(worker *self, const launch *l) {
  for (int64_t group = self->held.start; group < self->held.stop; ++group) {
    self->thread.breakable = l->stoppable;
    l->kernel(l->arguments, group, self->index);
    self->thread.breakable = 0;
    self->held.start = group + 1;
    if (l->stoppable && must_stop(self->pool)) return 0;
  }
  return 1;
}

static void wake_sleepers(pool *p) {
  if (!LOAD(p->sleepers)) return;
  lock(&p->mutex);
  wake_all(&p->launch_ended);
  unlock(&p->mutex);
}

// Does its own share, and then helps with the others. Returns false if it was told to stop.
static int take_part(worker *self, const launch *l) {
  pool *p = self->pool;
  const int32_t shares = shares_of(p, l);
  int64_t done = 0;
  if (self->index >= shares) return 1;
  for (int32_t turn = 0; turn < shares; ++turn) {
    const int32_t owner = (self->index + turn) % shares;
    const range share = share_of(p, l, owner);
    while (claim(self, &p->workers[owner], share)) {
      done += self->held.stop - self->held.start;
      if (!run_held(self, l)) return 0;
    }
  }
  if (done && ADD(p->finished, done) == self->first + l->groups) wake_sleepers(p);
  return 1;
}

static int has_ended(pool *p, int64_t groups) {
  return LOAD(p->finished) >= groups || LOAD(p->gave_up);
}

// Waits until so many groups of the batch are finished. Returns false if they never will be.
static int await_groups(pool *p, int64_t groups) {
  for (const double until = seconds_now() + SPIN_SECONDS; !has_ended(p, groups); relax()) {
    if (seconds_now() < until) continue;
    lock(&p->mutex);
    ADD(p->sleepers, 1);
    while (!has_ended(p, groups)) sleep_on(&p->launch_ended, &p->mutex);
    ADD(p->sleepers, -1);
    unlock(&p->mutex);
  }
  return LOAD(p->finished) >= groups;
}

static void give_up(worker *self) {
  STORE(self->pool->gave_up, self);
  wake_sleepers(self->pool);
}

static void run_batch(void *argument) {
  worker *self = argument;
  pool *p = self->pool;
  for (self->launch = self->first = 0; self->launch < p->count; ++self->launch) {
    const launch *l = &p->launches[self->launch];
    if (!take_part(self, l)) {
      give_up(self);
      return;
    }
    if (!await_groups(p, self->first + l->groups)) return;
    self->first += l->groups;
  }
}

// Sleeps between batches. One that is over before this thread wakes does not wait for it.
THREAD_FUNCTION(serve) {
  worker *self = argument;
  pool *p = self->pool;
  prepare_thread();
  lock(&p->mutex);
  for (int64_t served = 0; !p->closing;) {
    if (!p->running || served == p->batches) {
      sleep_on(&p->batch_begun, &p->mutex);
      continue;
    }
    served = p->batches, ++p->inside;
    unlock(&p->mutex);
    if (!run_breakably(&self->thread, run_batch, self)) give_up(self);
    lock(&p->mutex);
    if (--p->inside > 0) continue;
    p->running = 0;
    wake_all(&p->batch_ended);
  }
  unlock(&p->mutex);
  return 0;
}

// No batch may be running.
EXPORT void pool_close(pool *p) {
  lock(&p->mutex);
  p->closing = 1;
  wake_all(&p->batch_begun);
  unlock(&p->mutex);
  for (int32_t i = 0; i < p->started; ++i) join_thread(&p->workers[i].thread);
  end_condition(&p->batch_begun), end_condition(&p->launch_ended), end_condition(&p->batch_ended);
  free(p->allocated);
}

// Returns null if the system has no memory, or will not start so many threads.
EXPORT pool *pool_open(int32_t threads) {
  const uintptr_t alignment = __alignof__(pool);
  void *allocated = calloc(1, sizeof(pool) + threads * sizeof(worker) + alignment);
  if (!allocated) return 0;
  pool *p = (pool *)(((uintptr_t)allocated + alignment - 1) / alignment * alignment);
  p->allocated = allocated, p->threads = threads;
  new_mutex(&p->mutex);
  new_condition(&p->batch_begun), new_condition(&p->launch_ended), new_condition(&p->batch_ended);
  for (; p->started < threads; ++p->started) {
    worker *w = &p->workers[p->started];
    w->pool = p, w->index = p->started;
    if (start_thread(&w->thread, serve, w, STACK_BYTES)) continue;
    pool_close(p);
    return 0;
  }
  return p;
}

// The launches must stay in place until the batch has ended.
EXPORT void pool_begin(pool *p, const launch *launches, int64_t count, int32_t *alarm) {
  lock(&p->mutex);
  p->launches = launches, p->count = count, p->alarm = alarm;
  p->finished = 0, p->stopping = 0, p->gave_up = 0;
  for (worker *w = p->workers; w < p->workers + p->threads; ++w)
    w->unclaimed = w->held.start = w->held.stop = 0;
  p->running = 1, ++p->batches;
  unlock(&p->mutex);
  wake_all(&p->batch_begun);
}

// Returns whether the batch has ended, after at most so long.
EXPORT int32_t pool_wait(pool *p, int32_t milliseconds) {
  lock(&p->mutex);
  if (p->running) nap_on(&p->batch_ended, &p->mutex, milliseconds);
  const int32_t ended = !p->running;
  unlock(&p->mutex);
  return ended;
}

// Each thread gives up as soon as it has finished a group of a stoppable launch.
EXPORT void pool_stop(pool *p) { STORE(p->stopping, 1); }

// Ends the batch now, by breaking into the stoppable kernels that are running.
EXPORT void pool_break(pool *p) {
  pool_stop(p);
  begin_breaking();
  while (!pool_wait(p, 1))
    for (int32_t i = 0; i < p->threads; ++i) break_into(&p->workers[i].thread);
  end_breaking();
}

// Of a batch that has ended: the launch that was given up, or -1.
EXPORT int64_t pool_stopped_at(pool *p) { return p->gave_up ? p->gave_up->launch : -1; }

// Sets a flag for each group of that launch that is not finished.
EXPORT void pool_mark_unfinished(pool *p, uint8_t *flags) {
  const launch *l = &p->launches[p->gave_up->launch];
  for (int32_t i = 0; i < shares_of(p, l); ++i) {
    const worker *w = &p->workers[i];
    const range left = left_of(share_of(p, l, i), p->gave_up->first, w->unclaimed);
    memset(flags + left.start, 1, left.stop - left.start);
    memset(flags + w->held.start, 1, w->held.stop - w->held.start);
  }
}
