// Threads on Windows, under the names that thread_pool.c uses.

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#define EXPORT __declspec(dllexport)
#define THREAD_FUNCTION(name) static DWORD WINAPI name(void *argument)

typedef SRWLOCK mutex;
typedef CONDITION_VARIABLE condition;
typedef struct {
  HANDLE handle;
  CONTEXT escape;
  volatile int broken;
  volatile int breakable;  // it is in a kernel, and so holds no lock
} thread;

static void new_mutex(mutex *m) { InitializeSRWLock(m); }
static void lock(mutex *m) { AcquireSRWLockExclusive(m); }
static void unlock(mutex *m) { ReleaseSRWLockExclusive(m); }
static void new_condition(condition *c) { InitializeConditionVariable(c); }
static void end_condition(condition *c) {}
static void wake_all(condition *c) { WakeAllConditionVariable(c); }
static void sleep_on(condition *c, mutex *m) { SleepConditionVariableSRW(c, m, INFINITE, 0); }

static void nap_on(condition *c, mutex *m, int milliseconds) {
  SleepConditionVariableSRW(c, m, milliseconds, 0);
}

static double seconds_now(void) {
  LARGE_INTEGER ticks, per_second;
  QueryPerformanceCounter(&ticks);
  QueryPerformanceFrequency(&per_second);
  return (double)ticks.QuadPart / per_second.QuadPart;
}

static int start_thread(thread *t, LPTHREAD_START_ROUTINE function, void *argument,
                        size_t stack_bytes) {
  t->handle =
      CreateThread(0, stack_bytes, function, argument, STACK_SIZE_PARAM_IS_A_RESERVATION, 0);
  return t->handle != 0;
}

static void join_thread(thread *t) {
  WaitForSingleObject(t->handle, INFINITE);
  CloseHandle(t->handle);
}

// Calls the function. Returns false if `break_into` ended it, by putting the captured registers
// back. It is not optimised, so that no value has moved to another place in between.
#ifdef __clang__
__attribute__((noinline, optnone))
#else
__attribute__((noinline, optimize(0)))
#endif
static int run_breakably(thread *t, void (*function)(void *), void *argument) {
  t->broken = 0;
  RtlCaptureContext(&t->escape);
  if (t->broken) return 0;
  function(argument);
  return 1;
}

static void prepare_thread(void) {}
static void begin_breaking(void) {}
static void end_breaking(void) {}

static void break_into(thread *t) {
  CONTEXT where = {.ContextFlags = CONTEXT_CONTROL};
  SuspendThread(t->handle);
  GetThreadContext(t->handle, &where);  // which waits until the thread has really stopped
  if (t->breakable) {
    t->breakable = 0, t->broken = 1;
    t->escape.ContextFlags = CONTEXT_CONTROL | CONTEXT_INTEGER | CONTEXT_FLOATING_POINT;
    SetThreadContext(t->handle, &t->escape);
  }
  ResumeThread(t->handle);
}
