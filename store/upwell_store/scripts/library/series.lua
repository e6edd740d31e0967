-- A judged slice's blocks lie in `series` under SLICE:NAME, and the list of their names under SLICE.

local function block_names(slice)
  return cjson.decode(call('HGET', key.series, slice) or '[]')
end

local function drop_blocks(slice)
  for _, name in ipairs(block_names(slice)) do call('HDEL', key.series, slice .. ':' .. name) end
  call('HDEL', key.series, slice)
  call('ZREM', key.judged, slice)
end

-- Takes one value for each block that `request.series` names.
local function write_blocks()
  for _, entry in ipairs(request.series) do
    local slice, names = unpack(entry)
    drop_blocks(slice)
    for _, name in ipairs(names) do call('HSET', key.series, slice .. ':' .. name, next_value()) end
    call('HSET', key.series, slice, cjson.encode(names))
    call('ZADD', key.judged, slice, slice)
  end
end
