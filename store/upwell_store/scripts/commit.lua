#!lua flags=allow-oom
-- One step of a worker: counts, series, alerts, messages and status together, and then retention.
-- It runs when Redis is full, as it is what frees memory. The values come in the order in which they are used.
-- uses: network, slices, series, archive, stream

-- After a long gap everything expires at once. Each commit drops this much at most, and the next ones the rest.
local MOST_EXPIRED = 1000
local MEASURED_SLICES = 16
-- What Redis adds to a slice, to each of its blocks, and to every value by rounding its size up.
local SLICE_BYTES, FIELD_BYTES, ALLOCATED = 450, 80, 1.09

local function take_late_batches()
  if request.late_batches == 0 then return end
  local bytes = 0
  for _ = 1, request.late_batches do bytes = bytes + #call('LPOP', key.late) + LATE_BATCH_BYTES end
  set('waiting', meta.waiting - bytes)
  set('late_judged', (meta.late_judged or 0) + request.late_batches)
  for _, slice in ipairs(request.rewritten) do rewrite_slice(slice, next_value()) end
end

local function mark_processed()
  local bytes = 0
  for _, slice in ipairs(call('ZRANGEBYSCORE', key.slices, after(meta.processed), request.processed)) do
    bytes = bytes + read_header(slice).bytes
    call('SREM', key.crowded, slice)
  end
  set('waiting', meta.waiting - bytes)
  set('processed', request.processed)
  set('ticked_at', now)
end

local function write_tiles()
  for _, entry in ipairs(request.segments) do
    local first, names = entry[1], tile_names(entry[1])
    for _, name in ipairs(entry[2]) do
      if write_tile(first, name, next_value()) then names[#names + 1] = name end
    end
    if #names > 0 then
      call('HSET', key.archive, first, cjson.encode(names))
      call('ZADD', key.segments, first, first)
    end
  end
  for _, slice in ipairs(request.archived) do
    drop_slice(slice)
    drop_blocks(slice)
  end
end

local function write_alerts()
  for _, entry in ipairs(request.alerts) do
    local id, start, age = unpack(entry)
    call('HSET', key.alerts, id, next_value())
    call('HSET', key.explanations, id, next_value())
    call('ZADD', key.alert_starts, start, id)
    call('ZADD', key.alert_ages, age, id)
  end
end

-- Chunks of unlisted checkpoints go, including any that a worker wrote before it died.
local function keep_checkpoints()
  if request.checkpoints == meta.checkpoints and meta.unswept ~= 1 then return end
  set('checkpoints', request.checkpoints)
  set('unswept', 0)
  local listed = {}
  for _, checkpoint in ipairs(cjson.decode(request.checkpoints)) do
    listed[checkpoint.id] = true
    local names = call('HGET', key.checkpoints, checkpoint.id .. ':names')
    for _, name in ipairs(cjson.decode(names or '[]')) do listed[name] = true end
  end
  for _, field in ipairs(call('HKEYS', key.checkpoints)) do
    if not listed[field:match('^[^:]*')] then call('HDEL', key.checkpoints, field) end
  end
end

-- A takeover or a correction replays from a checkpoint, so every slice after the oldest stays.
local function expire_counts()
  local oldest = cjson.decode(meta.checkpoints)[1]
  if not oldest then return end
  local through = math.min(meta.processed - meta.kept_slices, oldest.slice)
  for _, slice in ipairs(call('ZRANGEBYSCORE', key.slices, '-inf', through, 'LIMIT', 0, MOST_EXPIRED)) do
    drop_slice(slice)
    raise('counts_dropped', tonumber(slice))
  end
end

local function expire_series()
  local through = meta.processed - meta.kept_slices
  for _, slice in ipairs(call('ZRANGEBYSCORE', key.judged, '-inf', through, 'LIMIT', 0, MOST_EXPIRED)) do
    drop_blocks(slice)
  end
end

local function expire_archive()
  local through, dropped = meta.processed - meta.kept_slices + 1 - SEGMENT_SLICES, 0
  for _, first in ipairs(call('ZRANGEBYSCORE', key.segments, '-inf', through)) do
    dropped = dropped + drop_segment(first)
    raise('counts_dropped', first + SEGMENT_SLICES - 1)
    if dropped >= MOST_EXPIRED then return end
  end
end

local function expire_alerts()
  local old = call('ZCOUNT', key.alert_ages, '-inf', '(' .. (meta.processed - request.alert_slices))
  local surplus = math.max(old, call('ZCARD', key.alert_ages) - request.most_alerts)
  if surplus <= 0 then return end
  for _, id in ipairs(call('ZRANGEBYSCORE', key.alert_ages, '-inf', '(+inf', 'LIMIT', 0, math.min(surplus, MOST_EXPIRED))) do
    for _, hash in ipairs({key.alerts, key.explanations, key.marks}) do call('HDEL', hash, id) end
    for _, order in ipairs({key.alert_starts, key.alert_ages}) do call('ZREM', order, id) end
  end
end

-- What sparse counts and posts take depends on what was posted, so a sample of the slices measures it.
local function measure_sparse()
  local judged, bytes = call('ZCARD', key.judged), 0
  if not (meta.sparse or call('SISMEMBER', key.features, 'node:posts') == 1) then return end
  if judged == 0 then return call('HDEL', key.meta, 'held_bytes') end
  local samples = math.min(judged, MEASURED_SLICES)
  for i = 1, samples do
    local rank = math.floor((i - 0.5) * judged / samples)
    local slice = call('ZRANGE', key.judged, rank, rank)[1]
    bytes = bytes + (read_header(slice) or {bytes = 0}).bytes + SLICE_BYTES
    for _, name in ipairs(block_names(slice)) do
      bytes = bytes + call('HSTRLEN', key.series, slice .. ':' .. name) + FIELD_BYTES
    end
  end
  local checkpoints = cjson.decode(meta.checkpoints)
  set('held_bytes', math.ceil(bytes * ALLOCATED * judged / samples))
  set('held_slices', meta.processed - call('ZRANGE', key.judged, 0, 0)[1] + 1)
  set('snapshot_bytes', #checkpoints > 0 and checkpoints[#checkpoints].size or 0)
end

-- The lease alone would not notice that a replica or a backup has taken Redis back in time.
local unclosed = request.processed and not (meta.closed and meta.closed >= request.processed)
if request.follows ~= meta.revision or unclosed or call('LLEN', key.late) < request.late_batches then
  refuse('lease', 'the network is not as the worker left it')
end

take_late_batches()
if request.processed then mark_processed() end
write_blocks()
write_tiles()
write_alerts()
if request.checkpoints then keep_checkpoints() end
-- Blocks and checkpoints are written in the present format, whichever the network was created in.
raise('format', FORMAT)
if request.silent_through then set('silent_through', request.silent_through) end
if request.engine then set('engine', request.engine) end
if request.processed or request.late_batches > 0 then set('worked_at', now) end
if request.processed or request.late_batches > 0 or (request.engine and meta.processed == meta.closed) then
  call('HDEL', key.meta, 'error')
end
if request.processed then
  expire_counts()
  expire_series()
  expire_archive()
  expire_alerts()
  measure_sparse()
  -- Before the new messages, so that even those from before a long gap reach whoever is listening.
  trim_stream(key.events, 'events_dropped', request.most_events, meta.processed - request.alert_slices)
end
for _, entry in ipairs(request.messages) do send(entry[1], entry[2], next_value()) end
trim_stream(key.events, 'events_dropped', request.most_events)
trim_stream(key.ticks, 'ticks_dropped', request.most_ticks)

set('revision', request.revision)
signal(PROGRESS, request.name)
