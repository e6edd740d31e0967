#!lua
-- Create a network, or change the version that the request names. The value, if any, is the topology.
local found = call('HMGET', key.meta, 'format', 'born', 'version', 'settings', 'nodes', 'edges')
if found[1] and tonumber(found[1]) > FORMAT then refuse('format', found[1]) end
if found[2] ~= (request.born or false) or (found[3] and tonumber(found[3]) ~= request.version) then
  refuse('conflict', 'another request changed the network meanwhile')
end

local born = found[2] or now_in_microseconds
if not found[2] then
  call('HSET', key.meta, 'born', born, 'sequence', 0, 'revision', born, 'waiting', 0, 'checkpoints', '[]')
elseif found[4] ~= request.settings or request.nodes < tonumber(found[5]) or request.edges < tonumber(found[6]) then
  -- This may be the cure for a network in quarantine, so its pause is over. Growth, which any batch can cause, is not.
  call('ZUNIONSTORE', key.tries, 1, key.tries, 'WEIGHTS', 0)
end
call('HSET', key.meta, 'format', FORMAT, 'settings', request.settings, 'kept_slices', request.kept_slices,
  'nodes', request.nodes, 'edges', request.edges)
local topology = next_value()
if topology then call('SET', key.topology, topology) end
signal(WORK, request.name)
return {born, call('HINCRBY', key.meta, 'version', 1), call('HINCRBY', key.meta, 'graph_version', topology and 1 or 0)}
