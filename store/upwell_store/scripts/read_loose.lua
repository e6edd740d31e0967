#!lua flags=no-writes
-- The earliest segment in a range with slices outside the archive, and the names of each judged one's blocks.
-- uses: network, series, archive
local earliest = math.huge
for _, order in ipairs({key.slices, key.judged}) do
  local found = call('ZRANGEBYSCORE', order, after(request.after), request.through, 'LIMIT', 0, 1)[1]
  earliest = math.min(earliest, tonumber(found) or earliest)
end
if earliest == math.huge then return false end
local first, judged = earliest - earliest % SEGMENT_SLICES, {}
for i, slice in ipairs(call('ZRANGEBYSCORE', key.judged, first, first + SEGMENT_SLICES - 1)) do
  judged[i] = {tonumber(slice), block_names(slice)}
end
return {first, judged}
