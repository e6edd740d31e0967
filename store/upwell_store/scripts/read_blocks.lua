#!lua flags=no-writes
-- uses: network, series
local blocks = {}
for i, name in ipairs(block_names(request.slice)) do
  blocks[i] = {name, call('HGET', key.series, request.slice .. ':' .. name)}
end
return blocks
