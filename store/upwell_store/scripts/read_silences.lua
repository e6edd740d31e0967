#!lua flags=no-writes
-- uses: network
local silences = {}
for i, id in ipairs(call('ZRANGEBYSCORE', key.silence_ends, after(now), '+inf')) do
  silences[i] = call('HGET', key.silences, id)
end
return silences
