#!lua
-- Note that an api is alive. Like a batch, it is refused when Redis is full, so that counts as an outage too.
-- uses: directory
local seen = tonumber(call('HGET', key.service, 'seen'))
if not seen or seen < now - request.absent_ms then call('HSET', key.service, 'since', now) end
call('HSET', key.service, 'seen', now)
