#!lua flags=no-writes
-- uses: network
local id = request.id
return {call('HGET', key.alerts, id), call('HGET', key.explanations, id), call('HGET', key.marks, id)}
