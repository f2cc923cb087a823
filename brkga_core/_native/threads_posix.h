// Threads on Linux and macOS, under the names that thread_pool.c uses.

#define _GNU_SOURCE
#define _DARWIN_C_SOURCE
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <time.h>

#define EXPORT __attribute__((visibility("default")))
#define THREAD_FUNCTION(name) static void *name(void *argument)
#define BREAK_SIGNAL SIGURG  // ignored by default, so one that comes late does no harm

typedef pthread_mutex_t mutex;
typedef pthread_cond_t condition;
typedef struct {
  pthread_t handle;
  sigjmp_buf escape;
  volatile sig_atomic_t breakable;  // it is in a kernel, and so holds no lock
} thread;

static __thread thread *this_thread;
static pthread_mutex_t handler_lock = PTHREAD_MUTEX_INITIALIZER;
static struct sigaction usual_handler;

static void new_mutex(mutex *m) { pthread_mutex_init(m, 0); }
static void lock(mutex *m) { pthread_mutex_lock(m); }
static void unlock(mutex *m) { pthread_mutex_unlock(m); }
static void new_condition(condition *c) { pthread_cond_init(c, 0); }
static void end_condition(condition *c) { pthread_cond_destroy(c); }
static void wake_all(condition *c) { pthread_cond_broadcast(c); }
static void sleep_on(condition *c, mutex *m) { pthread_cond_wait(c, m); }

static void nap_on(condition *c, mutex *m, int milliseconds) {
  struct timespec until;
  clock_gettime(CLOCK_REALTIME, &until);
  const long long nanoseconds = until.tv_nsec + 1000000LL * milliseconds;
  until.tv_sec += nanoseconds / 1000000000, until.tv_nsec = nanoseconds % 1000000000;
  pthread_cond_timedwait(c, m, &until);
}

static double seconds_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

static int start_thread(thread *t, void *(*function)(void *), void *argument, size_t stack_bytes) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, stack_bytes);
  const int error = pthread_create(&t->handle, &attributes, function, argument);
  pthread_attr_destroy(&attributes);
  return !error;
}

static void join_thread(thread *t) { pthread_join(t->handle, 0); }

// Calls the function. Returns false if `break_into` ended it.
static int run_breakably(thread *t, void (*function)(void *), void *argument) {
  this_thread = t;
  if (sigsetjmp(t->escape, 0)) return 0;
  function(argument);
  return 1;
}

// Python hears Ctrl-C on its own thread; and that thread may have blocked our signal.
static void prepare_thread(void) {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT), sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, 0);
  sigemptyset(&signals);
  sigaddset(&signals, BREAK_SIGNAL);
  pthread_sigmask(SIG_UNBLOCK, &signals, 0);
}

static void on_break(int signal) {
  if (!this_thread || !this_thread->breakable) return;
  this_thread->breakable = 0;
  siglongjmp(this_thread->escape, 1);
}

// The handler is ours only between these two calls, so a program's own is left alone.
static void begin_breaking(void) {
  struct sigaction ours = {0};
  ours.sa_handler = on_break;
  ours.sa_flags = SA_NODEFER | SA_RESTART;  // the jump would leave the signal blocked
  lock(&handler_lock);
  sigaction(BREAK_SIGNAL, &ours, &usual_handler);
}

static void end_breaking(void) {
  sigaction(BREAK_SIGNAL, &usual_handler, 0);
  unlock(&handler_lock);
}

static void break_into(thread *t) {
  if (t->breakable) pthread_kill(t->handle, BREAK_SIGNAL);
}
