#!lua flags=no-writes
-- The named tiles of one segment, or else the list of its names.
-- uses: network, archive
if not request.tiles then return tile_names(request.first) end
local tiles = {}
for i, name in ipairs(request.tiles) do tiles[i] = read_tile(request.first, name) end
return tiles
