// Plain C99 under the names that the decoders use.

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

typedef int8_t i8;
typedef int16_t i16;
typedef int32_t i32;
typedef int64_t i64;
typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef float f32;
typedef double f64;

#define GLOBAL
#define RESTRICT restrict
#define DEVICE static inline
#define BRKGA_F64_BITS(x) ((union { f64 value; u64 bits; }){x}).bits

// Built into OpenCL and CUDA.
#define min(a, b) ({ __auto_type a_ = (a); __auto_type b_ = (b); b_ < a_ ? b_ : a_; })
#define max(a, b) ({ __auto_type a_ = (a); __auto_type b_ = (b); b_ > a_ ? b_ : a_; })
