// What libtomlplusplus.so holds, for programs that cannot load it.
#define TOML_IMPLEMENTATION
#include <toml++/toml.h>
