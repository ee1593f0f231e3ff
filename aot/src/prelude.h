/* What all compiled Ironwall code starts from. It is C11 with unsigned __int128.
 *
 * Integers are unsigned, so that they wrap. Every function takes its thread and `roots`, the first
 * free word of a stack where references wait while the collector may run. It returns its value
 * and a stop, which is null unless the program is ending: then each caller notes its own position
 * and returns in turn. Build with -ffp-contract=off: a fused multiply-add would change results. */

#include <float.h>
#include <stddef.h>
#include <stdint.h>

#if FLT_EVAL_METHOD != 0 || defined __FAST_MATH__
#error "Ironwall needs exact IEEE arithmetic"
#endif

#define IW_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define IW_INLINE static inline __attribute__((always_inline, unused))
#define IW_COLD static __attribute__((cold, noinline, unused))
#ifdef __clang__
#define IW_UNOPTIMISED __attribute__((optnone, noinline))
#else
#define IW_UNOPTIMISED __attribute__((optimize("O0", "fp-contract=off")))
#endif

/* Registers and parameters are declared whether or not the function reads them. */
#pragma GCC diagnostic ignored "-Wunused-variable"
#pragma GCC diagnostic ignored "-Wunused-but-set-variable"
#pragma GCC diagnostic ignored "-Wunused-parameter"
/* A program may well compare a value with itself. */
#pragma GCC diagnostic ignored "-Wtautological-compare"

typedef uint8_t iw_unit, iw_c3;
typedef _Bool iw_bool;
typedef uint16_t iw_c4;
typedef uint32_t iw_c5, iw_i5, iw_u5;
typedef uint64_t iw_i6, iw_u6;
__extension__ typedef unsigned __int128 iw_i7, iw_u7, iw_f7;
__extension__ typedef __int128 iw_int128;
typedef float iw_f5;
typedef double iw_f6;
/* A pointer if it is positive; otherwise a union's immediate. */
typedef unsigned long long iw_ref;
/* A function and an instruction. */
typedef uint64_t iw_site;
typedef struct iw_stop iw_stop;
typedef struct { iw_ref word; } iw_root;
typedef struct { uint32_t tag, aux; } iw_header;

/* Where threads share the heap, a race may give a stale value but must be nothing worse. */
#if IW_THREADS
#include <stdatomic.h>
#define IW_FIELD(type) _Atomic(type)
#define IW_LOAD(place) atomic_load_explicit(&(place), memory_order_relaxed)
#define IW_STORE(place, value) atomic_store_explicit(&(place), value, memory_order_relaxed)
#define IW_PUBLISH() atomic_thread_fence(memory_order_release)
#else
#define IW_FIELD(type) type
#define IW_LOAD(place) (place)
#define IW_STORE(place, value) ((place) = (value))
#define IW_PUBLISH() ((void)0)
#endif

/* Objects are aligned to 8 bytes only. */
typedef struct { IW_FIELD(uint64_t) low, high; } iw_wide;
#define IW_JOIN(high, low) ((iw_u7)(high) << 64 | (low))
#define IW_LOAD_WIDE(place) IW_JOIN(IW_LOAD((place).high), IW_LOAD((place).low))
#define IW_STORE_WIDE(place, value) \
  (IW_STORE((place).low, (uint64_t)(value)), IW_STORE((place).high, (uint64_t)((iw_u7)(value) >> 64)))

typedef struct { IW_THREAD_FIELDS } iw_thread;

#define IW_RESULT(type) typedef struct { iw_##type value; iw_stop *stop; } iw_##type##_result;
IW_RESULT(unit) IW_RESULT(bool) IW_RESULT(c3) IW_RESULT(c4) IW_RESULT(c5) IW_RESULT(ref)
IW_RESULT(i5) IW_RESULT(i6) IW_RESULT(i7) IW_RESULT(u5) IW_RESULT(u6) IW_RESULT(u7)
IW_RESULT(f5) IW_RESULT(f6) IW_RESULT(f7)

static const struct iw_services {
  iw_stop *(*fault)(iw_thread *, iw_site, uint32_t code);
  iw_stop *(*out_of_bounds)(iw_thread *, iw_site, uint32_t index, uint32_t length);
  iw_stop *(*stack_overflow)(iw_thread *);
  iw_stop *(*unwind)(iw_thread *, iw_site, iw_stop *);
  iw_stop *(*poll)(iw_thread *, iw_site, iw_root *);
  iw_ref_result (*allocate)(iw_thread *, iw_site, iw_root *, size_t size);
  iw_ref_result (*new_array)(iw_thread *, iw_site, iw_root *, uint32_t type, int32_t length, const iw_u7 *fill);
  iw_ref_result (*clone_array)(iw_thread *, iw_site, iw_root *, iw_ref array);
  iw_stop *(*call_host)(iw_thread *, iw_root *, uint32_t import, const uint64_t *args, size_t words, iw_u7 *result);
  void (*flush_log)(iw_thread *);
  void (*operate)(uint32_t operation, iw_u7 operands[2]);
} *iw_runtime;
static struct iw_globals *iw_globals;
static const uint64_t *iw_texts;

static void iw_bind(const struct iw_services *runtime, struct iw_globals *globals, const uint64_t *texts) {
  iw_runtime = runtime;
  iw_globals = globals;
  iw_texts = texts;
}

