/* What cgo needs beside the public header.
 *
 * cgo cannot write `const` in the prototype of an export, but it keeps a typedef. With these,
 * the C compiler checks every export against its declaration in gosdp.h. */
#pragma once

#include "gosdp.h"

typedef const void *const_bytes;
typedef const char const_char;
typedef const double const_double;
typedef const int32_t const_int32;
typedef const gosdp_problem const_problem;
typedef const gosdp_options const_options;

/* Go cannot call a C function pointer. */
static inline int invoke_callback(gosdp_callback callback, gosdp_iteration iteration,
                                  void *user_data) {
    return callback(&iteration, user_data);
}
