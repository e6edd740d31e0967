#!lua flags=no-writes
-- Up to `request.limit` messages after a number from each half of the stream, and the last number that was dropped.
-- uses: network
local function read(stream)
  if request.limit == 0 or request.after >= meta.sequence then return {} end
  return call('XRANGE', stream, meta.born .. '-' .. (request.after + 1), '+', 'COUNT', request.limit)
end
local dropped = math.max(meta.events_dropped or 0, request.ticks and meta.ticks_dropped or 0)
return {meta.born, meta.sequence, dropped, read(key.events), request.ticks and read(key.ticks) or {}}
