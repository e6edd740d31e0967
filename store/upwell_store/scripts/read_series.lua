#!lua flags=no-writes
-- One block of each judged slice outside the archive between `request.after` and `request.before`, newest first.
-- uses: network
if not meta.processed then return {false, {}, {}} end
local newest = request.before and request.before - 1 or meta.processed
local slices, blocks = call('ZREVRANGEBYSCORE', key.judged, newest, after(request.after), 'LIMIT', 0, request.limit), {}
for i, slice in ipairs(slices) do blocks[i] = call('HGET', key.series, slice .. ':' .. request.block) end
return {meta.processed, slices, blocks}
