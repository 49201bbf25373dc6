-- Riffle from LuaJIT, with no glue: declarations copied from riffle.h are all that it takes.
-- usage: luajit ffi.lua [path of the shared library]

local ffi = require("ffi")
ffi.cdef([[
typedef struct riffle_dict riffle_dict;
int32_t riffle_from_keys(int32_t kind, const int64_t *keys, size_t n, riffle_dict **out);
int32_t riffle_search(const riffle_dict *dict, int64_t key, int64_t *out);
int32_t riffle_split(riffle_dict *dict, int64_t key, riffle_dict **above);
int32_t riffle_shift(riffle_dict *dict, int64_t delta);
int32_t riffle_merge(riffle_dict *into, riffle_dict *from);
void riffle_free(riffle_dict *dict);
const char *riffle_status_message(int32_t status);
]])
local riffle = ffi.load(arg[1] or "riffle")
local RIFFLE_SET = 0

local function check(status)
  assert(status >= 0, ffi.string(riffle.riffle_status_message(status)))
end

local out, found = ffi.new("riffle_dict *[1]"), ffi.new("int64_t[1]")
check(riffle.riffle_from_keys(RIFFLE_SET, ffi.new("int64_t[3]", 1, 5, 9), 3, out))
local set = ffi.gc(out[0], riffle.riffle_free)
check(riffle.riffle_split(set, 5, out))
local high = ffi.gc(out[0], riffle.riffle_free)
check(riffle.riffle_shift(high, -7))
check(riffle.riffle_merge(set, high))
check(riffle.riffle_search(set, 4, found))
print(tonumber(found[0]))
print(ffi.string(riffle.riffle_status_message(riffle.riffle_merge(set, set))))