/* That these never return null is what lets an inlined callee's test of its stop vanish. */
#define IW_STOPS IW_COLD __attribute__((returns_nonnull)) iw_stop *
IW_STOPS iw_fault(iw_thread *t, iw_site site, uint32_t code) { return iw_runtime->fault(t, site, code); }
IW_STOPS iw_stack_overflow(iw_thread *t) { return iw_runtime->stack_overflow(t); }
IW_STOPS iw_unwind(iw_thread *t, iw_site site, iw_stop *stop) { return iw_runtime->unwind(t, site, stop); }
IW_STOPS iw_out_of_bounds(iw_thread *t, iw_site site, uint32_t index, uint32_t length) {
  return iw_runtime->out_of_bounds(t, site, index, length);
}
IW_COLD iw_stop *iw_poll(iw_thread *t, iw_site site, iw_root *roots) { return iw_runtime->poll(t, site, roots); }
IW_COLD iw_ref_result iw_allocate(iw_thread *t, iw_site site, iw_root *roots, size_t size) {
  return iw_runtime->allocate(t, site, roots, size);
}
IW_COLD void iw_flush_log(iw_thread *t) { iw_runtime->flush_log(t); }

/* Binary128, the elementary functions, and floats too large for a plain conversion. */
static __attribute__((const, noinline, unused)) iw_u7 iw_operate(uint32_t operation, iw_u7 a, iw_u7 b) {
  iw_u7 operands[2] = {a, b};
  iw_runtime->operate(operation, operands);
  return operands[0];
}

/* Each function names its own result type `result`. */
#define IW_FAIL(why) return (result){0, why}
#define IW_CHECK(failed, site, code) if (IW_UNLIKELY(failed)) IW_FAIL(iw_fault(t, site, code))
#define IW_CHECK_CALL(stop, site) if (IW_UNLIKELY(stop)) IW_FAIL(iw_unwind(t, site, stop))
#define IW_HEADER(object) ((const iw_header *)(uintptr_t)(object))
#define IW_AS(type, object) ((struct type *)(uintptr_t)(object))
#define IW_CHECK_INDEX(array, index, site) \
  if (IW_UNLIKELY(index >= IW_HEADER(array)->aux)) IW_FAIL(iw_out_of_bounds(t, site, index, IW_HEADER(array)->aux))

IW_INLINE iw_bool iw_stack_is_full(const iw_thread *t) {
  char marker;
  return (uintptr_t)&marker < t->stack_limit;
}

IW_INLINE iw_bool iw_poll_is_due(const iw_thread *t) {
  return __atomic_load_n(&t->poll, __ATOMIC_RELAXED) == UINTPTR_MAX;
}

IW_INLINE iw_bool iw_is_young(const iw_thread *t, iw_ref word) { return word - t->young_base < t->young_size; }

IW_INLINE void iw_log(iw_thread *t, void *slot) {
  *t->log_cursor++ = slot;
  if (IW_UNLIKELY(t->log_cursor == t->log_end)) iw_flush_log(t);
}

/* Comes before every store of a reference into an object that is not brand new. */
#define IW_BARRIER(holder, place, value) \
  if (IW_HEADER(holder)->tag & IW_OLD && iw_is_young(t, value) && !iw_is_young(t, IW_LOAD(place))) \
    iw_log(t, &(place))

IW_INLINE iw_f5 iw_f5_from_bits(uint32_t bits) { return (union { uint32_t bits; iw_f5 value; }){bits}.value; }
IW_INLINE iw_f6 iw_f6_from_bits(uint64_t bits) { return (union { uint64_t bits; iw_f6 value; }){bits}.value; }
IW_INLINE uint32_t iw_f5_bits(iw_f5 value) { return (union { iw_f5 value; uint32_t bits; }){value}.bits; }
IW_INLINE uint64_t iw_f6_bits(iw_f6 value) { return (union { iw_f6 value; uint64_t bits; }){value}.bits; }

/* The divisor is not zero. C leaves MIN / -1 undefined. */
#define IW_SIGNED_DIVISION(name, type, signed_type) \
  IW_INLINE type iw_div_##name(type a, type b) { return b == (type)-1 ? 0 - a : (type)((signed_type)a / (signed_type)b); } \
  IW_INLINE type iw_mod_##name(type a, type b) { return b == (type)-1 ? 0 : (type)((signed_type)a % (signed_type)b); }
#define IW_UNSIGNED_DIVISION(name, type) \
  IW_INLINE type iw_div_##name(type a, type b) { return a / b; } \
  IW_INLINE type iw_mod_##name(type a, type b) { return a % b; }
/* Programs use 128-bit types as their long integers, so most operands fit one machine division. */
#define IW_WIDE_DIVISION(op, name) \
  IW_INLINE iw_u7 iw_##op##_##name(iw_u7 a, iw_u7 b) { \
    return IW_UNLIKELY((a | b) >> 64) ? iw_##op##_full_##name(a, b) : iw_##op##_u6((iw_u6)a, (iw_u6)b); \
  }
IW_SIGNED_DIVISION(i5, iw_i5, int32_t)
IW_SIGNED_DIVISION(i6, iw_i6, int64_t)
IW_SIGNED_DIVISION(full_i7, iw_i7, iw_int128)
IW_UNSIGNED_DIVISION(u5, iw_u5)
IW_UNSIGNED_DIVISION(u6, iw_u6)
IW_UNSIGNED_DIVISION(full_u7, iw_u7)
IW_WIDE_DIVISION(div, i7) IW_WIDE_DIVISION(mod, i7) IW_WIDE_DIVISION(div, u7) IW_WIDE_DIVISION(mod, u7)
