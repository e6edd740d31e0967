#!lua flags=allow-oom
-- It does not read `meta`, so a stranger cannot tell whether the network exists.
local expiry = tonumber(call('ZSCORE', key.tickets, request.digest)) or 0
return call('ZREM', key.tickets, request.digest) == 1 and expiry > now
