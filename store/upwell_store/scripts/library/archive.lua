-- A segment's tiles lie in `archive` under FIRST:NAME, and the list of their names under FIRST, its first slice.
-- A slice that is also in `counts` or `series` has changed since, or is being archived, and those hold the truth.
local SEGMENT_SLICES = 256

local function tile_names(first)
  return cjson.decode(call('HGET', key.archive, first) or '[]')
end

-- Redis rounds a value's memory up to a quarter of a power of two, which wastes a tenth. So a large tile is cut just
-- under such a size, and its end lies under FIRST:NAME+. Returns whether it is new.
local function write_tile(first, name, tile)
  local step = 2 ^ (math.floor(math.log(#tile) / math.log(2)) - 2)
  local cut = step < 512 and #tile or math.floor(#tile / step) * step - 16
  local field = first .. ':' .. name
  call('HDEL', key.archive, field .. '+')
  if cut < #tile then call('HSET', key.archive, field .. '+', tile:sub(cut + 1)) end
  return call('HSET', key.archive, field, tile:sub(1, cut)) == 1
end

local function read_tile(first, name)
  local parts = call('HMGET', key.archive, first .. ':' .. name, first .. ':' .. name .. '+')
  return parts[1] and parts[1] .. (parts[2] or '')
end

-- Returns how many tiles it had.
local function drop_segment(first)
  local names = tile_names(first)
  for _, name in ipairs(names) do call('HDEL', key.archive, first .. ':' .. name, first .. ':' .. name .. '+') end
  call('HDEL', key.archive, first)
  call('ZREM', key.segments, first)
  return #names
end

-- The first slice of the earliest segment that overlaps the slices after `earlier` up to `through`.
local function first_segment(earlier, through)
  return tonumber(call('ZRANGEBYSCORE', key.segments, after(earlier + 1 - SEGMENT_SLICES), through, 'LIMIT', 0, 1)[1])
end
