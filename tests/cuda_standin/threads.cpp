// Runs the threads of a block as fibers: in turns between barriers, or in warps that are counted.
//
// A counted kernel is compiled with g++'s hooks for coverage and for races, which are defined here.
// They tell of each basic block, call and access. Of a warp's lanes, those that are furthest behind
// in the program take the next step together, so lanes that have parted meet again as on a card.

#include "threads.h"

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <numeric>
#include <vector>

StandinIndex threadIdx, blockIdx;

// Saves the registers that a call preserves, and goes on from another stack. x86-64 only.
extern "C" void standin_switch(void** from, void* to);
asm(".text\n.hidden standin_switch\n.globl standin_switch\nstandin_switch:\n"
    "push %rbx\npush %rbp\npush %r12\npush %r13\npush %r14\npush %r15\n"
    "mov %rsp, (%rdi)\nmov %rsi, %rsp\n"
    "pop %r15\npop %r14\npop %r13\npop %r12\npop %rbp\npop %rbx\nret\n");

namespace {

// The odd size keeps the stacks out of one another's cache lines.
constexpr size_t kStack = (1 << 16) + 64, kMostThreads = 1024, kWarp = 32, kSector = 32;

struct Thread {
  void* fiber;
  enum { kRunning, kAtBarrier, kFinished } state;
  std::vector<uintptr_t> place;  // the calls that it is in, and then its next basic block
};

using Lanes = std::vector<unsigned>;

Thread threads[kMostThreads];
void* scheduler;
const CUfunc_st* running;  // none while a library that is being loaded calls the hooks
std::vector<std::pair<uintptr_t, uintptr_t>> touched;  // in this step: instructions and sectors

Thread& current() { return threads[threadIdx.x]; }
void pause() { standin_switch(&current().fiber, scheduler); }
void resume(unsigned thread) { threadIdx.x = thread, standin_switch(&scheduler, current().fiber); }

void run_thread() {
  running->run_thread();
  current().state = Thread::kFinished;
  pause();
}

void start_threads(unsigned size) {
  static char* stacks = (char*)aligned_alloc(64, kStack * kMostThreads);
  for (unsigned thread = 0; thread < size; ++thread) {
    void** top = (void**)(stacks + (thread + 1) * kStack);
    top[-2] = (void*)run_thread;
    threads[thread].fiber = top - 8;
    threads[thread].place.assign(1, 0);
  }
}

void find_furthest_behind(const Lanes& among, Lanes& lanes) {
  lanes.clear();
  for (const unsigned lane : among) {
    if (!lanes.empty() && threads[lane].place < threads[lanes[0]].place) lanes.clear();
    if (lanes.empty() || threads[lane].place == threads[lanes[0]].place) lanes.push_back(lane);
  }
}

// Up to the next barrier. Returns its steps.
long run_warp(unsigned first, unsigned stop, Work& work) {
  Lanes going(stop - first), lanes;
  std::iota(going.begin(), going.end(), first);
  const auto has_stopped = [](unsigned lane) { return threads[lane].state != Thread::kRunning; };
  for (long steps = 0;; ++steps) {
    going.erase(std::remove_if(going.begin(), going.end(), has_stopped), going.end());
    if (going.empty()) return work.steps += steps, steps;
    find_furthest_behind(going, lanes);
    touched.clear();
    for (const unsigned lane : lanes) resume(lane);
    std::sort(touched.begin(), touched.end());
    work.transactions += std::unique(touched.begin(), touched.end()) - touched.begin();
    work.busy_lanes += lanes.size();
  }
}

long run_warps(unsigned size, Work& work) {
  long longest = 0;
  for (unsigned first = 0; first < size; first += kWarp)
    longest = std::max(longest, run_warp(first, std::min<unsigned>(first + kWarp, size), work));
  return longest;
}

// The order changes at each barrier, so that no thread can count on another having gone first.
void take_turns(unsigned size, unsigned round) {
  for (unsigned turn = 0; turn < size; ++turn) resume(round % 2 ? turn : size - 1 - turn);
}

void run_block(unsigned size, Work& work) {
  start_threads(size);
  long steps = 0, finished = 0;
  for (unsigned round = blockIdx.x; !finished; ++round) {
    for (unsigned thread = 0; thread < size; ++thread) threads[thread].state = Thread::kRunning;
    if (running->is_counted) steps += run_warps(size, work);
    else take_turns(size, round);
    for (unsigned thread = 0; thread < size; ++thread)
      finished += threads[thread].state == Thread::kFinished;
  }
  if (finished != size) abort();  // some threads wait at a barrier that others never reach
  work.longest_warp = std::max(work.longest_warp, steps);
}

void note_access(const void* instruction, const void* place, size_t size) {
  if (!running || !standin_is_on_device(place, size)) return;
  const uintptr_t start = (uintptr_t)place;
  for (uintptr_t sector = start / kSector; sector * kSector < start + size; ++sector)
    touched.emplace_back((uintptr_t)instruction, sector);
}

}  // namespace

Work standin_run(const CUfunc_st& kernel, unsigned groups, unsigned group_size) {
  Work work = {};
  running = &kernel;
  for (blockIdx.x = 0; blockIdx.x < groups; ++blockIdx.x) run_block(group_size, work);
  running = nullptr;
  return work;
}

void __syncthreads() { current().state = Thread::kAtBarrier, pause(); }

int atomicCAS(int* place, int expected, int value) {
  return __sync_val_compare_and_swap(place, expected, value);
}

#define CALLER __builtin_return_address(0)
#define ACCESS_HOOKS(size)                                                 \
  void __tsan_read##size(void* place) { note_access(CALLER, place, size); } \
  void __tsan_write##size(void* place) { note_access(CALLER, place, size); }

extern "C" {
ACCESS_HOOKS(1) ACCESS_HOOKS(2) ACCESS_HOOKS(4) ACCESS_HOOKS(8) ACCESS_HOOKS(16)
void __tsan_read_range(void* place, size_t size) { note_access(CALLER, place, size); }
void __tsan_write_range(void* place, size_t size) { note_access(CALLER, place, size); }
void __tsan_init() {}

void __tsan_func_entry(void* call) {
  if (running) current().place.back() = (uintptr_t)call, current().place.push_back(0);
}

void __tsan_func_exit() {
  if (running) current().place.pop_back();
}

void __sanitizer_cov_trace_pc() {
  if (running) current().place.back() = (uintptr_t)CALLER, pause();
}
}
