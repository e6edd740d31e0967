#!lua
-- Store a batch with its receipt. The values are its frames, one for each of `request.slices`.
-- A closed slice is changed only by the worker, so late frames wait in `late`.
-- uses: network, slices, receipts

-- Small frames share a field, and a slice is compacted once it has many, or has doubled.
local SHARED_CHUNK_BYTES, CROWDED_FRAMES, CROWDED_BYTES = 2048, 1000, 16 * 1048576

local slices, bounds = request.slices, request.bounds

local function check_backlog()
  local pending = meta.closed and call('ZCOUNT', key.slices, after(meta.processed), meta.closed) or 0
  local busy = pending > 0 or call('EXISTS', key.late, key.crowded) > 0
  if pending >= bounds.pending_slices or (busy and meta.waiting >= bounds.pending_bytes) then
    refuse('backlog', 'the workers are behind on this network: wait, or start more of them')
  end
  if meta.waiting >= bounds.open_bytes then
    refuse('limit', 'the open slices hold over ' .. bounds.open_bytes .. ' bytes of counts: close some first')
  end
end

local function new_features()
  local new = {}
  for _, feature in ipairs(request.features) do
    if call('SISMEMBER', key.features, feature) == 0 then new[#new + 1] = feature end
  end
  if #new == 0 then return new end
  local all, series = call('SMEMBERS', key.features), 0
  for _, feature in ipairs(new) do all[#all + 1] = feature end
  for _, feature in ipairs(all) do series = series + (feature:sub(1, 4) == 'node' and meta.nodes or meta.edges) end
  if #all > bounds.features then refuse('limit', 'a network may have at most ' .. bounds.features .. ' features') end
  if bounds.series and series > bounds.series then
    refuse('limit', 'with these features the network would have ' .. series .. ' series, and the memory limit allows '
      .. bounds.series)
  end
  return new
end

-- Whether the worker should hear of it: a new slice sets its clock, and a crowded one wants compacting.
local function add_frame(slice, frame)
  local header = read_header(slice) or new_header(slice)
  if header.tail and header.tail + #frame <= SHARED_CHUNK_BYTES then
    local field = slice .. ':' .. header.chunks
    call('HSET', key.counts, field, call('HGET', key.counts, field) .. frame)
    header.tail = header.tail + #frame
  else
    header.chunks, header.tail = header.chunks + 1, #frame
    call('HSET', key.counts, slice .. ':' .. header.chunks, frame)
  end
  header.frames, header.bytes, header.arrived = header.frames + 1, header.bytes + #frame, now
  write_header(slice, header)
  local crowded = header.frames > CROWDED_FRAMES
    or (header.frames > 1 and header.bytes > 2 * header.compacted + CROWDED_BYTES)
  return header.frames == 1 or (crowded and call('SADD', key.crowded, slice) == 1)
end

local repeated = first_outcome()
if repeated then return {'repeated', unpack(repeated)} end
if request.version and request.version ~= meta.version then refuse('conflict', 'the network has changed') end

local closed_before = meta.closed or false
if #slices > 0 then
  if meta.closed then
    local earliest = math.max(meta.closed - meta.kept_slices, meta.counts_dropped or -math.huge) + 1
    if slices[1] < earliest then return {'expired', earliest, false} end
  end
  check_backlog()
  for _, feature in ipairs(new_features()) do call('SADD', key.features, feature) end

  local late, bytes, wake = {}, 0, false
  for _, slice in ipairs(slices) do
    local frame = next_value()
    bytes = bytes + #frame
    if meta.closed and slice <= meta.closed then
      late[#late + 1] = frame
    else
      wake = add_frame(slice, frame) or wake
    end
  end
  if #late > 0 then
    wake = call('RPUSH', key.late, table.concat(late)) == 1 or wake
    bytes = bytes + LATE_BATCH_BYTES
  end
  set('waiting', meta.waiting + bytes)
  set('counted_at', now)
  if slices[1] < request.current_slice then set('backfilled_at', now) end
  set('first', math.min(meta.first or slices[1], slices[1]))
  raise('newest', slices[#slices])
  if request.close and close_through(slices[#slices]) or wake then signal(WORK, request.name) end
end
keep_outcome(closed_before, meta.closed or false)
return {'stored', closed_before, meta.closed or false}
