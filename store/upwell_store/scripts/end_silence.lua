#!lua flags=allow-oom
-- uses: network, stream
if (tonumber(call('ZSCORE', key.silence_ends, request.id)) or 0) <= now then return false end
announce('silence.ended', '"silence":' .. call('HGET', key.silences, request.id))
call('HDEL', key.silences, request.id)
return call('ZREM', key.silence_ends, request.id)
