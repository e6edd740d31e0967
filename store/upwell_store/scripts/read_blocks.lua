#!lua flags=no-writes
-- A slice's blocks, or else the first slice of the segment in which it is archived.
-- uses: network, series, archive
local segment = not call('ZSCORE', key.judged, request.slice) and first_segment(request.slice - 1, request.slice)
if segment then return segment end
local blocks = {}
for i, name in ipairs(block_names(request.slice)) do
  blocks[i] = {name, call('HGET', key.series, request.slice .. ':' .. name)}
end
return blocks
