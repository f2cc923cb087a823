// The threads of a group as a team that decodes one chromosome; see sharing.py.

#if BRKGA_TEAM
#define PY_LANES BRKGA_DECODE_GROUP_SIZE
#define PY_ON_BOARD BRKGA_LOCAL
#else
#define PY_LANES 1
#define PY_ON_BOARD
#endif

typedef union { i64 int_word; py_float float_word; py_address address_word; } py_word;

// In the group's memory. The last of the sums counts the threads that have met a fault.
typedef struct {
  i64 part;  // the loop that the decoder has paused at, from 1; or 0
  py_word posted[BRKGA_POSTED_WORDS + 1];
  i64 sums[BRKGA_SUMS + 1][PY_LANES];
} py_board;

// Each thread has its own.
typedef struct { PY_ON_BOARD py_board *board; i32 lane; py_word kept[PY_KEPT_WORDS]; } py_team;

#if BRKGA_TEAM

typedef char py_board_must_fit[sizeof(py_board) == 8 * BRKGA_BOARD_WORDS ? 1 : -1];

PY_FUNCTION void py_start_work(py_team *team) {
  for (i32 sum = 0; sum < BRKGA_SUMS; ++sum) team->board->sums[sum][team->lane] = 0;
}

// Leaves the totals in lane 0, and makes what the threads have stored visible to their leader.
PY_FUNCTION void py_end_work(py_team *team, brkga_fault *fault) {
  BRKGA_LOCAL py_board *board = team->board;
  const i32 lane = team->lane;
  board->sums[BRKGA_SUMS][lane] = fault->code != 0, fault->code = 0;
  BRKGA_GLOBAL_BARRIER();
  for (i32 apart = PY_LANES / 2; apart > 0; apart /= 2) {
    if (lane < apart)
      for (i32 sum = 0; sum <= BRKGA_SUMS; ++sum)
        board->sums[sum][lane] = py_add(board->sums[sum][lane], board->sums[sum][lane + apart]);
    BRKGA_BARRIER();
  }
}

#define PY_TEAM &team
#define PY_AS_A_TEAM(lead, work)                                \
  py_team team = {(BRKGA_LOCAL py_board *)board, BRKGA_THREAD}; \
  for (;;) {                                                    \
    if (PY_LEADS) team.board->part = 0, lead;                   \
    BRKGA_GLOBAL_BARRIER();                                     \
    if (team.board->part == 0) break;                           \
    py_start_work(&team);                                       \
    work;                                                       \
    py_end_work(&team, fault);                                  \
  }

#else
#define PY_TEAM 0
#define PY_AS_A_TEAM(lead, work) lead
#endif
