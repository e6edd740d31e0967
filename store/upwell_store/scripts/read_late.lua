#!lua flags=no-writes
-- uses: network
if call('LLEN', key.late) <= request.last then refuse('lease', 'the network is not as the worker left it') end
return call('LRANGE', key.late, request.first, request.last)
