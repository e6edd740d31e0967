#!lua
-- Store batches with their receipts, in order. Each is stored or refused by itself, and has an answer of its own.
-- Its values are its request, its index, and then its pages.
-- One page is filed at once. More would hold up Redis, so they are queued whole, and `file_page` takes them one by one.
-- Later batches queue behind them, and the worker judges nothing while any wait.
-- uses: network, slices, filing, receipts

-- What the batches have in common. The libraries read `request`, which becomes each batch's own.
local group, bounds = request, request.bounds

local function check_backlog()
  local pending = meta.closed and call('ZCOUNT', key.slices, after(meta.processed), meta.closed) or 0
  local busy = pending > 0 or call('EXISTS', key.late, key.crowded, key.queued) > 0
  if pending >= bounds.pending_slices or (busy and meta.waiting >= bounds.pending_bytes) then
    refuse('backlog', 'the workers are behind on this network: wait, or start more of them')
  end
  if meta.waiting >= bounds.open_bytes then
    refuse('limit', 'the open slices hold over ' .. bounds.open_bytes .. ' bytes of counts: close some first')
  end
end

local function check_sparse_memory()
  local held = meta.held_bytes and meta.held_bytes + bounds.snapshot_copies * meta.snapshot_bytes
  if held and bounds.sparse_bytes and held > bounds.sparse_bytes then
    refuse('limit', "the network's sparse counts and posts have filled its memory limit: raise "
      .. 'UPWELL_MAX_MEMORY_BYTES, or close later slices so that old ones expire')
  end
end

local function may_be_sparse(feature)
  return feature:sub(1, 4) == 'node' and not group.always_full[feature]
end

-- Only the features with a model of their own are listed. Once they are too many, all that may be sparse are.
local function list_features()
  local all = {}
  for _, feature in ipairs(request.features) do
    if not (meta.sparse and may_be_sparse(feature)) and call('SISMEMBER', key.features, feature) == 0 then
      all[#all + 1] = feature
    end
  end
  if #all == 0 and (meta.sparse or not request.has_sparse) then return end
  for _, feature in ipairs(call('SMEMBERS', key.features)) do all[#all + 1] = feature end
  local sparse = meta.sparse or request.has_sparse or (#all > group.most_full and bounds.features >= group.most_full)
  local full, series = {}, 0
  for _, feature in ipairs(all) do
    if not (sparse and may_be_sparse(feature)) then
      full[#full + 1] = feature
      series = series + (feature:sub(1, 4) == 'node' and meta.nodes or meta.edges)
    end
  end
  if #full > bounds.features then
    local which = sparse and ' that are on edges or named by a setting' or ''
    refuse('limit', 'a network may have at most ' .. bounds.features .. ' features' .. which)
  end
  if bounds.series and series > bounds.series then
    refuse('limit', 'with these features the network would have ' .. series .. ' series, and the memory limit allows '
      .. bounds.series)
  end
  if sparse then set('sparse', 1) end
  call('DEL', key.features)
  for _, feature in ipairs(full) do call('SADD', key.features, feature) end
end

-- The index has 16 bytes for each slice, rising: its number, and the batch's rows up to and including it.
local function rows_through(index, slice)
  local low, high, rows = 0, #index / 16, 0
  while low < high do
    local middle = math.floor((low + high) / 2)
    local found, total = struct.unpack('<i8i8', index, 16 * middle + 1)
    if found <= slice then low, rows = middle + 1, total else high = middle end
  end
  return rows
end

local function append(index, pages)
  local repeated = first_outcome()
  if repeated then return {'repeated', repeated} end
  if (meta.paused_until or 0) > now then refuse('paused', 'the network is being changed') end
  -- A batch that was read before ids were forgotten may name one, which then has to join again.
  if group.version < (meta.pruned_version or 0) or (request.only_current and group.version ~= meta.version) then
    refuse('conflict', 'the network has changed')
  end

  local closed_before, queued = meta.closed or false, false
  if request.pages > 0 then
    if meta.closed then
      local earliest = math.max(meta.closed - meta.kept_slices, meta.counts_dropped or -math.huge) + 1
      if request.first < earliest then return {'expired', earliest} end
    end
    check_backlog()
    check_sparse_memory()
    list_features()

    queued = request.pages > 1 or call('EXISTS', key.queued) == 1
    if queued then
      note_work()
      raise('format', FORMAT)
    end
    local bytes, wake = 0, false
    for _, page in ipairs(pages) do
      bytes = bytes + #page
      if queued then call('RPUSH', key.queued, closed_before or '', page) else wake = file_page(page, closed_before) end
    end
    set('waiting', meta.waiting + bytes)
    set('counted_at', now)
    set('first', math.min(meta.first or request.first, request.first))
    raise('newest', request.last)
    if request.close and close_through(request.last) or wake then signal(WORK, request.name) end
  end
  local late_rows = closed_before and rows_through(index, closed_before) or 0
  local outcome = {closed_before, meta.closed or false, late_rows}
  keep_outcome(closed_before, outcome[2], late_rows, request.outline)
  return {queued and 'queued' or 'stored', outcome}
end

local answers = {}
for i = 1, group.batches do
  request = cjson.decode(next_value())
  request.name = group.name
  local index, pages = next_value(), {}
  for page = 1, request.pages do pages[page] = next_value() end
  local stored, answer = pcall(append, index, pages)
  answers[i] = stored and answer or {'refused', type(answer) == 'table' and answer.err or answer}
end
return answers
