-- A slice's frames lie in `counts` under SLICE:1, SLICE:2 and so on, and a header under SLICE.
-- `meta.waiting` is the size of all counts that are not judged yet.

-- What a late batch costs besides its bytes, so that tiny ones also meet the bound.
local LATE_BATCH_BYTES = 1024

local function read_header(slice)
  local packed = call('HGET', key.counts, slice)
  return packed and cjson.decode(packed)
end

local function write_header(slice, header)
  call('HSET', key.counts, slice, cjson.encode(header))
end

local function new_header(slice)
  call('ZADD', key.slices, slice, slice)
  return {chunks = 0, bytes = 0, frames = 0, compacted = 0, opened = now, arrived = now}
end

local function read_chunks(slice, header)
  local chunks = {}
  for i = 1, header.chunks do chunks[i] = call('HGET', key.counts, slice .. ':' .. i) end
  return chunks
end

local function drop_chunks(slice, header)
  for i = 1, header.chunks do call('HDEL', key.counts, slice .. ':' .. i) end
end

local function drop_slice(slice)
  local header = read_header(slice)
  if not header then return end
  drop_chunks(slice, header)
  call('HDEL', key.counts, slice)
  call('ZREM', key.slices, slice)
end

-- Put one compacted frame in place of the slice's first `replaced` bytes, or of all of them.
local function rewrite_slice(slice, frame, replaced)
  local header = read_header(slice) or new_header(slice)
  local rest = replaced and table.concat(read_chunks(slice, header)):sub(replaced + 1) or ''
  drop_chunks(slice, header)
  call('HSET', key.counts, slice .. ':1', frame .. rest)
  if not meta.processed or slice > meta.processed then set('waiting', meta.waiting + #frame + #rest - header.bytes) end
  header.chunks, header.bytes, header.frames, header.compacted, header.tail = 1, #frame + #rest, 1, #frame, nil
  write_header(slice, header)
end
