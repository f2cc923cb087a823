// Prepares segmented_sort.c for keys, whose bits sort as they do because they are not negative.
#define BRKGA_SORT_KEY u32
#define BRKGA_SORT_NAME(name) name##_32
