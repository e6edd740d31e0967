#!lua flags=allow-oom
-- Close the slices that are due, in order, and find empty ones that `no_data` has yet to report.
-- Deciding here, and not in the worker, means that no batch can arrive between the decision and the closing.
-- uses: network, slices
local over, closed, due = request.over_through, false, false

local function is_quiet(since)
  local quiet_at = math.max(since or 0, request.resumed_at) + request.grace
  if quiet_at > now then due = math.min(due or quiet_at, quiet_at) end
  return quiet_at <= now
end

if request.auto_close then
  local through
  for _, slice in ipairs(call('ZRANGEBYSCORE', key.slices, after(meta.closed), over)) do
    if not is_quiet(read_header(slice).arrived) then break end
    through = tonumber(slice)
  end
  closed = through and close_through(through) or false
end

-- Empty slices are only taken for empty once no batch is filling in the past.
if due or not is_quiet(meta.backfilled_at) or (meta.first and meta.first > over) then return {closed, false, due} end
local filled = tonumber(call('ZREVRANGEBYSCORE', key.slices, over, '-inf', 'LIMIT', 0, 1)[1])
local known = math.max(filled or -math.huge, meta.closed or -math.huge)

-- The years since an old history ended are no run of zeros: closing them would push all of it out of retention.
if request.empty_is_zero and over - known <= meta.kept_slices then
  return {request.auto_close and close_through(over) or closed, false, false}
end

known = math.max(known, meta.silent_through or -math.huge)
local silent_from = known > -math.huge and known + 1 or request.first
return {closed, silent_from <= over and silent_from, false}
