// What the headers of this folder need in order to compile as BPF C, as C and as C++ alike.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef __cplusplus
#define LC_ASSERT _Static_assert
#else
#define LC_ASSERT static_assert
#endif

#define LC_INLINE static inline __attribute__((always_inline))

/// For layouts laid over a frame, which starts on an even address.
#define LC_WIRE __attribute__((packed, aligned(2), may_alias))

/// Fields in network byte order.
typedef uint16_t lc_be16;
typedef uint32_t lc_be32;

/// Each converts in both directions.
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define lc_swap16(value) __builtin_bswap16(value)
#define lc_swap32(value) __builtin_bswap32(value)
#else
#define lc_swap16(value) ((uint16_t)(value))
#define lc_swap32(value) ((uint32_t)(value))
#endif
