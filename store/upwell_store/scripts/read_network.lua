#!lua flags=no-writes
-- The definition, without the topology if the caller has it.
-- uses: network
local known = request.have_born == meta.born and request.have_graph == meta.graph_version
local topology = not known and call('GET', key.topology)
return {meta.born, meta.version, meta.graph_version, meta.settings, meta.joins or '[]', topology}
