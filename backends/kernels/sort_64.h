// Prepares segmented_sort.c for scores.
#define BRKGA_SORT_KEY u64
#define BRKGA_SORT_NAME(name) name##_64
