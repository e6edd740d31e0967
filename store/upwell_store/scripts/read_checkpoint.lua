#!lua flags=no-writes
-- One chunk of a snapshot, or else the list of checkpoints.
-- uses: network
if request.field then return call('HGET', key.checkpoints, request.field) end
return meta.checkpoints
